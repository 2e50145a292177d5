"""How the voxels look, for a source map or for a model's regions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from vrbci import palette
from vrbci.head.grid import load_grid
from vrbci.palette import Color

if TYPE_CHECKING:
    from vrbci.decoders.interpretable.features import Feature
    from vrbci.decoders.online.decoder import Decision
    from vrbci.engine.snapshot import BrainMap

THRESHOLD = 0.35  # the share of the colour scale below which a voxel is hidden
_MOST_LIT = 0.15  # the share of the voxels that a map lights, until its threshold is set by hand
_LEAST_CONTRAST = 1.25  # power against the median voxel's. Evenly active cortex stays below it.
_LEAST_ROOM = 0.3  # of the scale, from the smallest ball to the largest: what barely stands out stays small
_LARGEST_RADIUS_MM = 3.9


def fitting_threshold(brain_map: "BrainMap") -> float:
    """Choose the share of the scale above which a map's voxels stand out from the rest, and from chance."""
    if brain_map.values is None or brain_map.caption:  # a captioned map is not of activity
        return THRESHOLD
    sizes = np.sort(np.abs(brain_map.values))
    floor = max(brain_map.floor, sizes[int((1 - _MOST_LIT) * len(sizes))])
    if not brain_map.relative:
        floor = max(floor, _LEAST_CONTRAST * sizes[len(sizes) // 2])
    return float(np.clip(floor / brain_map.scale, THRESHOLD, 1))


def strength_of(shares: np.ndarray, threshold: float) -> np.ndarray:
    """Say how far shares of the scale rise above the threshold, from 0 to 1."""
    room = max(1 - threshold, _LEAST_ROOM)
    return np.clip((np.minimum(np.abs(shares), 1) - threshold) / room, 0, 1)


def scale_colors(shares: np.ndarray, signed: bool, threshold: float) -> np.ndarray:
    """Give RGB colours for shares of the scale. A high threshold takes the colours along, or all would be yellow."""
    if threshold > THRESHOLD:
        below = THRESHOLD * np.minimum(np.abs(shares) / threshold, 1)
        shares = np.sign(shares) * (below + (1 - THRESHOLD) * strength_of(shares, threshold))
    return palette.map_colors(shares, signed)


@dataclass(frozen=True, eq=False)
class Glow:
    """How each voxel looks.

    Parameters
    ----------
    colors : ndarray, shape (n_voxels, 3)
        RGB, from 0 to 1.
    strength : ndarray, shape (n_voxels,)
        From 0 (hidden) to 1. It sets the size and the opacity.
    directions : ndarray, shape (n_voxels, 3), optional
        The currents' directions. With them, voxels are cones and not spheres.
    """

    colors: np.ndarray
    strength: np.ndarray
    directions: np.ndarray | None = None

    @classmethod
    def none(cls) -> "Glow":
        """Hide every voxel."""
        return cls(np.zeros((len(load_grid()), 3)), np.zeros(len(load_grid())))

    @classmethod
    def of_map(
        cls,
        shares: np.ndarray,
        signed: bool = False,
        threshold: float = THRESHOLD,
        directions: np.ndarray | None = None,
    ) -> "Glow":
        """Colour a source map, given as shares of its scale: from 0 to 1, or from −1 when signed."""
        return cls(scale_colors(shares, signed, threshold), strength_of(shares, threshold), directions)

    @classmethod
    def of_regions(cls, memberships: Sequence[np.ndarray], colors: Sequence[Color]) -> "Glow":
        """Give each voxel the colour of the region that it most belongs to."""
        if not len(memberships):
            return cls.none()
        stacked = np.array(memberships)
        return cls(np.array(colors)[stacked.argmax(0), :3], np.clip(stacked.max(0), 0, 1))

    @property
    def radii(self) -> np.ndarray:
        """Each ball's radius, in millimetres."""
        return _LARGEST_RADIUS_MM * (0.2 + 0.8 * np.sqrt(self.strength))

    def greyed(self) -> "Glow":
        """Drain the colour, so that a map that is held is plainly not live."""
        return Glow(0.35 * self.colors + 0.3, self.strength, self.directions)

    def over(self, other: "Glow") -> "Glow":
        """Lay this glow over another, which shows where this one is faint."""
        mine = self.strength > 0.03
        return Glow(np.where(mine[:, None], self.colors, other.colors), np.where(mine, self.strength, other.strength))


def region_glow(features: Sequence["Feature"], gains: np.ndarray | None = None) -> Glow:
    """Show all of a model's regions, each in its own colour and dimmed by its gain."""
    memberships = []
    colors = []
    for index, feature in enumerate(features):
        if feature.memberships is not None:
            gain = 1 if gains is None else gains[index]
            memberships.append(feature.memberships * gain)
            colors.append(palette.region_color(index))
    return Glow.of_regions(memberships, colors)


def glowing_regions(features: Sequence["Feature"], decision: "Decision | None") -> Glow:
    """Brighten a model's regions with their power. They are grey with no decision, or at an artefact."""
    if decision is None or decision.values is None or decision.artefact:
        return region_glow(features, np.full(len(features), 0.3)).greyed()
    return region_glow(features, np.nan_to_num(0.12 + 0.44 * (1 + np.tanh(0.75 * decision.values))))
