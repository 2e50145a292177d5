"""What several places are furnished with: trees, flowers, houses, paths and a horizon.

A seed stands for one world, so the order of the random draws must not change.
"""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from vrbci.worlds.props import Prop

LEAF_COLORS = ("#5fa04a", "#4c8f45", "#79b052", "#6aa85a", "#d9a441", "#e9a3b8")
PETAL_COLORS = ("#ffd84d", "#ff8fb1", "#ffffff", "#b79bff", "#ff9f43")
_WALL_COLORS = ("#f0d9b5", "#e3a587", "#bcd3dd", "#f3e7cf", "#cfd9b4", "#e8c069", "#d7b8cf")
_LEAF_SHARES = (0.25, 0.25, 0.2, 0.16, 0.07, 0.07)
_PINE_SHARE = 0.4


def wall_color(rng: Generator) -> str:
    """Draw a colour for a house or a car."""
    return str(rng.choice(_WALL_COLORS))


def trees(rng: Generator, points: np.ndarray, scale: float = 1.0) -> list[Prop]:
    """Plant a pine or a leafy tree at each of the points, (count, 2)."""
    props = []
    for x, y in points:
        if rng.random() < _PINE_SHARE:
            shape = "pine"
            color = "#3f7d52"
        else:
            shape = "tree"
            color = str(rng.choice(LEAF_COLORS, p=_LEAF_SHARES))
        size = scale * rng.uniform(0.8, 1.35)
        props.append(Prop(shape, x, y, size=size, heading=rng.uniform(0, 360), color=color, solid=0.35))
    return props


def flowers(rng: Generator, points: np.ndarray) -> list[Prop]:
    """Plant a clump of flowers at each of the points, (count, 2)."""
    props = []
    for x, y in points:
        size = rng.uniform(0.8, 1.4)
        heading = rng.uniform(0, 360)
        props.append(Prop("flowers", x, y, size=size, heading=heading, color=str(rng.choice(PETAL_COLORS))))
    return props


def cottages(rng: Generator, points: np.ndarray) -> list[Prop]:
    """Build a small house at each of the points, (count, 2), facing any way."""
    return [Prop("house", x, y, size=0.8, heading=x * 9, color=wall_color(rng)) for x, y in points]


def ring(rng: Generator, count: int, near: float, far: float) -> np.ndarray:
    """Scatter points, (count, 2), all round the origin, between two distances."""
    angles = (np.arange(count) + rng.uniform(0, 0.8, count)) * 2 * np.pi / count
    radii = rng.uniform(near, far, count)
    return np.c_[radii * np.sin(angles), radii * np.cos(angles)]


def horizon(rng: Generator, centre_y: float = 0.0, radius: float = 330) -> list[Prop]:
    """Ring a place with hills and clouds, and with mountains from `radius` on."""
    props = []
    for x, y in ring(rng, 16, 0.55 * radius, 0.7 * radius):
        hill_size = (70, 55, rng.uniform(14, 30))
        props.append(Prop("hill", x, y + centre_y, size=hill_size, heading=rng.uniform(0, 360), color="#6da05a"))
    for x, y in ring(rng, 20, radius, 1.35 * radius):
        props.append(Prop("mountain", x, y + centre_y, size=rng.uniform(70, 125), heading=rng.uniform(0, 360)))
    for x, y in ring(rng, 16, 200, 420):
        height = rng.uniform(70, 130)
        props.append(Prop("cloud", x, y + centre_y, height, size=rng.uniform(14, 26), heading=rng.uniform(0, 360)))
    return props


def strip(start: Iterable[float], end: Iterable[float], width: float, color: str, z: float = 0.03) -> Prop:
    """Lay a flat band between two points: a path, a road or a line on one."""
    start_x, start_y = start
    end_x, end_y = end
    length = float(np.hypot(end_x - start_x, end_y - start_y))
    heading = float(np.degrees(np.arctan2(end_x - start_x, end_y - start_y)))
    return Prop("patch", (start_x + end_x) / 2, (start_y + end_y) / 2, z, (width, length, 1), heading, color)


def away_from(points: np.ndarray, others: np.ndarray, margin: float) -> np.ndarray:
    """Keep the points that are more than `margin` metres from all the others."""
    distances = np.linalg.norm(points[:, None] - others, axis=2)
    return points[distances.min(axis=1) > margin]


def off_route(points: np.ndarray, route: np.ndarray, margin: float) -> np.ndarray:
    """Keep the points that are more than `margin` metres from a path through the route's corners."""
    trail = np.vstack([np.linspace(start, end, 30) for start, end in pairwise(route)])
    return away_from(points, trail, margin)
