"""Houses and landmarks."""

import numpy as np

from vrbci.worlds.mesh import OWN, Mesh
from vrbci.worlds.shapes.materials import GLASS, IRON, ROOF, STONE, WATER, WHITE, WOOD


def house(floors: int = 2) -> Mesh:
    """Build a gabled house with a chimney, a door and three bays of windows."""
    height = 3.0 * floors
    mesh = Mesh()
    mesh.box((7.8, 8, height), (0, 0, 0), OWN)
    mesh.box((8.1, 8.8, 2.6), (0, 0, height), ROOF, top=(1, 0))
    mesh.box((0.7, 0.7, 2), (2.2, 1.2, height + 0.9), "#8d4a38")
    mesh.box((7.9, 8.1, 0.5), (0, 0, 0), OWN, shade=0.75)
    for floor, bay in np.ndindex(floors, 3):
        x = 2.5 * (bay - 1)
        is_door = floor == 0 and bay == 1
        if is_door:
            mesh.panel(1.4, 2.5, (x, 4.07, 1.25), WHITE)
            mesh.panel(1.1, 2.3, (x, 4.12, 1.15), WOOD)
        else:
            z = 1.8 + 2.9 * floor
            mesh.panel(1.4, 1.7, (x, 4.07, z), WHITE)
            mesh.panel(1.1, 1.4, (x, 4.12, z), GLASS)
    return mesh


def tower() -> Mesh:
    """Build a clock tower with a spire."""
    mesh = Mesh()
    mesh.box((6, 6, 17), (0, 0, 0), "#e2cfae")
    mesh.box((7, 7, 0.8), (0, 0, 17), STONE)
    mesh.box((6.4, 6.4, 7), (0, 0, 17.8), "#4f8a82", top=(0, 0))
    for heading in range(0, 360, 90):
        at = np.array([np.sin(np.radians(heading)), np.cos(np.radians(heading)), 0]) * 3.15
        mesh.panel(2.6, 2.6, at + np.array([0, 0, 14]), WHITE, heading=heading)
        mesh.panel(1.2, 3, at + np.array([0, 0, 7]), IRON, heading=heading)
    return mesh


def windmill() -> Mesh:
    """Build a windmill with four sails."""
    mesh = Mesh()
    mesh.lathe([(2.7, 0), (1.7, 8.5)], WHITE)
    mesh.lathe([(2.1, 8.5), (0, 11)], ROOF)
    mesh.panel(1.1, 2.1, (0, 2.72, 1.05), WOOD)
    for roll in range(30, 390, 90):
        mesh.box((0.2, 0.15, 5.6), (0, 2.4, 8.2), WOOD, roll=roll)
        mesh.add(
            [[0.1, 0, 1.2], [1.3, 0, 1.2], [1.3, 0, 5.6], [0.1, 0, 1.2], [1.3, 0, 5.6], [0.1, 0, 5.6]],
            "#efe2c4",
            (0, 2.45, 8.2),
            roll=roll,
        )
    return mesh


def lighthouse() -> Mesh:
    """Build a striped lighthouse with a glowing lantern."""
    mesh = Mesh()
    mesh.post(2.4, 0.4, (0, 0, 16), IRON)
    mesh.post(1.3, 2, (0, 0, 16.4), "#ffe9a0", lit=False)
    mesh.lathe([(1.8, 18.4), (0, 20)], ROOF)
    for i in range(4):
        mesh.lathe([(3 - 0.32 * i, 4 * i), (2.68 - 0.32 * i, 4 * i + 4)], ("#cf5a48", WHITE)[i % 2], sides=12)
    return mesh


def gazebo() -> Mesh:
    """Build a roof on eight posts."""
    mesh = Mesh()
    mesh.post(2.9, 0.35, (0, 0, 0), STONE)
    mesh.lathe([(0, 3.1), (3.2, 3.1), (1.1, 4.2), (0, 5.2)], "#4f8a82", sides=8)
    for angle in np.arange(8) * np.pi / 4:
        mesh.post(0.11, 2.8, (2.5 * np.cos(angle), 2.5 * np.sin(angle), 0.35), WHITE, 5)
    return mesh


def fountain() -> Mesh:
    """Build a tiered fountain in its basin."""
    mesh = Mesh()
    mesh.lathe([(2.8, 0), (2.8, 0.6), (2.5, 0.6), (2.5, 0.3)], STONE, sides=14)
    mesh.post(2.5, 0.45, (0, 0, 0), WATER, 14)
    mesh.lathe([(0.5, 0), (0.25, 1.5), (1.3, 1.9), (0.2, 1.9), (0.15, 2.7), (0.65, 2.9), (0, 2.9)], STONE)
    mesh.lathe([(0.55, 2.9), (0.3, 3.7), (0, 3.9)], "#bfe6fa")
    return mesh


def obelisk() -> Mesh:
    """Build an obelisk with a gilded tip."""
    mesh = Mesh()
    mesh.box((2.6, 2.6, 0.6), (0, 0, 0), STONE)
    mesh.box((1.3, 1.3, 7), (0, 0, 0.6), STONE, top=(0.6, 0.6))
    mesh.box((0.8, 0.8, 0.8), (0, 0, 7.6), "#e8c069", top=(0, 0))
    return mesh


def deck() -> Mesh:
    """Build a round wooden deck with a railing."""
    mesh = Mesh()
    mesh.post(4, 0.12, (0, 0, 0), "#b58a5c", 16)
    mesh.lathe([(3.95, 0.78), (3.95, 0.86), (3.8, 0.86), (3.8, 0.78)], WOOD, sides=16)
    for angle in np.arange(16) * np.pi / 8:
        mesh.post(0.05, 0.8, (3.87 * np.cos(angle), 3.87 * np.sin(angle), 0), WOOD, 4)
    return mesh
