"""The lab's sliders and buttons."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from vrbci.head.caps import CAP_OF_SIZE
from vrbci.head.inverse import METHODS
from vrbci.lab.answers import REGULARIZATIONS
from vrbci.lab.heads import HEAD_TITLES
from vrbci.lab.lab import ONE_METHOD_VIEWS, Lab
from vrbci.lab.lesson import CUTS
from vrbci.palette import ACCENT, DIM, WHITE
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import widgets

HEIGHT = 122
_CHIP_SIZE = 12.5
# The middles of the rows, below the panel's top.
_LABELS_Y = 16
_METHODS_Y = 66
_CAPS_Y = 99


class _Slider(NamedTuple):
    title: str
    template: str
    stops: Sequence[float]


_SLIDERS = {
    "noise": _Slider("Noise", "{:g} µV", (0, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2)),
    "regularization": _Slider("Regularization", "λ = {:g}", REGULARIZATIONS),
    "skull": _Slider("True skull", "{:g} × assumed", (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 3, 4)),
    "trials": _Slider("Trials averaged", "{:g}", (1, 2, 5, 10, 20, 40, 80, 160, 320)),
    "glance": _Slider("Glance toward the cue", "{:g} µV", (0, 1, 2, 3, 5, 10, 20, 40)),
}
_SLIDER_PLACES = 3


class Controls:
    """The panel under the lab's head, which changes the simulation."""

    def __init__(self, lab: Lab, open_file: Callable[[], object]) -> None:
        self._lab = lab
        self._open_file = open_file
        self._tracks = dict[str, Rect]()
        self._held = ""

    def hide(self) -> None:
        """Stop answering the mouse, until the panel is drawn again."""
        self._tracks = {}

    def draw(self, screen: Screen, rect: Rect) -> None:
        """Draw the controls that apply to the lab's view."""
        screen.paint.panel(rect)
        self._draw_sliders(screen, rect)
        self._draw_methods(screen, rect)
        self._draw_showing(screen, rect)
        if self._lab.view == "own":
            self._draw_sources(screen, rect)
            return
        self._draw_caps(screen, rect)
        if self._chooses_head:
            self._draw_heads(screen, rect)
        if self._lab.view not in ("quiz", "resolution", "hearing"):
            self._draw_extras(screen, rect)

    @property
    def _chooses_head(self) -> bool:
        """Whether the step is about the head that the inverse assumes."""
        return self._lab.view == "dipoles" and self._lab.bench.true_head in ("template", "own")

    def _slider_keys(self) -> list[str]:
        lab = self._lab
        if lab.view in ("own", "resolution", "hearing"):
            return ["regularization"]
        if lab.view == "decoder":
            return ["glance", "regularization"]
        if lab.bench.trials:
            return ["trials", "regularization"]
        if lab.bench.true_head in ("template", "own"):
            return ["noise", "regularization"]
        return ["noise", "regularization", "skull"]

    def _draw_sliders(self, screen: Screen, rect: Rect) -> None:
        paint = screen.paint
        keys = self._slider_keys()
        width = (rect.width - 16) / _SLIDER_PLACES
        if self._chooses_head:
            width *= 0.9
        y = rect.y + _LABELS_Y
        self._tracks = {key: Rect(rect.x + 20 + i * width, rect.y + 33, width - 26, 5) for i, key in enumerate(keys)}
        for key, track in self._tracks.items():
            slider = _SLIDERS[key]
            value = getattr(self._lab.bench, key)
            share = float(np.interp(value, slider.stops, np.linspace(0, 1, len(slider.stops))))
            used = paint.text(slider.template.format(value), track.right, y, 13, align="right")
            paint.text(slider.title, track.x, y, 13, DIM, most=track.width - used - 8)
            widgets.meter(paint, track, share, ACCENT)
            paint.disc(track.x + share * track.width, track.centre[1], 7, WHITE)

    def _draw_methods(self, screen: Screen, rect: Rect) -> None:
        lab = self._lab
        chosen = lab.bench.methods
        methods = [(name, chosen == [key], partial(lab.change, methods=[key])) for key, name in METHODS.items()]
        if lab.view not in ONE_METHOD_VIEWS:
            methods.append(("All four", len(chosen) == 4, partial(lab.change, methods=list(METHODS))))
        widgets.chips(screen, methods, rect.x + 16, rect.y + _METHODS_Y, size=_CHIP_SIZE)

    def _draw_caps(self, screen: Screen, rect: Rect) -> None:
        lab = self._lab
        caps = []
        for size in CAP_OF_SIZE:
            put_on = partial(lab.change, cap=size, noisy=[], knocked_out=[])
            caps.append((str(size), lab.bench.cap == size, put_on))
        screen.paint.text("Electrodes", rect.x + 20, rect.y + _CAPS_Y, 13, DIM)
        widgets.chips(screen, caps, rect.x + 92, rect.y + _CAPS_Y, size=_CHIP_SIZE)

    def _draw_heads(self, screen: Screen, rect: Rect) -> None:
        lab = self._lab
        heads = [(title, lab.bench.head == name, partial(lab.change, head=name)) for name, title in HEAD_TITLES.items()]
        end = rect.right - 16
        y = rect.y + 27
        widgets.chips(screen, heads, end, y, "right", _CHIP_SIZE if rect.width > 760 else 10)
        if rect.width > 900:
            screen.paint.text("Assumed", end - 242, y, 13, DIM, "right")

    def _draw_sources(self, screen: Screen, rect: Rect) -> None:
        sources: list[widgets.Choice] = [
            ("Open…", False, self._open_file),
            ("Live stream", False, partial(self._lab.open_source, "lsl")),
            ("Simulator", False, partial(self._lab.open_source, "sim")),
        ]
        screen.paint.text("Your EEG", rect.x + 20, rect.y + _CAPS_Y, 13, DIM)
        widgets.chips(screen, sources, rect.x + 92, rect.y + _CAPS_Y, size=_CHIP_SIZE)

    def _draw_showing(self, screen: Screen, rect: Rect) -> None:
        """Draw the buttons for the cut and, where the step is of dipoles, for the resolution map."""
        lab = self._lab
        is_cut = lab.cut is not None
        label = "Cut" if lab.cut is None or screen.narrow else f"Cut: {CUTS[lab.cut]}"
        choices: list[widgets.Choice] = [(label, is_cut, lab.next_cut)]
        if lab.view in ("dipoles", "resolution"):
            mapping = lab.view == "resolution"
            choices.append(
                ("Resolution map", mapping, partial(setattr, lab, "view", "dipoles" if mapping else "resolution"))
            )
        widgets.chips(
            screen, choices, rect.right - 16, rect.y + _METHODS_Y, "right", 10 if screen.narrow else _CHIP_SIZE
        )

    def _draw_extras(self, screen: Screen, rect: Rect) -> None:
        lab = self._lab
        bench = lab.bench
        eyes: widgets.Choice = ("Blink", bench.blink, partial(lab.change, blink=not bench.blink))
        if lab.view == "decoder":
            eyes = ("Remove eyes", bench.eyes_removed, partial(lab.change, eyes_removed=not bench.eyes_removed))
        extras: list[widgets.Choice] = [
            ("+ Dipole", False, lab.add_dipole),
            ("− Dipole", False, partial(lab.change, dipoles=bench.dipoles[:-1])),
            eyes,
            ("New noise", False, partial(lab.change, seed=bench.seed + 1)),
        ]
        widgets.chips(screen, extras, rect.right - 16, rect.y + _CAPS_Y, "right", _CHIP_SIZE)

    def press(self, x: float, y: float) -> bool:
        """Take hold of the slider under the mouse. Return whether there is one."""
        self._held = next((key for key, track in self._tracks.items() if track.inset(-10, -11).contains(x, y)), "")
        return self.drag(x)

    def drag(self, x: float) -> bool:
        """Move the held slider to its nearest stop. Return whether one is held."""
        track = self._tracks.get(self._held)
        if track is None:
            return False
        stops = _SLIDERS[self._held].stops
        share = np.clip((x - track.x) / track.width, 0, 1)
        self._lab.change(**{self._held: stops[round(share * (len(stops) - 1))]})
        return True
