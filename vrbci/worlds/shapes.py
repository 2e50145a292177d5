"""Every prop's shape, in metres, standing on the origin and facing +y."""

from collections.abc import Callable
from functools import cache

import numpy as np

from vrbci.worlds.mesh import OWN, Mesh

WOOD, STONE, IRON, ROOF, GLASS, WHITE, WATER = (
    "#8a6240",
    "#ddd6c8",
    "#39404d",
    "#b4573f",
    "#54708f",
    "#f7f4ee",
    "#6db7e3",
)
# The radius and height of the soft shadow that a shape casts.
SHADOWS = {
    "tree": (2.6, 3.6), "pine": (2.0, 2.6), "house": (6.2, 3), "tall house": (6.4, 4), "fountain": (3.5, 0.6),
    "gazebo": (4, 2), "windmill": (4, 4), "obelisk": (2.2, 2), "bench": (1.2, 0.3), "car": (2.3, 0.2), "tower": (6, 5),
    "lighthouse": (5, 6), "column": (1, 0.6), "vase": (0.8, 0.4), "barrier": (1.7, 0.2), "lamp post": (0.5, 0.3),
    "sofa": (1.3, 0), "low table": (0.9, 0),
}  # fmt: skip


def _tree() -> Mesh:
    mesh = Mesh().lathe([(0.3, 0), (0.17, 2.8)], WOOD, sides=5).ball(1.9, (0, 0, 4.1), OWN, 0.9, rough=0.14)
    return mesh.ball(1.25, (1.15, 0.5, 3.2), OWN, sides=5, rough=0.14, shade=0.92)


def _pine() -> Mesh:
    mesh = Mesh().lathe([(0.24, 0), (0.2, 1.4)], WOOD, sides=4)
    for i, radius in enumerate((1.9, 1.5, 1.0)):
        mesh.lathe([(radius, 1.2 + 1.5 * i), (0, 3.9 + 1.4 * i)], OWN, sides=7, shade=1 + 0.08 * i, heading=25 * i)
    return mesh


def _flowers() -> Mesh:
    mesh = Mesh()
    for x, y, height in ((0, 0, 0.34), (0.3, 0.14, 0.26), (-0.2, 0.26, 0.22)):
        mesh.lathe([(0.03, 0), (0, height)], "#4c8f45", (x, y, 0), 3).lathe(
            [(0, -0.05), (0.075, 0.01), (0, 0.04)], OWN, (x, y, height), 4
        )
    return mesh


def _house(floors: int = 2) -> Mesh:
    height = 3.0 * floors
    mesh = Mesh().box((7.8, 8, height), (0, 0, 0), OWN).box((8.1, 8.8, 2.6), (0, 0, height), ROOF, top=(1, 0))
    mesh.box((0.7, 0.7, 2), (2.2, 1.2, height + 0.9), "#8d4a38").box((7.9, 8.1, 0.5), (0, 0, 0), OWN, shade=0.75)
    for floor, x in np.ndindex(floors, 3):
        door, at = (floor, x) == (0, 1), 2.5 * (x - 1)
        mesh.panel(1.4, 2.5 if door else 1.7, (at, 4.07, 1.25 if door else 1.8 + 2.9 * floor), WHITE)
        mesh.panel(1.1, 2.3 if door else 1.4, (at, 4.12, 1.15 if door else 1.8 + 2.9 * floor), WOOD if door else GLASS)
    return mesh


def _tower() -> Mesh:
    mesh = (
        Mesh()
        .box((6, 6, 17), (0, 0, 0), "#e2cfae")
        .box((7, 7, 0.8), (0, 0, 17), STONE)
        .box((6.4, 6.4, 7), (0, 0, 17.8), "#4f8a82", top=(0, 0))
    )
    for heading in range(0, 360, 90):
        at = np.array([np.sin(np.radians(heading)), np.cos(np.radians(heading)), 0]) * 3.15
        mesh.panel(2.6, 2.6, at + np.array([0, 0, 14]), WHITE, heading=heading).panel(
            1.2, 3, at + np.array([0, 0, 7]), IRON, heading=heading
        )
    return mesh


