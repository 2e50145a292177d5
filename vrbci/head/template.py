"""The template head's shape: the ellipsoid through its electrodes. It is geometry, which all head models share."""

import numpy as np

# In MNI millimetres.
CENTRE = np.array([1.0, -16.0, -8.0])
SEMI_AXES = np.array([88.0, 105.0, 110.0])


def to_sphere(mni: np.ndarray, project: bool = False) -> np.ndarray:
    """Carry points from MNI millimetres to the unit head; `project` puts them on its surface."""
    points = (mni - CENTRE) / SEMI_AXES
    if project:
        return points / np.linalg.norm(points, axis=-1, keepdims=True)
    return points


def from_sphere(points: np.ndarray) -> np.ndarray:
    """Carry points from the unit head to MNI millimetres."""
    return points * SEMI_AXES + CENTRE
