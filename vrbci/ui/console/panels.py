"""The console's two side panels: choosing what to run, and minding it while it runs."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6 import QtGui, QtWidgets

from vrbci.engine.commands import Act, AddNote, Command, EngineHandle, TogglePause
from vrbci.engine.launch import RunConfig
from vrbci.engine.snapshot import Snapshot
from vrbci.errors import UserError
from vrbci.paradigms.base import THRESHOLD
from vrbci.paradigms.scene_file import Scene, load_scene, scene_files
from vrbci.paths import data_folder, file_name_part
from vrbci.ui import style

HEADSET = "headset"
_SIMULATORS = {"Simulator": "sim", "Simulator, loose electrodes": "sim:loose", "Simulator, no skill": "sim:noise"}


def choose(box: QtWidgets.QComboBox, text: str, value: Any, select: bool = True) -> None:
    """Add an item unless it is there."""
    if box.findData(value) < 0:
        box.addItem(text, value)
    if select:
        box.setCurrentIndex(box.findData(value))


class SetupPanel(QtWidgets.QWidget):
    """`actions` holds what each button does, by its text."""

    def __init__(self, actions: dict[str, Callable[[], Any]]) -> None:
        super().__init__()
        self.buttons = buttons = {
            text: style.button(text, act, "main" * (text == "Start")) for text, act in actions.items()
        }
        self.source, self.scene, self.model, self.screens = (style.choice() for _ in range(4))
        for text, spec in _SIMULATORS.items():
            self.source.addItem(text, spec)
        self.participant, self._goal = QtWidgets.QLineEdit(), style.notice("quiet")
        self.participant.setPlaceholderText("a code, not a name")
        self._records, supervisor = QtWidgets.QCheckBox("Record"), QtWidgets.QCheckBox("Supervisor mode")
        self._records.setChecked(True)
        self.screens.addItem("In a window", -1)
        for number, screen in enumerate(screens := QtGui.QGuiApplication.screens()):
            self.screens.addItem(f"Full screen on {screen.name() or number + 1}", number)
        self.screens.addItem("In the headset", HEADSET)
        self.screens.setCurrentIndex(len(screens) if len(screens) > 1 else 0)
        self._decoder = style.row(self.model, buttons["Explain"])
        tools = [buttons[text] for text in ("Edit scene…", "Train decoder…", "Open model…", "Report on…")]
        tool_box = style.column(style.row(*tools[:2]), style.row(*tools[2:]))
        supervisor.toggled.connect(tool_box.setVisible)
        style.column(
            style.label("Source", "heading"), self.source, style.row(buttons["Find streams"], buttons["Open file…"]),
            buttons["Assign electrodes…"], style.label("Participant", "heading"), self.participant,
            style.label("Scene", "heading"), self.scene, self._goal, self._decoder, self.screens,
            style.row(self._records, None, supervisor), tool_box, buttons["Start"], buttons["Report"], on=self,
        )  # fmt: skip
        for hidden in (tool_box, buttons["Report"], buttons["Assign electrodes…"]):
            hidden.hide()
        self.scene.currentIndexChanged.connect(self._describe)
        self.participant.editingFinished.connect(self.list_models)
        self.model.currentIndexChanged.connect(lambda: buttons["Explain"].setEnabled(bool(self.model.currentData())))
        self.list_scenes("alpha")
        self.list_models()

    def list_scenes(self, chosen: str) -> None:
        self.scene.clear()
        self.scene.addItems(list(scene_files()))
        self.scene.setCurrentText(chosen)

    def list_models(self) -> None:
        folder = data_folder() / "models" / f"sub-{file_name_part(self.participant.text() or 'anonymous')}"
        self.model.clear()
        self.model.addItem("Calibrate first", "")
        for path in sorted(folder.glob("*.vrbci"), reverse=True)[:20]:
            self.offer_model(path, select=False)

    def offer_model(self, path: Path, select: bool = True) -> None:
        choose(self.model, path.stem.removeprefix(path.parent.name.removeprefix("sub-") + "_"), str(path), select)
        self._decoder.setVisible(True) if select else None

    def chosen_scene(self) -> Scene:
        return load_scene(scene_files().get(self.scene.currentText(), self.scene.currentText()))

    def _describe(self, index: int) -> None:
        try:
            scene = self.chosen_scene() if index >= 0 else None
        except UserError as error:
            return self._goal.setText(str(error))
        self._goal.setText(scene.goal if scene else "")
        self._decoder.setVisible(bool(scene and scene.spec.uses_decoder))
        self.model.setCurrentIndex(0)

    def plan(self) -> RunConfig:
        scene, model = self.chosen_scene(), self.model.currentData()
        model = Path(model) if model and scene.spec.uses_decoder else None
        return RunConfig(
            scene, self.participant.text().strip(), model=model, recording=self._records.isChecked(), real_screen=True
        )


class RunPanel(QtWidgets.QWidget):
    def __init__(self, stop: Callable[[], Any]) -> None:
        super().__init__()
        self._engine: EngineHandle | None = None
        self._title, self._status, self._threshold, self._notes = (
            style.label(role="heading"),
            style.label(),
            style.label(),
            style.notice("quiet"),
        )
        self._progress, self._note = QtWidgets.QProgressBar(), QtWidgets.QLineEdit()
        self._progress.setTextVisible(False)
        self._progress.setFixedHeight(8)
        self._status.setMinimumHeight(60)
        self._note.setPlaceholderText("goes into the recording")
        self._note.returnPressed.connect(self._add_note)
        self._pause = style.button("Pause", lambda: self._send(TogglePause()))
        lower, higher = (
            style.button("Easier", lambda: self._nudge(-0.1)),
            style.button("Harder", lambda: self._nudge(0.1)),
        )
        self._thresholds = style.column(style.label("Threshold", "heading"), self._threshold, style.row(lower, higher))
        self._noting = style.column(
            style.label("Notes", "heading"), style.row(self._note, style.button("Add", self._add_note)), self._notes
        )
        controls = style.row(self._pause, style.button("Stop", lambda: stop()))
        style.column(self._title, self._progress, controls, self._status, self._thresholds, self._noting, on=self)

    def mind(self, engine: EngineHandle, scene: Scene, is_recorded: bool) -> None:
        """Turn the panel to a scene that has just begun."""
        self._engine = engine
        self._title.setText(scene.title)
        self._thresholds.setVisible(scene.spec.uses_feedback)
        self._noting.setVisible(is_recorded)
        self._notes.clear()
        self._pause.setFocus()  # so that Space pauses in this window too

    def refresh(self, snapshot: Snapshot) -> None:
        """Show how the scene is going."""
        state = snapshot.scene
        if state is None or snapshot.run is None:
            return
        lines = [state.tally or state.headline]
        if state.held:
            lines.append(f"Held: {state.held}")
        self._status.setText("\n".join(lines).strip())
        self._progress.setValue(round(100 * (state.progress or 0)))
        self._pause.setText("Go on" if state.paused else "Pause")
        if state.feedback:
            self._threshold.setText(f"z = {state.feedback.threshold:.1f} · reward {snapshot.run.score:.0%} so far")

    def _send(self, command: Command) -> None:
        if self._engine is not None:
            self._engine.send(command)

    def _nudge(self, step: float) -> None:
        if self._engine is None:
            return
        state = self._engine.snapshot(brief=True).scene
        if state is not None and state.feedback is not None:
            self._send(Act(f"{THRESHOLD}{state.feedback.threshold + step:.2f}"))

    def _add_note(self) -> None:
        text = self._note.text().strip()
        if text:
            self._send(AddNote(text))
            self._notes.setText("\n".join([text, *self._notes.text().splitlines()[:5]]))
            self._note.clear()