def _windmill() -> Mesh:
    mesh = (
        Mesh()
        .lathe([(2.7, 0), (1.7, 8.5)], WHITE)
        .lathe([(2.1, 8.5), (0, 11)], ROOF)
        .panel(1.1, 2.1, (0, 2.72, 1.05), WOOD)
    )
    for roll in range(30, 390, 90):
        mesh.box((0.2, 0.15, 5.6), (0, 2.4, 8.2), WOOD, roll=roll).add(
            [[0.1, 0, 1.2], [1.3, 0, 1.2], [1.3, 0, 5.6], [0.1, 0, 1.2], [1.3, 0, 5.6], [0.1, 0, 5.6]],
            "#efe2c4",
            (0, 2.45, 8.2),
            roll=roll,
        )
    return mesh


def _lighthouse() -> Mesh:
    mesh = (
        Mesh()
        .post(2.4, 0.4, (0, 0, 16), IRON)
        .post(1.3, 2, (0, 0, 16.4), "#ffe9a0", lit=False)
        .lathe([(1.8, 18.4), (0, 20)], ROOF)
    )
    for i in range(4):
        mesh.lathe([(3 - 0.32 * i, 4 * i), (2.68 - 0.32 * i, 4 * i + 4)], ("#cf5a48", WHITE)[i % 2], sides=12)
    return mesh


def _gazebo() -> Mesh:
    mesh = (
        Mesh().post(2.9, 0.35, (0, 0, 0), STONE).lathe([(0, 3.1), (3.2, 3.1), (1.1, 4.2), (0, 5.2)], "#4f8a82", sides=8)
    )
    for angle in np.arange(8) * np.pi / 4:
        mesh.post(0.11, 2.8, (2.5 * np.cos(angle), 2.5 * np.sin(angle), 0.35), WHITE, 5)
    return mesh


def _fountain() -> Mesh:
    mesh = (
        Mesh()
        .lathe([(2.8, 0), (2.8, 0.6), (2.5, 0.6), (2.5, 0.3)], STONE, sides=14)
        .post(2.5, 0.45, (0, 0, 0), WATER, 14)
    )
    mesh.lathe([(0.5, 0), (0.25, 1.5), (1.3, 1.9), (0.2, 1.9), (0.15, 2.7), (0.65, 2.9), (0, 2.9)], STONE)
    return mesh.lathe([(0.55, 2.9), (0.3, 3.7), (0, 3.9)], "#bfe6fa")


def _car() -> Mesh:
    mesh = (
        Mesh()
        .box((1.8, 4.1, 0.6), (0, 0, 0.28), OWN, top=(0.96, 0.96))
        .box((1.64, 2.4, 0.55), (0, -0.25, 0.88), "#2f4257", top=(0.84, 0.62))
    )
    mesh.box((1.42, 1.55, 0.06), (0, -0.25, 1.43), OWN).box((1.84, 4.2, 0.14), (0, 0, 0.26), IRON)
    for x in (-1, 1):
        mesh.panel(0.42, 0.15, (0.6 * x, -2.07, 0.68), "#f0805e", lit=False).panel(
            0.36, 0.16, (0.6 * x, 2.07, 0.66), "#fff6d0", lit=False
        )
        for y in (-1.3, 1.3):
            mesh.post(0.34, 0.26, (0.68 * x, y, 0.34), "#22252c", 10, roll=90 * x)
    return mesh


def _barrier() -> Mesh:
    mesh = Mesh().box((0.14, 0.6, 1.3), (-1.4, 0.3, 0), IRON).box((0.14, 0.6, 1.3), (1.4, 0.3, 0), IRON)
    for i, z in np.ndindex(6, 2):
        mesh.box((0.55, 0.1, 0.4), (0.55 * i - 1.375, -0.1, 0.4 + 0.6 * z), ("#ff9f43", WHITE)[(i + z) % 2])
    return mesh


