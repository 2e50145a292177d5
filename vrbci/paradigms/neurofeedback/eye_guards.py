"""What keeps the eyes from earning a reward, whether or not they are cleaned away."""

import numpy as np

from vrbci.dsp.artefacts import HOLD_SECONDS
from vrbci.dsp.cleaning.eye_field import eye_leads
from vrbci.dsp.cleaning.projection import EyeProjection, swing_taps

EYES_HOLD_SLOW = "Eye movements look like slow potentials, so they hold this feedback and earn no reward."
EYES_UNSEEN = (
    "Eye movements look like slow potentials, and with no electrode near the eyes they could earn reward. "
    "Add Fp1 and Fp2."
)
_LEFTOVER_SECONDS = HOLD_SECONDS + 0.25  # until it is out of the signal's filter too
_SMALLEST_BLINK_SWING_UV = 40.0
_FAST_RHYTHM_TOLERANCE = 1.7
_BLINKING_MEMORY_SECONDS = 4.0  # counted in blinks' own time
_STILL_MEMORY_SECONDS = 10.0
_LARGEST_LEAK_Z = 0.3
_GAZE_SPREADS = 2.5
_GAZE_LIMITS_UV = (12.0, 40.0)
_MEDIAN_TO_SPREAD = 1.48  # of absolute deviations, for a normal distribution


class SmallBlinkWatch:
    """Notices the blinks that the artefact flags miss.

    The flags' limit rises with a person's usual eye activity, so in someone who blinks often and hard, a smaller blink
    passes under it. What cleaning leaves of that blink can still move a slow rhythm near the forehead.
    """

    def __init__(self, positions: np.ndarray, bad: np.ndarray, rate: float) -> None:
        self._vertical_lead = eye_leads(positions, np.isfinite(positions[:, 0]) & ~bad)[0]
        self._taps = swing_taps(rate)
        self._seen_at = -np.inf

    def is_blinking(self, time: float, recent: np.ndarray) -> bool:
        """Judge the moment at `time` seconds from the latest uncleaned EEG, (channels, samples)."""
        newest = recent[:, -len(self._taps) :]
        swing = self._vertical_lead @ newest @ self._taps[-newest.shape[1] :]
        if abs(swing) > _SMALLEST_BLINK_SWING_UV:
            self._seen_at = time
        return time - self._seen_at <= HOLD_SECONDS


class LeftoverWatch:
    """Tells whether the blink or glance that is under way is really removed.

    What is left of one is slow, so a signal that is not `within_reach` of such frequencies can put up with more.
    """

    def __init__(self, projection: EyeProjection, rate: float, within_reach: bool) -> None:
        self._tolerance = 1.0 if within_reach else _FAST_RHYTHM_TOLERANCE
        self._projection = projection
        self._taps = swing_taps(rate)
        self._left_at = -np.inf

    def is_removed(self, time: float, recent: np.ndarray, bad: np.ndarray) -> bool:
        """Judge the moment at `time` seconds from the latest uncleaned EEG, (channels, samples)."""
        count = len(self._taps)
        if recent.shape[1] < count or not self._projection.is_gone(
            recent[:, -count:] @ self._taps, bad, self._tolerance
        ):
            self._left_at = time
        return time - self._left_at > _LEFTOVER_SECONDS


class LeakWatch:
    """Compares a z-score during removed blinks with that between them.

    A trace of a blink that is too small to see can still move a slow rhythm near the forehead. If it does, the blinks
    are not removed as far as this signal goes.
    """

    def __init__(self) -> None:
        self._still_z = 0.0
        self._excess_z = 0.0

    def leaks(self, z: float, is_blinking: bool, seconds: float) -> bool:
        """Take the z-score of the next `seconds`, and tell whether it belongs to a blink that cannot be trusted."""
        if not is_blinking:
            self._still_z += seconds / _STILL_MEMORY_SECONDS * (z - self._still_z)
            return False
        self._excess_z += seconds / _BLINKING_MEMORY_SECONDS * (z - self._still_z - self._excess_z)
        return abs(self._excess_z) > _LARGEST_LEAK_Z


class GazeWatch:
    """Tells when the eyes are away from where they rested in the baseline.

    Looking up or aside shifts the whole scalp for seconds, just as a slow potential does. Cleaning leaves some of that,
    and a person would learn to use it. So the eyes are read from the uncleaned EEG, through the signal's own filter.

    Parameters
    ----------
    positions : ndarray, shape (channels, 3)
    bad : ndarray of bool, shape (channels,)
    baseline : ndarray, shape (channels, moments)
        The slow potential at each electrode, in µV.
    """

    def __init__(self, positions: np.ndarray, bad: np.ndarray, baseline: np.ndarray) -> None:
        self._leads = eye_leads(positions, np.isfinite(positions[:, 0]) & ~bad)
        eyes = self._leads @ baseline
        self._centre = np.median(eyes, axis=1)
        spread = _MEDIAN_TO_SPREAD * np.median(np.abs(eyes - self._centre[:, None]), axis=1)
        self._limits = np.clip(_GAZE_SPREADS * spread, *_GAZE_LIMITS_UV)

    @property
    def sees_eyes(self) -> bool:
        """Whether a good electrode is on the forehead."""
        return bool(self._leads[0].any())

    def has_moved(self, potentials: np.ndarray) -> bool:
        """Judge one moment's slow potentials, (channels,) in µV."""
        return bool((np.abs(self._leads @ potentials - self._centre) > self._limits).any())
