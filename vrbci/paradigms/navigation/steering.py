"""Moving through a place by imagined movement: what cued and self-paced scenes share."""

from vrbci.decoders.model import Model
from vrbci.decoders.online.decoder import Decision
from vrbci.decoders.training.trials import Recipe
from vrbci.paradigms.base import ParadigmContext, Script
from vrbci.paradigms.calibration import DecoderParadigm
from vrbci.paradigms.navigation.evidence import Evidence
from vrbci.paradigms.scene_file import Scene

_TURNS = {"turn_left": -1, "turn_right": 1}
_STEPS = {"forward": 1, "back": -1}


class Steering(DecoderParadigm):
    def __init__(self, scene: Scene, context: ParadigmContext) -> None:
        self.classes = tuple(scene.controls)
        super().__init__(scene, context)
        self.evidence: Evidence | None = None
        self._action, self._snapped_at = "none", -100.0

    def adopt(self, model: Model) -> None:
        super().adopt(model)
        self.evidence = Evidence(tuple(name.lower() for name in model.classes), self.scene.motion)

    def calibrate(self) -> Script:
        settings = self.scene.decoder
        detail = "Follow each cue until it goes. Feel the movement, but keep still."
        yield from self.announce("Calibration", detail, 4)
        began = self.time
        events = yield from self.cue_trials(self.balanced(self.classes, settings.trials), settings.rest_seconds)
        recipe = Recipe(
            self.method, {name: name for name in self.classes}, (0.75, settings.cue_seconds), {"slow": False}
        )
        return (yield from self.train(recipe, events, began))

    def decided(self, decision: Decision) -> None:
        assert self.evidence is not None
        self.evidence.update(decision)
        self.publish(decision, self.evidence.levels)
        shares = zip(self.evidence.classes, self.evidence.levels.tolist(), strict=True)
        evidence = tuple((name, share, name == self.command) for name, share in shares)
        self.show(evidence=evidence + self.gate_evidence(), held=self.held_by() if self.state.phase == "play" else "")

    @property
    def command(self) -> str | None:
        return self.evidence.command if self.evidence and self.control_on and self.trusted else None

    def action(self, allowed: bool = True) -> str:
        """What the person is asking for now. Each change is marked."""
        action = self.scene.controls.get(self.command or "", "none") if allowed else "none"
        if action != self._action:
            self._action = action
            self.mark(f"command/{action}")
        return action

    def class_for(self, action: str) -> str | None:
        return next((name for name, mapped in self.scene.controls.items() if mapped == action), None)

    def want(self, action: str) -> None:
        """Tell the autopilot what would serve the goal."""
        self.intent.imagine = self.class_for(action) if self.control_on else self.scene.switch.imagine

    def move(self, action: str) -> None:
        """Fixed speeds and no head bob: acceleration is what makes people ill."""
        pose, motion = self.state.pose, self.scene.motion
        if action in _STEPS:
            x, y = self.place.allowed(*pose.ahead(_STEPS[action] * motion.speed * self.tick_seconds))
            pose = pose._replace(x=x, y=y)
        elif action in _TURNS and motion.turn == "smooth":
            pose = pose._replace(heading=pose.heading + _TURNS[action] * motion.turn_speed * self.tick_seconds)
        elif action in _TURNS and self.played - self._snapped_at >= motion.snap_degrees / motion.turn_speed:
            pose, self._snapped_at = (
                pose._replace(heading=pose.heading + _TURNS[action] * motion.snap_degrees),
                self.played,
            )
        if (moving := action in _STEPS or action in _TURNS) or self.state.moving:
            self.show(pose=pose, moving=moving)
