"""A person's eye components, and the matrix that takes them out."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vrbci.dsp.cleaning.eye_field import on_forehead

FEWEST_ELECTRODES = 6
SWING_SECONDS = 0.25
_NEWEST_SECONDS = 0.08
_FRONT_MM = 10
_LEFTOVER_LIMIT = 3.0  # times the usual swing


@lru_cache(maxsize=16)
def swing_taps(rate: float) -> np.ndarray:
    """Make weights, oldest first, for how far the newest samples have swung from those just before."""
    newest = max(1, round(_NEWEST_SECONDS * rate))
    earlier = round(SWING_SECONDS * rate) - newest
    return np.r_[np.full(earlier, -1 / earlier), np.full(newest, 1 / newest)]


def swings(data: np.ndarray, rate: float) -> np.ndarray:
    """Apply `swing_taps` at every sample of (channels, samples) that has enough before it."""
    newest = max(1, round(_NEWEST_SECONDS * rate))
    length = round(SWING_SECONDS * rate)
    sums = np.zeros((len(data), data.shape[1] + 1))
    np.cumsum(data, axis=1, out=sums[:, 1:])
    split = sums[:, length - newest : -newest]
    return (sums[:, length:] - split) / newest - (split - sums[:, :-length]) / (length - newest)


@dataclass(frozen=True, eq=False)
class EyeProjection:
    """What an `EyeCleaner` has learned. Model files and recordings store every field.

    Each component's course is estimated by the filter that passes its pattern and the least background, and is then
    subtracted. The filters ignore the reference, and are made again from the good electrodes when one goes bad.

    Attributes
    ----------
    labels : tuple of str
        The channels' names.
    positions : ndarray, shape (channels, 3)
        In MNI millimetres.
    patterns : ndarray, shape (channels, components)
        How each component shows at the electrodes.
    background : ndarray, shape (channels, channels)
        The covariance of what is to be kept, in µV².
    usual_swing : ndarray, shape (channels,)
        The root mean square of the cleaned EEG's `swings` while the eyes are still, in µV.
    learned : ndarray of bool, shape (channels,)
        The channels that were good in the baseline. Only they go into the filters.
    """

    labels: tuple[str, ...]
    positions: np.ndarray
    patterns: np.ndarray
    background: np.ndarray
    usual_swing: np.ndarray
    learned: np.ndarray

    @property
    def removed(self) -> int:
        """How many components it takes out."""
        return self.patterns.shape[1]

    def for_channels(self, labels: tuple[str, ...]) -> "EyeProjection":
        """Carry it over to other channels, by name. One that it does not know is left as it is."""
        return self if labels == self.labels else _for_channels(self, labels)

    def filters(self, bad: np.ndarray) -> np.ndarray:
        """Give the weights, (components, channels), that estimate each component. Zeros if the eyes are out of view."""
        return _operators(self, bad.tobytes())[0]

    def matrix(self, bad: np.ndarray) -> np.ndarray:
        """Give the matrix that cleans a sample, (channels, channels). No other channel depends on a bad one."""
        return np.eye(len(bad)) - self.patterns @ self.filters(bad)

    def apply(self, data: np.ndarray, bad: np.ndarray) -> np.ndarray:
        """Clean (channels, samples), or one sample."""
        return data - self.patterns @ (self.filters(bad) @ data)

    def leftover(self, bad: np.ndarray) -> np.ndarray:
        """Give weights, (rows, channels), for the uncleaned EEG's `swings`. See `is_gone`."""
        return _operators(self, bad.tobytes())[1]

    def is_gone(self, swing: np.ndarray, bad: np.ndarray, tolerance: float = 1.0) -> np.ndarray:
        """Tell, for each of the uncleaned EEG's `swings`, whether cleaning leaves the front of the head as usual.

        It does not when the eyes move in a way that the baseline never showed, or when an electrode has shifted.
        `tolerance` multiplies how much may be left.
        """
        rows = self.leftover(bad)
        if len(rows) == 0:
            return np.zeros(swing.shape[1:], bool)
        return np.square(rows @ swing).sum(axis=0) < tolerance**2


@lru_cache(maxsize=8)
def _for_channels(projection: EyeProjection, labels: tuple[str, ...]) -> EyeProjection:
    row_of = {label.lower(): row for row, label in enumerate(projection.labels)}
    known = np.array([label.lower() in row_of for label in labels])
    rows = np.array([row_of.get(label.lower(), 0) for label in labels])
    return EyeProjection(
        labels,
        np.where(known[:, None], projection.positions[rows], np.nan),
        projection.patterns[rows] * known[:, None],
        projection.background[np.ix_(rows, rows)],
        projection.usual_swing[rows],
        projection.learned[rows] & known,
    )


@lru_cache(maxsize=32)
def _operators(projection: EyeProjection, bad_bytes: bytes) -> tuple[np.ndarray, np.ndarray]:
    """Make a projection's filters and its leftover weights, for one set of bad channels."""
    bad = np.frombuffer(bad_bytes, bool)
    used = projection.learned & ~bad
    filters = np.zeros(projection.patterns.T.shape)
    if used.sum() < FEWEST_ELECTRODES or not on_forehead(projection.positions)[used].any():
        return filters, np.zeros((0, len(bad)))
    # A constant is one more pattern, so that the filters pass nothing of the reference.
    patterns = np.c_[projection.patterns[used], np.ones(used.sum())]
    weighted = np.linalg.solve(projection.background[np.ix_(used, used)], patterns)
    filters[:, used] = (np.linalg.pinv(patterns.T @ weighted, hermitian=True) @ weighted.T)[:-1]

    cleaning = np.eye(len(bad)) - projection.patterns @ filters
    referenced = cleaning - cleaning[used].mean(axis=0)
    front = ~bad & (projection.positions[:, 1] > _FRONT_MM)
    limits = _LEFTOVER_LIMIT * np.sqrt(front.sum()) * projection.usual_swing[front]
    return filters, referenced[front] / limits[:, None]
