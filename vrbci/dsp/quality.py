"""Which electrodes can be trusted."""

from collections import deque
from enum import IntEnum

import numpy as np


class Quality(IntEnum):
    """The verdict on an electrode. From NOISY on, it is left out."""

    GOOD = 0
    FAIR = 1
    NOISY = 2
    UNCORRELATED = 3
    RAILED = 4
    FLAT = 5


def is_bad(quality: np.ndarray) -> np.ndarray:
    """Tell which `Quality` codes mean that a channel is left out."""
    return quality >= int(Quality.NOISY)


ADVICE = {
    Quality.GOOD: "good",
    Quality.FAIR: "a little noisy: relax jaw and brow, or add gel",
    Quality.NOISY: "noisy: part the hair, add gel, and press it down",
    Quality.UNCORRELATED: "unlike its neighbours: check that it touches the scalp",
    Quality.RAILED: "at the amplifier's limit: reseat it, and check ground and reference",
    Quality.FLAT: "no signal: check its lead and its socket",
}
_WINDOWS = 7  # a verdict rests on the median of this many
_WINDOWS_TO_RECOVER = 8
_LARGEST_EEG_UV = 250.0
_FEWEST_TO_COMPARE = 4
_FLAT_SHARE = 0.98  # of samples that repeat the one before
_RAILED_SHARE = 0.3


def _correlations(data: np.ndarray) -> np.ndarray:
    """Correlate every pair of channels, with zeros on the diagonal."""
    centred = data - data.mean(1, keepdims=True)
    centred /= np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-12)
    matrix = centred @ centred.T
    np.fill_diagonal(matrix, 0)
    return matrix


def _median_or_zero(values: np.ndarray) -> float:
    return float(np.median(values)) if len(values) else 0.0


def _relative_to_median(sizes: np.ndarray, live: np.ndarray) -> np.ndarray:
    return sizes / max(np.median(sizes[live]), 1e-9)


def _flat_and_railed(size: np.ndarray, stuck: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find the channels with no signal, and those that sit at the amplifier's limit."""
    still = stuck > _FLAT_SHARE
    flat = still | (size < max(1e-3, 0.01 * _median_or_zero(size[~still])))
    railed = stuck > max(_RAILED_SHARE, 3 * _median_or_zero(stuck[~flat]))
    return flat, railed


def _nearest_neighbour_mm(positions: np.ndarray) -> np.ndarray:
    distances = np.nan_to_num(np.linalg.norm(positions[:, None] - positions, axis=2), nan=np.inf)
    np.fill_diagonal(distances, np.inf)
    return distances.min(1)


class BadChannelDetector:
    """Judges each channel from one-second windows, against the others and the cap's density.

    Size alone cannot tell: strong alpha is three times the median. But the skull blurs brain
    activity over neighbouring electrodes, so a channel is noisy when it is large and also alone.
    """

    def __init__(self, positions: np.ndarray) -> None:
        spacing = _nearest_neighbour_mm(positions)
        self._least_correlation = np.interp(spacing, [40, 70], [0.65, 0.5])
        self._has_neighbours = (spacing < 80) & (len(positions) >= 8)
        self._history: deque[np.ndarray] = deque(maxlen=_WINDOWS)
        self._shared = np.zeros((len(positions), len(positions)))
        self._probation = np.zeros(len(positions), int)
        self.quality = np.zeros(len(positions), np.uint8)

    @property
    def bad(self) -> np.ndarray:
        """Which channels to leave out, (channels,)."""
        return is_bad(self.quality)

    def judge(self, wide: np.ndarray, fast: np.ndarray, stuck: np.ndarray) -> None:
        """Update `quality` from the latest window.

        `wide` is 1–45 Hz, `fast` its top part, and `stuck` each channel's share of raw samples that repeat.
        """
        unreferenced_size = wide.std(1)
        flat, railed = _flat_and_railed(unreferenced_size, stuck)
        live = ~flat & ~railed
        comparable = live.sum() >= _FEWEST_TO_COMPARE
        self._shared += (_correlations(wide) - self._shared) / (len(self._history) + 1)
        if comparable:
            wide = wide - np.median(wide[live], axis=0)
            fast = fast - np.median(fast[live], axis=0)
        best_correlation = np.abs(_correlations(wide))[:, live].max(1, initial=0)
        self._history.append(np.array([wide.std(1), fast.std(1), best_correlation, unreferenced_size]))
        size, fast_size, best_correlation, unreferenced_size = np.median(self._history, axis=0)

        verdict = np.zeros_like(self.quality)
        if comparable:
            loudness = np.maximum(_relative_to_median(size, live), _relative_to_median(fast_size, live))
            verdict = self._compare(loudness, best_correlation)
        verdict[np.minimum(size, unreferenced_size) > _LARGEST_EEG_UV] = Quality.NOISY
        if np.median(unreferenced_size) > 4 * _LARGEST_EEG_UV:  # the reference or the ground is off
            verdict[:] = Quality.NOISY
        verdict[railed] = Quality.RAILED
        verdict[flat] = Quality.FLAT
        self._adopt(verdict)

    def _compare(self, loudness: np.ndarray, correlation: np.ndarray) -> np.ndarray:
        """Judge channels by their size against the median, and their best correlation with another."""
        verdict = np.zeros_like(self.quality)
        verdict[(loudness > 2) & (correlation < self._least_correlation + 0.15)] = Quality.FAIR
        unrelated = (np.abs(self._shared).max(1) < 0.3) & (correlation < 0.5)
        verdict[self._has_neighbours & unrelated & (loudness > 0.5)] = Quality.UNCORRELATED
        too_loud = 2 if len(loudness) >= 8 else 5
        loud_and_alone = (loudness > too_loud) & (correlation < self._least_correlation)
        very_loud = (loudness > 8) & (correlation < 0.9)
        verdict[loud_and_alone | very_loud] = Quality.NOISY
        return verdict

    def _adopt(self, verdict: np.ndarray) -> None:
        """Take a new verdict, except that a bad channel must pass several times to recover."""
        failing = is_bad(verdict)
        self._probation = np.where(failing, _WINDOWS_TO_RECOVER, np.maximum(self._probation - 1, 0))
        recovering = ~failing & (self._probation > 0)
        self.quality = np.where(recovering, self.quality, verdict)
