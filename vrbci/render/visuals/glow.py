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

THRESHOLD = 0.35  # the share of the colour scale below which a voxel is hidden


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
        strength = np.clip((np.abs(shares) - threshold) / (1 - threshold), 0, 1)
        return cls(palette.map_colors(shares, signed), strength, directions)

    @classmethod
    def of_regions(cls, memberships: Sequence[np.ndarray], colors: Sequence[Color]) -> "Glow":
        """Give each voxel the colour of the region that it most belongs to."""
        if not len(memberships):
            return cls.none()
        stacked = np.array(memberships)
        return cls(np.array(colors)[stacked.argmax(0), :3], np.clip(stacked.max(0), 0, 1))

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
