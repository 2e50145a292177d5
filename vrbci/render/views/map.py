"""A source map in the head, with a title, a colour bar and slices. The live brain and stills build on it."""

from functools import partial

import numpy as np

from vrbci.dsp.filters import BANDS, band_text
from vrbci.engine.snapshot import BrainMap, Snapshot
from vrbci.head.grid import SPACING_MM, load_grid
from vrbci.head.inverse import METHODS
from vrbci.palette import DIM, WHITE
from vrbci.render.core.camera import HEAD_VIEWS, Eye, Orbit, Rect
from vrbci.render.core.screen import Screen
from vrbci.render.core.view import View
from vrbci.render.draw2d import widgets
from vrbci.render.views.slice_panel import draw_slices, point_at
from vrbci.render.visuals.head import THRESHOLD, Glow, Head, electrode_labels, pick_voxel, side_marks

SIDE_WIDTH = 372


def map_title(brain_map: BrainMap) -> str:
    name = next((name.capitalize() + " " for name, band in BANDS.items() if band == brain_map.band), "")
    return brain_map.caption or name + band_text(brain_map.band)


class MapView(View):
    keys: tuple[tuple[str, str], ...] = (
        ("drag, wheel", "orbit and zoom; arrow keys orbit too"),
        ("click", "name a voxel; a click outside returns to the peak"),
        ("V", "next preset view"),
        ("[  ]", "lower or raise the threshold"),
        ("X", "cut plane: sagittal, coronal, axial, none"),
        (",  .", "move the cut plane"),
        ("H  S  E", "scalp, the three shells, electrode names"),
    )

    def __init__(self) -> None:
        self.head, self.orbit = Head(), Orbit()
        self.threshold, self.names_electrodes = THRESHOLD, False
        self.snapshot = Snapshot("waiting", "")
        self.map: BrainMap | None = None
        self.glow = Glow.none()
        self._head_rect = self._slice_rect = Rect(0, 0, 1, 1)
        self._orbiting = False

    def update(self, snapshot: Snapshot) -> None:
        self.snapshot, self.map = snapshot, snapshot.map
        self.glow, shown = Glow.none(), snapshot.map
        if shown is not None and shown.values is not None and snapshot.state != "lost":
            self.glow = Glow.of_map(shown.values / shown.scale, shown.relative, self.threshold, shown.directions)
            self.glow = self.glow.greyed() if shown.held else self.glow
        self.head.slices.set_data(np.c_[self.glow.colors, np.clip(4 * self.glow.strength, 0, 1)])
        self.head.set_electrodes(snapshot.info.montage if snapshot.info else None, self.quality)

    @property
    def quality(self) -> np.ndarray | None:
        return self.snapshot.signals.quality if self.snapshot.signals else None

    @property
    def focus(self) -> int | None:
        return self.map.focus if self.map else None

    @property
    def _focus_point(self) -> np.ndarray:
        return np.array([4.0, -18, 15]) if self.focus is None else load_grid().mni[self.focus]

    def pin(self, voxel: int | None) -> None:
        """A click chose this voxel."""

    def draw_space(self, eye: Eye) -> None:
        self.head.draw(eye, self.glow)

    def draw_head(self, screen: Screen, rect: Rect) -> None:
        self._head_rect, camera = rect, self.orbit.camera(rect.width / rect.height)
        self.draw_space(screen.eye(camera, rect))
        side_marks(screen, camera, rect)
        if self.snapshot.info and self.quality is not None and self.snapshot.info.montage.placed.any():
            electrode_labels(screen, camera, rect, self.snapshot.info.montage, self.quality, self.names_electrodes)
        if self.map and self.map.pinned:
            x, y, _ = camera.project(self._focus_point, rect, screen.side)[0]
            if rect.contains(x, y):
                screen.paint.ring(x, y, 14, WHITE, 2)

    def draw_legend(self, screen: Screen, rect: Rect) -> None:
        if (shown := self.map) is None:
            screen.paint.text("vrbci", rect.x + 24, rect.y + 36, 28, bold=True)
            return
        kind = shown.subtitle or ("change from baseline" if shown.relative else "power")
        screen.paint.text(map_title(shown), rect.x + 24, rect.y + 36, 28, bold=True)
        screen.paint.text(
            f"{METHODS[shown.method]} · {kind}" if shown.method else "", rect.x + 24, rect.y + 66, 15, DIM
        )
        if shown.values is not None:
            bar = Rect(rect.x + 24, rect.bottom - 176, 14, 110)
            widgets.color_bar(screen.paint, bar, shown.scale, shown.unit, shown.relative, self.threshold)

    def view_chips(self) -> list[widgets.Choice]:
        now = (self.orbit.heading, self.orbit.pitch)
        return [
            (name.capitalize(), angles == now, partial(self.orbit.look_from, name))
            for name, angles in HEAD_VIEWS.items()
        ]

    def draw_slice_card(self, screen: Screen, rect: Rect) -> Rect:
        """Returns the room left under the slices."""
        title, where = "Template MRI", ""
        if self.map and self.focus is not None:
            title = load_grid().name(self.focus)
            title = title[0].upper() + title[1:]
            where = (
                f"{'Clicked' if self.map.pinned else 'Peak'} · {load_grid().lobe[self.focus]} · "
                f"{widgets.place_text(self._focus_point)}"
            )
        screen.paint.panel(rect)
        screen.paint.text(title, rect.x + 12, rect.y + 19, 16, bold=True, most=rect.width - 24)
        screen.paint.text(where, rect.x + 12, rect.y + 41, 13, DIM, most=rect.width - 24)
        self._slice_rect = Rect(rect.x + 6, rect.y + 54, rect.width - 12, (rect.width - 12) / 3)
        draw_slices(screen, self.head.slices, self._slice_rect, self._focus_point, self.focus is not None)
        top = self._slice_rect.bottom + 10
        return Rect(rect.x + 12, top, rect.width - 24, rect.bottom - top - 10)

    def key(self, name: str) -> None:
        turns = {"left": (-25, 0), "right": (25, 0), "up": (0, -25), "down": (0, 25)}
        if name in turns:
            self.orbit.drag(*turns[name])
        elif name == "v":
            self.orbit.next_view()
        elif name in ("[", "]"):
            self.threshold = float(np.clip(self.threshold + (0.05 if name == "]" else -0.05), 0, 0.95))
        elif name in ("+", "=", "-"):
            self.orbit.zoom(-1 if name == "-" else 1)
        elif name == "x":
            axis = 0 if self.head.cut is None else self.head.cut[0] + 1
            self.head.cut = (axis, float(self._focus_point[axis])) if axis < 3 else None
        elif name in (",", ".") and self.head.cut:
            axis, at = self.head.cut
            along = load_grid().mni[:, axis]
            self.head.cut = (
                axis,
                float(np.clip(at + SPACING_MM * (1 if name == "." else -1), along.min(), along.max())),
            )
        elif name == "h":
            self.head.scalp = not self.head.scalp
        elif name == "s":
            self.head.shells = not self.head.shells
        elif name == "e":
            self.names_electrodes = not self.names_electrodes

    def press(self, x: float, y: float) -> None:
        self._orbiting = self._head_rect.contains(x, y)

    def drag(self, x: float, y: float, dx: float, dy: float) -> None:
        if self._orbiting:
            self.orbit.drag(dx, dy)

    def wheel(self, x: float, y: float, steps: float) -> None:
        if self._head_rect.contains(x, y):
            self.orbit.zoom(steps)

    def click(self, x: float, y: float) -> None:
        grid, rect, cut = load_grid(), self._head_rect, self.head.cut
        if (point := point_at(self._slice_rect, self._focus_point, x, y)) is not None:
            self.pin(grid.nearest(point))
        elif rect.contains(x, y):
            allowed = np.abs(grid.mni[:, cut[0]] - cut[1]) < 3.6 if cut else np.ones(len(grid), bool)
            self.pin(
                pick_voxel(self.orbit.camera(rect.width / rect.height), rect, x, y, self.glow.strength > 0, allowed)
            )
