"""The head in 3D: voxels, cortex, scalp and electrodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from vrbci import palette
from vrbci.head.grid import load_grid
from vrbci.head.models.spheres import CENTRE
from vrbci.head.montage import Montage
from vrbci.head.surfaces import on_scalp
from vrbci.palette import DIM, TEXT, Color
from vrbci.render.core.camera import Camera, Eye, Rect
from vrbci.render.core.screen import Screen
from vrbci.render.visuals.cones import Cones
from vrbci.render.visuals.glass import NO_CUT, Glass
from vrbci.render.visuals.slices import Slices
from vrbci.render.visuals.spheres import Spheres

THRESHOLD = 0.35
_LARGEST_RADIUS_MM = 3.9
_QUALITY_COLORS = np.array([palette.quality_color(code) for code in range(8)])


@dataclass(frozen=True, eq=False)
class Glow:
    """How each voxel looks: RGB, and a strength from 0 (hidden) to 1 that sets its size and opacity."""

    colors: np.ndarray
    strength: np.ndarray
    directions: np.ndarray | None = None

    @classmethod
    def none(cls) -> "Glow":
        return cls(np.zeros((len(load_grid()), 3)), np.zeros(len(load_grid())))

    @classmethod
    def of_map(
        cls,
        shares: np.ndarray,
        signed: bool = False,
        threshold: float = THRESHOLD,
        directions: np.ndarray | None = None,
    ) -> "Glow":
        strength = np.clip((np.abs(shares) - threshold) / (1 - threshold), 0, 1)
        return cls(palette.map_colors(shares, signed), strength, directions)

    @classmethod
    def of_regions(cls, memberships: Sequence[np.ndarray], colors: Sequence[Color]) -> "Glow":
        if not len(memberships):
            return cls.none()
        stacked = np.array(memberships)
        return cls(np.array(colors)[stacked.argmax(0), :3], np.clip(stacked.max(0), 0, 1))

    def greyed(self) -> "Glow":
        """For a map that is held: plainly not live."""
        return Glow(0.35 * self.colors + 0.3, self.strength, self.directions)

    def over(self, other: "Glow") -> "Glow":
        mine = self.strength > 0.03
        return Glow(np.where(mine[:, None], self.colors, other.colors), np.where(mine, self.strength, other.strength))


def region_glow(features: Sequence[Any], gains: np.ndarray | None = None) -> Glow:
    """All of a model's regions, each in its own colour and dimmed by its gain."""
    found = [(i, feature) for i, feature in enumerate(features) if feature.memberships is not None]
    memberships = [feature.memberships * (1 if gains is None else gains[i]) for i, feature in found]
    return Glow.of_regions(memberships, [palette.region_color(i) for i, _ in found])


def glowing_regions(features: Sequence[Any], decision: Any) -> Glow:
    """Regions brighten with their power."""
    if decision is None or decision.values is None or decision.artefact:
        return region_glow(features, np.full(len(features), 0.3)).greyed()
    return region_glow(features, np.nan_to_num(0.12 + 0.44 * (1 + np.tanh(0.75 * decision.values))))


@lru_cache(maxsize=8)
def electrode_places(montage: Montage) -> np.ndarray:
    return on_scalp(montage.positions[montage.placed])


