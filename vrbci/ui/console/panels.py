"""The console's two side panels: choosing what to run, and minding it while it runs."""

from collections.abc import Callable
from pathlib import Path

from PySide6 import QtGui, QtWidgets

from vrbci.dsp.cleaning.base import NONE
from vrbci.engine.commands import Act, AddNote, Command, EngineHandle, TogglePause
from vrbci.engine.launch import RunConfig
from vrbci.engine.snapshot import Snapshot
from vrbci.errors import UserError
from vrbci.paradigms.base import THRESHOLD
from vrbci.paradigms.scene_file import Scene, load_scene, scene_files
from vrbci.paths import data_folder, file_name_part
from vrbci.ui import style
from vrbci.ui.console.assist_offer import ASSISTED_GOAL, AssistOffer
from vrbci.ui.console.head_choice import HeadChoice

HEADSET = "headset"
_SIMULATORS = {"Simulator": "sim", "Simulator, loose electrodes": "sim:loose", "Simulator, no skill": "sim:noise"}
_MOST_MODELS = 20
_THRESHOLD_STEP = 0.1  # z


def choose(box: QtWidgets.QComboBox, text: str, value: str, select: bool = True) -> None:
    """Add an item unless it is there."""
    if box.findData(value) < 0:
        box.addItem(text, value)
    if select:
        box.setCurrentIndex(box.findData(value))


def _screen_choice() -> QtWidgets.QComboBox:
    """List where the scene can be shown. With several screens, the last is chosen."""
    box = style.choice()
    screens = QtGui.QGuiApplication.screens()
    box.addItem("In a window", -1)
    for number, screen in enumerate(screens):
        box.addItem(f"Full screen on {screen.name() or number + 1}", number)
    box.addItem("In the headset", HEADSET)
    box.setCurrentIndex(len(screens) if len(screens) > 1 else 0)
    return box


