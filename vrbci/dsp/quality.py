"""Which electrodes can be trusted."""

from collections import deque
from enum import IntEnum

import numpy as np


class Quality(IntEnum):
    GOOD = 0
    FAIR = 1
    NOISY = 2
    UNCORRELATED = 3
    RAILED = 4
    FLAT = 5


def is_bad(quality: np.ndarray) -> np.ndarray:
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


def _correlations(data: np.ndarray) -> np.ndarray:
    centred = data - data.mean(1, keepdims=True)
    centred /= np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-12)
    matrix = centred @ centred.T
    np.fill_diagonal(matrix, 0)
    return matrix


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
        return is_bad(self.quality)

    def judge(self, wide: np.ndarray, fast: np.ndarray, stuck: np.ndarray) -> None:
        """`wide` is 1–45 Hz, `fast` its top part, and `stuck` the share of raw samples that repeat."""
        own_size = wide.std(1)
        flat = (stuck > 0.98) | (own_size < max(1e-3, 0.01 * np.median(own_size[stuck <= 0.98].tolist() or [0])))
        railed = stuck > max(0.3, 3 * np.median(stuck[~flat].tolist() or [0]))
        live = ~flat & ~railed
        self._shared += (_correlations(wide) - self._shared) / (len(self._history) + 1)
        if live.sum() >= 4:
            wide, fast = wide - np.median(wide[live], axis=0), fast - np.median(fast[live], axis=0)
        best = np.abs(_correlations(wide))[:, live].max(1, initial=0)
        self._history.append(np.array([wide.std(1), fast.std(1), best, own_size]))
        size, fast_size, best, own_size = np.median(self._history, axis=0)
        verdict = np.zeros_like(self.quality)
        if live.sum() >= 4:
            ratio = np.maximum(
                size / max(np.median(size[live]), 1e-9), fast_size / max(np.median(fast_size[live]), 1e-9)
            )
            verdict[(ratio > 2) & (best < self._least_correlation + 0.15)] = Quality.FAIR
            alone = self._has_neighbours & (np.abs(self._shared).max(1) < 0.3) & (best < 0.5) & (ratio > 0.5)
            verdict[alone] = Quality.UNCORRELATED
            loud = 2 if len(size) >= 8 else 5
            verdict[((ratio > loud) & (best < self._least_correlation)) | ((ratio > 8) & (best < 0.9))] = Quality.NOISY
        verdict[np.minimum(size, own_size) > _LARGEST_EEG_UV] = Quality.NOISY
        if np.median(own_size) > 4 * _LARGEST_EEG_UV:  # the reference or the ground is off
            verdict[:] = Quality.NOISY
        verdict[railed], verdict[flat] = Quality.RAILED, Quality.FLAT
        failing = is_bad(verdict)
        self._probation = np.where(failing, _WINDOWS_TO_RECOVER, np.maximum(self._probation - 1, 0))
        self.quality = np.where(~failing & (self._probation > 0), self.quality, verdict)
