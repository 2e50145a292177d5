"""`vrbci brain --model`: the live head, with the decoder at work beside it."""

from typing import Any

import numpy as np

from vrbci.decoders.model import Model
from vrbci.dsp.artefacts import WORDS
from vrbci.engine.commands import EngineHandle
from vrbci.engine.snapshot import Snapshot
from vrbci.palette import DIM, class_color
from vrbci.render.core.camera import Orbit, Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import widgets
from vrbci.render.draw2d.rule_table import RuleTable
from vrbci.render.views.brain import BrainView
from vrbci.render.visuals.head import glowing_regions


class DecoderView(BrainView):
    keys = (("M", "the decoder's regions, or the map"), *BrainView.keys)

    def __init__(self, engine: EngineHandle, model: Model) -> None:
        super().__init__(engine)
        self._model, self._shows_regions = model, bool(model.regions)
        self._table = RuleTable(model) if model.features else None
        self.side_width, self.orbit = 620 if self._table else self.side_width, Orbit(0, -55, 470)

    def update(self, snapshot: Snapshot) -> None:
        super().update(snapshot)
        if self._shows_regions:
            self.glow = glowing_regions(self._model.features, snapshot.decision if snapshot.state != "lost" else None)

    def key(self, name: str) -> None:
        if name == "m" and self._model.regions:
            self._shows_regions = not self._shows_regions
        else:
            super().key(name)

    def draw_legend(self, screen: Screen, rect: Rect) -> None:
        if not self._shows_regions:
            return super().draw_legend(screen, rect)
        screen.paint.text(self._model.recipe.method, 24, 36, 28, bold=True)
        screen.paint.text("Regions brighten with their power · M shows the map", 24, 68, 15, DIM)

    def draw_side(self, screen: Screen, rect: Rect) -> None:
        decision: Any = self.snapshot.decision if self.snapshot.state != "lost" else None
        names = self._model.classes
        held = WORDS[decision.artefact] if decision else "waiting"
        rows = list(zip(names, np.zeros(len(names)) if held else decision.probabilities, strict=True))
        if self._model.kind == "switch":
            rows = [("on", 0.0 if held else decision.charge), ("distance", decision.distance if decision else 0.0)]
        box = rect._replace(height=46 + 28 * len(rows))
        inside = widgets.card(screen.paint, box, "Evidence", f"held: {held}" if held else "")
        for i, (name, share) in enumerate(rows):
            y, color = inside.y + 14 + 28 * i, DIM if name == "distance" else class_color(name, names)
            screen.paint.text(name, inside.x, y, 16, color, bold=True, most=84)
            widgets.meter(screen.paint, Rect(inside.x + 92, y - 7, inside.width - 92, 14), share, color)
        rest = Rect(rect.x, box.bottom + 8, rect.width, rect.height - box.height - 8)
        if self._table is None:
            return super().draw_side(screen, rest)
        self._table.draw(
            screen, rest._replace(height=self._table.height_for(rest.height)), None if held else decision.values
        )
