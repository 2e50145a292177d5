"""Where the eyes are, and what they look like at the electrodes. Positions are (channels, 3), in MNI millimetres."""

import numpy as np

_EYES_MNI = np.array([[-33.0, 62.0, -36.0], [33.0, 62.0, -36.0]])
_NEAREST_MM = 40.0  # closer than this, an eye is no longer like a point
_SIDE_MM = 15.0


def on_forehead(positions: np.ndarray) -> np.ndarray:
    """Tell which electrodes see a blink well: the Fp and AF rows."""
    return (positions[:, 1] > 55) & (positions[:, 2] < 45)


def near_eyes(positions: np.ndarray) -> np.ndarray:
    """Tell which electrodes are on the forehead or the temples, where the eyes' field is strongest."""
    return on_forehead(positions) | ((positions[:, 1] > 10) & (positions[:, 2] < 25))


def _difference(plus: np.ndarray, minus: np.ndarray) -> np.ndarray:
    if not plus.any() or not minus.any():
        return np.zeros(len(plus))
    return plus / plus.sum() - minus / minus.sum()


def eye_leads(positions: np.ndarray, good: np.ndarray) -> np.ndarray:
    """Make weights, (2, channels), for the vertical and the horizontal eye signal. One that the cap lacks is zeros."""
    forehead = good & on_forehead(positions)
    near = good & near_eyes(positions)
    left = near & (positions[:, 0] < -_SIDE_MM)
    right = near & (positions[:, 0] > _SIDE_MM)
    return np.array([_difference(forehead, good & ~near), _difference(left, right)])


def eye_fields(positions: np.ndarray) -> np.ndarray:
    """Give the average-referenced fields, (channels, 3), of both eyes turning together along x, y and z.

    Each eye is a dipole. It lies outside the skull, so a uniform conductor is near enough.
    """
    offsets = positions[:, None] - _EYES_MNI
    distances = np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), _NEAREST_MM)
    fields = (offsets / distances**3).sum(axis=1)
    return fields - fields.mean(axis=0)


def likeness_to_eyes(patterns: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Give the share of each pattern, (channels, patterns), that the eyes' field explains, from 0 to 1."""
    basis = np.linalg.qr(eye_fields(positions))[0]
    centred = patterns - patterns.mean(axis=0)
    return np.square(basis.T @ centred).sum(axis=0) / np.maximum(np.square(centred).sum(axis=0), 1e-30)
