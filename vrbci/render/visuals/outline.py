"""The outline of a region's voxels, as they lie on the screen."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vrbci.head.grid import load_grid
from vrbci.palette import BACKGROUND, Color, faded
from vrbci.render.core.camera import Camera, Rect
from vrbci.render.core.screen import Screen
from vrbci.render.visuals.depth import clarity_from

_BLUR_MM = 4.0
_LEVEL = 0.45  # of one voxel's blur, so that the line runs just outside the voxels
_MARGIN_BLURS = 4


class Region(NamedTuple):
    """A region to outline."""

    name: str
    memberships: np.ndarray  # (voxels,)
    color: Color


def contour(points: np.ndarray, blur: float) -> np.ndarray:
    """Trace around points, (n_points, 2), each blurred by `blur`. Gives segments, (n_segments, 2 ends, x and y)."""
    low = points.min(0) - _MARGIN_BLURS * blur
    high = points.max(0) + _MARGIN_BLURS * blur
    xs = np.arange(low[0], high[0], blur / 2)
    ys = np.arange(low[1], high[1], blur / 2)
    across = np.exp(-0.5 * np.square((xs[:, None] - points[:, 0]) / blur))
    down = np.exp(-0.5 * np.square((ys[:, None] - points[:, 1]) / blur))
    nodes = np.dstack([*np.meshgrid(xs, ys, indexing="ij"), across @ down.T - _LEVEL])
    # Marching squares: going round a cell, the level is crossed an even number of times, and each pair is a segment.
    starts = np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], axis=2)
    ends = np.roll(starts, -1, axis=2)
    crossed = (starts[..., 2] > 0) != (ends[..., 2] > 0)
    starts = starts[crossed]
    ends = ends[crossed]
    shares = starts[:, 2:] / (starts[:, 2:] - ends[:, 2:])
    return (starts + shares * (ends - starts))[:, :2].reshape(-1, 2, 2)


@dataclass
class Outlines:
    """Draws regions' outlines over a head. It traces them again only when they or the camera change."""

    _traced_for: object = None
    _lines: list[tuple[np.ndarray, Color]] = field(default_factory=list)

    def draw(self, screen: Screen, camera: Camera, rect: Rect, regions: Sequence[Region]) -> None:
        """Outline what is seen of each region. One that lies wholly on the far side is dashed."""
        cores = [region.memberships > region.memberships.max() / 2 for region in regions]
        wanted = (camera.pose.tobytes(), rect, screen.side, [core.tobytes() for core in cores])
        if wanted != self._traced_for:
            self._traced_for = wanted
            self._lines = []
            for region, core in zip(regions, cores, strict=True):
                if core.any():
                    self._lines.append((_trace(camera, rect, screen.side, core), region.color))
        for segments, color in self._lines:
            screen.paint.line(segments[..., 0], segments[..., 1], faded(BACKGROUND, 0.7), 4.5)
            screen.paint.line(segments[..., 0], segments[..., 1], color, 2.2)


def _trace(camera: Camera, rect: Rect, side: int, core: np.ndarray) -> np.ndarray:
    seen = core & (clarity_from(camera.position) > 0)
    is_hidden = not seen.any()
    points = camera.project(load_grid().mni[core if is_hidden else seen], rect, side)
    per_mm = rect.height / (2 * points[:, 2].mean() * np.tan(np.radians(camera.fov / 2)))
    segments = contour(points[:, :2], _BLUR_MM * per_mm)
    if is_hidden:
        segments[:, 1] = segments.mean(1)
    inside = (segments >= [rect.x, rect.y]) & (segments <= [rect.right, rect.bottom])
    return segments[inside.all((1, 2))]
