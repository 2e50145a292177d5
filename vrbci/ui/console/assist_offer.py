"""The console's Assist box, which ticks itself for a decoder that cannot steer freely."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6 import QtWidgets

from vrbci.paradigms.scene_file import Scene
from vrbci.ui import style
from vrbci.ui.background import BackgroundTasks

if TYPE_CHECKING:
    from vrbci.decoders.model import Model

ASSISTED_GOAL = "The world does the walking, and the participant chooses at each fork."
_STEERED = ("cued", "road", "look", "waypoints", "tour")  # paradigms


class Advice(NamedTuple):
    """Whether to tick Assist, and what to tell the operator."""

    assist: bool = False
    reason: str = ""


def advise(scene: Scene, model: "Model") -> Advice:
    """Judge whether this model would serve better in an assisted walk than in the scene as it is."""
    if scene.paradigm not in _STEERED or model.kind == "flashes":
        return Advice()
    if not model.gets_control:
        return Advice(False, "This decoder does no better than guessing, so it gets no control. Calibrate again.")
    if not model.steers_freely:
        weak = "This decoder is too unsure to steer freely, but it can choose at forks."
        if scene.can_assist:
            return Advice(True, f"{weak} So Assist is ticked.")
        return Advice(False, f"{weak} Try park, tour or street with Assist.")
    classes = {name.lower() for name in model.classes}
    if scene.can_assist and not set(scene.controls) <= classes:
        return Advice(True, "This decoder lacks a task that free steering needs here. So Assist is ticked.")
    return Advice()


def _read_and_advise(scene: Scene, path: Path) -> Advice:
    from vrbci.decoders.storage.model_file import load_model  # slow to import

    return advise(scene, load_model(path))


class AssistOffer(QtWidgets.QWidget):
    """A box for scenes that can be assisted, with the reason why it is proposed. The operator has the last word."""

    def __init__(self) -> None:
        super().__init__()
        self.box = QtWidgets.QCheckBox("Assist")
        self.box.setToolTip(ASSISTED_GOAL)
        self.reason = style.notice("quiet")
        self._scene: Scene | None = None
        self._asked = 0  # advice on an earlier choice is dropped when it comes
        style.column(self.box, self.reason, on=self)
        self.offer_for(None)

    def offer_for(self, scene: Scene | None) -> None:
        """Show the box if this scene can be assisted, ticked as its file says."""
        self._scene = scene
        self._asked += 1
        self.box.setChecked(scene is not None and scene.assist.on)
        self._show_advice(self._asked, Advice())

    def consider(self, model: str, background: BackgroundTasks) -> None:
        """Read a model's file in the background, and propose Assist if it calls for that. "" is no model."""
        self._asked += 1
        self._show_advice(self._asked, Advice())
        if model and self._scene is not None:
            work = partial(_read_and_advise, self._scene, Path(model))
            background.call(work, partial(self._show_advice, self._asked))

    def applied_to(self, scene: Scene) -> Scene:
        """Give the scene with assistance on or off, as the box says."""
        is_on = scene.can_assist and self.box.isChecked()
        return scene.model_copy(update={"assist": scene.assist.model_copy(update={"on": is_on})})

    def _show_advice(self, asked: int, advice: Advice) -> None:
        if asked != self._asked:
            return
        can_assist = self._scene is not None and self._scene.can_assist
        if advice.assist:
            self.box.setChecked(True)
        self.box.setVisible(can_assist)
        self.reason.setText(advice.reason)
        self.reason.setVisible(bool(advice.reason))
        self.setVisible(can_assist or bool(advice.reason))
