"""From trials to their sources."""

import math

import numpy as np

from vrbci.analysis.band_covariance import MapSettings
from vrbci.analysis.evoked.noise import noise_covariance, whitened_inverse
from vrbci.analysis.evoked.permutation import FEWEST_TO_PASS, p_of_currents
from vrbci.analysis.evoked.power import map_power
from vrbci.analysis.evoked.query import EventQuery
from vrbci.analysis.evoked.result import EventMap
from vrbci.analysis.evoked.trials import Trials
from vrbci.head.inverse import REGULARIZATION, Inverse, repair_matrix

EVOKED_REGULARIZATION = 1 / 9  # the custom for averages: a signal three times its noise

_TESTED_RATE_HZ = 80  # twice the low-pass
_MOST_TESTED_TIMES = 160
_TIMES_AT_ONCE = 256


def usual_regularization(query: EventQuery) -> float:
    """Give the λ that suits a question: more for an average than for band power."""
    return EVOKED_REGULARIZATION if query.band is None else REGULARIZATION


def map_trials(trials: Trials, settings: MapSettings | None = None) -> EventMap:
    """Find the sources of these trials' response through time, and test them.

    Parameters
    ----------
    trials : Trials
        From `read_trials`, or from `gather_trials`.
    settings : MapSettings or None
        The method, the regularization and the head. The band is the query's, and not theirs.

    Returns
    -------
    EventMap
    """
    settings = settings or MapSettings(regularization=usual_regularization(trials.query))
    if trials.query.band is not None:
        return map_power(trials, settings)
    noise = noise_covariance(trials)
    cleaning = None if trials.projection is None else trials.projection.matrix(trials.bad)
    inverse = whitened_inverse(trials.montage, settings, noise, trials.bad, cleaning)
    average = trials.average()
    pieces = np.array_split(average, math.ceil(average.shape[1] / _TIMES_AT_ONCE), axis=1)
    values = np.hstack([np.square(inverse.apply(piece)).sum(axis=1) for piece in pieces])
    in_window = trials.epoch.within(trials.epoch.window)
    p = None if trials.is_averaged else _test_window(trials, inverse, in_window)
    sensors = repair_matrix(trials.montage, trials.bad, settings.head) @ average
    return EventMap(trials, settings, inverse, trials.epoch.times, sensors, values, in_window, p, noise=noise)


def _test_window(trials: Trials, inverse: Inverse, in_window: np.ndarray) -> np.ndarray:
    """Give p for every voxel and sample. Neighbouring samples are alike, so each few share their middle one's test."""
    p = np.ones((len(inverse.kernel), len(in_window)))
    if len(trials.data) < FEWEST_TO_PASS:
        return p
    samples = np.flatnonzero(in_window)
    step = max(1, int(trials.epoch.rate // _TESTED_RATE_HZ), math.ceil(len(samples) / _MOST_TESTED_TIMES))
    tested = np.minimum(samples[::step] + step // 2, samples[-1])
    tested_p = p_of_currents(trials.data[:, :, tested], trials.weights, inverse.kernel)
    p[:, samples] = tested_p[:, np.arange(len(samples)) // step]
    return p
