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
from vrbci.render.views.explain import CAPTION_HEIGHT, ExplainView
from vrbci.render.visuals.glow import Glow
from vrbci.reports.model.evoked import evoked_of


class EvokedView(ExplainView):
    """The explanation of a decoder that reads evoked responses."""

    def __init__(self, model: Model) -> None:
        self._evoked = evoked_of(model)
        super().__init__(model)
        self.orbit = Orbit(-25, -38, 470)
        self._choose(0)

    def _choose(self, index: int) -> None:
        self._chosen = index % len(self._evoked.patterns)
        maps = self._evoked.maps
        if maps is not None:
            self.glow = Glow.of_map(maps[self._chosen] / maps[self._chosen].max(), threshold=0.6)

    def draw_anatomy(self, screen: Screen, rect: Rect) -> None:
        """Draw the sources of the chosen pattern, and buttons for the others."""
        self.draw_head(screen, rect._replace(height=rect.height - CAPTION_HEIGHT))
        x = rect.centre[0]
        screen.paint.text(self._caption(), x, rect.bottom - 68, 14, DIM, "centre", most=rect.width - 24)
        names = self._evoked.pattern_names
        choices = [(name, i == self._chosen, partial(self._choose, i)) for i, name in enumerate(names)]
        widgets.chips(screen, choices, x, rect.bottom - 34, "centre")

    def _caption(self) -> str:
        maps = self._evoked.maps
        if maps is None:
            return "Too few placed electrodes for sources"
        if len(self.model.montage) < 16:
            return "With so few electrodes, this place is only rough"
        return f"sLORETA of the pattern peaks in the {load_grid().name(int(maps[self._chosen].argmax()))}"

    def draw_figures(self, screen: Screen, rect: Rect) -> None:
        """Draw three cards: the responses, their patterns on the scalp, and the decoder's weights."""
        paint = screen.paint
        upper = Rect(rect.x, rect.y, 0.55 * rect.width, 0.58 * rect.height)
        lower = Rect(rect.x, upper.bottom + 8, upper.width, rect.height - upper.height - 8)
        right = Rect(upper.right + 8, rect.y, rect.width - upper.width - 8, rect.height)
        self._draw_responses(paint, widgets.card(paint, upper, self._evoked.title, self._evoked.unit))
        self._draw_patterns(paint, widgets.card(paint, lower, "Patterns on the scalp", "blue − · yellow +"))
        self._draw_weights(paint, widgets.card(paint, right, "Weights", "blue − · yellow +"))

    def _draw_patterns(self, paint: Painter, inside: Rect) -> None:
        evoked = self._evoked
        count = len(evoked.patterns)
        for i, (name, pattern) in enumerate(zip(evoked.pattern_names, evoked.patterns, strict=True)):
            cell = Rect(inside.x + i * inside.width / count, inside.y, inside.width / count, inside.height - 16)
            scalp_map(paint, cell, self.model.montage, pattern / (np.abs(pattern).max() + 1e-12))
            paint.text(name, cell.centre[0], cell.bottom + 6, 14, align="centre")

    def _draw_responses(self, paint: Painter, inside: Rect) -> None:
        evoked = self._evoked
        plot = Rect(inside.x + 32, inside.y + 24, inside.width - 44, inside.height - 42)
        curves = np.array(list(evoked.curves.values()))
        low = curves.min()
        high = curves.max()
        xs = np.interp(evoked.axis, evoked.axis[[0, -1]], [plot.x, plot.right])
        pen = plot.x
        levels = [low, high]
        if low < -0.12 * high and high > -0.12 * low:  # zero's label clears the other two
            levels.append(0.0)
        for level in levels:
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
        evoked = self._evoked
        montage = self.model.montage
        plot = Rect(inside.x + 40, inside.y, inside.width - 44, inside.height - 18)
        front_to_back = np.argsort(-montage.positions[:, 1], kind="stable")
        shares = evoked.weights[front_to_back] / (np.abs(evoked.weights).max() + 1e-12)
        opacity = np.clip(0.15 + 2 * np.abs(shares), 0, 1)
        paint.cells(plot, np.dstack([map_colors(shares, signed=True), opacity]))

        # Where labels are crowded, only the heaviest row nearby gets one.
        heaviness = np.abs(shares).max(1)
        step = plot.height / len(shares)
        reach = int(7 // step)
        last_labelled = -np.inf
        for row, channel in enumerate(front_to_back):
            has_room = row * step - last_labelled >= 12
            if has_room and heaviness[row] >= heaviness[row : row + reach + 1].max():
                paint.text(montage.labels[channel], plot.x - 5, plot.y + (row + 0.5) * step, 11, DIM, "right", most=40)
                last_labelled = row * step
        for column, words in evoked.weight_ticks.items():
            x = plot.x + (column + 0.5) * plot.width / shares.shape[1]
            paint.text(words, x, plot.bottom + 12, 12, DIM, "centre")
