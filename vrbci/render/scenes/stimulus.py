"""Scenes that flash. What is lit comes from the paradigm, a frame at a time; flashing areas stay small."""

import numpy as np

from vrbci.engine.commands import Act
from vrbci.palette import BACKGROUND, DIM, PANEL, TEXT, WARNING, WHITE, Color, hex_code, rgba
from vrbci.paradigms.flashing import CONSENT
from vrbci.paradigms.state import Prop
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import widgets
from vrbci.render.scenes import hud
from vrbci.render.scenes.base import SceneView
from vrbci.worlds.places import APPLIANCES

# The red is far from saturated: red makes up under half of it, where 0.8 is the accepted limit.
RED, GREEN, UNLIT = rgba("#ff9080"), rgba("#4fd8b0"), rgba("#39445c")
_WALKER_AHEAD, _POLE = 4.6, 2.1


class StimulusView(SceneView):
    keys = (
        ("Space", "stop the flashing at once, and go on"),
        ("arrows", "simulator: look at the left or the right flicker"),
        ("I", "hide the brain"),
    )

    def mixed(self, off: Color, on: Color, level: float = 1.0) -> Color:
        red, green, blue = np.add(off[:3], level * self.scene.flash.contrast * np.subtract(on[:3], off[:3])).tolist()
        return red, green, blue, 1.0

    def draw_task(self, screen: Screen) -> None:
        if self.state.prompt:
            hud.prompt(screen.paint, self.state.prompt, screen.rect.centre[0], self.prompt_height(screen))
        if self.scene.flash.photodiode:
            screen.paint.rect(
                Rect(screen.rect.right - 44, 0, 44, 44), WHITE if self.state.stimulus.patch else (0, 0, 0, 1)
            )

    def prompt_height(self, screen: Screen) -> float:
        return 120 if screen.narrow else 40

    def key(self, name: str) -> None:
        if name == "enter":
            self.engine.send(Act(CONSENT))
        else:
            super().key(name)


class SpellerView(StimulusView):
    has_world = False

    def prompt_height(self, screen: Screen) -> float:
        return screen.rect.bottom - widgets.STATUS_HEIGHT - 32

    def draw_corner(self, screen: Screen) -> None:
        if screen.rect.width >= 1000:  # or it would cover the matrix
            super().draw_corner(screen)

    def draw_task(self, screen: Screen) -> None:
        paint, state, flash, x = screen.paint, self.state, self.scene.flash, screen.rect.centre[0]
        top = 176 if screen.rect.width < 1100 else 92
        step = min(540 / len(flash.symbols[0]), (screen.rect.height - top - 96) / len(flash.symbols))
        line = Rect(x - 270, top - 72, 540, 58)
        paint.rect(line, PANEL, 10)
        copying = flash.text and state.phase in ("play", "done")
        if copying:
            paint.text(flash.spelled(flash.text), line.x + 16, line.y + 15, 15, DIM, most=line.width - 32)
        paint.text(
            state.typed[-24:] + "|",
            line.x + 16,
            line.y + (39 if copying else 29),
            24,
            TEXT,
            bold=True,
            most=line.width - 32,
        )
        for row, symbols in enumerate(flash.symbols):
            for column, symbol in enumerate(symbols):
                at, lit = (
                    (x + step * (column - (len(symbols) - 1) / 2), top + step * (row + 0.5)),
                    symbol in state.stimulus.lit,
                )
                if symbol == state.wanted:
                    paint.ring(*at, 0.46 * step, WARNING, 2)
                shown = "←" if symbol == flash.backspace and not flash.text and state.phase == "play" else symbol
                paint.text(
                    shown, *at, step * (0.6 if lit else 0.5), self.mixed(rgba("#4d5a76"), WHITE, lit), "centre", True
                )
        super().draw_task(screen)


class ApartmentView(StimulusView):
    def props(self) -> list[Prop]:
        on, props = self.state.switched_on, []
        for name, (x, y, z) in APPLIANCES.items():
            props.append(
                Prop(
                    "light",
                    x,
                    y,
                    z + 0.1,
                    0.15,
                    color=hex_code(self.mixed(UNLIT, WHITE, name in self.state.stimulus.lit)),
                )
            )
            props += [Prop("gem", x, y, z + 0.44, 0.09, color=hex_code(WARNING))] * (name == self.state.wanted)
        props.append(Prop("shade", -2.75, 4.7, color="#ffe89a" if "lamp" in on else "#8d8778"))
        props.append(
            Prop("painting 1", -0.8, 5.58, 1.1, (0.47, 0.3, 0.39), 180)
            if "television" in on
            else Prop("glow", -0.8, 5.55, 1.1, (1.48, 1, 0.83), color="#11141b")
        )
        props.append(Prop("glow", 1.14, 5.39, 0.68, (0.4, 1, 0.1), color="#6ff0e0" if "stereo" in on else "#1d2129"))
        props += [
            Prop(
                "orb",
                0.72 + 0.21 * i,
                5.4,
                1.2 + 0.05 * np.sin(2 * self.snapshot.seconds + 1.3 * i),
                0.035,
                color="#3fb8a8",
            )
            for i in range(5 * ("stereo" in on))
        ]
        return [*props, Prop("door", 3.375, 5.92, heading=-62 * ("door" in on))]


class TrafficView(StimulusView):
    def props(self) -> list[Prop]:
        props, lit = super().props(), self.state.stimulus.lit
        if not (signals := [prop for prop in props if prop.shape == "signal"]):
            return [Prop("car", self.pose.x, self.pose.y + 7.5, color="#3f8fe0")]
        # A far signal is drawn larger than life, so that its lamps keep their size to the eye.
        signal, red = signals[0], self.state.wanted in lit
        size = max(1.0, (signal.y - self.pose.y) / 13)
        signal = signal._replace(size=size, z=signal.z + 1.4 * (size - 1))
        lamps = (
            (0.42, self.mixed(BACKGROUND, RED, red)),
            (-0.42, self.mixed(BACKGROUND, GREEN, bool(lit) and not red)),
        )
        props = [signal if prop.shape == "signal" else prop for prop in props]
        return props + [
            Prop("light", signal.x, signal.y, signal.z + size * up, 0.3 * size, color=hex_code(color))
            for up, color in lamps
        ]

    def prompt_height(self, screen: Screen) -> float:
        return 390


class TightropeView(StimulusView):
    def props(self) -> list[Prop]:
        tilt, y = self.state.tilt, self.pose.y + _WALKER_AHEAD
        props, (cos, sin) = [Prop("walker", 0, y, roll=tilt)], (np.cos(np.radians(tilt)), np.sin(np.radians(tilt)))
        for side, name, level in zip(
            (-1, 1), ("left", "right"), self.state.stimulus.flicker or (0.35, 0.35), strict=True
        ):
            x, z = side * _POLE * cos + 1.02 * sin, 1.02 * cos - side * _POLE * sin
            props.append(
                Prop("glow", x, y + 0.12, z, 0.68, color=hex_code(WARNING if name == self.state.wanted else BACKGROUND))
            )
            props.append(Prop("glow", x, y + 0.11, z, 0.62, color="#000000"))
            # The sine is in light, so the screen's gamma is undone.
            props.append(
                Prop("checker", x, y + 0.1, z, 0.6, color=hex_code(self.mixed((0, 0, 0, 1), WHITE, level ** (1 / 2.2))))
            )
        return props
