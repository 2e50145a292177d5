"""The head from above, flat: its outline, its electrodes, and a value spread between them."""

from functools import lru_cache

import numpy as np

from vrbci.head.montage import Montage
from vrbci.palette import DIM, WHITE, faded, map_colors
from vrbci.render.core.camera import Rect
from vrbci.render.draw2d.painter import Painter

_RINGS, _SPOKES = 14, 48


def _radius(rect: Rect) -> float:
    return min(rect.width, rect.height) / 2.3


def places_in(montage: Montage, rect: Rect) -> np.ndarray:
    flat = montage.flattened()
    flat /= max(1.0, float(np.nan_to_num(np.linalg.norm(flat, axis=1)).max()) / 1.04)
    return np.asarray(flat * [1, -1] * _radius(rect) + rect.centre)


def electrode_radius(places: np.ndarray, most: float) -> float:
    """As large as leaves neighbours apart."""
    gaps = np.linalg.norm(places[:, None] - places, axis=2) + 1e3 * np.eye(len(places))
    return float(np.clip(0.48 * np.percentile(gaps.min(1), 20), 3, most))


def head_outline(paint: Painter, rect: Rect) -> None:
    (x, y), radius = rect.centre, _radius(rect)
    paint.ring(x, y, radius, DIM, 1.6)
    paint.line(x + radius * np.array([-0.12, 0, 0.12]), y - radius * np.array([0.993, 1.12, 0.993]), DIM, 1.6)
    for letter, side in (("L", -1), ("R", 1)):
        paint.text(
            letter,
            x + side * 0.9 * radius,
            y + 0.9 * radius,
            float(np.clip(radius / 7, 12, 20)),
            align="centre",
            bold=True,
        )


@lru_cache(maxsize=8)
def _mesh(montage: Montage) -> tuple[np.ndarray, ...]:
    """Points over the unit disc, their triangles, spline weights, and how near each point is to an electrode."""
    from scipy.interpolate import RBFInterpolator

    radii, angles = np.meshgrid(np.linspace(0, 1, _RINGS + 1), np.linspace(0, 2 * np.pi, _SPOKES + 1), indexing="ij")
    points, index = (
        np.c_[(radii * np.cos(angles)).ravel(), (radii * np.sin(angles)).ravel()],
        np.arange(radii.size).reshape(radii.shape),
    )
    a, b, c, d = index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]
    known = places_in(montage, Rect(-1.15, -1.15, 2.3, 2.3))[montage.placed]
    weights = RBFInterpolator(known, np.eye(len(known)), kernel="multiquadric", epsilon=4, smoothing=1e-4)(points)
    return (
        points,
        np.stack([a, b, c, a, c, d], -1).ravel(),
        weights,
        np.clip(2.2 - np.linalg.norm(points[:, None] - known, axis=2).min(1) / 0.25, 0, 1),
    )


def scalp_map(
    paint: Painter, rect: Rect, montage: Montage, shares: np.ndarray, signed: bool = True, dots: bool = True
) -> None:
    """`shares` of the colour scale, one for each channel."""
    if montage.placed.any():
        points, corners, weights, nearness = _mesh(montage)
        colors = np.c_[map_colors(np.clip(weights @ shares[montage.placed], -signed, 1), signed), nearness]
        paint.triangles((points * _radius(rect) + rect.centre)[corners], colors[corners])
    head_outline(paint, rect)
    for x, y in places_in(montage, rect)[montage.placed].tolist() if dots else ():
        paint.disc(x, y, 1.6, faded(WHITE, 0.7))
