"""`vrbci explain`: where, in which band and by which rule a model decides."""

from functools import partial

import numpy as np

from vrbci.acquisition.source import SourceInfo
from vrbci.decoders.model import Model
from vrbci.engine.snapshot import Snapshot
from vrbci.head.grid import load_grid
from vrbci.palette import DIM, WARNING, class_color, region_color
from vrbci.render.core.camera import Orbit, Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import widgets
from vrbci.render.draw2d.model_plots import confusion_card, switch_cards
from vrbci.render.draw2d.painter import LINE_HEIGHT, wrapped
from vrbci.render.draw2d.rule_table import RuleTable
from vrbci.render.views.map import MapView
from vrbci.render.visuals.glow import Glow, region_glow
from vrbci.reports.model import explanation

CAPTION_HEIGHT = 84  # under the head
_CONTRAST_THRESHOLD = 0.5
_MOST_REGIONS = 10
_MOST_CLASSES = 6
_LEGEND_ROW = 24


class ExplainView(MapView):
    """A stored model: its anatomy at the left, and how it decides at the right."""

    keys = (MapView.keys[0], MapView.keys[2])

    def __init__(self, model: Model) -> None:
        super().__init__()
        self.model = model
        self.orbit = Orbit(0, -62, 470)
        self._table = RuleTable(model) if model.features else None
        self._contrasts = None if model.regions else explanation.contrasts(model)
        self._sentences = explanation.sentences(model)
        self.head.set_electrodes(model.montage)
        self.glow = region_glow(model.features)
        if not model.regions and len(model.montage) <= 8:
            self.snapshot = Snapshot("ended", "", SourceInfo("", "file", model.rate, model.montage))
            self.names_electrodes = True
        self._choose(len(model.classes) - 1)

    def _choose(self, index: int) -> None:
        """Show where this class differs from the others, for a model with no regions."""
        self._chosen = index
        if self._contrasts is not None:
            self._scale = max(1.0, float(np.abs(self._contrasts).max()))
            self.glow = Glow.of_map(self._contrasts[index] / self._scale, signed=True, threshold=_CONTRAST_THRESHOLD)

    @property
    def quality(self) -> np.ndarray:
        """Every electrode counts as good: there is no signal to judge."""
        return np.zeros(len(self.model.montage), int)

    def update(self, snapshot: Snapshot) -> None:
        """Ignore the snapshot: a stored model does not change."""

    def draw(self, screen: Screen) -> None:
        """Draw the heading and the anatomy, and the decision where there is room."""
        paint = screen.paint
        model = self.model
        whole = screen.rect
        left = Rect(0, 100, whole.width if screen.narrow else 0.36 * whole.width, whole.height - 100)
        paint.text(f"{model.recipe.method}: {' or '.join(model.classes)}", 24, 34, 26, bold=True, most=whole.width - 48)
        doubtful = model.validation.get("at_chance") or model.simulated
        paint.text(explanation.score_line(model), 24, 66, 15, WARNING if doubtful else DIM, most=whole.width - 48)
        paint.text(" ".join(model.notes), 24, 88, 14, WARNING, most=whole.width - 48)
        self.draw_anatomy(screen, left)
        if not screen.narrow:
            self.draw_decision(screen, Rect(left.right + 8, 104, whole.width - left.right - 24, whole.height - 120))

    def draw_panel(self, screen: Screen) -> None:
        """Draw the decision alone, for a headset."""
        self.draw_decision(screen, screen.rect.inset(12))

    def draw_anatomy(self, screen: Screen, rect: Rect) -> None:
        """Draw the head, with a legend of its regions or buttons for its contrasts."""
        paint = screen.paint
        regions = self.model.regions[:_MOST_REGIONS]
        legend_height = _LEGEND_ROW * len(regions) + 16 if regions else CAPTION_HEIGHT
        self.draw_head(screen, rect._replace(height=rect.height - legend_height))
        for i, region in enumerate(regions):
            y = rect.bottom - legend_height + 12 + _LEGEND_ROW * i
            paint.disc(32, y, 7, region_color(i))
            paint.text(region.name, 48, y, 14, most=rect.width - 56)
        if self._contrasts is not None:
            self._draw_contrast_legend(screen, rect)
        elif not regions:
            words = "Too few electrodes for sources: it reads these."
            paint.text(words, rect.centre[0], rect.bottom - 50, 14, DIM, "centre")

    def _draw_contrast_legend(self, screen: Screen, rect: Rect) -> None:
        x = rect.centre[0]
        screen.paint.text("Where 8–30 Hz power differs from the other classes", x, rect.bottom - 68, 14, DIM, "centre")
        classes = self.model.classes[:_MOST_CLASSES]
        choices = [(name[:14], i == self._chosen, partial(self._choose, i)) for i, name in enumerate(classes)]
        widgets.chips(screen, choices, x, rect.bottom - 34, "centre")
        bar = Rect(18, rect.bottom - 190, 10, 90)
        widgets.color_bar(screen.paint, bar, self._scale, "dB", signed=True, threshold=_CONTRAST_THRESHOLD)

    def draw_decision(self, screen: Screen, rect: Rect) -> None:
        """Draw the rule table or the figures, and under them the rules in words."""
        paint = screen.paint
        width = rect.width - 44
        line_count = sum(len(wrapped(sentence, width, 15)) for sentence in self._sentences)
        size = 15 if line_count <= 7 else 12.5
        heights = [LINE_HEIGHT * size * len(wrapped(sentence, width, size)) for sentence in self._sentences]
        words_height = min(sum(height + 8 for height in heights) + 20, 0.42 * rect.height)

        upper = rect._replace(height=rect.height - words_height - 8)
        if self._table is not None:
            upper = upper._replace(height=self._table.height_for(upper.height))
            self._table.draw(screen, upper)
        else:
            self.draw_figures(screen, upper)

        y = upper.bottom + 18
        for number, sentence in enumerate(self._sentences):
            if y + heights[number] > rect.bottom + 12:
                left_out = len(self._sentences) - number
                paint.text(f"and {left_out} more; the HTML page has them all", rect.x + 28, y + 4, size, DIM)
                break
            conclusion = sentence.rpartition("then ")[2]
            paint.disc(rect.x + 12, y + 0.7 * size, 5, class_color(conclusion, self.model.classes))
            y = paint.paragraph(sentence, rect.x + 28, y, width, size) + 8

    def draw_figures(self, screen: Screen, rect: Rect) -> None:
        """Draw how the decoder did on held-out data, for one with no named features."""
        if self.model.kind == "switch":
            switch_cards(screen.paint, rect, self.model)
            return
        confusion_card(screen.paint, rect, self.model)
        if self._contrasts is not None:
            voxel = int(np.abs(self._contrasts[self._chosen]).argmax())
            words = f"It has no rules to read. The largest difference is in the {load_grid().name(voxel)}."
            screen.paint.text(words, rect.x + 12, rect.bottom - 22, 14, DIM, most=rect.width - 24)
