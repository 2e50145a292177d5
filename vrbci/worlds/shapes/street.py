"""Vehicles, people and what stands along the way."""

import numpy as np

from vrbci.worlds.mesh import OWN, POSITION, Mesh
from vrbci.worlds.shapes.materials import IRON, WHITE, WOOD


def car() -> Mesh:
    """Build a car with its lights on."""
    mesh = Mesh()
    mesh.box((1.8, 4.1, 0.6), (0, 0, 0.28), OWN, top=(0.96, 0.96))
    mesh.box((1.64, 2.4, 0.55), (0, -0.25, 0.88), "#2f4257", top=(0.84, 0.62))
    mesh.box((1.42, 1.55, 0.06), (0, -0.25, 1.43), OWN)
    mesh.box((1.84, 4.2, 0.14), (0, 0, 0.26), IRON)
    for x in (-1, 1):
        mesh.panel(0.42, 0.15, (0.6 * x, -2.07, 0.68), "#f0805e", lit=False)
        mesh.panel(0.36, 0.16, (0.6 * x, 2.07, 0.66), "#fff6d0", lit=False)
        for y in (-1.3, 1.3):
            mesh.post(0.34, 0.26, (0.68 * x, y, 0.34), "#22252c", 10, roll=90 * x)
    return mesh


def barrier() -> Mesh:
    """Build a road barrier of two striped boards."""
    mesh = Mesh()
    mesh.box((0.14, 0.6, 1.3), (-1.4, 0.3, 0), IRON)
    mesh.box((0.14, 0.6, 1.3), (1.4, 0.3, 0), IRON)
    for i, z in np.ndindex(6, 2):
        mesh.box((0.55, 0.1, 0.4), (0.55 * i - 1.375, -0.1, 0.4 + 0.6 * z), ("#ff9f43", WHITE)[(i + z) % 2])
    return mesh


def lamp_post() -> Mesh:
    """Build a street lamp that glows."""
    mesh = Mesh()
    mesh.lathe([(0.12, 0), (0.05, 0.8), (0.04, 3.4)], IRON, sides=5)
    mesh.box((0.22, 0.22, 0.4), (0, 0, 3.4), "#ffefb8", top=(1.6, 1.6), lit=False)
    mesh.box((0.46, 0.46, 0.2), (0, 0, 3.8), IRON, top=(0, 0))
    return mesh


def bench() -> Mesh:
    """Build a park bench."""
    mesh = Mesh()
    mesh.box((1.7, 0.5, 0.07), (0, 0, 0.42), WOOD)
    mesh.box((1.7, 0.06, 0.36), (0, -0.25, 0.56), WOOD)
    mesh.box((0.08, 0.5, 0.42), (-0.7, 0, 0), IRON)
    mesh.box((0.08, 0.5, 0.42), (0.7, 0, 0), IRON)
    return mesh


def signal() -> Mesh:
    """Build a traffic light's housing, which hangs from a pole."""
    mesh = Mesh()
    mesh.box((0.9, 0.2, 1.7), (0, 0.25, -0.85), "#1d2129")
    mesh.post(0.04, 9, (0, 0.25, 0.85), IRON)
    return mesh


def balloon() -> Mesh:
    """Build a striped hot-air balloon and its basket."""
    profile = [(0.9, 2.6), (2.4, 5), (3.7, 7.2), (4.1, 9), (3.6, 10.9), (2.1, 12.3), (0, 12.8)]
    skin = Mesh().lathe(profile, OWN, sides=16).corners[:, POSITION].reshape(-1, 3, 3)
    gore = (np.arctan2(skin[..., 1].mean(1), skin[..., 0].mean(1)) // (np.pi / 8)).astype(int) % 4
    mesh = Mesh()
    mesh.box((1.3, 1.3, 0.9), (0, 0, 0), WOOD, top=(1.15, 1.15))
    for number, color in enumerate(("#ff8a4c", "#fff1d0", "#3f8fe0", "#fff1d0")):
        mesh.add(skin[gore == number], color)
    for x, y in np.ndindex(2, 2):
        mesh.post(0.035, 1.9, (1.25 * x - 0.62, 1.25 * y - 0.62, 0.9), IRON, 3)
    return mesh


def walker() -> Mesh:
    """Build a tightrope walker with a pole."""
    mesh = Mesh()
    mesh.box((0.42, 0.24, 0.62), (0, 0, 0.88), "#d9694f", top=(1.15, 1))
    mesh.ball(0.13, (0, 0, 1.66), "#5a3d2b", sides=10)
    mesh.post(0.05, 0.1, (0, 0, 1.48), "#e2b48f")
    for side in (-1, 1):
        mesh.box((0.11, 0.13, 0.9), (0.06 * side, 0.14 * side, 0), "#2f3b52", top=(1.7, 1.4))
        mesh.box((0.1, 0.1, 0.58), (0.24 * side, 0.08, 1.44), "#d9694f", roll=140 * side)
    mesh.post(0.022, 4.2, (-2.1, 0.2, 1.02), "#e9d9b0", 6, roll=90)
    return mesh


def rope() -> Mesh:
    """Build a length of 1 of rope along y, with its top at z = 0."""
    return Mesh().box((0.05, 1, 0.04), (0, 0, -0.04), "#5a4630")
