"""Coherence and lagged coherence between two places (Pascual-Marqui 2007)."""

import numpy as np

_POWER_FLOOR = 1e-24


def coherence(cross: np.ndarray, first_power: np.ndarray, second_power: np.ndarray, lagged: bool) -> np.ndarray:
    """Give the squared coherence of two places, each of which may have several components.

    For one component each, with coherency c, it is |c|², or Im(c)² / (1 − Re(c)²) if `lagged`. For more, the squares
    are summed over all pairs, so that it does not matter how a place's components are rotated.

    Parameters
    ----------
    cross : ndarray of complex, shape (first's components, second's components, …)
        Mean cross-products.
    first_power, second_power : ndarray, shape (…)
        Each place's mean power, summed over its components.
    lagged : bool
        Whether to leave out what is in phase, as all is that one source sends to both places.

    Returns
    -------
    ndarray, shape (…)
        From 0 to 1.
    """
    total = first_power * second_power + _POWER_FLOOR
    in_phase = np.square(cross.real).sum(axis=(0, 1)) / total
    out_of_phase = np.square(cross.imag).sum(axis=(0, 1)) / total
    if not lagged:
        return in_phase + out_of_phase
    return out_of_phase / np.maximum(1 - in_phase, 1e-9)
