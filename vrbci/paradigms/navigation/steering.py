"""Moving through a place by imagined movement: what cued and self-paced scenes share."""

from vrbci.decoders.model import Model
from vrbci.decoders.online.decoder import Decision
from vrbci.decoders.training.trials import Recipe
from vrbci.paradigms.base import ParadigmContext, Steps
from vrbci.paradigms.calibration import READING_SECONDS, DecoderParadigm
from vrbci.paradigms.navigation.evidence import Evidence
from vrbci.paradigms.scene_file import Scene
from vrbci.worlds.props import Pose

_TURNS = {"turn_left": -1, "turn_right": 1}
_STEPS = {"forward": 1, "back": -1}
_WINDOW_START_SECONDS = 0.75  # after the cue


class Steering(DecoderParadigm):
    """A paradigm in which each class stands for an action, as the scene's `controls` say."""

    def __init__(self, scene: Scene, context: ParadigmContext) -> None:
        self.classes = tuple(scene.controls)
        super().__init__(scene, context)
        self.evidence: Evidence | None = None
        self._action = "none"
        self._snapped_at = -100.0  # long ago

    def adopt(self, model: Model) -> None:
        """Decode with this model, and gather evidence for its classes."""
        super().adopt(model)
        self.evidence = Evidence(tuple(name.lower() for name in model.classes), self.scene.motion)

    def calibrate(self) -> Steps[Model]:
        """Cue each class of the controls, and train on that."""
        settings = self.scene.decoder
        detail = "Follow each cue until it goes. Feel the movement, but keep still."
        yield from self.announce("Calibration", detail, READING_SECONDS)
        began = self.time
        events = yield from self.cue_trials(self.balanced(self.classes, settings.trials), settings.rest_seconds)
        class_of_marker = {name: name for name in self.classes}
        window = (_WINDOW_START_SECONDS, settings.cue_seconds)
        recipe = Recipe(self.method, class_of_marker, window, {"slow": False})
        return (yield from self.train(recipe, events, began))

    def decided(self, decision: Decision) -> None:
        """Add a decision to the evidence, and show and publish that."""
        assert self.evidence is not None
        self.evidence.update(decision)
        self.publish(decision, self.evidence.levels)
        self.show_evidence(self.evidence.classes, self.evidence.levels, self.command)

    @property
    def command(self) -> str | None:
        """The class that is in control, if any may be."""
        if self.evidence is None or not self.control_on or not self.trusted:
            return None
        return self.evidence.command

    def action(self, allowed: bool = True) -> str:
        """Give the action that the person is asking for, or "none" if none is allowed. Each change is marked."""
        action = "none"
        if allowed and self.command is not None:
            action = self.scene.controls.get(self.command, "none")
        if action != self._action:
            self._action = action
            self.mark(f"command/{action}")
        return action

    def class_for(self, action: str) -> str | None:
        """Find the first class that stands for an action."""
        for name, its_action in self.scene.controls.items():
            if its_action == action:
                return name
        return None

    def want(self, action: str) -> None:
        """Tell the autopilot what would serve the goal."""
        self.intent.imagine = self.class_for(action) if self.control_on else self.scene.switch.imagine

    def move(self, action: str) -> None:
        """Carry out an action for one tick. Speeds are fixed, with no head bob: acceleration makes people ill."""
        if action in _STEPS:
            self.show(pose=self._stepped(_STEPS[action]), moving=True)
        elif action in _TURNS:
            self.show(pose=self._turned(_TURNS[action]), moving=True)
        elif self.state.moving:
            self.show(moving=False)

    def _stepped(self, direction: int) -> Pose:
        pose = self.state.pose
        metres = direction * self.scene.motion.speed * self.tick_seconds
        x, y = self.place.allowed(*pose.ahead(metres))
        return pose._replace(x=x, y=y)

    def _turned(self, direction: int) -> Pose:
        pose = self.state.pose
        motion = self.scene.motion
        if motion.turn == "smooth":
            return pose._replace(heading=pose.heading + direction * motion.turn_speed * self.tick_seconds)
        if self.played - self._snapped_at < motion.snap_degrees / motion.turn_speed:
            return pose
        self._snapped_at = self.played
        return pose._replace(heading=pose.heading + direction * motion.snap_degrees)
