"""What a walk passes and arrives at."""

import numpy as np

from vrbci.worlds.mesh import OWN, Mesh
from vrbci.worlds.shapes.materials import IRON, ROOF, STONE, WATER, WHITE, WOOD

_LEAF = "#4c8f45"
_BLOSSOM = "#f3aec4"
_BRONZE = "#5f9488"
_ORANGE = "#ff9f43"


def signpost() -> Mesh:
    """Build a post with an arm that points each way."""
    mesh = Mesh().post(0.07, 2.3, (0, 0, 0), WOOD, 5)
    outline = np.array([[0, 0, -0.13], [0.75, 0, -0.13], [0.95, 0, 0], [0.75, 0, 0.13], [0, 0, 0.13]])
    arm = outline[[0, 1, 2, 0, 2, 3, 0, 3, 4]]
    for side in (-1, 1):
        mesh.add(arm * [side, 1, 1], WHITE, (0.05 * side, 0.08, 1.95))
    return mesh


def bush() -> Mesh:
    """Build a low round bush."""
    return Mesh().ball(0.8, (0, 0, 0.4), OWN, 0.75, sides=6, rough=0.12)


def boat() -> Mesh:
    """Build a dinghy with two sails."""
    mesh = Mesh().box((1.0, 3.2, 0.6), (0, 0, 0), WOOD, top=(1.5, 1.3))
    mesh.add([[0, 0.3, 0.9], [0, -1.9, 0.9], [0, 0.3, 5.2]], WHITE, shade=1.15)
    mesh.add([[0, 0.5, 0.8], [0, 2.0, 0.8], [0, 0.5, 4.4]], OWN)
    return mesh


def cherry_tree() -> Mesh:
    """Build a wide tree in blossom, over its fallen petals."""
    mesh = Mesh().lathe([(0.42, 0), (0.22, 2.8)], "#6b4a36", sides=6)
    mesh.lathe([(2.9, 0.07), (0, 0.07)], "#f6cfda", sides=11)
    mesh.ball(2.1, (0, 0, 4.3), _BLOSSOM, 0.8, rough=0.14)
    mesh.ball(1.5, (1.9, 0.4, 3.3), _BLOSSOM, 0.8, sides=5, rough=0.14, shade=1.06)
    mesh.ball(1.4, (-1.9, 0.3, 3.4), _BLOSSOM, 0.8, sides=5, rough=0.14, shade=0.95)
    return mesh


def duck_pond() -> Mesh:
    """Build a pond with a stone rim, reeds and three ducks."""
    mesh = Mesh().lathe([(3.6, 0), (3.5, 0.22), (3.2, 0.22)], STONE, sides=12)
    mesh.lathe([(3.25, 0.18), (0, 0.18)], WATER, sides=12)
    for x, y, size in ((-1.2, 1.2, 1.5), (0.5, 1.9, 1.0), (1.5, 0.2, 1.3)):
        mesh.ball(0.36 * size, (x, y, 0.2 + 0.14 * size), WHITE, 0.65, sides=5)
        mesh.ball(0.17 * size, (x + 0.27 * size, y, 0.2 + 0.52 * size), WHITE, sides=4)
        mesh.lathe([(0.07 * size, 0), (0, 0.2 * size)], _ORANGE, (x + 0.4 * size, y, 0.2 + 0.5 * size), 3, roll=90)
    for number, x in enumerate(np.linspace(-1.9, 1.9, 9)):
        mesh.lathe([(0.13, 0), (0, 1.5 + 0.35 * (number % 3))], _LEAF, (x, -2.6 + 0.2 * x**2, 0.1), 3)
    return mesh


def well() -> Mesh:
    """Build a stone well with a roof and a bucket."""
    mesh = Mesh().lathe([(1.2, 0), (1.2, 0.9), (0.95, 0.9), (0.95, 0.6)], "#b9b2a6", rough=0.03)
    mesh.lathe([(1.0, 0.7), (0, 0.7)], WATER)
    for side in (-1, 1):
        mesh.post(0.08, 1.7, (1.05 * side, 0, 0.9), WOOD, 4)
    mesh.box((2.9, 2.0, 0.9), (0, 0, 2.5), ROOF, top=(1, 0))
    mesh.post(0.015, 0.8, (0, 0, 1.7), IRON, 3)
    mesh.lathe([(0.15, 0), (0.2, 0.32)], WOOD, (0, 0, 1.4), 6)
    return mesh


def statue() -> Mesh:
    """Build a bronze figure that holds up a golden ball, on a plinth."""
    mesh = Mesh().box((2.4, 2.4, 0.35), (0, 0, 0), STONE)
    mesh.box((1.4, 1.4, 1.3), (0, 0, 0.35), STONE, top=(0.85, 0.85))
    mesh.lathe([(0.52, 1.65), (0.27, 2.9), (0.38, 3.5), (0.1, 3.7)], _BRONZE, sides=7)
    mesh.ball(0.22, (0, 0, 3.9), _BRONZE, sides=6)
    mesh.post(0.09, 1.0, (0.3, 0, 3.45), _BRONZE, 4, roll=25)
    mesh.post(0.09, 0.9, (-0.33, 0, 3.5), _BRONZE, 4, roll=-160)
    mesh.ball(0.24, (0.8, 0, 4.5), "#e8c069", sides=6)
    return mesh


def rose_arch() -> Mesh:
    """Build an arch of leaves and roses."""
    mesh = Mesh()
    angles = np.linspace(0, np.pi, 7)
    bow = np.c_[1.7 * np.cos(angles), 2.1 + 1.6 * np.sin(angles)]
    legs = [(x, z) for x in (-1.7, 1.7) for z in (0.4, 1.25)]
    for number, (x, z) in enumerate([*bow, *legs]):
        mesh.ball(0.58, (x, 0, z), _LEAF, sides=5, rough=0.12)
        color = ("#ff6f9c", WHITE)[number % 3 == 0]
        mesh.ball(0.2, (x + 0.15 * (-1) ** number, 0.5, z + 0.1), color, sides=3, shade=1.15)
    return mesh


def market_stall() -> Mesh:
    """Build a fruit stall under a striped awning."""
    mesh = Mesh().box((3.4, 1.3, 0.9), (0, 0.3, 0), WOOD)
    for side in (-1, 1):
        mesh.post(0.05, 2.4, (1.7 * side, 0, 0), WOOD, 4)
    for stripe in range(6):
        mesh.box((0.65, 2.4, 0.7), (0.65 * stripe - 1.625, 0, 2.3), ("#d9694f", WHITE)[stripe % 2], top=(1, 0))
    for number, color in enumerate((_ORANGE, "#ffd84d", "#8fc25a", "#b79bff")):
        mesh.box((0.7, 0.9, 0.3), (0.8 * number - 1.2, 0.4, 0.9), color, top=(0.6, 0.5))
    return mesh


def cafe() -> Mesh:
    """Build two tables with stools, under parasols."""
    mesh = Mesh()
    for x, y, color in ((-1.5, 0.5, "#e8c069"), (1.5, -0.5, "#5d9fd0")):
        mesh.post(0.04, 2.5, (x, y, 0), IRON, 4)
        mesh.lathe([(1.55, 2.15), (1.55, 2.3), (0, 3.0)], color, (x, y, 0), 8)
        mesh.post(0.6, 0.07, (x, y, 0.75), WHITE)
        for side in (-1, 1):
            mesh.post(0.22, 0.48, (x + 0.95 * side, y, 0), WOOD, 5)
    return mesh
