"""A simulated person: rhythms and evoked responses that follow what they intend and see.

Nothing here reaches a decoder or a world except as EEG.
"""

import threading
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Generator:
    """A patch of cortex, as one dipole."""

    mni: tuple[float, float, float]
    direction: tuple[float, float, float]
    strength: float  # nA·m, root mean square
    frequency: float = 0.0
    width: float = 2.0  # Hz
    waxing: float = 0.15  # standard deviation of its log amplitude


_LEFT_HAND_AREA, _RIGHT_HAND_AREA, _FOOT_AREA = (-38, -22, 56), (39, -22, 56), (0, -28, 64)
RHYTHMS = {
    "alpha left": Generator((-14, -88, 12), (-0.3, -0.9, 0.3), 62, 10.0, 1.2, 0.35),
    "alpha right": Generator((18, -86, 14), (0.3, -0.9, 0.3), 66, 10.0, 1.2, 0.35),
    "mu left": Generator(_LEFT_HAND_AREA, (-0.55, 0.25, 0.8), 28, 11.0),
    "mu right": Generator(_RIGHT_HAND_AREA, (0.55, 0.25, 0.8), 28, 11.0),
    "mu feet": Generator(_FOOT_AREA, (0, 0, 1), 22, 11.5),
    "beta left": Generator(_LEFT_HAND_AREA, (-0.5, 0.4, 0.75), 15, 21.0, 6),
    "beta right": Generator(_RIGHT_HAND_AREA, (0.5, 0.4, 0.75), 15, 21.0, 6),
    "beta feet": Generator(_FOOT_AREA, (0, 0.2, 1), 15, 23.0, 6),
    "smr left": Generator((-40, -30, 54), (-0.6, 0, 0.8), 14, 13.5, 1.5, 0.35),
    "smr right": Generator((40, -30, 54), (0.6, 0, 0.8), 14, 13.5, 1.5, 0.35),
    "theta": Generator((2, 34, 34), (0, 0.6, 0.8), 20, 6.0, 2, 0.25),
}
SLOW_POTENTIAL = Generator((0, -8, 58), (0, 0, -1), 45)
VISUAL = Generator((4, -90, 4), (0, -1, 0.2), 12)
P300 = Generator((2, -42, 44), (0, -0.3, 0.95), 58)

# Imagining a movement quiets the rhythms of the opposite motor cortex.
_QUIETED = {
    "left": ("right",),
    "right": ("left",),
    "hand": ("left", "right"),
    "feet": ("feet",),
    "relax": ("left", "right"),
}
_QUIETING, _RELAXING = -1.3, 0.9  # log amplitude, at full skill
# What the person can learn to drive. Both sides of a rhythm wax and wane together.
DRIVES = ("alpha", "smr", "theta", "mu", "beta", "slow")
_DRIVE_OF = [DRIVES.index(name.split()[0]) for name in RHYTHMS]
_REACTION_SECONDS = 0.25
_LEARNING_RATE = 0.011


class Participant:
    """Told what to intend from any thread; read by the simulator."""

    def __init__(self, skill: float) -> None:
        self.skill = skill
        self._lock = threading.Lock()
        self._task = self._level = np.zeros(len(RHYTHMS) + 1)
        self._learned = np.zeros(len(DRIVES))
        self._exploring = np.zeros(len(DRIVES))
        self._usual_reward, self._trying = 0.5, False
        self._flashes: list[tuple[float, bool]] = []
        self._flicker: float | None = None

    def imagine(self, task: str | None) -> None:
        """`left`, `right`, `hand` or `feet`, or `relax`, which raises the hand areas' rhythms. All else is rest."""
        areas = _QUIETED.get(task or "", ())
        quieted = [name.startswith(("mu", "beta", "smr")) and name.endswith(areas) for name in RHYTHMS]
        self._task = self.skill * (_RELAXING if task == "relax" else _QUIETING) * np.array([*quieted, False])

    def see_flash(self, time: float, attended: bool) -> None:
        with self._lock:
            self._flashes.append((time, attended))

    def watch_flicker(self, frequency: float | None) -> None:
        self._flicker = frequency

    def regulate(self, trying: bool) -> None:
        """Whether the person now uses what neurofeedback has taught them."""
        self._trying = trying

    def reinforce(self, feedback: float, seconds: float) -> None:
        """Keep whatever was going on when the feedback (0 to 1) was better than usual.

        The person knows neither the target nor whether this is sham. Sham teaches nothing only
        because it is unrelated to what they do.
        """
        surprise = feedback - self._usual_reward
        self._usual_reward += min(1.0, seconds / 8) * surprise
        step = self.skill * _LEARNING_RATE * seconds * surprise * self._exploring
        self._learned = np.clip(self._learned + step, -0.8, 0.8)

    def amplitudes(self, wander: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
        """Each rhythm's gain, and the slow potential, given unit-variance drift (drives, samples)."""
        count = wander.shape[1]
        self._exploring = wander[:, -1]
        target = self._task + self._trying * self._learned[[*_DRIVE_OF, -1]]
        fading = np.exp(-np.arange(1, count + 1) / (_REACTION_SECONDS * rate))
        level = target[:, None] + (self._level - target)[:, None] * fading
        self._level = level[:, -1]
        waxing = np.array([rhythm.waxing for rhythm in RHYTHMS.values()])[:, None] * wander[_DRIVE_OF]
        return np.exp(level[:-1] + waxing), wander[-1] + 3 * level[-1]

    def evoked(self, times: np.ndarray) -> np.ndarray:
        """The visual and the P300 generator's waveforms at these times, (2, samples)."""
        waves = np.zeros((2, len(times)))
        with self._lock:
            self._flashes = flashes = [flash for flash in self._flashes if flash[0] > times[0] - 1]
        for start, attended in flashes:
            since = times - start
            notice = self.skill * attended
            waves[0] += _bump(since, 0.11, 0.02) - (0.8 + 1.6 * notice) * _bump(since, 0.19, 0.03)
            waves[1] += notice * _bump(since, 0.34, 0.065)
        if frequency := self._flicker:
            phase = 2 * np.pi * frequency * times
            waves[0] += self.skill * (2.0 * np.sin(phase) + 0.8 * np.sin(2 * phase))
        return waves


def _bump(since: np.ndarray, peak: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * np.square((since - peak) / width))
