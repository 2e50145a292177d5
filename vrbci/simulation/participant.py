"""A simulated person: rhythms and evoked responses that follow what they intend and see.

Nothing here reaches a decoder or a world except as EEG.
"""

import threading
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Generator:
    """A patch of cortex, as one dipole at `mni` (mm). A rhythm also has a `frequency` (Hz)."""

    mni: tuple[float, float, float]
    direction: tuple[float, float, float]
    strength: float  # nA·m, root mean square
    frequency: float = 0.0
    width: float = 2.0  # Hz
    waxing: float = 0.15  # standard deviation of its log amplitude


_LEFT_HEMISPHERE_HAND = (-38, -22, 56)
_RIGHT_HEMISPHERE_HAND = (39, -22, 56)
_FOOT_AREA = (0, -28, 64)
RHYTHMS = {
    "alpha left": Generator((-14, -88, 12), (-0.3, -0.9, 0.3), 62, 10.0, 1.2, 0.35),
    "alpha right": Generator((18, -86, 14), (0.3, -0.9, 0.3), 66, 10.0, 1.2, 0.35),
    "mu left": Generator(_LEFT_HEMISPHERE_HAND, (-0.55, 0.25, 0.8), 28, 11.0),
    "mu right": Generator(_RIGHT_HEMISPHERE_HAND, (0.55, 0.25, 0.8), 28, 11.0),
    "mu feet": Generator(_FOOT_AREA, (0, 0, 1), 22, 11.5),
    "beta left": Generator(_LEFT_HEMISPHERE_HAND, (-0.5, 0.4, 0.75), 15, 21.0, 6),
    "beta right": Generator(_RIGHT_HEMISPHERE_HAND, (0.5, 0.4, 0.75), 15, 21.0, 6),
    "beta feet": Generator(_FOOT_AREA, (0, 0.2, 1), 15, 23.0, 6),
    "smr left": Generator((-40, -30, 54), (-0.6, 0, 0.8), 14, 13.5, 1.5, 0.35),
    "smr right": Generator((40, -30, 54), (0.6, 0, 0.8), 14, 13.5, 1.5, 0.35),
    "theta": Generator((2, 34, 34), (0, 0.6, 0.8), 20, 6.0, 2, 0.25),
}
SLOW_POTENTIAL = Generator((0, -8, 58), (0, 0, -1), 45)
VISUAL = Generator((4, -90, 4), (0, -1, 0.2), 12)
P300 = Generator((2, -42, 44), (0, -0.3, 0.95), 58)

# Imagining a movement quiets the rhythms of the opposite motor cortex.
_AREAS_OF_TASK = {
    "left": ("right",),
    "right": ("left",),
    "hand": ("left", "right"),
    "feet": ("feet",),
    "relax": ("left", "right"),
}
_MOTOR_RHYTHMS = ("mu", "beta", "smr")
# Changes of log amplitude, at full skill.
_QUIETING = -1.3
_RELAXING = 0.9
# What the person can learn to drive. Both sides of a rhythm wax and wane together.
DRIVES = ("alpha", "smr", "theta", "mu", "beta", "slow")
_DRIVE_OF_RHYTHM = [DRIVES.index(name.split()[0]) for name in RHYTHMS]
_SLOW_DRIVE = DRIVES.index("slow")
_WAXING = np.array([rhythm.waxing for rhythm in RHYTHMS.values()])
_SLOW_POTENTIAL_GAIN = 3
_REACTION_SECONDS = 0.25
_LEARNING_RATE = 0.011
_MOST_LEARNED = 0.8
_LASTING_SHARE = 0.25  # of what a visit taught, which stays as a change at rest
_MOST_LASTING = 1.0
_REWARD_MEMORY_SECONDS = 8
_RESPONSE_SECONDS = 1  # a flash's response is over by then


