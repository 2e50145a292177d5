"""Permutation tests, corrected by the largest statistic over all that is tested (Nichols and Holmes 2002).

One condition is tested by flipping its trials' signs, and two by shuffling them between the conditions. A statistic is
a squared mean over the trials' mean square, which no permutation changes. It rises and falls with t².
"""

import numpy as np

LEVEL = 0.01
PERMUTATIONS = 999
FEWEST_TO_PASS = 8  # trials: with n of them, 2 in 2ⁿ flips of sign tie with the truth

_SEED = 0
_TIE_TOLERANCE = 1e-4  # single precision must not split a tie in the finding's favour
_BATCH = 125  # permutations at a time, so that their currents stay in the processor's cache


def _permuted_weights(weights: np.ndarray) -> np.ndarray:
    """Give (permutations + 1, trials) weights. The first row is the true one."""
    random = np.random.default_rng(_SEED)
    rows = np.tile(weights, (PERMUTATIONS, 1))
    if (weights < 0).any():
        rows = random.permuted(rows, axis=1)
    else:
        rows *= random.choice([-1, 1], rows.shape)
    return np.vstack([weights, rows]).astype(np.float32)


def _centred(data: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Take out what two conditions share, which would only swell the mean square."""
    if (weights < 0).any():
        data = data - data.mean(axis=0)
    return data.astype(np.float32)


def _p_values(observed: np.ndarray, largest: np.ndarray) -> np.ndarray:
    """Give the share of permutations, the true one included, whose largest statistic reaches each observed one."""
    below = np.searchsorted(np.sort(largest), observed * (1 - _TIE_TOLERANCE))
    return 1 - below / len(largest)


def p_of_values(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Test one value for each trial and voxel.

    Parameters
    ----------
    values : ndarray, shape (trials, voxels)
    weights : ndarray, shape (trials,)
        Those of the average; negative for the second of two conditions.

    Returns
    -------
    ndarray, shape (voxels,)
        p, corrected over the voxels.
    """
    values = _centred(values, weights)
    mean_square = np.maximum(np.square(values).mean(axis=0), 1e-20)
    statistics = np.square(_permuted_weights(weights) @ values) / mean_square
    return _p_values(statistics[0], statistics.max(axis=1))


def p_of_currents(data: np.ndarray, weights: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """Test the size of the average's current, at each voxel and time.

    The inverse is linear, so trials are permuted at the electrodes, and only their averages are carried to the voxels.

    Parameters
    ----------
    data : ndarray, shape (trials, channels, times)
    weights : ndarray, shape (trials,)
        Those of the average; negative for the second of two conditions.
    kernel : ndarray, shape (voxels, 3, channels)

    Returns
    -------
    ndarray, shape (voxels, times)
        p, corrected over the voxels and the times.
    """
    data = _centred(data, weights)
    permuted = _permuted_weights(weights)
    by_axis = kernel.transpose(2, 1, 0).reshape(kernel.shape[2], -1)
    by_axis = (by_axis / np.abs(by_axis).max()).astype(np.float32)
    observed = np.zeros((len(kernel), data.shape[2]))
    largest = np.zeros(len(permuted))
    for time in range(data.shape[2]):
        moment = np.ascontiguousarray(data[:, :, time])
        # This factor has the trials' sum of squares, in no more rows than there are channels.
        mean_square = _power(np.linalg.qr(moment).R, by_axis).sum(axis=0) / len(moment)
        scale = 1 / np.maximum(mean_square, 1e-20)
        averages = permuted @ moment
        observed[:, time] = _power(averages[:1], by_axis)[0] * scale
        for start in range(0, len(averages), _BATCH):
            batch = slice(start, start + _BATCH)
            statistics = _power(averages[batch], by_axis) * scale
            largest[batch] = np.maximum(largest[batch], statistics.max(axis=1))
    return _p_values(observed, largest)


def _power(scalps: np.ndarray, by_axis: np.ndarray) -> np.ndarray:
    """Give each voxel's squared current, (rows, voxels), for (rows, channels)."""
    currents = scalps @ by_axis
    np.square(currents, out=currents)
    return currents.reshape(len(scalps), 3, -1).sum(axis=1)
