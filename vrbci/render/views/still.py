"""A finished map as a picture, with its strongest regions."""

from typing import Any

import numpy as np

from vrbci.analysis.localize import Localization
from vrbci.dsp.quality import Quality
from vrbci.engine.snapshot import BrainMap, Snapshot
from vrbci.head.grid import load_grid
from vrbci.palette import DIM, WARNING
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import widgets
from vrbci.render.draw2d.painter import Painter
from vrbci.render.views.map import SIDE_WIDTH, MapView
from vrbci.render.visuals.glow import scale_colors
from vrbci.reports.regions import region_rows

_ROW_HEIGHT = 45


def _angles_facing(mni: np.ndarray) -> tuple[float, float]:
    """Choose the heading and pitch, in degrees, from which a voxel is well seen."""
    x, y, z = mni - [0, -16, 0]
    heading = float(np.degrees(np.arctan2(-x, -y)))
    if abs(y) > abs(x):  # at the front or the back: come round toward its side
        side = -1 if x < 0 else 1
        from_behind = 1 if y < 0 else -1
        heading -= 28 * side * from_behind
    elevation = np.degrees(np.arctan2(z, np.hypot(x, y)))
    return heading, -float(np.clip(elevation, 15, 55))


class StillView(MapView):
    """A map that does not change, seen from the side of its peak."""

    def __init__(self, brain_map: BrainMap, result: Localization | None = None) -> None:
        super().__init__()
        self._result = result
        assert brain_map.values is not None and brain_map.focus is not None
        self._regions: list[dict[str, Any]] = region_rows(brain_map.values)
        super().update(Snapshot("ended", "", result.info if result else None, map=brain_map))
        self.orbit.heading, self.orbit.pitch = _angles_facing(load_grid().mni[brain_map.focus])

    @classmethod
    def of(cls, result: Localization) -> "StillView":
        """Show a recording's map, scaled to its peak."""
        settings = result.settings
        scale = max(float(np.abs(result.values).max()), 1e-12)
        brain_map = BrainMap(
            settings.band, settings.method, result.values, scale, result.unit, result.relative, focus=result.peak
        )
        return cls(brain_map, result)

    @property
    def quality(self) -> np.ndarray | None:
        """Quality codes that mark the recording's bad electrodes."""
        return self._result.bad * int(Quality.NOISY) if self._result else None

    def update(self, snapshot: Snapshot) -> None:
        """Ignore the snapshot: the map is finished."""

    def draw(self, screen: Screen) -> None:
        """Draw the head and its legend, and the slices and regions where there is room."""
        main = screen.rect
        if not screen.narrow:
            main = main._replace(width=main.width - SIDE_WIDTH - 12)
            self.draw_slice_card(screen, Rect(main.right, 12, SIDE_WIDTH, 188))
            self._draw_regions(screen.paint, Rect(main.right, 208, SIDE_WIDTH, main.height - 220))
        self.draw_head(screen, Rect(30, 46, main.width - 30, main.height - 80))
        self.draw_legend(screen, main)
        self._draw_footer(screen.paint, main)

    def _draw_regions(self, paint: Painter, rect: Rect) -> None:
        assert self.map is not None
        table = widgets.card(paint, rect, "Strongest regions", "peak")
        for i, row in enumerate(self._regions[: int(table.height // _ROW_HEIGHT)]):
            y = table.y + 14 + _ROW_HEIGHT * i
            share = row["peak"] / self.map.scale
            paint.text(load_grid().name(row["voxel"]), table.x, y, 14, most=table.width - 70)
            paint.text(widgets.figure(row["peak"]), table.right, y, 14, DIM, "right")
            red, green, blue = scale_colors(np.array(share), self.map.relative, self.threshold)
            widgets.meter(paint, Rect(table.x, y + 14, table.width, 5), abs(share), (red, green, blue, 1.0))

    def _draw_footer(self, paint: Painter, rect: Rect) -> None:
        result = self._result
        if result is None:
            return
        bad = ", ".join(result.info.montage.names(result.bad)) or "none"
        clean = f"{result.clean_seconds:.0f} of {result.seconds:.0f} s clean"
        words = f"{result.info.title} · {clean} · bad electrodes: {bad}"
        paint.text(words, 24, rect.bottom - 24, 14, WARNING if result.info.simulated else DIM, most=rect.width - 40)
