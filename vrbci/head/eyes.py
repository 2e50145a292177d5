"""Cleaning with the head's help: it says which fields a brain can make, so that they are not taken for the eyes."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from vrbci.dsp.cleaning.eyes import EyeCleaner
from vrbci.dsp.cleaning.learning import Learned, Stretch, learn_eyes, why_cap_is_unfit
from vrbci.head.grid import load_grid
from vrbci.head.models.spheres import dipole_gains
from vrbci.head.montage import Montage

_VOXEL_STEP = 12  # fields are smooth, so a few voxels stand for all
_MIDLINE_VOXEL_STEP = 4
# Against the baseline's own background. More keeps more of the brain, and spreads more of the forehead's noise.
_BRAIN_WEIGHT = 3.0
_MIDLINE_WEIGHT = 20.0


def _field_covariance(electrodes: np.ndarray, voxels: np.ndarray) -> np.ndarray:
    gains = dipole_gains(electrodes, voxels).reshape(len(electrodes), -1)
    gains = gains - gains.mean(axis=0)
    return gains @ gains.T / np.square(gains).sum(axis=1).mean()


@lru_cache(maxsize=4)
def brain_to_keep(montage: Montage) -> np.ndarray | None:
    """Give the covariance, (channels, channels), of what cleaning must spare. None if the cap allows no cleaning.

    The frontal midline counts most. Its field is the nearest to a blink's, and its theta is a common thing to train.
    """
    if why_cap_is_unfit(montage.positions, montage.placed):
        return None
    mni = load_grid().mni
    midline = mni[(np.abs(mni[:, 0]) < 15) & (mni[:, 1] > 5) & (mni[:, 2] > 10)]
    electrodes = montage.positions[montage.placed]
    everywhere = _field_covariance(electrodes, mni[::_VOXEL_STEP])
    frontal = _field_covariance(electrodes, midline[::_MIDLINE_VOXEL_STEP])
    covariance = np.zeros((len(montage), len(montage)))
    covariance[np.ix_(montage.placed, montage.placed)] = _BRAIN_WEIGHT * everywhere + _MIDLINE_WEIGHT * frontal
    return covariance


def find_eyes(montage: Montage, stretches: Sequence[Stretch]) -> Learned:
    """Learn a person's blinks and glances from stretches of this montage's EEG. See `learn_eyes`."""
    return learn_eyes(montage.labels, montage.positions, stretches, brain_to_keep(montage))


def eye_cleaner(montage: Montage, rate: float) -> EyeCleaner:
    """Make the cleaner of blinks and glances for a cap.

    Parameters
    ----------
    montage : Montage
    rate : float
        Samples a second.

    Returns
    -------
    EyeCleaner
        Not yet fitted.
    """
    return EyeCleaner(montage.labels, montage.positions, rate, brain_to_keep(montage))