class Participant:
    """A simulated person, who is told what to intend from any thread, and is read by the simulator.

    Parameters
    ----------
    skill : float
        How strongly the EEG follows intentions and attention: 0 not at all, 1 as in a good participant.
    """

    def __init__(self, skill: float) -> None:
        self.skill = skill
        self._lock = threading.Lock()
        # A level for each rhythm, and last one for the slow potential.
        self._task_levels = np.zeros(len(RHYTHMS) + 1)
        self._levels = np.zeros(len(RHYTHMS) + 1)
        self._learned = np.zeros(len(DRIVES))
        self._lasting = np.zeros(len(DRIVES))
        self._exploring = np.zeros(len(DRIVES))
        self._usual_reward = 0.5
        self._trying = False
        self._flashes: list[tuple[float, bool]] = []
        self._flicker: float | None = None

    def imagine(self, task: str | None) -> None:
        """Imagine a movement, until told otherwise.

        Parameters
        ----------
        task : str or None
            "left", "right", "hand" or "feet"; or "relax", which raises the hand areas' rhythms. All else is rest.
        """
        areas = _AREAS_OF_TASK.get(task or "", ())
        change = _RELAXING if task == "relax" else _QUIETING
        levels = np.zeros(len(RHYTHMS) + 1)
        for row, name in enumerate(RHYTHMS):
            if name.startswith(_MOTOR_RHYTHMS) and name.endswith(areas):
                levels[row] = self.skill * change
        self._task_levels = levels

    def see_flash(self, time: float, attended: bool) -> None:
        """See a flash at `time`, in seconds on the samples' clock. Only an attended one evokes a P300."""
        with self._lock:
            self._flashes.append((time, attended))

    def watch_flicker(self, frequency: float | None) -> None:
        """Watch a light that flickers at this frequency in Hz or, with None, look away."""
        self._flicker = frequency

    def regulate(self, trying: bool) -> None:
        """Start or stop using what neurofeedback has taught."""
        self._trying = trying

    def reinforce(self, feedback: float, seconds: float) -> None:
        """Keep whatever was going on when the feedback (0 to 1), shown for `seconds`, was better than usual.

        The person knows neither the target nor whether this is sham. Sham teaches nothing only
        because it is unrelated to what they do.
        """
        surprise = feedback - self._usual_reward
        self._usual_reward += min(1.0, seconds / _REWARD_MEMORY_SECONDS) * surprise
        step = self.skill * _LEARNING_RATE * seconds * surprise * self._exploring
        self._learned = np.clip(self._learned + step, -_MOST_LEARNED, _MOST_LEARNED)

    def begin_visit(self, lasting: dict[str, float]) -> None:
        """Start with what earlier visits left behind, as `lasting_change` gave it."""
        self._lasting = np.clip([lasting.get(drive, 0.0) for drive in DRIVES], -_MOST_LASTING, _MOST_LASTING)

    def lasting_change(self) -> dict[str, float]:
        """Give the change in each drive's log amplitude at rest that this visit and the earlier ones leave behind."""
        return dict(zip(DRIVES, (self._lasting + _LASTING_SHARE * self._learned).tolist(), strict=True))

    def amplitudes(self, wander: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
        """Move on in time, and give each rhythm's gain and the slow potential.

        Parameters
        ----------
        wander : ndarray, shape (drives, samples)
            Each drive's spontaneous drift, of unit variance.
        rate : float
            The sampling rate, in Hz.

        Returns
        -------
        gains : ndarray, shape (rhythms, samples)
        slow_potential : ndarray, shape (samples,)
            Both in units of their generator's strength.
        """
        self._exploring = wander[:, -1]
        target = self._task_levels + np.append(self._lasting[_DRIVE_OF_RHYTHM], 0)  # no potential lasts
        if self._trying:
            target = target + self._learned[[*_DRIVE_OF_RHYTHM, _SLOW_DRIVE]]
        fading = np.exp(-np.arange(1, wander.shape[1] + 1) / (_REACTION_SECONDS * rate))
        levels = target[:, None] + (self._levels - target)[:, None] * fading
        self._levels = levels[:, -1]
        gains = np.exp(levels[:-1] + _WAXING[:, None] * wander[_DRIVE_OF_RHYTHM])
        slow_potential = wander[_SLOW_DRIVE] + _SLOW_POTENTIAL_GAIN * levels[-1]
        return gains, slow_potential

    def evoked(self, times: np.ndarray) -> np.ndarray:
        """Give the visual and the P300 generator's waveforms at these times in seconds, shape (2, samples)."""
        visual = np.zeros(len(times))
        p300 = np.zeros(len(times))
        with self._lock:
            flashes = [flash for flash in self._flashes if flash[0] > times[0] - _RESPONSE_SECONDS]
            self._flashes = flashes
        for start, attended in flashes:
            since = times - start
            attention = self.skill if attended else 0.0
            p1 = _bump(since, peak=0.11, width=0.02)
            n2 = (0.8 + 1.6 * attention) * _bump(since, peak=0.19, width=0.03)
            visual += p1 - n2
            p300 += attention * _bump(since, peak=0.34, width=0.065)
        frequency = self._flicker  # read once: another thread may change it
        if frequency:
            phase = 2 * np.pi * frequency * times
            visual += self.skill * (2.0 * np.sin(phase) + 0.8 * np.sin(2 * phase))
        return np.array([visual, p300])


def _bump(since: np.ndarray, peak: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * np.square((since - peak) / width))
