"""`vrbci explain` for P300 and SSVEP: the responses, where they come from, and what the decoder weighs."""

from functools import partial

import numpy as np

from vrbci.decoders.model import Model
from vrbci.head.grid import load_grid
from vrbci.palette import DIM, LINE, class_color, map_colors
from vrbci.render.core.camera import Orbit, Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import widgets
from vrbci.render.draw2d.painter import Painter
from vrbci.render.draw2d.scalp_map import scalp_map
from vrbci.render.views.explain import ExplainView
from vrbci.render.visuals.head import Glow
from vrbci.reports.model.evoked import evoked_of


class EvokedView(ExplainView):
    def __init__(self, model: Model) -> None:
        self._evoked = evoked_of(model)
        super().__init__(model)
        self.orbit = Orbit(-25, -38, 470)
        self._choose(0)

    def _choose(self, index: int) -> None:
        self._chosen = index % len(self._evoked.patterns)
        if (maps := self._evoked.maps) is not None:
            self.glow = Glow.of_map(maps[self._chosen] / maps[self._chosen].max(), threshold=0.6)

    def draw_anatomy(self, screen: Screen, rect: Rect) -> None:
        self.draw_head(screen, rect._replace(height=rect.height - 84))
        words = "Too few placed electrodes for sources"
        if (maps := self._evoked.maps) is not None:
            words = f"sLORETA of the pattern peaks in the {load_grid().name(int(maps[self._chosen].argmax()))}"
            words = words if len(self.model.montage) >= 16 else "With so few electrodes, this place is only rough"
        screen.paint.text(words, rect.centre[0], rect.bottom - 68, 14, DIM, "centre", most=rect.width - 24)
        choices = [
            (name, i == self._chosen, partial(self._choose, i)) for i, name in enumerate(self._evoked.pattern_names)
        ]
        widgets.chips(screen, choices, rect.centre[0], rect.bottom - 34, "centre")

    def draw_figures(self, screen: Screen, rect: Rect) -> None:
        paint, evoked, half = screen.paint, self._evoked, Rect(rect.x, rect.y, 0.55 * rect.width, 0.58 * rect.height)
        self._draw_responses(paint, widgets.card(paint, half, evoked.title, evoked.unit))
        lower = Rect(rect.x, half.bottom + 8, half.width, rect.height - half.height - 8)
        inside = widgets.card(paint, lower, "Patterns on the scalp", "blue − · yellow +")
        for i, (name, pattern) in enumerate(zip(evoked.pattern_names, evoked.patterns, strict=True)):
            cell = Rect(
                inside.x + i * inside.width / len(evoked.patterns),
                inside.y,
                inside.width / len(evoked.patterns),
                inside.height - 16,
            )
            scalp_map(paint, cell, self.model.montage, pattern / (np.abs(pattern).max() + 1e-12))
            paint.text(name, cell.centre[0], cell.bottom + 6, 14, align="centre")
        right = Rect(half.right + 8, rect.y, rect.width - half.width - 8, rect.height)
        self._draw_weights(paint, widgets.card(paint, right, "Weights", "blue − · yellow +"))

    def _draw_responses(self, paint: Painter, inside: Rect) -> None:
        evoked, plot = self._evoked, Rect(inside.x + 32, inside.y + 24, inside.width - 44, inside.height - 42)
        low, high = (extreme(list(evoked.curves.values())) for extreme in (np.min, np.max))
        xs, pen = np.interp(evoked.axis, evoked.axis[[0, -1]], [plot.x, plot.right]), plot.x
        for level in (low, high, *([0.0] if low < -0.12 * high and high > -0.12 * low else [])):
            y = float(np.interp(level, [low, high], [plot.bottom, plot.y]))
            paint.rect(Rect(plot.x, y, plot.width, 1), LINE)
            paint.text(widgets.figure(round(level, 1)), plot.x - 6, y, 12, DIM, "right")
        for name, curve in evoked.curves.items():
            color = DIM if name == "other" else class_color(name, tuple(evoked.curves))
            paint.line(xs, np.interp(curve, [low, high], [plot.bottom, plot.y]), color, 2)
            pen += paint.text(name, pen, inside.y + 8, 13, color, bold=True) + 14
        for tick, words in evoked.ticks.items():
            paint.text(words, float(np.interp(tick, evoked.axis, xs)), plot.bottom + 14, 12, DIM, "centre")

    def _draw_weights(self, paint: Painter, inside: Rect) -> None:
        evoked, montage = self._evoked, self.model.montage
        plot, order = (
            Rect(inside.x + 40, inside.y, inside.width - 44, inside.height - 18),
            np.argsort(-montage.positions[:, 1], kind="stable"),
        )
        shares = evoked.weights[order] / (np.abs(evoked.weights).max() + 1e-12)
        paint.cells(plot, np.dstack([map_colors(shares, signed=True), np.clip(0.15 + 2 * np.abs(shares), 0, 1)]))
        step, last = plot.height / len(order), -np.inf
        for row in range(len(order)):  # where labels are crowded, that of the heaviest row nearby
            reach = int(7 // step)
            if row * step - last >= 12 and np.abs(shares[row]).max() >= np.abs(shares[row : row + reach + 1]).max():
                paint.text(
                    montage.labels[order[row]], plot.x - 5, plot.y + (row + 0.5) * step, 11, DIM, "right", most=40
                )
                last = row * step
        for column, words in evoked.weight_ticks.items():
            paint.text(
                words, plot.x + (column + 0.5) * plot.width / shares.shape[1], plot.bottom + 12, 12, DIM, "centre"
            )
