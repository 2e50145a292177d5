"""Plants, land and sky."""

from vrbci.worlds.mesh import OWN, Mesh
from vrbci.worlds.shapes.materials import WHITE, WOOD


def tree() -> Mesh:
    """Build a broad tree with two clumps of leaves."""
    mesh = Mesh()
    mesh.lathe([(0.3, 0), (0.17, 2.8)], WOOD, sides=5)
    mesh.ball(1.9, (0, 0, 4.1), OWN, 0.9, rough=0.14)
    mesh.ball(1.25, (1.15, 0.5, 3.2), OWN, sides=5, rough=0.14, shade=0.92)
    return mesh


def pine() -> Mesh:
    """Build a pine with three tiers."""
    mesh = Mesh()
    mesh.lathe([(0.24, 0), (0.2, 1.4)], WOOD, sides=4)
    for i, radius in enumerate((1.9, 1.5, 1.0)):
        mesh.lathe([(radius, 1.2 + 1.5 * i), (0, 3.9 + 1.4 * i)], OWN, sides=7, shade=1 + 0.08 * i, heading=25 * i)
    return mesh


def flowers() -> Mesh:
    """Build three flowers on their stalks."""
    mesh = Mesh()
    for x, y, height in ((0, 0, 0.34), (0.3, 0.14, 0.26), (-0.2, 0.26, 0.22)):
        mesh.lathe([(0.03, 0), (0, height)], "#4c8f45", (x, y, 0), 3)
        mesh.lathe([(0, -0.05), (0.075, 0.01), (0, 0.04)], OWN, (x, y, height), 4)
    return mesh


def hill() -> Mesh:
    """Build a rounded hill of radius and height 1."""
    return Mesh().lathe([(1, 0), (0.72, 0.5), (0.4, 0.86), (0.13, 1), (0, 1)], OWN, sides=12, rough=0.06)


def mountain() -> Mesh:
    """Build a snow-capped mountain of height 1."""
    mesh = Mesh()
    mesh.lathe([(1.25, 0), (0.72, 0.32), (0.3, 0.72)], "#77849a", sides=8, rough=0.16)
    mesh.lathe([(0.4, 0.63), (0, 1)], WHITE, sides=7, rough=0.14)
    return mesh


def mesa() -> Mesh:
    """Build a flat-topped rock of height 1."""
    mesh = Mesh()
    mesh.lathe([(1.25, 0), (1, 0.4), (0.96, 0.75), (0.88, 1)], "#c4794c", sides=9, rough=0.05)
    mesh.lathe([(0.93, 0.99), (0, 0.99)], "#d9a66b", sides=9)
    return mesh


def cloud() -> Mesh:
    """Build a cloud of three flattened balls."""
    mesh = Mesh()
    mesh.ball(1, (0, 0, 0), WHITE, 0.4, shade=1.5)
    mesh.ball(0.7, (0.9, 0.2, -0.05), WHITE, 0.4, shade=1.5)
    mesh.ball(0.6, (-0.9, 0, -0.1), WHITE, 0.4, shade=1.5)
    return mesh


def bird() -> Mesh:
    """Build two wings in a V."""
    return Mesh().add(
        [[0, 0.2, 0], [0, -0.2, 0], [-0.9, 0, 0.35], [0, 0.2, 0], [0, -0.2, 0], [0.9, 0, 0.35]], WHITE, lit=False
    )


def patch() -> Mesh:
    """Build a square of ground, 1 across."""
    return Mesh().add([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, -1, 0], [1, 1, 0], [-1, 1, 0]], OWN, scale=0.5)


def disc() -> Mesh:
    """Build a circle of ground, of radius 1."""
    return Mesh().lathe([(1, 0), (0, 0)], OWN, sides=32)
