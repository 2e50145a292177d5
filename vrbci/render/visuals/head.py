"""The head in 3D: voxels, cortex, scalp and electrodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from vrbci.decoders.interpretable.features import Feature
    from vrbci.decoders.online.decoder import Decision

THRESHOLD = 0.35  # the share of the colour scale below which a voxel is hidden
CUT_REACH_MM = 3.6  # voxels this near a cut plane lie on it
_LARGEST_RADIUS_MM = 3.9
_GOOD_ELECTRODE_MM = 2.3
_BAD_ELECTRODE_MM = 4.2
_ARROW_HEAD_MM = 4.2
_ARROW_SHAFT_MM = 1.7
_LATTICE_DOT = (0.5, 0.62, 0.75, 1.0, 0.14)  # radius in millimetres, and RGBA
_HEAD_RADIUS_MM = 113
_NEAR_MISS_MM = 3.6
_FAR_MISS_MM = 5.5
_QUALITY_COLORS = np.array([palette.quality_color(code) for code in range(8)])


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


@lru_cache(maxsize=8)
def electrode_places(montage: Montage) -> np.ndarray:
    """Find the placed electrodes on the template's scalp: shape (n_placed, 3), in MNI millimetres."""
    return on_scalp(montage.positions[montage.placed])


class Head:
    """A glass head with glowing voxels and electrodes, in MNI millimetres.

    Attributes
    ----------
    scalp, shells : bool
        Whether to show the scalp, or the head model's three shells.
    cut : (int, float) or None
        An MNI axis and a place along it. The side toward the eye is cut away.
    """

    def __init__(self) -> None:
        self._glass = Glass()
        self._spheres = Spheres()
        self._cones = Cones()
        self.scalp = True
        self.shells = False
        self.cut: tuple[int, float] | None = None
        self._electrodes = np.zeros((0, 8))

    @cached_property
    def slices(self) -> Slices:
        """The MRI planes, built on first use."""
        return Slices()

    def set_electrodes(
        self, montage: Montage | None, quality: np.ndarray | None = None, colors: np.ndarray | None = None
    ) -> None:
        """Place electrodes, coloured by their `quality` codes unless RGBA `colors` are given. Both have a row a channel."""
        if montage is None or not montage.placed.any():
            self._electrodes = np.zeros((0, 8))
            return
        codes = np.zeros(len(montage), int) if quality is None else quality
        if colors is None:
            colors = _QUALITY_COLORS[codes]
        # Bad electrodes are larger too: colour alone must not carry it.
        radii = np.where(codes[montage.placed] > 1, _BAD_ELECTRODE_MM, _GOOD_ELECTRODE_MM)
        self._electrodes = np.c_[electrode_places(montage), radii, colors[montage.placed]]

    def draw(self, eye: Eye, glow: Glow, lattice: bool = True, behind_solids: bool = False) -> None:
        """Draw the head.

        Parameters
        ----------
        eye : Eye
            In MNI millimetres.
        glow : Glow
            How each voxel looks.
        lattice : bool
            Whether hidden voxels on the near side show as faint dots.
        behind_solids : bool
            Whether what is already drawn can hide the voxels.
        """
        mni = load_grid().mni
        position = eye.position
        plane = self._cut_plane(position)
        shown = glow.strength > 0
        self._glass.draw(eye, self.scalp, self.shells, plane)
        if self.cut is not None:
            axis, at = self.cut
            shown &= np.abs(mni[:, axis] - at) < CUT_REACH_MM
            self.slices.draw(eye.projection @ eye.view, axis, at)

        # Far voxels are dimmer, which tells inside from in front.
        nearness_mm = (mni - CENTRE) @ eye.view[2, :3] / np.linalg.norm(eye.view[2, :3])
        fade = np.clip(0.86 + nearness_mm[shown] / 260, 0.55, 1)
        size = np.sqrt(glow.strength[shown])
        radii = _LARGEST_RADIUS_MM * (0.2 + 0.8 * size)
        colors = np.c_[glow.colors[shown], (0.4 + 0.58 * size) * fade]

        spheres = [self._facing_electrodes(position, plane)]
        if lattice and self.cut is None:
            dots = mni[~shown & (nearness_mm > 0)]
            spheres.append(np.c_[dots, np.tile(_LATTICE_DOT, (len(dots), 1))])
        if glow.directions is None:
            spheres.append(np.c_[mni[shown], radii, colors])
        else:
            self._draw_currents(eye, mni[shown], glow.directions[shown], radii, colors)
        self._spheres.draw(eye, np.vstack(spheres), behind_solids)

    def _cut_plane(self, position: np.ndarray) -> tuple[float, ...]:
        """Turn `cut` into a plane that faces the eye at `position`."""
        if self.cut is None:
            return NO_CUT
        axis, at = self.cut
        toward = 1.0 if position[axis] > at else -1.0
        return (*(toward * np.eye(3)[axis]), -toward * at)

    def _draw_currents(
        self, eye: Eye, places: np.ndarray, directions: np.ndarray, radii: np.ndarray, colors: np.ndarray
    ) -> None:
        """Draw a cone along each direction, pointing out of the head."""
        outward = np.sign(((places - CENTRE) * directions).sum(1))
        axes = directions * (3.2 * radii * outward)[:, None]
        widths = np.where(np.any(axes, axis=1), 0.62 * radii, 0)
        self._cones.draw(eye, places - axes / 2, axes, widths, colors)

    def _facing_electrodes(self, position: np.ndarray, plane: tuple[float, ...]) -> np.ndarray:
        """List the electrodes that are not cut away, as spheres. Those behind the head are faint."""
        spheres = self._electrodes[self._electrodes[:, :3] @ plane[:3] + plane[3] <= 0].copy()
        outward = spheres[:, :3] - CENTRE
        toward = position - spheres[:, :3]
        facing = (outward * toward).sum(1) / np.linalg.norm(outward, axis=1) / np.linalg.norm(toward, axis=1)
        spheres[:, 7] *= np.interp(facing, [-0.3, 0.0], [0.16, 0.95])
        return spheres

    def draw_arrows(self, eye: Eye, places: np.ndarray, vectors: np.ndarray, colors: np.ndarray) -> None:
        """Draw a ball at each place and an arrow from it. Both are (n, 3) millimetres; colours are RGBA."""
        if not len(places):
            return
        self._spheres.draw(eye, np.c_[places, np.full(len(places), _ARROW_HEAD_MM), colors])
        shaft = 0.72 * vectors
        tip = 0.34 * vectors
        bases = np.vstack([places, places + shaft, places + 0.66 * vectors])
        axes = np.vstack([shaft, -shaft, tip])
        # Two opposed cones make the shaft, and a third the head.
        radii = np.repeat([_ARROW_SHAFT_MM, _ARROW_SHAFT_MM, _ARROW_HEAD_MM], len(places))
        self._cones.draw(eye, bases, axes, radii, np.tile(colors, (3, 1)))


