"""The signal's trend within one recording. It describes: drift and tiredness make one as well as practice does."""

import numpy as np

from vrbci.analysis.learning import fit_line
from vrbci.analysis.regulation import Estimate

BIN_SECONDS = 5.0
_LEAST_CLEAN_SHARE = 0.3  # of a bin
_FEWEST_BINS = 12


def bin_means(seconds: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Average over 5 s, giving the middles and the means of the bins with enough clean values."""
    bins = (seconds // BIN_SECONDS).astype(int)
    clean = np.isfinite(values)
    counts = np.bincount(bins, clean)
    sums = np.bincount(bins, np.where(clean, values, 0))
    kept = counts > _LEAST_CLEAN_SHARE * np.bincount(bins).max()
    middles = (np.flatnonzero(kept) + 0.5) * BIN_SECONDS
    return middles, sums[kept] / counts[kept]


def fit_trend(z: np.ndarray, tick_seconds: float) -> Estimate | None:
    """Fit a line to the training's values, in z a minute. Under a minute of clean training gives None."""
    if not len(z):
        return None
    seconds_trained, means = bin_means(tick_seconds * np.arange(len(z)), z)
    if len(means) < _FEWEST_BINS:
        return None
    return fit_line(seconds_trained / 60, means)
