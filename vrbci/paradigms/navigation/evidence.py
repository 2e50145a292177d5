"""From a stream of uncertain decisions to a command that holds steady."""

import numpy as np

from vrbci.decoders.online.decoder import STEP_SECONDS, Decision
from vrbci.dsp.artefacts import Artefact
from vrbci.paradigms.scene_file import MotionSettings


class Evidence:
    """Evidence builds up and leaks away. A class takes control above one level, and keeps it down to a lower one."""

    def __init__(self, classes: tuple[str, ...], motion: MotionSettings) -> None:
        self.classes, self._motion = classes, motion
        self._gain = 1 - np.exp(-STEP_SECONDS / motion.evidence_seconds)
        self.reset()

    def reset(self) -> None:
        self.levels = np.full(len(self.classes), 1 / len(self.classes))
        self._leader: int | None = None
        self._held = False

    def update(self, decision: Decision) -> None:
        if decision.artefact not in (Artefact.NONE, Artefact.BLINK):
            self.reset()
        self._held = bool(decision.artefact)
        if self._held:
            return
        self.levels = self.levels + self._gain * (decision.probabilities - self.levels)
        if self._leader is None or self.levels[self._leader] < self._motion.leave:
            self._leader = int(self.levels.argmax()) if self.levels.max() >= self._motion.enter else None

    @property
    def command(self) -> str | None:
        """None is the no-control state."""
        return None if self._leader is None or self._held else self.classes[self._leader]
