"""A tightrope walker, kept upright by looking at the flicker on the high end of the pole."""

from itertools import count

import numpy as np

from vrbci.decoders.model import Model
from vrbci.decoders.online.decoder import Decision
from vrbci.decoders.ssvep.estimator import frequency_of
from vrbci.decoders.training import jobs
from vrbci.decoders.training.trials import Recipe
from vrbci.errors import UserError, listing
from vrbci.paradigms.base import ParadigmContext, Script
from vrbci.paradigms.calibration import DecoderParadigm
from vrbci.paradigms.flashing import Flashing, Frames, check_showable
from vrbci.paradigms.navigation.evidence import Evidence
from vrbci.paradigms.scene_file import Scene
from vrbci.paradigms.state import Stimulus

_SIDES = ("left", "right")
_GUST, _FALL = 10.0, 24.0  # degrees
_SINKING, _RIGHTING = 1.8, 14.0  # degrees a second


class Balance(Flashing, DecoderParadigm):
    usual_method = "ssvep"

    def __init__(self, scene: Scene, context: ParadigmContext) -> None:
        self._names = [f"{frequency:g}Hz" for frequency in scene.flash.frequencies]
        self.classes = tuple(name.lower() for name in self._names)
        if not context.real_screen:
            check_showable(scene.flash.frequencies)
        super().__init__(scene, context)
        if self.model is not None and self.model.recipe.method != "ssvep":
            raise UserError(
                f"The scene {scene.name} needs an ssvep model for {listing(self._names)}. "
                "Train one, or leave out --model."
            )
        self._evidence: Evidence | None = None

    def screen_measured(self) -> None:
        self.screen.check_flicker(self.scene.flash.frequencies)

    def _flicker(self) -> Frames:
        """Sines sampled at the frames, so that a frequency need not divide the refresh rate."""
        assert self.screen.refresh is not None
        steps = 2 * np.pi * np.array(self.scene.flash.frequencies) / self.screen.refresh
        for frame in count():
            levels = 0.5 + 0.5 * np.sin(steps * frame)
            yield Stimulus(flicker=tuple(levels.tolist()), patch=bool(levels[0] > 0.5)), None

    def _watch(self, name: str | None) -> None:
        """Between trials nothing flickers."""
        self.intent.flicker = frequency_of(name)
        self.start_frames(self._flicker()) if name else self.stop_frames()
        side = _SIDES[self._names.index(name)] if name in self._names else ""
        if name:
            self.show(
                cue=None, wanted=side, prompt=f"Look at the {side} checkerboard" if side else "Look at the walker"
            )
        else:
            self.show(wanted="")

    def calibrate(self) -> Script:
        settings = self.scene.decoder
        if settings.untrained:
            return jobs.untrained(
                Recipe("ssvep", window=(0.0, 3.0)), tuple(sorted(self._names)), self.info.montage, self.buffer.rate
            )
        yield from self.announce("Calibration", "Look where you are asked to, and keep your eyes there.", 4)
        began, names = self.time, [*self._names, "rest"]
        events = yield from self.cue_trials(self.balanced(names, settings.trials), settings.rest_seconds, self._watch)
        recipe = Recipe("ssvep", {name: name for name in names}, (0.5, settings.cue_seconds))
        return (yield from self.train(recipe, events, began))

    def adopt(self, model: Model) -> None:
        super().adopt(model)
        self._evidence = Evidence(model.classes, self.scene.motion)

    def decided(self, decision: Decision) -> None:
        assert self._evidence is not None
        self._evidence.update(decision)
        self.publish(decision, self._evidence.levels)
        shares = zip(decision.classes, self._evidence.levels.tolist(), strict=True)
        evidence = tuple((name, share, name == self._evidence.command) for name, share in shares)
        self.show(evidence=evidence + self.gate_evidence(), held=self.held_by() if self.state.phase == "play" else "")

    @property
    def _push(self) -> int:
        """Looking at an end pulls it down: −1 for the left, 1 for the right."""
        watched = frequency_of(self._evidence.command) if self._evidence and self.trusted and self.control_on else None
        return dict(zip(self.scene.flash.frequencies, (-1, 1), strict=True)).get(watched or 0.0, 0)

    def _walk(self, seconds: float) -> Script:
        for _ in self.wait(seconds):
            pose = self.state.pose
            self.show(
                pose=pose._replace(y=min(70.0, pose.y + self.scene.motion.speed * self.tick_seconds)),
                tilt=0.9 * self.state.tilt,
            )
            yield

    def play(self) -> Script:
        yield from self.play_trials(_SIDES, self._gust, "gusts weathered")
        self.show(tilt=0.0)

    def _gust(self, side: str) -> Script:
        yield from self._walk(3 + self.rng.uniform(0, 1))
        name, lean, began = self._names[_SIDES.index(side)], 1 if side == "left" else -1, self.played
        self._watch(name)
        self.mark(name)
        tilt = _GUST
        while 0 < tilt < _FALL and self.played - began < 30:
            if not self.state.held:
                tilt += self.tick_seconds * (_SINKING + _RIGHTING * lean * self._push * (self.played - began > 0.8))
            self.show(tilt=lean * tilt)
            yield
        self._watch(None)
        self.show(prompt="" if tilt <= 0 else "The safety line caught you")
        return tilt <= 0
