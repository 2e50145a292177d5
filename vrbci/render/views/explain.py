"""`vrbci explain`: where, in which band and by which rule a model decides."""

from functools import partial
from typing import Any

import numpy as np

from vrbci.acquisition.source import SourceInfo
from vrbci.decoders.model import Model
from vrbci.engine.snapshot import Snapshot
from vrbci.head.grid import load_grid
from vrbci.palette import ACCENT, DIM, LINE, PANEL, TEXT, WARNING, WHITE, class_color, faded, region_color
from vrbci.render.core.camera import Orbit, Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import widgets
from vrbci.render.draw2d.painter import Painter, wrapped
from vrbci.render.draw2d.rule_table import RuleTable
from vrbci.render.views.map import MapView
from vrbci.render.visuals.head import Glow, region_glow
from vrbci.reports.model import explanation


class ExplainView(MapView):
    keys = (MapView.keys[0], MapView.keys[2])

    def __init__(self, model: Model) -> None:
        super().__init__()
        self.model, self.orbit = model, Orbit(0, -62, 470)
        self._table = RuleTable(model) if model.features else None
        self._contrasts = None if model.regions else explanation.contrasts(model)
        self._sentences = explanation.sentences(model)
        self.head.set_electrodes(model.montage)
        self.glow = region_glow(model.features)
        if not model.regions and len(model.montage) <= 8:
            self.snapshot, self.names_electrodes = (
                Snapshot("ended", "", SourceInfo("", "file", model.rate, model.montage)),
                True,
            )
        self._choose(len(model.classes) - 1)

    def _choose(self, index: int) -> None:
        self._chosen = index
        if self._contrasts is not None:
            self._scale = max(1.0, float(np.abs(self._contrasts).max()))
            self.glow = Glow.of_map(self._contrasts[index] / self._scale, signed=True, threshold=0.5)

    @property
    def quality(self) -> np.ndarray:
        return np.zeros(len(self.model.montage), int)

    def update(self, snapshot: Snapshot) -> None:
        pass

    def draw(self, screen: Screen) -> None:
        paint, model, whole = screen.paint, self.model, screen.rect
        left = Rect(0, 100, whole.width if screen.narrow else 0.36 * whole.width, whole.height - 100)
        paint.text(f"{model.recipe.method}: {' or '.join(model.classes)}", 24, 34, 26, bold=True, most=whole.width - 48)
        doubtful = model.validation.get("at_chance") or model.simulated
        paint.text(explanation.score_line(model), 24, 66, 15, WARNING if doubtful else DIM, most=whole.width - 48)
        paint.text(" ".join(model.notes), 24, 88, 14, WARNING, most=whole.width - 48)
        self.draw_anatomy(screen, left)
        if not screen.narrow:
            self.draw_decision(screen, Rect(left.right + 8, 104, whole.width - left.right - 24, whole.height - 120))

    def draw_panel(self, screen: Screen) -> None:
        self.draw_decision(screen, screen.rect.inset(12))

    def draw_anatomy(self, screen: Screen, rect: Rect) -> None:
        paint, regions = screen.paint, self.model.regions[:10]
        legend = 24 * len(regions) + 16 if regions else 84
        self.draw_head(screen, rect._replace(height=rect.height - legend))
        for i, region in enumerate(regions):
            y = rect.bottom - legend + 12 + 24 * i
            paint.disc(32, y, 7, region_color(i))
            paint.text(region.name, 48, y, 14, most=rect.width - 56)
        if self._contrasts is not None:
            paint.text(
                "Where 8–30 Hz power differs from the other classes",
                rect.centre[0],
                rect.bottom - 68,
                14,
                DIM,
                "centre",
            )
            choices = [
                (name[:14], i == self._chosen, partial(self._choose, i))
                for i, name in enumerate(self.model.classes[:6])
            ]
            widgets.chips(screen, choices, rect.centre[0], rect.bottom - 34, "centre")
            widgets.color_bar(paint, Rect(18, rect.bottom - 190, 10, 90), self._scale, "dB", True, 0.5)
        elif not regions:
            paint.text(
                "Too few electrodes for sources: it reads these.", rect.centre[0], rect.bottom - 50, 14, DIM, "centre"
            )

    def draw_decision(self, screen: Screen, rect: Rect) -> None:
        paint = screen.paint
        size = 15 if sum(len(wrapped(s, rect.width - 44, 15)) for s in self._sentences) <= 7 else 12.5
        words = min(
            sum(1.42 * size * len(wrapped(s, rect.width - 44, size)) + 8 for s in self._sentences) + 20,
            0.42 * rect.height,
        )
        upper = rect._replace(height=rect.height - words - 8)
        if self._table is not None:
            upper = upper._replace(height=self._table.height_for(upper.height))
            self._table.draw(screen, upper)
        else:
            self.draw_figures(screen, upper)
        y = upper.bottom + 18
        for number, sentence in enumerate(self._sentences):
            if y + 1.42 * size * len(wrapped(sentence, rect.width - 44, size)) > rect.bottom + 12:
                paint.text(
                    f"and {len(self._sentences) - number} more; the HTML page has them all",
                    rect.x + 28,
                    y + 4,
                    size,
                    DIM,
                )
                break
            paint.disc(rect.x + 12, y + 0.7 * size, 5, class_color(sentence.rpartition("then ")[2], self.model.classes))
            y = paint.paragraph(sentence, rect.x + 28, y, rect.width - 44, size) + 8

    def draw_figures(self, screen: Screen, rect: Rect) -> None:
        """For a decoder with no named features."""
        (_switch_plots if self.model.kind == "switch" else _confusion)(screen.paint, rect, self.model)
        if self._contrasts is not None and self.model.kind != "switch":
            voxel = int(np.abs(self._contrasts[self._chosen]).argmax())
            words = f"It has no rules to read. The largest difference is in the {load_grid().name(voxel)}."
            screen.paint.text(words, rect.x + 12, rect.bottom - 22, 14, DIM, most=rect.width - 24)


