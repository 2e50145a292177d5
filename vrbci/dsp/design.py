"""SciPy's filter designs, as second-order sections of shape (sections, 6).

Importing scipy.signal would double the wait for the first map, even in the background. So it is
imported only for a design that this computer has not made before, and each design is kept on disk.
"""

from functools import lru_cache

import numpy as np

from vrbci.dsp.cache import cached_array

_NOTCH_WIDTH_HZ = 3.0
_SLOPE_STEP_HZ = 0.01


def _key(*numbers: float) -> bytes:
    return np.array(numbers, float).tobytes()


@lru_cache(maxsize=256)
def butterworth(low: float | None, high: float | None, rate: float, order: int) -> np.ndarray:
    """Design a Butterworth filter. Edges are in Hz; leave one out for a high-pass or a low-pass."""

    def design() -> np.ndarray:
        from scipy import signal

        if not low:
            return signal.butter(order, high, "lowpass", fs=rate, output="sos")
        if not high:
            return signal.butter(order, low, "highpass", fs=rate, output="sos")
        return signal.butter(order, (low, high), "bandpass", fs=rate, output="sos")

    sections = order if low and high else (order + 1) // 2
    return cached_array("butterworth", _key(low or 0, high or 0, rate, order), (sections, 6), design)


def notches(frequencies: tuple[float, ...], rate: float) -> np.ndarray:
    """Design notches that remove mains hum at these frequencies, in Hz, and their second harmonics."""
    tones = [harmonic * frequency for frequency in frequencies for harmonic in (1, 2)]
    tones = [tone for tone in tones if tone < 0.49 * rate]

    def design() -> np.ndarray:
        from scipy import signal

        sections = [np.concatenate(signal.iirnotch(tone, tone / _NOTCH_WIDTH_HZ, rate)) for tone in tones]
        return np.reshape(sections, (-1, 6))

    return cached_array("notches", _key(_NOTCH_WIDTH_HZ, rate, *tones), (len(tones), 6), design)


def response(sections: np.ndarray, frequencies: np.ndarray, rate: float) -> np.ndarray:
    """Give a filter's complex gain at each frequency, in Hz."""
    from scipy import signal

    return signal.sosfreqz(sections, frequencies, fs=rate)[1]


def group_delay(sections: np.ndarray, frequency: float, rate: float) -> float:
    """Give the seconds by which a filter delays the envelope of a rhythm at this frequency."""

    def phase_slope() -> np.ndarray:
        below, above = response(sections, frequency + np.array([-_SLOPE_STEP_HZ, _SLOPE_STEP_HZ]), rate)
        return np.asarray(-np.angle(above / below) / (2 * np.pi * 2 * _SLOPE_STEP_HZ))

    return float(cached_array("delay", _key(frequency, rate, *sections.ravel()), (), phase_slope))
