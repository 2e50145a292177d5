"""A finished map as a picture, with its strongest regions."""

from typing import Any

import numpy as np

from vrbci.analysis.localize import Localization
from vrbci.dsp.quality import Quality
from vrbci.engine.snapshot import BrainMap, Snapshot
from vrbci.head.grid import load_grid
from vrbci.palette import DIM, WARNING, map_colors
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import widgets
from vrbci.render.views.map import SIDE_WIDTH, MapView
from vrbci.reports.regions import region_rows


class StillView(MapView):
    def __init__(self, brain_map: BrainMap, result: Localization | None = None) -> None:
        super().__init__()
        self._result = result
        assert brain_map.values is not None and brain_map.focus is not None
        self._regions: list[dict[str, Any]] = region_rows(brain_map.values)
        super().update(Snapshot("ended", "", result.info if result else None, map=brain_map))
        x, y, z = load_grid().mni[brain_map.focus] - [0, -16, 0]
        self.orbit.heading = float(np.degrees(np.arctan2(-x, -y))) - 28 * (np.sign(x) or 1) * (1 if y < 0 else -1) * (
            abs(y) > abs(x)
        )
        self.orbit.pitch = -float(np.clip(np.degrees(np.arctan2(z, np.hypot(x, y))), 15, 55))

    @classmethod
    def of(cls, result: Localization) -> "StillView":
        settings, scale = result.settings, max(float(np.abs(result.values).max()), 1e-12)
        return cls(
            BrainMap(
                settings.band,
                settings.method,
                result.values,
                scale,
                result.unit,
                result.relative,
                focus=result.peak,
            ),
            result,
        )

    @property
    def quality(self) -> np.ndarray | None:
        return self._result.bad * int(Quality.NOISY) if self._result else None

    def update(self, snapshot: Snapshot) -> None:
        pass

    def draw(self, screen: Screen) -> None:
        paint, main = screen.paint, screen.rect
        assert self.map is not None
        if not screen.narrow:
            main = main._replace(width=main.width - SIDE_WIDTH - 12)
            self.draw_slice_card(screen, Rect(main.right, 12, SIDE_WIDTH, 188))
            table = widgets.card(
                paint, Rect(main.right, 208, SIDE_WIDTH, main.height - 220), "Strongest regions", "peak"
            )
            for i, row in enumerate(self._regions[: int(table.height // 45)]):
                y, share = table.y + 14 + 45 * i, row["peak"] / self.map.scale
                paint.text(load_grid().name(row["voxel"]), table.x, y, 14, most=table.width - 70)
                paint.text(widgets.figure(row["peak"]), table.right, y, 14, DIM, "right")
                red, green, blue = map_colors(np.array(share), self.map.relative)
                widgets.meter(paint, Rect(table.x, y + 14, table.width, 5), abs(share), (red, green, blue, 1.0))
        self.draw_head(screen, Rect(30, 46, main.width - 30, main.height - 80))
        self.draw_legend(screen, main)
        if (result := self._result) is not None:
            bad = ", ".join(result.info.montage.names(result.bad)) or "none"
            words = (
                f"{result.info.title} · {result.clean_seconds:.0f} of {result.seconds:.0f} s clean · bad "
                f"electrodes: {bad}"
            )
            paint.text(
                words,
                24,
                main.bottom - 24,
                14,
                WARNING if result.info.simulated else DIM,
                most=main.width - 40,
            )
