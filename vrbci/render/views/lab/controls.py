"""The lab's sliders and buttons."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from vrbci.head.caps import CAP_OF_SIZE
from vrbci.head.inverse import METHODS
from vrbci.lab.answers import REGULARIZATIONS
from vrbci.lab.lab import Lab
from vrbci.palette import ACCENT, DIM, WHITE
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import widgets

HEIGHT = 122
_SLIDERS: dict[str, tuple[str, str, Sequence[float]]] = {
    "noise": ("Noise", "{:g} µV", (0, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2)),
    "regularization": ("Regularization", "λ = {:g}", REGULARIZATIONS),
    "skull": ("True skull", "{:g} × assumed", (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 3, 4)),
}


class Controls:
    def __init__(self, lab: Lab) -> None:
        self._lab, self._tracks, self._held = lab, dict[str, Rect](), ""

    def hide(self) -> None:
        self._tracks = {}

    def draw(self, screen: Screen, rect: Rect) -> None:
        lab, paint, bench = self._lab, screen.paint, self._lab.bench
        paint.panel(rect)
        keys, width = (
            {"own": ["regularization"], "resolution": ["regularization"]}.get(lab.view, list(_SLIDERS)),
            (rect.width - 16) / 3,
        )
        self._tracks = {key: Rect(rect.x + 20 + i * width, rect.y + 33, width - 26, 5) for i, key in enumerate(keys)}
        for key, track in self._tracks.items():
            (name, form, values), value = _SLIDERS[key], getattr(bench, key)
            share = float(np.interp(value, values, np.linspace(0, 1, len(values))))
            used = paint.text(form.format(value), track.right, rect.y + 16, 13, align="right")
            paint.text(name, track.x, rect.y + 16, 13, DIM, most=track.width - used - 8)
            widgets.meter(paint, track, share, ACCENT)
            paint.disc(track.x + share * track.width, track.centre[1], 7, WHITE)
        methods = [(name, bench.methods == [key], partial(lab.change, methods=[key])) for key, name in METHODS.items()]
        methods.append(("All four", len(bench.methods) == 4, partial(lab.change, methods=list(METHODS))))
        widgets.chips(screen, methods, rect.x + 16, rect.y + 66, size=12.5)
        if lab.view == "own":
            return
        caps = [
            (str(size), bench.cap == size, partial(lab.change, cap=size, noisy=[], knocked_out=[]))
            for size in CAP_OF_SIZE
        ]
        paint.text("Electrodes", rect.x + 20, rect.y + 99, 13, DIM)
        widgets.chips(screen, caps, rect.x + 92, rect.y + 99, size=12.5)
        if lab.view != "quiz":
            self._draw_extras(screen, rect)

    def _draw_extras(self, screen: Screen, rect: Rect) -> None:
        lab, bench, mapping = self._lab, self._lab.bench, self._lab.view == "resolution"
        toggle = ("Resolution map", mapping, lambda: setattr(lab, "view", "dipoles" if mapping else "resolution"))
        widgets.chips(screen, [toggle], rect.right - 16, rect.y + 66, "right", 12.5)
        extras: list[widgets.Choice] = [
            ("+ Dipole", False, lab.add_dipole),
            ("− Dipole", False, partial(lab.change, dipoles=bench.dipoles[:-1])),
            ("Blink", bench.blink, partial(lab.change, blink=not bench.blink)),
            ("New noise", False, partial(lab.change, seed=bench.seed + 1)),
        ]
        widgets.chips(screen, extras * (not mapping), rect.right - 16, rect.y + 99, "right", 12.5)

    def press(self, x: float, y: float) -> bool:
        self._held = next((key for key, track in self._tracks.items() if track.inset(-10, -11).contains(x, y)), "")
        return self.drag(x)

    def drag(self, x: float) -> bool:
        if track := self._tracks.get(self._held):
            values = _SLIDERS[self._held][2]
            self._lab.change(
                **{self._held: values[round(np.clip((x - track.x) / track.width, 0, 1) * (len(values) - 1))]}
            )
        return track is not None
