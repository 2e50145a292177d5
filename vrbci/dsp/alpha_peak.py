"""The frequency of a person's alpha rhythm."""

import numpy as np

_LEAST_PEAK_HEIGHT = 0.5  # in log power, above the 1/f slope


def find_alpha_peak(frequencies: np.ndarray, power: np.ndarray) -> float | None:
    """Find the frequency from 7 to 13 Hz that stands highest above a spectrum's 1/f slope, if any stands out."""
    log_power = np.log(power + 1e-12)
    in_alpha = (frequencies >= 7) & (frequencies <= 13)
    around_alpha = (frequencies >= 3) & (frequencies <= 25) & ~in_alpha
    slope = np.polyfit(np.log(frequencies[around_alpha]), log_power[around_alpha], 1)
    excess = log_power[in_alpha] - np.polyval(slope, np.log(frequencies[in_alpha]))
    if excess.max() <= _LEAST_PEAK_HEIGHT:
        return None
    # The centre of gravity of what rises above half the peak.
    weights = np.maximum(np.exp(excess) - 0.5 * np.exp(excess.max()), 0)
    return round(float(frequencies[in_alpha] @ weights / weights.sum()), 1)