def _deck() -> Mesh:
    mesh = Mesh().post(4, 0.12, (0, 0, 0), "#b58a5c", 16)
    mesh.lathe([(3.95, 0.78), (3.95, 0.86), (3.8, 0.86), (3.8, 0.78)], WOOD, sides=16)
    for angle in np.arange(16) * np.pi / 8:
        mesh.post(0.05, 0.8, (3.87 * np.cos(angle), 3.87 * np.sin(angle), 0), WOOD, 4)
    return mesh


def _painting(number: int) -> Mesh:
    """A small landscape, different for each number."""
    rng = np.random.default_rng(number)
    sky, far, near = [
        ("#f6c98f", "#b5708a", "#4d4a7a"),
        ("#bfe0f0", "#6fa6a0", "#37705c"),
        ("#2f3b69", "#5d6fb0", "#e9b45a"),
        ("#f4e6c3", "#dd8f5a", "#8d4a38"),
    ][number % 4]
    mesh = Mesh().box((3.3, 0.1, 2.3), (0, 0, -1.15), "#a98340").panel(3, 2, (0, 0.07, 0), sky, lit=False)
    mesh.ball(0.26, (rng.uniform(-1, 1), 0.08, 0.55), "#fff6d8", sides=14, lit=False, scale=(1, 0.02, 1))
    for depth, color, level in ((0.1, far, 0.05), (0.12, near, -0.45)):
        xs, zs = np.linspace(-1.5, 1.5, 7), level + rng.uniform(-0.3, 0.3, 7)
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


def _beacon() -> Mesh:
    mesh = (
        Mesh()
        .lathe([(0, 1.2), (0.5, 1.9), (0, 2.6)], OWN, sides=6)
        .lathe([(2.3, 0.1), (2.6, 0.1)], OWN, sides=28, lit=False)
    )
    shaft = Mesh().lathe([(0.42, 0), (0.42, 26)], OWN).corners[:, :3]
    return mesh.add(shaft, OWN, alpha=0.42 * (1 - shaft[:, 2] / 26), lit=False)