def _confusion(paint: Painter, rect: Rect, model: Model) -> None:
    inside, counts = (
        widgets.card(paint, rect, "Held-out trials", "rows: cued · columns: decoded"),
        model.validation.get("confusion", {}),
    )
    side = min(130.0, (min(inside.width - 120, inside.height - 80)) / max(1, len(counts)))
    x, y = inside.centre[0] + 30 - side * len(counts) / 2, inside.centre[1] - side * len(counts) / 2
    for i, (name, row) in enumerate(counts.items()):
        color = class_color(name, model.classes)
        paint.text(name, x - 12, y + (i + 0.5) * side, 17, color, "right", True, most=110)
        paint.text(name, x + (i + 0.5) * side, y - 16, 17, color, "centre", True, most=side - 6)
        for j, count in enumerate(row.values()):
            cell = Rect(x + j * side, y + i * side, side, side).inset(3)
            paint.rect(cell, faded(color, 0.06 + 0.6 * count / max(1, sum(row.values()))), 8)
            paint.text(str(count), *cell.centre, min(28, side / 3), align="centre", bold=True)


def _switch_plots(paint: Painter, rect: Rect, model: Model) -> None:
    figures, radius, on = model.figures, model.estimator.radius_, class_color("on")
    shown = figures["times"] <= 180
    times, (margins, distances) = figures["times"][shown], figures["scores"][shown].T
    reach = float(np.percentile(np.abs(margins), 98))
    rows = (
        (
            "Distance to the mean of on",
            "beyond the radius, all is off",
            distances * radius,
            radius,
            (0, 1.5 * radius),
            f"radius {radius:.1f}",
        ),
        (
            "More like on, or like off",
            "held-out data · shaded: cues · dots: firings",
            margins,
            0.0,
            (-reach, reach),
            "threshold",
        ),
    )
    for i, (title, aside, values, level, span, label) in enumerate(rows):
        plot = widgets.card(
            paint, Rect(rect.x, rect.y + i * (rect.height + 8) / 2, rect.width, (rect.height - 8) / 2), title, aside
        )
        plot = Rect(plot.x, plot.y + 10, plot.width, plot.height - 26)
        x_of: Any = partial(np.interp, xp=times[[0, -1]], fp=[plot.x, plot.right])
        y_of = partial(np.interp, xp=span, fp=[plot.bottom, plot.y])
        for start, end in x_of(figures["periods"][figures["periods"][:, 0] < times[-1]]):
            paint.rect(Rect(start, plot.y, end - start, plot.height), faded(on, 0.14))
        paint.rect(Rect(plot.x, plot.bottom, plot.width, 1), LINE)
        paint.line(x_of(times), y_of(values), ACCENT, 1.4)
        paint.rect(Rect(plot.x, float(y_of(level)), plot.width, 1.5), faded(WHITE, 0.7))
        paint.rect(Rect(plot.right - 78, float(y_of(level)) - 20, 78, 18), faded(PANEL, 0.85))
        paint.text(label, plot.right - 4, float(y_of(level)) - 11, 13, TEXT, "right")
        for x in x_of(figures["firings"][figures["firings"] <= times[-1]]):
            paint.disc(x, plot.y - 2, 5, on)
        for second in range(20, int(times[-1]), 20):
            paint.text(f"{second} s", float(x_of(second)), plot.bottom + 12, 12, DIM, "centre")
