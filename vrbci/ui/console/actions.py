"""What the console's buttons do, besides starting and stopping. Dialogs load when opened, for a quick start."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

from PySide6 import QtCore, QtGui, QtWidgets

from vrbci.acquisition.lsl.inlets import find_streams
from vrbci.engine.outputs.recorder import dated_path
from vrbci.engine.snapshot import Snapshot
from vrbci.errors import UserError
from vrbci.formats.recording import read_recording
from vrbci.formats.xdf.streams import StreamHeader
from vrbci.head.grid import load_grid
from vrbci.paths import data_folder, make_folder, unused
from vrbci.ui.background import BackgroundTasks
from vrbci.ui.console.panels import SetupPanel, choose


class Desk(Protocol):
    """What the buttons need from the console."""

    setup: SetupPanel
    background: BackgroundTasks
    last_recording: Path | None

    @property
    def snapshot(self) -> Snapshot:
        """What the live view last showed."""

    def say(self, news: str) -> None:
        """Show a piece of news."""

    def complain(self, fault: str) -> None:
        """Show a fault."""

    def watch(self) -> None:
        """Open the chosen source afresh, with no scene."""


class ConsoleActions:
    """The buttons' work. Their dialogs open over `window`."""

    def __init__(self, console: Desk, window: QtWidgets.QWidget) -> None:
        self._console = console
        self._window = window

    def actions(self) -> dict[str, Callable[[], Any]]:
        console = self._console
        return {
            "Find streams": self._find_streams,
            "Open file…": lambda: self._pick("Replay a recording", "recordings", self._replay),
            "Assign electrodes…": self._assign,
            "Edit scene…": self._edit,
            "Train decoder…": lambda: self._pick("Recordings to train on", "recordings", self._ask_training, many=True),
            "Open model…": lambda: self._pick(
                "Open a model", "models", lambda files: console.setup.offer_model(Path(files[0]))
            ),
            "Explain": lambda: console.background.command(["explain", console.setup.model.currentData()]),
            "Report on…": lambda: self._pick("Recordings to report on", "recordings", self._report, many=True),
            "Report": self._report_last,
        }

    def _pick(self, title: str, folder: str, then: Callable[[list[str]], Any], many: bool = False) -> None:
        dialog, modes = (
            QtWidgets.QFileDialog(self._window, title, str(data_folder() / folder)),
            QtWidgets.QFileDialog.FileMode,
        )
        dialog.setFileMode(modes.ExistingFiles if many else modes.ExistingFile)
        dialog.filesSelected.connect(then)
        dialog.open()

    def _find_streams(self) -> None:
        self._console.say("Looking for streams…")
        self._console.background.call(
            lambda: [stream for stream in find_streams(1.2) if stream.may_be_eeg], self._offer
        )

    def _offer(self, streams: list[StreamHeader]) -> None:
        console = self._console
        for stream in streams:
            twins = sum(other.full_name == stream.full_name for other in streams) > 1
            choose(
                console.setup.source,
                stream.summary(),
                f"lsl:{stream.uid if twins else stream.full_name}",
                len(streams) == 1,
            )
        if len(streams) == 1:
            console.watch()
        found = {0: "No stream was found. Start the amplifier's LSL app, and try again.", 1: ""}
        console.say(found.get(len(streams), f"{len(streams)} streams were found. Choose yours under Source."))

    def _replay(self, files: list[str]) -> None:
        choose(self._console.setup.source, Path(files[0]).name, files[0])
        self._console.say("")
        self._console.watch()

    def _assign(self) -> None:
        from vrbci.ui.dialogs.cap import CapDialog

        info = self._console.snapshot.info
        if info is not None:
            dialog = CapDialog(self._window, info.device)
            dialog.accepted.connect(self._console.watch)
            dialog.open()

    def _edit(self) -> None:
        from vrbci.ui.dialogs.protocol import ProtocolDialog

        console = self._console
        voxel = console.snapshot.map_controls.pinned
        try:
            dialog = ProtocolDialog(
                self._window,
                console.setup.chosen_scene(),
                None if voxel is None else load_grid().describe(voxel)["mni"],
            )
        except UserError as error:
            return console.complain(str(error))
        dialog.accepted.connect(lambda: console.setup.list_scenes(dialog.saved))
        dialog.open()

    def _ask_training(self, files: list[str]) -> None:
        from vrbci.ui.dialogs.training import TrainingDialog

        console = self._console
        model = dated_path("models", console.setup.participant.text(), "trained", ".vrbci")

        def markers() -> list[str]:
            make_folder(model.parent)
            names = {event.name for file in files for event in read_recording(file).events}
            return sorted(name for name in names if not name.startswith("vrbci/"))

        def trained(printed: str) -> None:
            console.setup.offer_model(model)
            console.say(printed.splitlines()[0])

        def ask(names: list[str]) -> None:
            dialog = TrainingDialog(self._window, files, names)
            dialog.accepted.connect(lambda: console.say("Training…"))
            dialog.accepted.connect(lambda: console.background.command([*dialog.arguments, "-o", str(model)], trained))
            dialog.open()

        console.background.call(markers, ask)

    def _report_last(self) -> None:
        """With the participant's earlier recordings of the same scene, for the curve across them."""
        if (last := self._console.last_recording) is not None:
            scene = last.stem.removeprefix(last.parent.name.removeprefix("sub-")).split("_", 3)[-1]
            same = [] if last.parent.name == "sub-anonymous" else sorted(last.parent.glob(f"*_{scene}.xdf"))
            self._report([*(str(path) for path in same[-12:] if path != last), str(last)])

    def _report(self, files: list[str]) -> None:
        page = unused(Path(files[-1]).with_suffix(".html"))

        def written(_: str) -> None:
            self._console.say(f"The report is {page.name}, beside the recording.")
            QtGui.QDesktopServices.openUrl(QtCore.QUrl.fromLocalFile(str(page)))

        self._console.say("Writing the report…")
        self._console.background.command(["report", *files, "-o", str(page)], written)