class Head:
    def __init__(self) -> None:
        self._glass, self._spheres, self._cones = Glass(), Spheres(), Cones()
        self.scalp, self.shells = True, False
        self.cut: tuple[int, float] | None = None  # an MNI axis, and where along it
        self._electrodes = np.zeros((0, 8))

    @cached_property
    def slices(self) -> Slices:
        return Slices()

    def set_electrodes(
        self, montage: Montage | None, quality: np.ndarray | None = None, colors: np.ndarray | None = None
    ) -> None:
        if montage is None or not montage.placed.any():
            self._electrodes = np.zeros((0, 8))
            return
        codes = np.zeros(len(montage), int) if quality is None else quality
        colors = (_QUALITY_COLORS[codes] if colors is None else colors)[montage.placed]
        # Bad electrodes are larger too: colour alone must not carry it.
        self._electrodes = np.c_[electrode_places(montage), np.where(codes[montage.placed] > 1, 4.2, 2.3), colors]

    def draw(self, eye: Eye, glow: Glow, lattice: bool = True, behind_solids: bool = False) -> None:
        mni, position, plane = load_grid().mni, eye.position, NO_CUT
        shown = glow.strength > 0
        if self.cut is not None:
            axis, at = self.cut
            toward = 1.0 if position[axis] > at else -1.0
            plane = (*(toward * np.eye(3)[axis]), -toward * at)
            shown &= np.abs(mni[:, axis] - at) < 3.6
        self._glass.draw(eye, self.scalp, self.shells, plane)
        if self.cut is not None:
            self.slices.draw(eye.projection @ eye.view, *self.cut)
        # Far voxels are dimmer, which tells inside from in front.
        depth = (mni - CENTRE) @ eye.view[2, :3] / np.linalg.norm(eye.view[2, :3])
        fade = np.clip(0.86 + depth / 260, 0.55, 1)
        strength = glow.strength[shown]
        radii = _LARGEST_RADIUS_MM * (0.2 + 0.8 * np.sqrt(strength))
        colors = np.c_[glow.colors[shown], (0.4 + 0.58 * np.sqrt(strength)) * fade[shown]]
        spheres = [self._facing_electrodes(position, plane)]
        if lattice and self.cut is None:
            rest = mni[~shown & (depth > 0)]
            spheres.append(np.c_[rest, np.tile([0.5, 0.62, 0.75, 1.0, 0.14], (len(rest), 1))])
        if glow.directions is None:
            spheres.append(np.c_[mni[shown], radii, colors])
        else:
            axes = (
                glow.directions[shown]
                * (3.2 * radii * np.sign(((mni[shown] - CENTRE) * glow.directions[shown]).sum(1)))[:, None]
            )
            self._cones.draw(eye, mni[shown] - axes / 2, axes, 0.62 * radii * np.any(axes, axis=1), colors)
        self._spheres.draw(eye, np.vstack(spheres), behind_solids)

    def _facing_electrodes(self, position: np.ndarray, plane: tuple[float, ...]) -> np.ndarray:
        spheres = self._electrodes[self._electrodes[:, :3] @ plane[:3] + plane[3] <= 0].copy()
        outward, toward = spheres[:, :3] - CENTRE, position - spheres[:, :3]
        facing = (outward * toward).sum(1) / np.linalg.norm(outward, axis=1) / np.linalg.norm(toward, axis=1)
        spheres[:, 7] *= np.interp(facing, [-0.3, 0.0], [0.16, 0.95])
        return spheres

    def draw_arrows(self, eye: Eye, places: np.ndarray, vectors: np.ndarray, colors: np.ndarray) -> None:
        """A ball at each place, and an arrow from it."""
        if not len(places):
            return
        self._spheres.draw(eye, np.c_[places, np.full(len(places), 4.2), colors])
        shaft, tip = 0.72 * vectors, 0.34 * vectors
        bases, axes = (
            np.vstack([places, places + shaft, places + 0.66 * vectors]),
            np.vstack([shaft, -shaft, tip]),
        )
        self._cones.draw(eye, bases, axes, np.repeat([1.7, 1.7, 4.2], len(places)), np.tile(colors, (3, 1)))


def side_marks(screen: Screen, camera: Camera, rect: Rect, size: float = 20) -> None:
    """L and R beside the head. Seen from the side they would lie on it, so then words say which side this is."""
    left, right, middle = camera.project([[-100, -16, 5], [100, -16, 5], [0, -16, 5]], rect)
    across = right[:2] - left[:2]
    radius = 113 * rect.height / (2 * middle[2] * np.tan(np.radians(camera.fov / 2)))
    if np.hypot(*across) < 0.5 * radius:
        words = "left side" if left[2] < right[2] else "right side"
        screen.paint.text(
            words,
            rect.centre[0],
            min(rect.bottom - size, middle[1] + 0.8 * radius),
            0.8 * size,
            TEXT,
            "centre",
            True,
        )
        return
    for letter, sign in (("L", -1), ("R", 1)):
        x, y = middle[:2] + sign * (radius + 0.3 * size) * across / np.hypot(*across)
        x, y = np.clip([x, y], [rect.x + size / 2, rect.y + size], [rect.right - size / 2, rect.bottom - size])
        screen.paint.text(letter, float(x), float(y), size, TEXT, "centre", bold=True)


def electrode_labels(
    screen: Screen, camera: Camera, rect: Rect, montage: Montage, quality: np.ndarray, every: bool
) -> None:
    """Bad electrodes are always named."""
    codes, places = quality[montage.placed], electrode_places(montage)
    named = (codes > 1) | (
        every & (((places - CENTRE) * (camera.position - places)).sum(1) > 0) | (every and len(places) <= 8)
    )
    labels = np.array(montage.names(montage.placed))
    for label, code, (x, y, _) in zip(
        labels[named], codes[named], camera.project(places[named], rect, screen.side), strict=True
    ):
        if rect.inset(16).contains(x, y):
            screen.paint.text(
                str(label), x, y - 19, 13, palette.BAD if code > 1 else DIM, "centre", bold=bool(code > 1)
            )


def pick_voxel(camera: Camera, rect: Rect, x: float, y: float, visible: np.ndarray, allowed: np.ndarray) -> int | None:
    """The nearest visible voxel under the mouse or, failing that, the nearest allowed one."""
    across, down, distance = camera.project(load_grid().mni, rect).T
    per_mm = rect.height / (2 * distance * np.tan(np.radians(camera.fov / 2)))
    miss = np.hypot(across - x, down - y) / per_mm
    for candidates in (allowed & visible & (miss < 3.6), allowed & (miss < 5.5)):
        if candidates.any():
            return int(np.where(candidates, distance, np.inf).argmin())
    return None
