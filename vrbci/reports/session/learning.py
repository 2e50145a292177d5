"""Whether the signal rose over the training time."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

BIN_SECONDS = 5.0
LEVEL = 0.01
_LEAST_CLEAN_SHARE = 0.3  # of a bin
_FEWEST_BINS = 12
_LARGEST_RHO = 0.9


@dataclass(frozen=True)
class Learning:
    """A linear trend, with its 95 % interval and its two-sided p-value."""

    slope: float  # z for each minute of training
    interval: tuple[float, float]
    p: float

    @property
    def shown(self) -> bool:
        """Whether the trend is a significant rise."""
        return self.slope > 0 and self.p < LEVEL


def bin_means(seconds: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Average over 5 s, giving the middles and the means of the bins with enough clean values."""
    bins = (seconds // BIN_SECONDS).astype(int)
    clean = np.isfinite(values)
    counts = np.bincount(bins, clean)
    sums = np.bincount(bins, np.where(clean, values, 0))
    kept = counts > _LEAST_CLEAN_SHARE * np.bincount(bins).max()
    middles = (np.flatnonzero(kept) + 0.5) * BIN_SECONDS
    return middles, sums[kept] / counts[kept]


def fit_trend(minutes: np.ndarray, z: np.ndarray) -> Learning | None:
    """Fit a linear trend, correcting its standard error for AR(1) residuals. Too few bins give None."""
    if len(z) < _FEWEST_BINS:
        return None
    line = stats.linregress(minutes, z)
    residuals = z - line.slope * minutes - line.intercept
    rho = float(np.clip(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-12), 0, _LARGEST_RHO))
    effective_n = len(z) * (1 - rho) / (1 + rho)
    standard_error = line.stderr * np.sqrt(len(z) / effective_n) + 1e-12
    student = stats.t(max(2.0, effective_n - 2))
    margin = float(student.ppf(0.975) * standard_error)
    p = float(2 * student.sf(abs(line.slope) / standard_error))
    return Learning(line.slope, (line.slope - margin, line.slope + margin), p)
