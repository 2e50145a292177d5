"""The three-sphere head: brain, skull and scalp, stretched to fit the template."""

import hashlib
from contextlib import suppress

import numpy as np

from vrbci.errors import UserError
from vrbci.head.grid import load_grid
from vrbci.paths import cache_folder, replacing

# The ellipsoid through the template's electrodes, in MNI millimetres.
CENTRE = np.array([1.0, -16.0, -8.0])
SEMI_AXES = np.array([88.0, 105.0, 110.0])
RADII = (0.87, 0.92, 1.0)
CONDUCTIVITIES = (0.33, 0.0042, 0.33)
SHRINK = 0.95  # brings every voxel inside the inner shell
HEAD_RADIUS_M = 0.1
_TERMS = 90
_CACHE_VERSION = b"lead field 1"


def to_sphere(mni: np.ndarray, project: bool = False) -> np.ndarray:
    """MNI millimetres to the unit head; `project` puts the points on its surface."""
    points = (mni - CENTRE) / SEMI_AXES
    return points / np.linalg.norm(points, axis=-1, keepdims=True) if project else points


def from_sphere(points: np.ndarray) -> np.ndarray:
    return points * SEMI_AXES + CENTRE


def sources_in_sphere(mni: np.ndarray) -> np.ndarray:
    """Where the model puts sources: shrunk a little, and never in the skull."""
    points = SHRINK * to_sphere(mni)
    radius = np.linalg.norm(points, axis=-1, keepdims=True)
    return points * np.minimum(1, (RADII[0] - 0.005) / np.maximum(radius, 1e-9))


def _shell_gains(conductivities: tuple[float, float, float]) -> np.ndarray:
    """Scalp potential of each harmonic, for a unit r^-(n+1) term in the brain."""
    n = np.arange(1, _TERMS + 1)
    # No current leaves the scalp; carry potential and radial current inward through each shell.
    growing, decaying = (n + 1) / (2 * n + 1), n / (2 * n + 1)
    for shell in (1, 0):
        rise, fall = RADII[shell] ** n, RADII[shell] ** -(n + 1.0)
        potential = growing * rise + decaying * fall
        slope = (n * growing * rise - (n + 1) * decaying * fall) * conductivities[shell + 1] / conductivities[shell]
        growing = ((n + 1) * potential + slope) / (2 * n + 1) / rise
        decaying = (n * potential - slope) / (2 * n + 1) / fall
    return 1 / decaying


def dipole_gains(
    electrodes: np.ndarray, dipoles: np.ndarray, conductivities: tuple[float, float, float] = CONDUCTIVITIES
) -> np.ndarray:
    """Scalp potentials in µV per nA·m, (electrodes, dipoles, 3); both inputs in MNI millimetres.

    The exact Legendre series. It is summed here, and tested against MNE's sphere model, because
    importing MNE would delay the first frame and its solver is too slow for a dragged dipole.
    """
    scalp, sources = to_sphere(electrodes, project=True), sources_in_sphere(dipoles)
    depth = np.linalg.norm(sources, axis=1)
    outward = np.where(depth[:, None] > 1e-9, sources / np.maximum(depth, 1e-9)[:, None], [0.0, 0.0, 1.0])
    cosine = scalp @ outward.T
    before, legendre, slope = np.ones_like(cosine), cosine.copy(), np.ones_like(cosine)
    radial, tangential = np.zeros_like(cosine), np.zeros_like(cosine)
    for n, gain in enumerate(_shell_gains(conductivities), start=1):
        weight = gain * depth ** (n - 1)
        radial += (n * weight) * legendre
        tangential += weight * slope
        slope = cosine * slope + (n + 1) * legendre
        before, legendre = legendre, ((2 * n + 1) * cosine * legendre - n * before) / (n + 1)
    gains = (radial - tangential * cosine)[..., None] * outward + tangential[..., None] * scalp[:, None]
    return gains * 1e-3 / (4 * np.pi * conductivities[0] * HEAD_RADIUS_M**2)


def lead_field(electrodes: np.ndarray, conductivities: tuple[float, float, float] = CONDUCTIVITIES) -> np.ndarray:
    """`dipole_gains` at every voxel, (electrodes, 2394, 3), cached on disk."""
    voxels = load_grid().mni
    inputs = np.concatenate([electrodes.ravel(), conductivities, voxels.ravel()])
    path = cache_folder() / f"lead-{hashlib.sha256(_CACHE_VERSION + inputs.tobytes()).hexdigest()[:24]}.npy"
    with suppress(OSError, ValueError, EOFError):
        cached = np.load(path)
        if cached.shape == (len(electrodes), len(voxels), 3):
            return cached
    gains = dipole_gains(electrodes, voxels, conductivities)
    with suppress(OSError, UserError):  # without a cache we are only slower
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as scratch:
            np.save(scratch, gains)
    return gains


class Spheres:
    """The default `HeadModel`: three concentric shells."""

    name = "spheres"

    def lead_field(self, positions: np.ndarray) -> np.ndarray:
        """Give µV for 1 nA·m, (electrodes, 2394, 3), for electrodes in MNI millimetres."""
        return lead_field(positions)


SPHERES = Spheres()
