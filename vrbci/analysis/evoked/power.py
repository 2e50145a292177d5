"""The band power that events change: against the baseline, or between two conditions."""

import math

import numpy as np

from vrbci.analysis.band_covariance import MapSettings, decibels
from vrbci.analysis.evoked.permutation import p_of_values
from vrbci.analysis.evoked.result import EventMap
from vrbci.analysis.evoked.trials import Trials
from vrbci.head.inverse import Inverse, repair_matrix

_MOST_TIMES = 80
_SMOOTHED_CYCLES = 3
_LEAST_SMOOTHING_SECONDS = 0.25


def map_power(trials: Trials, settings: MapSettings) -> EventMap:
    """Map the change in power through time, and test the change over the whole window."""
    epoch = trials.epoch
    inverse = settings.make_inverse(trials.montage, trials.bad, trials.projection)
    changes = _trial_levels(trials, inverse)
    p = p_of_values(changes, trials.weights)

    centres = np.arange(0, len(epoch.kept), math.ceil(len(epoch.kept) / _MOST_TIMES))
    in_window = epoch.within(epoch.window)[centres]
    in_window[np.abs(epoch.times[centres] - np.mean(epoch.window)).argmin()] = True
    sensors, values = _courses(trials, inverse, centres)
    p_in_time = np.where(in_window, p[:, None], 1.0)
    change = trials.weights @ changes
    return EventMap(trials, settings, inverse, epoch.times[centres], sensors, values, in_window, p_in_time, change)


def _covariance(data: np.ndarray) -> np.ndarray:
    """Give the mean covariance of (trials, channels, samples)."""
    samples = data.transpose(1, 0, 2).reshape(data.shape[1], -1)
    return (samples @ samples.T).astype(float) / samples.shape[1]


def _trial_levels(trials: Trials, inverse: Inverse) -> np.ndarray:
    """Give each trial's power in the window in dB, (trials, voxels). For one condition, less its baseline's."""
    epoch = trials.epoch
    window = trials.data[:, :, epoch.within(epoch.window)]
    if trials.query.is_contrast:
        return _mean_level(window, window.shape[2], inverse)
    # The logarithm of a short stretch's power runs low. So both are cut into pieces of one length,
    # or a window that is longer than its baseline would seem to rise.
    baseline = trials.data[:, :, epoch.within(epoch.baseline)]
    length = min(window.shape[2], baseline.shape[2])
    return _mean_level(window, length, inverse) - _mean_level(baseline, length, inverse)


def _mean_level(data: np.ndarray, length: int, inverse: Inverse) -> np.ndarray:
    starts = np.linspace(0, data.shape[2] - length, round(data.shape[2] / length)).astype(int)
    levels = []
    for trial in data:
        powers = np.array([inverse.activity(_covariance(trial[None, :, start : start + length])) for start in starts])
        levels.append(decibels(powers, np.ones(1)).mean(axis=0))
    return np.array(levels)


def _courses(trials: Trials, inverse: Inverse, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the smoothed change in dB around these samples, at the electrodes and at the voxels."""
    epoch = trials.epoch
    assert epoch.band is not None
    repair = repair_matrix(trials.montage, trials.bad, inverse.head)
    seconds = max(_LEAST_SMOOTHING_SECONDS, _SMOOTHED_CYCLES / float(np.mean(epoch.band)))
    reach = round(seconds * epoch.rate / 2)

    def power(data: np.ndarray) -> np.ndarray:
        covariance = _covariance(data)
        return np.r_[np.diag(repair @ covariance @ repair.T), inverse.activity(covariance)]

    def course(condition: int) -> np.ndarray:
        data = trials.data[trials.conditions == condition]
        return np.array([power(data[:, :, max(0, centre - reach) : centre + reach + 1]) for centre in centres]).T

    if trials.query.is_contrast:
        reference = course(1)
    else:
        reference = power(trials.data[:, :, epoch.within(epoch.baseline)])[:, None]
    change = decibels(course(0), reference)
    return change[: len(trials.montage)], change[len(trials.montage) :]
