"""Goals, rewards and stimuli."""

import numpy as np

from vrbci.worlds.mesh import OWN, POSITION, Mesh


def beacon() -> Mesh:
    """Build a goal: a diamond in a ring, under a fading shaft of light."""
    mesh = Mesh()
    mesh.lathe([(0, 1.2), (0.5, 1.9), (0, 2.6)], OWN, sides=6)
    mesh.lathe([(2.3, 0.1), (2.6, 0.1)], OWN, sides=28, lit=False)
    shaft = Mesh().lathe([(0.42, 0), (0.42, 26)], OWN).corners[:, POSITION]
    mesh.add(shaft, OWN, alpha=0.42 * (1 - shaft[:, 2] / 26), lit=False)
    return mesh


def halo() -> Mesh:
    """Build a thin glowing ring of radius 1, just above the ground."""
    return Mesh().lathe([(0.94, 0.03), (1, 0.03)], OWN, sides=40, lit=False)


def gem() -> Mesh:
    """Build a cut gem."""
    return Mesh().lathe([(0, -1.2), (0.8, 0.1), (0.5, 0.6), (0, 0.6)], OWN, sides=6, shade=1.15)


def orb() -> Mesh:
    """Build a lit ball of radius 1."""
    return Mesh().ball(1, (0, 0, 0), OWN, sides=16)


def light() -> Mesh:
    """Build a glowing ball of radius 1."""
    return Mesh().ball(1, (0, 0, 0), OWN, sides=16, lit=False)


def checker() -> Mesh:
    """Build half the squares of a 4 × 4 checkerboard, 1 across."""
    mesh = Mesh()
    for x, z in np.ndindex(4, 4):
        if (x + z) % 2:
            mesh.panel(0.25, 0.25, (0.25 * x - 0.375, 0, 0.25 * z - 0.375), OWN, lit=False)
    return mesh


def glow() -> Mesh:
    """Build a glowing upright square, 1 across."""
    return Mesh().panel(1, 1, (0, 0, 0), OWN, lit=False)
