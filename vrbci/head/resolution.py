"""Where a cap localizes well, and where it cannot."""

import numpy as np

from vrbci.head.grid import load_grid
from vrbci.head.inverse import Inverse
from vrbci.head.models.choice import montage_lead_field

NOISE = 0.1  # sensor noise against a typical voxel's scalp signal; its square is the default λ
_SMOOTHING_MM = 9.0
_BATCHES = 12  # all voxels at once would take too much memory


def spread(activity: np.ndarray, peaks: np.ndarray) -> float:
    """Measure how wide blobs are, in mm.

    It is the root mean square distance to the nearest peak, over voxels above half the top.
    """
    strong = activity >= activity.max() / 2
    squared = np.square(load_grid().mni[strong, None] - peaks).sum(2).min(1)
    return float(np.sqrt(np.average(squared, weights=activity[strong])))


def resolution_map(inverse: Inverse, noise: float = NOISE) -> np.ndarray:
    """Measure the distance in mm by which a source at each voxel is missed, with the same sensor noise for all.

    Every voxel gets one dipole of random direction; averaging over neighbours does the work of more draws.
    """
    montage = inverse.montage
    mni = load_grid().mni.astype(np.float32)
    rng = np.random.default_rng(0)
    directions = rng.standard_normal((len(mni), 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    scalp = np.einsum("evk,vk->ev", montage_lead_field(inverse.head, montage), directions)
    scalp += noise * np.median(scalp.std(0)) * rng.standard_normal(scalp.shape)
    kernel = inverse.kernel[:, :, montage.placed].astype(np.float32).transpose(1, 0, 2)
    errors = []
    for voxels in np.array_split(np.arange(len(mni)), _BATCHES):
        found = np.square(kernel @ scalp[:, voxels].astype(np.float32)).sum(0).argmax(0)
        errors.append(np.linalg.norm(mni[found] - mni[voxels], axis=1))
    return load_grid().smoothed(np.concatenate(errors), _SMOOTHING_MM)
