"""The three-sphere head: brain, skull and scalp, stretched to fit the template."""

import numpy as np

from vrbci.dsp.cache import cached_array
from vrbci.head.grid import load_grid
from vrbci.head.template import CENTRE as CENTRE
from vrbci.head.template import SEMI_AXES as SEMI_AXES
from vrbci.head.template import from_sphere as from_sphere
from vrbci.head.template import to_sphere as to_sphere

RADII = (0.87, 0.92, 1.0)  # of brain, skull and scalp
CONDUCTIVITIES = (0.33, 0.0042, 0.33)  # S/m
SHRINK = 0.95  # brings every voxel inside the inner shell
HEAD_RADIUS_M = 0.1
_TERMS = 90
_CACHE_VERSION = b"lead field 1"


def sources_in_sphere(mni: np.ndarray) -> np.ndarray:
    """Place sources in the unit head: shrunk a little, and never in the skull."""
    points = SHRINK * to_sphere(mni)
    radius = np.linalg.norm(points, axis=-1, keepdims=True)
    return points * np.minimum(1, (RADII[0] - 0.005) / np.maximum(radius, 1e-9))


def _shell_gains(conductivities: tuple[float, float, float]) -> np.ndarray:
    """Compute the scalp potential of each harmonic, for a unit r^-(n+1) term in the brain."""
    n = np.arange(1, _TERMS + 1)
    # No current leaves the scalp; carry potential and radial current inward through each shell.
    growing = (n + 1) / (2 * n + 1)
    decaying = n / (2 * n + 1)
    for shell in (1, 0):
        rise = RADII[shell] ** n
        fall = RADII[shell] ** -(n + 1.0)
        potential = growing * rise + decaying * fall
        slope = (n * growing * rise - (n + 1) * decaying * fall) * conductivities[shell + 1] / conductivities[shell]
        growing = ((n + 1) * potential + slope) / (2 * n + 1) / rise
        decaying = (n * potential - slope) / (2 * n + 1) / fall
    return 1 / decaying


def dipole_gains(
    electrodes: np.ndarray, dipoles: np.ndarray, conductivities: tuple[float, float, float] = CONDUCTIVITIES
) -> np.ndarray:
    """Compute scalp potentials in µV per nA·m, (electrodes, dipoles, 3); both inputs in MNI millimetres.

    The exact Legendre series. It is summed here, and tested against MNE's sphere model, because
    importing MNE would delay the first frame and its solver is too slow for a dragged dipole.
    """
    scalp = to_sphere(electrodes, project=True)
    sources = sources_in_sphere(dipoles)
    depth = np.linalg.norm(sources, axis=1)
    outward = np.where(depth[:, None] > 1e-9, sources / np.maximum(depth, 1e-9)[:, None], [0.0, 0.0, 1.0])
    cosine = scalp @ outward.T
    previous = np.ones_like(cosine)
    legendre = cosine.copy()
    slope = np.ones_like(cosine)  # the Legendre polynomial's derivative
    radial = np.zeros_like(cosine)
    tangential = np.zeros_like(cosine)
    for n, gain in enumerate(_shell_gains(conductivities), start=1):
        weight = gain * depth ** (n - 1)
        radial += (n * weight) * legendre
        tangential += weight * slope
        slope = cosine * slope + (n + 1) * legendre
        following = ((2 * n + 1) * cosine * legendre - n * previous) / (n + 1)
        previous = legendre
        legendre = following
    gains = (radial - tangential * cosine)[..., None] * outward + tangential[..., None] * scalp[:, None]
    return gains * 1e-3 / (4 * np.pi * conductivities[0] * HEAD_RADIUS_M**2)


def lead_field(electrodes: np.ndarray, conductivities: tuple[float, float, float] = CONDUCTIVITIES) -> np.ndarray:
    """Give `dipole_gains` at every voxel, (electrodes, 2394, 3), cached on disk."""
    voxels = load_grid().mni
    inputs = np.concatenate([electrodes.ravel(), conductivities, voxels.ravel()])
    key = _CACHE_VERSION + inputs.tobytes()
    shape = (len(electrodes), len(voxels), 3)
    return cached_array("lead", key, shape, lambda: dipole_gains(electrodes, voxels, conductivities))


class Spheres:
    """The default `HeadModel`: three concentric shells."""

    name = "spheres"

    def lead_field(self, positions: np.ndarray) -> np.ndarray:
        """Give µV for 1 nA·m, (electrodes, 2394, 3), for electrodes in MNI millimetres."""
        return lead_field(positions)


SPHERES = Spheres()
