"""The console's way through an assessment: a guided resting recording, and then its page."""

from collections.abc import Callable
from pathlib import Path

from PySide6 import QtCore, QtGui, QtWidgets

from vrbci.paths import unused
from vrbci.ui.console.actions import Desk

RESTING = "resting"  # the bundled scene, and its paradigm


class AssessmentActions:
    """The work of the two buttons of an assessment. `start` plays the chosen scene."""

    def __init__(self, console: Desk, window: QtWidgets.QWidget, start: Callable[[], None]) -> None:
        self._console = console
        self._window = window
        self._start = start

    def actions(self) -> dict[str, Callable[[], object]]:
        """Give what each button does, by its text."""
        return {"Assess rest": self._record, "Write assessment…": self._ask}

    def _record(self) -> None:
        self._console.setup.choose_recorded(RESTING)
        self._start()

    def _ask(self) -> None:
        from vrbci.ui.dialogs.assessment import AssessmentDialog

        recording = self._console.last_recording
        if recording is None:
            return
        dialog = AssessmentDialog(self._window, recording)
        dialog.accepted.connect(lambda: self._write(recording, dialog.arguments))
        dialog.open()

    def _write(self, recording: Path, choices: list[str]) -> None:
        console = self._console
        page = unused(recording.with_suffix(".html"))
        if "--reference" not in choices:  # a group brings its own head
            choices = [*choices, "--head", console.setup.head.reference]

        def written(_: str) -> None:
            console.say(f"The assessment is {page.name}, beside the recording.")
            QtGui.QDesktopServices.openUrl(QtCore.QUrl.fromLocalFile(str(page)))

        console.say("Writing the assessment…")
        console.background.command(["assess", str(recording), *choices, "-o", str(page)], written)
