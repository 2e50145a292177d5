"""The gallery, the apartment and their furniture."""

import numpy as np

from vrbci.worlds.mesh import OWN, Mesh
from vrbci.worlds.shapes.materials import IRON, WHITE


def painting(number: int) -> Mesh:
    """Build a small framed landscape, different for each number."""
    rng = np.random.default_rng(number)
    sky, far, near = [
        ("#f6c98f", "#b5708a", "#4d4a7a"),
        ("#bfe0f0", "#6fa6a0", "#37705c"),
        ("#2f3b69", "#5d6fb0", "#e9b45a"),
        ("#f4e6c3", "#dd8f5a", "#8d4a38"),
    ][number % 4]
    mesh = Mesh()
    mesh.box((3.3, 0.1, 2.3), (0, 0, -1.15), "#a98340")
    mesh.panel(3, 2, (0, 0.07, 0), sky, lit=False)
    mesh.ball(0.26, (rng.uniform(-1, 1), 0.08, 0.55), "#fff6d8", sides=14, lit=False, scale=(1, 0.02, 1))
    for depth, color, level in ((0.1, far, 0.05), (0.12, near, -0.45)):
        xs = np.linspace(-1.5, 1.5, 7)
        zs = level + rng.uniform(-0.3, 0.3, 7)
        for i in range(6):
            corners = [
                (xs[i], -1),
                (xs[i + 1], -1),
                (xs[i + 1], zs[i + 1]),
                (xs[i], -1),
                (xs[i + 1], zs[i + 1]),
                (xs[i], zs[i]),
            ]
            mesh.add([(x, depth, z) for x, z in corners], color, lit=False)
    return mesh


def wall() -> Mesh:
    """Build a section of gallery wall, with cornice and skirting."""
    mesh = Mesh()
    mesh.box((6.3, 0.3, 4.4), (0, 0, 0), OWN)
    mesh.box((6.3, 0.9, 0.45), (0, 0.2, 4.4), WHITE)
    mesh.box((6.3, 0.4, 0.6), (0, 0, 0), "#9c8672")
    return mesh


def column() -> Mesh:
    """Build a column with a base and a capital."""
    return Mesh().lathe([(0.5, 0), (0.5, 0.25), (0.34, 0.4), (0.29, 4.0), (0.5, 4.4)], WHITE, sides=12)


def vase() -> Mesh:
    """Build a vase on a plinth."""
    mesh = Mesh()
    mesh.box((0.6, 0.6, 0.9), (0, 0, 0), WHITE)
    mesh.lathe([(0.12, 0.9), (0.3, 1.25), (0.1, 1.6), (0.18, 1.72)], OWN)
    return mesh


def room() -> Mesh:
    """Build the living room, with a window, television, stereo, lamp stand and doorway."""
    mesh = Mesh()
    # Walls, ceiling and floorboards
    mesh.panel(8, 3.2, (0, 6, 1.6), "#efe4d2")
    mesh.box((8, 9, 0.1), (0, 1.5, 3.2), "#fbf7ef", lit=False, shade=0.86)
    mesh.panel(9, 3.2, (-4, 1.5, 1.6), "#bfd0c6", heading=90)
    mesh.panel(9, 3.2, (4, 1.5, 1.6), "#e8dcc8", heading=90)
    mesh.panel(8, 3.2, (0, -3, 1.6), "#efe4d2")
    for i in range(20):
        mesh.box((0.4, 9, 0.1), (0.4 * i - 3.8, 1.5, -0.1), "#c09468", shade=0.92 + 0.04 * (i * 7 % 4))
    # Rug, skirting and sideboard
    mesh.post(1.6, 0.015, (0.1, 3.7, 0), "#b0605a", 24)
    mesh.box((8, 0.04, 0.12), (0, 5.97, 0), WHITE)
    mesh.box((3.6, 0.5, 0.5), (-0.1, 5.6, 0), "#6d4c35")
    # Window
    mesh.panel(2, 1.4, (-3.98, 4.3, 1.8), WHITE, heading=90)
    mesh.panel(1.8, 1.2, (-3.96, 4.3, 1.8), "#bfe0f7", heading=90, lit=False)
    # Lamp stand
    mesh.post(0.2, 0.04, (-2.75, 4.7, 0), IRON)
    mesh.post(0.025, 1.5, (-2.75, 4.7, 0), IRON)
    # Television
    mesh.box((1.6, 0.08, 0.95), (-0.8, 5.6, 0.62), "#20242c")
    mesh.box((0.4, 0.2, 0.12), (-0.8, 5.6, 0.5), IRON)
    # Loudspeakers and stereo
    for x in (0.72, 1.56):
        mesh.box((0.28, 0.3, 0.6), (x, 5.55, 0.5), "#2a2e38")
        mesh.ball(0.09, (x, 5.39, 0.7), "#8a93a3", sides=10, scale=(1, 0.2, 1))
    mesh.box((0.5, 0.3, 0.3), (1.14, 5.55, 0.5), "#454b58")
    # Doorway
    mesh.panel(1.15, 2.2, (2.9, 5.98, 1.1), WHITE)
    mesh.panel(0.95, 2.1, (2.9, 5.96, 1.05), "#ffeeb8", lit=False)
    return mesh


def sofa() -> Mesh:
    """Build a sofa with arms."""
    mesh = Mesh()
    mesh.box((2, 0.9, 0.42), (0, 0, 0), OWN)
    mesh.box((2, 0.24, 0.85), (0, -0.4, 0), OWN, shade=0.9)
    mesh.box((0.22, 0.9, 0.62), (-1, 0, 0), OWN)
    mesh.box((0.22, 0.9, 0.62), (1, 0, 0), OWN)
    return mesh


def low_table() -> Mesh:
    """Build a round coffee table."""
    mesh = Mesh()
    mesh.post(0.55, 0.05, (0, 0, 0.34), "#e9d9b0", 18)
    mesh.lathe([(0.26, 0), (0.06, 0.34)], IRON)
    return mesh


def shade() -> Mesh:
    """Build the standing lamp's glowing shade, at its height."""
    return Mesh().lathe([(0.32, 1.42), (0.18, 1.82)], OWN, sides=14, lit=False)


def door() -> Mesh:
    """Build a door that is hinged on the origin."""
    mesh = Mesh()
    mesh.box((0.95, 0.05, 2.1), (-0.475, 0, 0), "#9b6b45")
    mesh.ball(0.04, (-0.85, -0.06, 1.05), "#e8c069")
    return mesh