class SetupPanel(QtWidgets.QWidget):
    """The choice of source, participant, scene and screen. `actions` holds each button's work, by its text."""

    def __init__(self, actions: dict[str, Callable[[], object]]) -> None:
        super().__init__()
        self.buttons: dict[str, QtWidgets.QPushButton] = {}
        for text, action in actions.items():
            self.buttons[text] = style.button(text, action, "main" if text == "Start" else "")
        self.source = style.choice()
        for text, spec in _SIMULATORS.items():
            self.source.addItem(text, spec)
        self.scene = style.choice()
        self.model = style.choice()
        self.screens = _screen_choice()
        self.participant = QtWidgets.QLineEdit()
        self.participant.setPlaceholderText("a code, not a name")
        self._goal = style.notice("quiet")
        self._scene_goal = ""
        self._records = QtWidgets.QCheckBox("Record")
        self._records.setChecked(True)
        self._cleans = QtWidgets.QCheckBox("Remove blinks and glances")
        self._cleans.setChecked(True)
        self._decoder = style.row(self.model, self.buttons["Explain"])
        self.assist = AssistOffer()
        self.head = HeadChoice()
        self._lay_out()

        self.scene.currentIndexChanged.connect(self._describe)
        self.assist.box.toggled.connect(self._show_goal)
        self.participant.editingFinished.connect(self.list_models)
        self.model.currentIndexChanged.connect(self._enable_explain)
        self.list_scenes("alpha")
        self.list_models()

    def _lay_out(self) -> None:
        buttons = self.buttons
        tool_box = style.column(
            style.row(buttons["Edit scene…"], buttons["Train decoder…"]),
            style.row(buttons["Open model…"], buttons["Report on…"]),
        )
        supervisor = QtWidgets.QCheckBox("Supervisor mode")
        supervisor.toggled.connect(tool_box.setVisible)
        style.column(
            style.label("Source", "heading"),
            self.source,
            style.row(buttons["Find streams"], buttons["Open file…"]),
            buttons["Connect amplifier…"],
            buttons["Assign electrodes…"],
            style.label("Participant", "heading"),
            style.row(self.participant, buttons["Assess rest"]),
            self.head,
            style.label("Scene", "heading"),
            self.scene,
            self._goal,
            self._decoder,
            self.assist,
            self.screens,
            self._cleans,
            style.row(self._records, None, supervisor),
            tool_box,
            buttons["Start"],
            buttons["Report"],
            buttons["Write assessment…"],
            on=self,
        )
        for hidden in (tool_box, buttons["Report"], buttons["Write assessment…"], buttons["Assign electrodes…"]):
            hidden.hide()

    def _enable_explain(self) -> None:
        self.buttons["Explain"].setEnabled(bool(self.model.currentData()))

    def list_scenes(self, chosen: str) -> None:
        """Fill the list of scenes afresh, and select one."""
        self.scene.clear()
        self.scene.addItems(list(scene_files()))
        self.scene.setCurrentText(chosen)

    def choose_recorded(self, scene: str) -> None:
        """Select a scene that is of no use unless it is recorded."""
        self.scene.setCurrentText(scene)
        self._records.setChecked(True)

    def list_models(self) -> None:
        """Fill the list of models with the participant's newest."""
        folder = data_folder() / "models" / f"sub-{file_name_part(self.participant.text() or 'anonymous')}"
        self.model.clear()
        self.model.addItem("Calibrate first", "")
        for path in sorted(folder.glob("*.vrbci"), reverse=True)[:_MOST_MODELS]:
            self.offer_model(path, select=False)

    def offer_model(self, path: Path, select: bool = True) -> None:
        """Add a model to the list, named without its participant."""
        participant = path.parent.name.removeprefix("sub-")
        choose(self.model, path.stem.removeprefix(f"{participant}_"), str(path), select)
        if select:
            self._decoder.setVisible(True)

    def chosen_scene(self) -> Scene:
        """Load the selected scene from its file."""
        name = self.scene.currentText()
        return load_scene(scene_files().get(name, name))

    def _describe(self, index: int) -> None:
        try:
            scene = self.chosen_scene() if index >= 0 else None
        except UserError as error:
            self._goal.setText(str(error))
            return
        self._scene_goal = scene.goal if scene else ""
        self._decoder.setVisible(bool(scene and scene.spec.uses_decoder))
        self.assist.offer_for(scene)
        self._show_goal()
        self.model.setCurrentIndex(0)

    def _show_goal(self) -> None:
        self._goal.setText(ASSISTED_GOAL if self.assist.box.isChecked() else self._scene_goal)

    def plan(self) -> RunConfig:
        """Describe the run that the panel's choices ask for."""
        scene = self.assist.applied_to(self.chosen_scene())
        chosen_model = self.model.currentData()
        model = Path(chosen_model) if chosen_model and scene.spec.uses_decoder else None
        participant = self.participant.text().strip()
        clean = None if self._cleans.isChecked() else NONE
        recording = self._records.isChecked()
        return RunConfig(
            scene,
            participant,
            model=model,
            recording=recording,
            real_screen=True,
            clean=clean,
            head=self.head.reference,
        )


class RunPanel(QtWidgets.QWidget):
    """The operator's controls during a scene: progress, pause, stop, threshold and notes."""

    def __init__(self, stop: Callable[[], object]) -> None:
        super().__init__()
        self._engine: EngineHandle | None = None
        self._title = style.label(role="heading")
        self._status = style.label()
        self._threshold = style.label()
        self._notes = style.notice("quiet")
        self._progress = QtWidgets.QProgressBar()
        self._note = QtWidgets.QLineEdit()
        self._progress.setTextVisible(False)
        self._progress.setFixedHeight(8)
        self._status.setMinimumHeight(60)
        self._note.setPlaceholderText("goes into the recording")
        self._note.returnPressed.connect(self._add_note)
        self._pause = style.button("Pause", lambda: self._send(TogglePause()))
        lower = style.button("Easier", lambda: self._nudge(-_THRESHOLD_STEP))
        higher = style.button("Harder", lambda: self._nudge(_THRESHOLD_STEP))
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
