"""The rule table: a column for each feature, a row for each rule."""

import numpy as np

from vrbci.decoders.interpretable.fuzzy import FuzzyRules, log_membership
from vrbci.decoders.model import Model
from vrbci.head.montage import Montage
from vrbci.palette import DIM, LINE, PANEL, WHITE, Color, class_color, faded, region_color
from vrbci.render.core.camera import Orbit, Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d.painter import Painter, wrapped
from vrbci.render.visuals.glow import Glow
from vrbci.render.visuals.head import Head

_MOST_COLUMNS = 6
_CLASS_WIDTH = 92
_WIDEST_COLUMN = 170
_LARGEST_THUMBNAIL = 112
_CAPTION_HEIGHT = 70  # under a thumbnail
_MARK_HEIGHT = 16  # for the words under a feature that steering does not use
_AXIS = np.linspace(-1.1, 1.1, 45)


class RuleTable:
    """A model's rules, drawn as membership curves under a thumbnail of each feature's region.

    A linear SVM has no rules; its table has a row for each class, and a weight in each cell.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._classifier = model.estimator.head_
        self._fuzzy = isinstance(self._classifier, FuzzyRules)
        if self._fuzzy:
            weight = np.ones(len(model.features))
            self._owners = list(self._classifier.owners_)
            self._words = self._classifier.words()
        else:
            weight = np.abs(self._classifier.weights_).max(0)
            self._owners = list(range(len(model.classes)))
            self._words = []
        self._columns = sorted(np.argsort(-weight, kind="stable")[:_MOST_COLUMNS].tolist())
        self._caption_height = _CAPTION_HEIGHT
        if any(model.features[column].span is not None for column in self._columns):
            self._caption_height += _MARK_HEIGHT
        self._thumbnail = Head()
        self._thumbnail.scalp = False
        self._camera = Orbit(heading=0, pitch=-90, distance=400).camera(1.12)
        self._caps = [Montage.from_labels([feature.place]) for feature in model.features]

    def height_for(self, most: float) -> float:
        """Return the height that the table would like, up to `most`."""
        return min(most, 190 + 104 * len(self._owners))

    def draw(self, screen: Screen, rect: Rect, values: np.ndarray | None = None) -> None:
        """Draw the table. With the features' live `values`, cursors ride the curves and the winning row lights up."""
        paint = screen.paint
        width = min(_WIDEST_COLUMN, (rect.width - _CLASS_WIDTH - 16) / len(self._columns))
        side = min(width - 6, _LARGEST_THUMBNAIL)
        top = rect.y + side + self._caption_height
        height = (rect.bottom - top - 8) / len(self._owners)
        lefts = [rect.x + 10 + place * width for place in range(len(self._columns))]
        winner = None if values is None else self._winning_row(values)
        draw_cell = self._draw_curve if self._fuzzy else self._draw_weight

        paint.rect(rect, PANEL, 8)
        for left, column in zip(lefts, self._columns, strict=True):
            self._draw_heading(screen, Rect(left, rect.y + 6, width, side), column)
        for row, owner in enumerate(self._owners):
            line = Rect(rect.x + 6, top + row * height, rect.width - 12, height - 4)
            name = self._model.classes[owner]
            color = class_color(name, self._model.classes)
            paint.rect(line, faded(color, 0.24) if row == winner else faded(LINE, 0.3), 6)
            name_x = line.right - _CLASS_WIDTH + 8
            paint.text(f"→ {name}", name_x, line.centre[1], 17, color, bold=True, most=_CLASS_WIDTH - 14)
            for left, column in zip(lefts, self._columns, strict=True):
                cell = Rect(left, line.y, width, line.height).inset(8, min(6, height / 10))
                value = np.nan if values is None else values[column]
                draw_cell(paint, cell, row, column, color, value)

    def _winning_row(self, values: np.ndarray) -> int:
        if self._fuzzy:
            return int(self._classifier.log_firings(values[None]).argmax())
        return int(self._model.estimator.scores_of(values[None]).argmax())

    def _draw_heading(self, screen: Screen, box: Rect, column: int) -> None:
        feature = self._model.features[column]
        color = region_color(column)
        x = box.centre[0]
        square = Rect(x - box.height / 2, box.y, box.height, box.height)
        eye = screen.eye(self._camera, square)
        cap = self._caps[column]
        glow = Glow.none() if feature.memberships is None else Glow.of_regions([feature.memberships], [color])
        self._thumbnail.draw(eye, glow, lattice=False)
        if cap.placed.all():  # the feature is an electrode's
            x, y, _ = self._camera.project(0.9 * cap.positions, square)[0]
            screen.paint.disc(x, y, 8, color)
        screen.paint.text("L", square.x + 2, square.y + 10, 11, DIM)
        screen.paint.text("R", square.right - 2, square.y + 10, 11, DIM, "right")
        lines = wrapped(feature.place, box.width - 6, 12.5)
        for i, words in enumerate([lines[0], " ".join(lines[1:])]):
            screen.paint.text(words, x, box.bottom + 12 + 15 * i, 12.5, color, "centre", most=box.width - 4)
        when = feature.when.removeprefix("slow potential ")  # milliseconds say as much
        screen.paint.text(when, x, box.bottom + 46, 13, WHITE, "centre", bold=True, most=box.width - 6)
        if feature.span is not None:
            screen.paint.text("not used in steering", x, box.bottom + 63, 12, DIM, "centre", most=box.width - 6)

    def _draw_curve(self, paint: Painter, cell: Rect, row: int, column: int, color: Color, value: float) -> None:
        curve = self._classifier.curves_[row, column]
        plot = cell._replace(height=cell.height - 16)
        xs = np.linspace(plot.x, plot.right, len(_AXIS))
        ys = plot.bottom - plot.height * np.exp(log_membership(_AXIS, curve))
        paint.area(xs, ys, plot.bottom, faded(color, 0.22))
        paint.line(xs, ys, color, 2)
        paint.text(self._words[row][column], cell.centre[0], cell.bottom - 5, 13, align="centre")
        if np.isfinite(value):
            x = float(np.interp((value - self._classifier.centre_[column]) / self._classifier.unit_[column], _AXIS, xs))
            paint.rect(Rect(x - 0.5, plot.y, 1.5, plot.height), faded(WHITE, 0.7))
            paint.disc(x, float(np.interp(x, xs, ys)), 4.5, WHITE)

    def _draw_weight(self, paint: Painter, cell: Rect, row: int, column: int, color: Color, value: float) -> None:
        share = self._classifier.weights_[row, column] / np.abs(self._classifier.weights_).max()
        (x, y) = cell.centre
        reach = share * cell.width / 2
        paint.rect(Rect(min(x, x + reach), y - 17, abs(reach), 18), color, 3)
        paint.rect(Rect(x, y - 24, 1, 32), DIM)
        paint.text("high" if share > 0 else "low", x, y + 20, 13, align="centre")
        if np.isfinite(value):
            paint.disc(x + float(np.clip(value / 2.5, -1, 1)) * cell.width / 2, y - 8, 4.5, WHITE)
