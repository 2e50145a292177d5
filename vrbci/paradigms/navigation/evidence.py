"""From a stream of uncertain decisions to a command that holds steady."""

import numpy as np

from vrbci.decoders.online.decoder import STEP_SECONDS, Decision
from vrbci.dsp.artefacts import Artefact
from vrbci.paradigms.scene_tables import MotionSettings


class Evidence:
    """A leaky integrator of decisions. A class takes control above one level, and keeps it down to a lower one."""

    def __init__(self, classes: tuple[str, ...], motion: MotionSettings) -> None:
        self.classes = classes
        self._motion = motion
        self._gain = 1 - np.exp(-STEP_SECONDS / motion.evidence_seconds)
        self.reset()

    def reset(self) -> None:
        """Make all classes equally likely, with none in control."""
        self.levels = np.full(len(self.classes), 1 / len(self.classes))
        self._leader: int | None = None
        self._held = False

    def update(self, decision: Decision) -> None:
        """Add a decision. A blink suspends the evidence, and any other artefact wipes it."""
        if decision.artefact not in (Artefact.NONE, Artefact.BLINK):
            self.reset()
        self._held = bool(decision.artefact)
        if self._held:
            return
        self.levels = self.levels + self._gain * (decision.probabilities - self.levels)
        if self._leader is not None and self.levels[self._leader] < self._motion.leave:
            self._leader = None
        if self._leader is None and self.levels.max() >= self._motion.enter:
            self._leader = int(self.levels.argmax())

    @property
    def command(self) -> str | None:
        """The class in control, or None for the no-control state."""
        if self._leader is None or self._held:
            return None
        return self.classes[self._leader]
