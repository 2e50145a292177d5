"""A rhythm's envelope with little delay: one complex causal filter (after Smetanin et al. 2020)."""

from functools import lru_cache

import numpy as np

from vrbci.dsp.filters import Band

SECONDS = 0.5


def _typical_spectrum(frequencies: np.ndarray) -> np.ndarray:
    background = 1 / (frequencies + 0.3)
    drift = 1 / (frequencies + 0.05) ** 2
    alpha = 0.3 * np.exp(-0.5 * np.square((frequencies - 10) / 1.5))
    return background + drift + alpha


@lru_cache(maxsize=64)
def envelope_taps(band: Band, rate: float, delay: float) -> np.ndarray:
    """Design weights for the newest samples, oldest first, whose sum has the envelope as its magnitude.

    The envelope is that of `delay` seconds ago. The weights are the least-squares fit to the ideal analytic
    band-pass, weighted by a typical EEG spectrum, so that the few taps are spent on shutting out drift and
    alpha, and not on frequencies where little happens.
    """
    from scipy.linalg import solve_toeplitz

    count = round(max(SECONDS, 2 * delay) * rate)
    frequencies = np.fft.fftfreq(8192, 1 / rate)
    inside = (frequencies >= band[0]) & (frequencies <= band[1])
    power = _typical_spectrum(np.abs(frequencies))
    ideal = 2 * inside * np.exp(-2j * np.pi * frequencies * delay)
    taps = solve_toeplitz(np.fft.ifft(power)[:count].real, np.fft.ifft(power * ideal)[:count])
    return (taps - taps.mean())[::-1].astype(np.complex64)


def analytic(data: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Apply `envelope_taps` at every sample of (channels, samples), giving the complex signal."""
    from scipy.signal import oaconvolve

    return oaconvolve(data, taps[None, ::-1], axes=1)[:, : data.shape[1]]
