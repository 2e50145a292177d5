"""What the eyes alone give away. A glance at a cue is a slow potential, and far larger than any of the brain's."""

from itertools import pairwise

import numpy as np

from vrbci.decoders.interpretable.features import span_weights
from vrbci.decoders.interpretable.permutation import PermutationTest
from vrbci.head.montage import Montage

# In MNI millimetres. This takes in Fp1, Fpz, Fp2, AF7, AF8, F7 and F8, and what lies under them.
_FORWARD_OF_MM = 35
_BELOW_MM = 8
_LEAST_SPREAD_MM = 20  # between electrodes, for their difference to show a direction of gaze
_SPANS = 3
_MOST_DEVIATIONS = 3  # median absolute ones; a few blinks must not drown the glances
# Lax on purpose: thirty trials are few, and to miss the eyes is worse than to lose a slow potential.
_SUSPICION_LEVEL = 0.1


def eye_rows(montage: Montage) -> np.ndarray:
    """Find the electrodes near the eyes, as rows of a montage."""
    _, y, z = montage.positions.T
    return np.flatnonzero((y > _FORWARD_OF_MM) & (z < _BELOW_MM))


def _derivations(positions: np.ndarray) -> np.ndarray:
    """Weigh the eye electrodes for sideways and for vertical gaze: (1 or 2, electrodes)."""
    across, forward, _ = (positions - positions.mean(0)).T
    vertical = forward
    if np.ptp(forward) < _LEAST_SPREAD_MM:
        vertical = np.ones(len(positions))
    weights = [vertical]
    if np.ptp(across) >= _LEAST_SPREAD_MM:
        weights.append(across)
    return np.array([each / np.abs(each).sum() for each in weights])


def gaze_shifts(trials: np.ndarray, montage: Montage, rate: float, lead: float) -> np.ndarray:
    """Measure how far the gaze has moved since the run-up, in each third of a window.

    Parameters
    ----------
    trials : ndarray, shape (trials, channels, samples)
        EEG in µV, with the eyes still in it.
    montage : Montage
    rate : float
        In Hz.
    lead : float
        The seconds of run-up at the start of each trial.

    Returns
    -------
    ndarray, shape (trials, measures)
        In µV. With no electrode near the eyes there are no measures.
    """
    rows = eye_rows(montage)
    if len(rows) == 0:
        return np.empty((len(trials), 0))
    length = trials.shape[2]
    lead_samples = round(lead * rate)
    edges = np.linspace(0, (length - lead_samples) / rate, _SPANS + 1)
    spans = np.transpose([span_weights(span, length, lead_samples, rate) for span in pairwise(edges)])
    shifts = _derivations(montage.positions[rows]) @ (trials[:, rows] @ spans)
    return shifts.reshape(len(trials), -1)


def without_outliers(shifts: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Clip gaze shifts, (trials, measures), to the range of the `usual` ones, and scale them to it."""
    centre = np.median(usual, axis=0)
    deviation = np.median(np.abs(usual - centre), axis=0) + 1e-9
    return np.clip((shifts - centre) / deviation, -_MOST_DEVIATIONS, _MOST_DEVIATIONS)


def follow_the_class(shifts: np.ndarray, classes: np.ndarray) -> bool:
    """Tell whether gaze shifts, (trials, measures), differ between classes, which are given as indices.

    A test of the means notices far sooner than a classifier's accuracy would.
    """
    if shifts.shape[1] == 0:
        return False
    outcome = PermutationTest(classes)(without_outliers(shifts, shifts))
    return bool(outcome.p.min() <= _SUSPICION_LEVEL)