def _balloon() -> Mesh:
    profile = [(0.9, 2.6), (2.4, 5), (3.7, 7.2), (4.1, 9), (3.6, 10.9), (2.1, 12.3), (0, 12.8)]
    skin = Mesh().lathe(profile, OWN, sides=16).corners[:, :3].reshape(-1, 3, 3)
    gore = (np.arctan2(skin[..., 1].mean(1), skin[..., 0].mean(1)) // (np.pi / 8)).astype(int) % 4
    mesh = Mesh().box((1.3, 1.3, 0.9), (0, 0, 0), WOOD, top=(1.15, 1.15))
    for number, color in enumerate(("#ff8a4c", "#fff1d0", "#3f8fe0", "#fff1d0")):
        mesh.add(skin[gore == number], color)
    for x, y in np.ndindex(2, 2):
        mesh.post(0.035, 1.9, (1.25 * x - 0.62, 1.25 * y - 0.62, 0.9), IRON, 3)
    return mesh


def _room() -> Mesh:
    mesh = (
        Mesh().panel(8, 3.2, (0, 6, 1.6), "#efe4d2").box((8, 9, 0.1), (0, 1.5, 3.2), "#fbf7ef", lit=False, shade=0.86)
    )
    mesh.panel(9, 3.2, (-4, 1.5, 1.6), "#bfd0c6", heading=90).panel(9, 3.2, (4, 1.5, 1.6), "#e8dcc8", heading=90).panel(
        8, 3.2, (0, -3, 1.6), "#efe4d2"
    )
    for i in range(20):
        mesh.box((0.4, 9, 0.1), (0.4 * i - 3.8, 1.5, -0.1), "#c09468", shade=0.92 + 0.04 * (i * 7 % 4))
    mesh.post(1.6, 0.015, (0.1, 3.7, 0), "#b0605a", 24).box((8, 0.04, 0.12), (0, 5.97, 0), WHITE).box(
        (3.6, 0.5, 0.5), (-0.1, 5.6, 0), "#6d4c35"
    )
    mesh.panel(2, 1.4, (-3.98, 4.3, 1.8), WHITE, heading=90).panel(
        1.8, 1.2, (-3.96, 4.3, 1.8), "#bfe0f7", heading=90, lit=False
    )
    mesh.post(0.2, 0.04, (-2.75, 4.7, 0), IRON).post(0.025, 1.5, (-2.75, 4.7, 0), IRON).box(
        (1.6, 0.08, 0.95), (-0.8, 5.6, 0.62), "#20242c"
    ).box((0.4, 0.2, 0.12), (-0.8, 5.6, 0.5), IRON)
    for x in (0.72, 1.56):
        mesh.box((0.28, 0.3, 0.6), (x, 5.55, 0.5), "#2a2e38").ball(
            0.09, (x, 5.39, 0.7), "#8a93a3", sides=10, scale=(1, 0.2, 1)
        )
    return (
        mesh.box((0.5, 0.3, 0.3), (1.14, 5.55, 0.5), "#454b58")
        .panel(1.15, 2.2, (2.9, 5.98, 1.1), WHITE)
        .panel(0.95, 2.1, (2.9, 5.96, 1.05), "#ffeeb8", lit=False)
    )


def _checker() -> Mesh:
    mesh = Mesh()
    for x, z in (cell for cell in np.ndindex(4, 4) if sum(cell) % 2):
        mesh.panel(0.25, 0.25, (0.25 * x - 0.375, 0, 0.25 * z - 0.375), OWN, lit=False)
    return mesh


def _walker() -> Mesh:
    mesh = (
        Mesh()
        .box((0.42, 0.24, 0.62), (0, 0, 0.88), "#d9694f", top=(1.15, 1))
        .ball(0.13, (0, 0, 1.66), "#5a3d2b", sides=10)
        .post(0.05, 0.1, (0, 0, 1.48), "#e2b48f")
    )
    for side in (-1, 1):
        mesh.box((0.11, 0.13, 0.9), (0.06 * side, 0.14 * side, 0), "#2f3b52", top=(1.7, 1.4)).box(
            (0.1, 0.1, 0.58), (0.24 * side, 0.08, 1.44), "#d9694f", roll=140 * side
        )
    return mesh.post(0.022, 4.2, (-2.1, 0.2, 1.02), "#e9d9b0", 6, roll=90)


_SHAPES: dict[str, Callable[[], Mesh]] = {
    build.__name__[1:]: build
    for build in (_tree, _pine, _flowers, _house, _tower, _windmill, _lighthouse, _gazebo, _fountain, _car)
}
_SHAPES |= {build.__name__[1:]: build for build in (_barrier, _deck, _beacon, _balloon, _room, _walker)}
_SHAPES |= {
    "tall house": lambda: _house(3),
    "patch": lambda: Mesh().add(
        [[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, -1, 0], [1, 1, 0], [-1, 1, 0]], OWN, scale=0.5
    ),
    "disc": lambda: Mesh().lathe([(1, 0), (0, 0)], OWN, sides=32),
    "halo": lambda: Mesh().lathe([(0.94, 0.03), (1, 0.03)], OWN, sides=40, lit=False),
    "gem": lambda: Mesh().lathe([(0, -1.2), (0.8, 0.1), (0.5, 0.6), (0, 0.6)], OWN, sides=6, shade=1.15),
    "orb": lambda: Mesh().ball(1, (0, 0, 0), OWN, sides=16),
    "light": lambda: Mesh().ball(1, (0, 0, 0), OWN, sides=16, lit=False),
    "hill": lambda: Mesh().lathe([(1, 0), (0.72, 0.5), (0.4, 0.86), (0.13, 1), (0, 1)], OWN, sides=12, rough=0.06),
    "mountain": lambda: (
        Mesh()
        .lathe([(1.25, 0), (0.72, 0.32), (0.3, 0.72)], "#77849a", sides=8, rough=0.16)
        .lathe([(0.4, 0.63), (0, 1)], WHITE, sides=7, rough=0.14)
    ),
    "mesa": lambda: (
        Mesh()
        .lathe([(1.25, 0), (1, 0.4), (0.96, 0.75), (0.88, 1)], "#c4794c", sides=9, rough=0.05)
        .lathe([(0.93, 0.99), (0, 0.99)], "#d9a66b", sides=9)
    ),
    "cloud": lambda: (
        Mesh()
        .ball(1, (0, 0, 0), WHITE, 0.4, shade=1.5)
        .ball(0.7, (0.9, 0.2, -0.05), WHITE, 0.4, shade=1.5)
        .ball(0.6, (-0.9, 0, -0.1), WHITE, 0.4, shade=1.5)
    ),
    "obelisk": lambda: (
        Mesh()
        .box((2.6, 2.6, 0.6), (0, 0, 0), STONE)
        .box((1.3, 1.3, 7), (0, 0, 0.6), STONE, top=(0.6, 0.6))
        .box((0.8, 0.8, 0.8), (0, 0, 7.6), "#e8c069", top=(0, 0))
    ),
    "lamp post": lambda: (
        Mesh()
        .lathe([(0.12, 0), (0.05, 0.8), (0.04, 3.4)], IRON, sides=5)
        .box((0.22, 0.22, 0.4), (0, 0, 3.4), "#ffefb8", top=(1.6, 1.6), lit=False)
        .box((0.46, 0.46, 0.2), (0, 0, 3.8), IRON, top=(0, 0))
    ),
    "bench": lambda: (
        Mesh()
        .box((1.7, 0.5, 0.07), (0, 0, 0.42), WOOD)
        .box((1.7, 0.06, 0.36), (0, -0.25, 0.56), WOOD)
        .box((0.08, 0.5, 0.42), (-0.7, 0, 0), IRON)
        .box((0.08, 0.5, 0.42), (0.7, 0, 0), IRON)
    ),
    "wall": lambda: (
        Mesh()
        .box((6.3, 0.3, 4.4), (0, 0, 0), OWN)
        .box((6.3, 0.9, 0.45), (0, 0.2, 4.4), WHITE)
        .box((6.3, 0.4, 0.6), (0, 0, 0), "#9c8672")
    ),
    "column": lambda: Mesh().lathe([(0.5, 0), (0.5, 0.25), (0.34, 0.4), (0.29, 4.0), (0.5, 4.4)], WHITE, sides=12),
    "vase": lambda: (
        Mesh().box((0.6, 0.6, 0.9), (0, 0, 0), WHITE).lathe([(0.12, 0.9), (0.3, 1.25), (0.1, 1.6), (0.18, 1.72)], OWN)
    ),
    "sofa": lambda: (
        Mesh()
        .box((2, 0.9, 0.42), (0, 0, 0), OWN)
        .box((2, 0.24, 0.85), (0, -0.4, 0), OWN, shade=0.9)
        .box((0.22, 0.9, 0.62), (-1, 0, 0), OWN)
        .box((0.22, 0.9, 0.62), (1, 0, 0), OWN)
    ),
    "low table": lambda: Mesh().post(0.55, 0.05, (0, 0, 0.34), "#e9d9b0", 18).lathe([(0.26, 0), (0.06, 0.34)], IRON),
    "shade": lambda: Mesh().lathe([(0.32, 1.42), (0.18, 1.82)], OWN, sides=14, lit=False),
    "checker": _checker,
    "glow": lambda: Mesh().panel(1, 1, (0, 0, 0), OWN, lit=False),
    "door": lambda: (
        Mesh().box((0.95, 0.05, 2.1), (-0.475, 0, 0), "#9b6b45").ball(0.04, (-0.85, -0.06, 1.05), "#e8c069")
    ),
    "rope": lambda: Mesh().box((0.05, 1, 0.04), (0, 0, -0.04), "#5a4630"),
    "signal": lambda: Mesh().box((0.9, 0.2, 1.7), (0, 0.25, -0.85), "#1d2129").post(0.04, 9, (0, 0.25, 0.85), IRON),
    "bird": lambda: Mesh().add(
        [[0, 0.2, 0], [0, -0.2, 0], [-0.9, 0, 0.35], [0, 0.2, 0], [0, -0.2, 0], [0.9, 0, 0.35]], WHITE, lit=False
    ),
}


@cache
def shape(name: str) -> np.ndarray:
    return (_painting(int(name.split()[1])) if name.startswith("painting ") else _SHAPES[name]()).corners
