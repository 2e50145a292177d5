"""Band covariances of a window, from one matrix product.

A decision then depends on its own window alone, so a trial, a cross-validation fold and the live
stream all get the same numbers. It is also faster than filtering the window (benchmarks/filters.py).
"""

from functools import lru_cache

import numpy as np

from vrbci.dsp.filters import Band

TOP_HZ = 47.0
_EDGE_SECONDS = 0.04


def _taper(times: np.ndarray, rise: float, fall: float) -> np.ndarray:
    """Make a flat window with a quarter of a sine at each end. All arguments are in samples."""
    rising = np.sin(np.pi / 2 * np.minimum(1, times / rise))
    falling = np.sin(np.pi / 2 * np.minimum(1, times[::-1] / fall))
    return rising * falling


class Spectra:
    """A tapered Fourier basis for windows of one length.

    Parameters
    ----------
    rate : float
        Samples a second.
    length : int
        Samples in a window.
    lead : int
        How many of the first samples are only a run-up.
    low, high : float
        The frequencies to cover, in Hz.

    Attributes
    ----------
    basis : ndarray, shape (length, 2 × frequencies)
        A cosine and a sine for each frequency. `data @ basis` gives a window's coefficients.
    """

    def __init__(self, rate: float, length: int, lead: int, low: float, high: float) -> None:
        self.step = min(1.0, rate / length)
        self.frequencies = self.step * np.arange(max(1, int(low / self.step)), min(high + 1, 0.48 * rate) / self.step)
        times = np.arange(length - 1) + 0.5
        edge = max(_EDGE_SECONDS * rate, 0.04 * length)
        taper = _taper(times, max(lead, edge), edge)
        phases = 2 * np.pi * times[:, None] * self.frequencies / rate
        waves = np.stack([np.cos(phases), np.sin(phases)], 2) * taper[:, None, None]
        # Differencing first keeps offsets and 1/f drift from leaking into the bands; its gain is then undone.
        difference_gain = 2 * np.sin(np.pi * self.frequencies / rate)
        to_microvolts = np.sqrt(2 * self.step / (rate * taper @ taper))
        waves *= to_microvolts / difference_gain[:, None]
        self.basis = -np.diff(waves.reshape(length - 1, -1), axis=0, prepend=0, append=0)
        self._columns: dict[Band, slice] = {}
        self._masks: dict[tuple[Band, ...], np.ndarray] = {}

    def columns(self, band: Band) -> slice:
        """Give the columns of `data @ basis` that lie in a band."""
        if band not in self._columns:
            first = min(int(np.searchsorted(self.frequencies, band[0] - 1e-6)), len(self.frequencies) - 1)
            last = max(int(np.searchsorted(self.frequencies, band[1] + 1e-6)), first + 1)
            self._columns[band] = slice(2 * first, 2 * last)
        return self._columns[band]

    def masks(self, bands: tuple[Band, ...]) -> np.ndarray:
        """Give (bands, 1, columns), with 1 in each band's own columns."""
        if bands not in self._masks:
            self._masks[bands] = np.zeros((len(bands), 1, self.basis.shape[1]))
            for mask, band in zip(self._masks[bands], bands, strict=True):
                mask[:, self.columns(band)] = 1
        return self._masks[bands]

    def covariances(self, coefficients: np.ndarray, band: Band) -> np.ndarray:
        """Give a band's covariances, (trials, channels, channels) in µV², from `data @ basis`."""
        inside = coefficients[..., self.columns(band)]
        return inside @ inside.swapaxes(-1, -2)


@lru_cache(maxsize=32)
def spectra_for(rate: float, length: int, lead: int = 0, low: float = 1.0, high: float = TOP_HZ) -> Spectra:
    """Give the shared `Spectra` for these arguments."""
    return Spectra(rate, length, lead, low, high)


def shrunk(covariances: np.ndarray, amount: float) -> np.ndarray:
    """Shrink covariances toward a multiple of the identity.

    Flat or average-referenced channels would otherwise make them singular.
    """
    result = np.multiply(covariances, 1 - amount, dtype=float)
    added = np.einsum("...ii->...", covariances)[..., None] * (amount / covariances.shape[-1]) + 1e-12
    np.einsum("...ii->...i", result)[...] += added
    return result