def side_marks(screen: Screen, camera: Camera, rect: Rect, size: float = 20) -> None:
    """Write L and R beside the head. Seen from the side they would lie on it, so then words name that side."""
    left, right, middle = camera.project([[-100, -16, 5], [100, -16, 5], [0, -16, 5]], rect)
    across = right[:2] - left[:2]
    radius = _HEAD_RADIUS_MM * rect.height / (2 * middle[2] * np.tan(np.radians(camera.fov / 2)))
    if np.hypot(*across) < 0.5 * radius:
        words = "left side" if left[2] < right[2] else "right side"
        y = min(rect.bottom - size, middle[1] + 0.8 * radius)
        screen.paint.text(words, rect.centre[0], y, 0.8 * size, TEXT, "centre", bold=True)
        return
    for letter, sign in (("L", -1), ("R", 1)):
        x, y = middle[:2] + sign * (radius + 0.3 * size) * across / np.hypot(*across)
        x, y = np.clip([x, y], [rect.x + size / 2, rect.y + size], [rect.right - size / 2, rect.bottom - size])
        screen.paint.text(letter, float(x), float(y), size, TEXT, "centre", bold=True)


def electrode_labels(
    screen: Screen, camera: Camera, rect: Rect, montage: Montage, quality: np.ndarray, every: bool
) -> None:
    """Name the bad electrodes and, with `every`, those that face the camera or all of a small headset."""
    places = electrode_places(montage)
    bad = quality[montage.placed] > 1
    if not every:
        named = bad
    elif len(places) <= 8:
        named = np.ones(len(places), bool)
    else:
        facing = ((places - CENTRE) * (camera.position - places)).sum(1) > 0
        named = bad | facing
    labels = np.array(montage.names(montage.placed))
    on_screen = camera.project(places[named], rect, screen.side)
    for label, poor, (x, y, _) in zip(labels[named], bad[named], on_screen, strict=True):
        if rect.inset(16).contains(x, y):
            screen.paint.text(str(label), x, y - 19, 13, palette.BAD if poor else DIM, "centre", bold=bool(poor))


def pick_voxel(camera: Camera, rect: Rect, x: float, y: float, visible: np.ndarray, allowed: np.ndarray) -> int | None:
    """Find the nearest visible voxel under the mouse or, failing that, the nearest allowed one."""
    across, down, distance = camera.project(load_grid().mni, rect).T
    per_mm = rect.height / (2 * distance * np.tan(np.radians(camera.fov / 2)))
    miss = np.hypot(across - x, down - y) / per_mm
    for candidates in (allowed & visible & (miss < _NEAR_MISS_MM), allowed & (miss < _FAR_MISS_MM)):
        if candidates.any():
            return int(np.where(candidates, distance, np.inf).argmin())
    return None
