"""Matrices that place things in a scene. They act on column vectors, and z is up."""

import numpy as np
from numpy.typing import ArrayLike


def placement(
    shift: ArrayLike = (0, 0, 0), scale: ArrayLike = 1.0, heading: float = 0.0, roll: float = 0.0
) -> np.ndarray:
    """Build the matrix that scales, rolls, turns and then shifts.

    Parameters
    ----------
    shift : array_like, shape (3,)
        Where the origin goes, in the scene's units.
    scale : float or array_like, shape (3,)
        One factor, or one for each axis.
    heading : float
        Degrees clockwise, seen from above.
    roll : float
        Degrees about the y axis.

    Returns
    -------
    ndarray, shape (4, 4)
    """
    angles = np.radians([heading, roll])
    cos_heading, cos_roll = np.cos(angles)
    sin_heading, sin_roll = np.sin(angles)
    about_z = np.array([[cos_heading, sin_heading, 0], [-sin_heading, cos_heading, 0], [0, 0, 1]])
    about_y = np.array([[cos_roll, 0, sin_roll], [0, 1, 0], [-sin_roll, 0, cos_roll]])
    matrix = np.eye(4)
    matrix[:3, :3] = about_z @ about_y * scale
    matrix[:3, 3] = shift
    return matrix
