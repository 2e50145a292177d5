"""What a region hears, as three see-through views of the brain. It needs no plotting library, so a dialog can wait."""

from typing import NamedTuple

import numpy as np
from PIL import Image, ImageFilter

from vrbci.head.grid import LATTICE_ORIGIN, SPACING_MM, load_grid
from vrbci.head.hearing import Hearing
from vrbci.head.surfaces import load_mri
from vrbci.palette import BACKGROUND, map_colors

_SPAN_MM = 190.0
_MIDDLE_MM = np.array([0.0, -17.0, 10.0])
_BRAIN_GREY = 0.2
_CLEAR_BELOW = 0.12  # of the scale
_SOLID_ABOVE = 0.4
_OUTLINE_PIXELS = 5
_OUTLINE_COLOR = (0.45, 1.0, 0.95)


class Direction(NamedTuple):
    """A way to look through the brain, along the MNI axis that is neither `across` nor `up`."""

    title: str
    across: int
    up: int
    left: str
    right: str


DIRECTIONS = (
    Direction("From the side", 1, 2, "back", "front"),
    Direction("From above", 0, 1, "L", "R"),
    Direction("From behind", 0, 2, "L", "R"),
)


def _project(volume: np.ndarray, origin: np.ndarray, step: float, direction: Direction, pixels: int) -> np.ndarray:
    """Give the largest value along each line of sight, (pixels, pixels), with the top row first."""
    axes = [direction.across, direction.up]
    flat = Image.fromarray(np.ascontiguousarray(volume.max(3 - sum(axes)).T, np.float32))
    left, bottom = (_MIDDLE_MM[axes] - _SPAN_MM / 2 - origin[axes]) / step + 0.5
    cells = _SPAN_MM / step
    box = (left, bottom + cells, left + cells, bottom)
    return np.asarray(flat.transform((pixels, pixels), Image.Transform.EXTENT, box, Image.Resampling.BILINEAR))


def _project_voxels(values: np.ndarray, direction: Direction, pixels: int) -> np.ndarray:
    padded = np.pad(load_grid().volume(values), 1)
    return _project(padded, LATTICE_ORIGIN - SPACING_MM, SPACING_MM, direction, pixels)


def hearing_view(hearing: Hearing, direction: Direction, pixels: int) -> np.ndarray:
    """Draw one view, (pixels, pixels, 3) in bytes: the loudest source on each line of sight, and the region's edge."""
    brain = _project(*load_mri(), direction, pixels)
    picture = np.array(BACKGROUND[:3]) + _BRAIN_GREY * (brain / brain.max())[..., None]
    shares = _project_voxels(hearing.values / hearing.values.max(), direction, pixels)
    opacity = np.clip((shares - _CLEAR_BELOW) / (_SOLID_ABOVE - _CLEAR_BELOW), 0, 1)[..., None]
    picture = (1 - opacity) * picture + opacity * map_colors(shares)
    core = hearing.memberships >= hearing.memberships.max() / 2
    inside = _project_voxels(core.astype(float), direction, pixels) > 0.4
    grown = Image.fromarray(inside.astype(np.uint8)).filter(ImageFilter.MaxFilter(_OUTLINE_PIXELS))
    picture[(np.asarray(grown) > 0) & ~inside] = _OUTLINE_COLOR
    return (255 * picture.clip(0, 1)).astype(np.uint8)
