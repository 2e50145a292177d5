"""The noise covariance of trials, and an inverse that allows for it."""

import numpy as np

from vrbci.analysis.band_covariance import MapSettings
from vrbci.analysis.evoked.trials import Trials
from vrbci.head.inverse import Inverse
from vrbci.head.montage import Montage

_INDEPENDENT_SAMPLES_A_SECOND = 40
_LEAST_SHRINKAGE = 0.1  # with less, whitening magnifies the head model's errors
_RANK_TOLERANCE = 1e-9


def noise_covariance(trials: Trials) -> np.ndarray:
    """Estimate the noise, (channels, channels) in µV², from the baselines; from whole epochs if there are none.

    It is shrunk toward equal, independent noise, the more the less data there is. It does not depend on the trials'
    conditions or signs, so a permutation test may hold it fixed.
    """
    epoch = trials.epoch
    quiet = trials.data
    if not epoch.note:
        quiet = quiet[:, :, epoch.within(epoch.baseline)]
    samples = np.hstack(list(quiet)).astype(float)
    covariance = samples @ samples.T / samples.shape[1]
    used = trials.used
    independent = _INDEPENDENT_SAMPLES_A_SECOND * samples.shape[1] / epoch.rate
    shrinkage = max(_LEAST_SHRINKAGE, used.sum() / (used.sum() + independent))
    level = max(float(np.diag(covariance)[used].mean()), 1e-12)
    return (1 - shrinkage) * covariance + shrinkage * level * np.diag(used)


def whitened_inverse(
    montage: Montage, settings: MapSettings, noise: np.ndarray, bad: np.ndarray, cleaning: np.ndarray | None = None
) -> Inverse:
    """Build an inverse that trusts each pattern over the electrodes the less, the more noise it holds.

    Parameters
    ----------
    montage : Montage
    settings : MapSettings
        The method, the regularization and the head.
    noise : ndarray, shape (channels, channels)
        The noise covariance. Its scale does not matter.
    bad : ndarray of bool, shape (channels,)
    cleaning : ndarray, shape (channels, channels), optional
        The matrix that the data was cleaned by.

    Returns
    -------
    Inverse
        It takes data that is not whitened.
    """
    used = montage.placed & ~bad
    referencing = np.diag(used) - np.outer(used, used) / used.sum()
    before = referencing if cleaning is None else referencing @ cleaning
    variances, patterns = np.linalg.eigh(before @ noise @ before.T)
    kept = variances > _RANK_TOLERANCE * variances[-1]
    gains = np.sqrt(variances[kept].mean() / variances[kept])
    whitener = (patterns[:, kept] * gains) @ patterns[:, kept].T
    # Like cleaning, whitening is a matrix that both the data and the lead field go through.
    matrix = whitener @ before
    return Inverse(montage, settings.method, settings.regularization, bad, head=settings.head, cleaning=matrix)
