"""`vrbci lab`: truth and estimate in one head, or in four with one camera."""

from dataclasses import dataclass

import numpy as np

from vrbci.engine.commands import AdvanceClock
from vrbci.engine.snapshot import Snapshot
from vrbci.head.inverse import METHODS
from vrbci.lab.bench import Dipole, Estimate
from vrbci.lab.lab import Lab, Reading
from vrbci.lab.lesson import FURIA_VIEWS, Lesson, all_lessons
from vrbci.palette import BACKGROUND, GOOD, TEXT, WARNING, WHITE, faded, map_colors, region_color, rgba
from vrbci.render.core.camera import Eye, Orbit, Rect
from vrbci.render.core.screen import Screen
from vrbci.render.core.view import View
from vrbci.render.draw2d import widgets
from vrbci.render.views.lab import controls
from vrbci.render.views.lab.lesson_card import lesson_card, lesson_list
from vrbci.render.views.lab.side_cards import furia_cards, scalp_cards
from vrbci.render.visuals.head import Glow, Head, side_marks

TRUTH, GUESS = rgba("#4dffc3"), rgba("#7cc4ff")
_ARROW_MM, _GRAB_UNITS, _THRESHOLD, _WORST_MM = 32.0, 15.0, 0.6, 30.0
_TURN_SPEED = 24.0  # degrees a second, in a video with nobody at the mouse


@dataclass
class _Grip:
    index: int
    turning: bool
    point: np.ndarray  # where the mouse has it, between the voxels
    rect: Rect


class LabView(View):
    keys = (
        ("drag a ball", "move that dipole; orbit to reach another plane"),
        ("drag a tip", "turn it"),
        ("click the scalp", "an electrode turns noisy, then out, then good"),
        ("drag, wheel", "orbit and zoom"),
        ("V", "next preset view"),
        ("←  →", "the step before, and the next"),
        ("Enter", "show the answer"),
    )

    def __init__(self, lab: Lab, turning: bool = False) -> None:
        self.lab, self.head, self.orbit, self._controls = lab, Head(), Orbit(), controls.Controls(lab)
        self._reading, self._panes, self._turning, self._seconds = Reading(), list[Rect](), turning, 0.0
        self._lessons: list[Lesson] | None = None
        self._grip: _Grip | None = None
        self._orbiting, self._message = False, ("", 0.0)
        self._aim()

    def _aim(self) -> None:
        self.orbit.look_from(self.lab.step.look_from or "oblique")

    def _go_to(self, number: int) -> None:
        self.lab.go_to(number)
        self._aim()

    def _open(self, lesson: Lesson) -> None:
        self._lessons = None
        self.lab.open(lesson)
        self._aim()

    def _show_list(self) -> None:
        self._lessons = list(all_lessons().values())

    def say(self, message: str) -> None:
        self._message = message, self._seconds + 5

    def update(self, snapshot: Snapshot) -> None:
        lab, elapsed, self._seconds = self.lab, snapshot.seconds - self._seconds, snapshot.seconds
        self.orbit.heading += self._turning * _TURN_SPEED * elapsed
        if lab.engine is not None:
            lab.engine.send(AdvanceClock(elapsed))
        self._reading = reading = Reading() if lab.view in FURIA_VIEWS else lab.read()
        if reading.live is not None or reading.montage is None:
            return self.head.set_electrodes(
                reading.montage, reading.live.signals.quality if reading.live and reading.live.signals else None
            )
        colors = np.c_[map_colors(reading.scalp / max(np.abs(reading.scalp).max(), 1e-9), signed=True), ~lab.bench.out]
        self.head.set_electrodes(reading.montage, 2 * lab.bench.loose, None if lab.view == "resolution" else colors)

    def _glow(self, found: Estimate | None) -> Glow:
        if self.lab.view in FURIA_VIEWS and (steps := self.lab.furia()):
            if self.lab.view == "test":
                return Glow.of_map(steps.signed_t / np.abs(steps.signed_t).max(), signed=True, threshold=0.1)
            memberships = [
                each * (0.55 if each.min(initial=1, where=each > 0) == 1 else 1)
                for each, _ in steps.regions[self.lab.view]
            ]
            return Glow.of_regions(memberships, list(map(region_color, range(len(memberships)))))
        if found is None or not found.activity.any():
            return Glow.none()
        if self.lab.view == "resolution":
            return Glow.of_map(found.activity / _WORST_MM, threshold=0.0)
        glow, live = Glow.of_map(found.activity / found.activity.max(), threshold=_THRESHOLD), self._reading.live
        return glow.greyed() if live and live.map and live.map.held else glow

    @property
    def _movable(self) -> list[Dipole]:
        return self.lab.bench.dipoles if self.lab.view in ("dipoles", "quiz") else []

    def _draw_head(self, eye: Eye, found: Estimate | None) -> None:
        hidden = self.lab.hidden
        arrows = [(dipole, GUESS if hidden else TRUTH) for dipole in self._movable] + (
            [(hidden, TRUTH)] if hidden and self.lab.revealed else []
        )
        self.head.draw(eye, self._glow(found), lattice=len(self._reading.estimates) < 2)
        places, vectors = (np.array([getattr(dipole, part) for dipole, _ in arrows]) for part in ("place", "unit"))
        self.head.draw_arrows(eye, places, _ARROW_MM * vectors, np.array([color for _, color in arrows]))

    def draw_space(self, eye: Eye) -> None:
        self._draw_head(eye, next(iter(self._reading.estimates.values()), None))

    def draw_panel(self, screen: Screen) -> None:
        screen.paint.rect(screen.rect, BACKGROUND, 16)
        screen.flush()
        lesson_card(screen, Rect(12, 12, 760, 696), self.lab, self._go_to, self._show_list)
        self._draw_side(screen, Rect(784, 12, 484, 696))

    def _draw_side(self, screen: Screen, rect: Rect) -> None:
        if self.lab.view not in FURIA_VIEWS:
            scalp_cards(screen, rect, self.lab, self._reading)
        elif steps := self.lab.furia():
            furia_cards(screen, rect, steps, self.lab.view)

    def draw(self, screen: Screen) -> None:
        lab, stage, furia = self.lab, screen.rect.inset(12), self.lab.view in FURIA_VIEWS
        self._controls.hide()
        if not screen.narrow:
            left = stage._replace(width=0.25 * stage.width)
            if self._lessons:
                lesson_list(screen, left, self._lessons, lab.lesson, self._open)
            else:
                lesson_card(screen, left, lab, self._go_to, self._show_list)
            stage = Rect(left.right + 8, stage.y, stage.width - left.width - 8, stage.height)
        if not furia:
            stage = stage._replace(height=stage.height - controls.HEIGHT - 8)
            self._controls.draw(screen, Rect(stage.x, stage.bottom + 8, stage.width, controls.HEIGHT))
        if not screen.narrow and lab.view != "resolution":
            stage = stage._replace(width=stage.width - 276)
            self._draw_side(screen, Rect(stage.right + 8, stage.y, 268, stage.height))
        shown = list(self._reading.estimates.items()) or [("", None)]
        columns, rows = min(2, len(shown)), 1 + (len(shown) > 2)
        width, height = stage.width / columns, (stage.height - 20 * (rows > 1)) / rows
        self._panes = [
            Rect(stage.x + width * (i % 2), stage.y + height * (i // 2), width, height) for i in range(len(shown))
        ]
        for pane, (method, found) in zip(self._panes, shown, strict=True):
            self._draw_pane(screen, pane, method, found)
        self._draw_legend(screen, stage)

    def _draw_pane(self, screen: Screen, pane: Rect, method: str, found: Estimate | None) -> None:
        paint, rect, lab, big = screen.paint, self._inner(pane), self.lab, len(self._panes) == 1
        camera = self.orbit.camera(rect.width / rect.height)
        self._draw_head(screen.eye(camera, rect), found)
        side_marks(screen, camera, rect, 20 if big else 14)
        for x, y, _ in camera.project(found.peaks, rect, screen.side).tolist() if found and len(found.peaks) else ():
            if rect.contains(x, y):
                paint.ring(x, y, 13 if big else 9, WHITE, 2)
        title, words = METHODS.get(method, ""), "building the inverse…" if method and found is None else ""
        if lab.view in FURIA_VIEWS:
            title, words = lab.view.capitalize(), "" if lab.furia() else "learning…"
        elif found and lab.view == "resolution":
            words = f"median error {np.median(found.activity):.0f} mm"
        elif found and len(found.peaks):
            words = (
                f"error {', '.join(f'{error:.0f}' for error in found.errors)} mm · " * bool(found.errors)
                + f"spread {found.spread:.0f} mm"
            )
        used = paint.text(title, pane.x + 12, pane.y + 16, 22 if big else 15, bold=True)
        paint.text(
            words,
            *((pane.x + used + 28, pane.y + 18) if big else (pane.x + 12, pane.y + 36)),
            17 if big else 13,
            TEXT,
            most=pane.width - 24 - big * used,
        )

    @staticmethod
    def _inner(pane: Rect) -> Rect:
        return Rect(pane.x, pane.y + 30, pane.width, pane.height - 30)

    def _draw_legend(self, screen: Screen, stage: Rect) -> None:
        paint, lab, live, y = screen.paint, self.lab, self._reading.live, stage.bottom - 10
        bar = Rect(stage.x + 12, stage.bottom - 130, 10, 110)
        if lab.view == "resolution":
            widgets.color_bar(paint, bar, _WORST_MM, "mm of error", False)
        elif lab.view == "test" and (steps := lab.furia()):
            widgets.color_bar(
                paint, bar, float(np.abs(steps.signed_t).max()), f"t at {steps.best_frequency:g} Hz", True, 0.1
            )
        elif len(self._reading.estimates) == 1:
            widgets.color_bar(paint, bar, 100, "% of peak", False, _THRESHOLD)
        keys = [("truth", TRUTH)] * (bool(self._movable) and (not lab.hidden or lab.revealed)) + [
            ("your guess", GUESS)
        ] * bool(lab.hidden)
        x = stage.right - 8
        for words, color in [("estimate's peak", WHITE)] * (
            lab.view != "resolution" and bool(self._reading.estimates)
        ) + keys:
            x -= paint.text(words, x, y, 13, faded(TEXT, 0.85), "right") + 12
            paint.ring(x, y, 5, color, 1.6) if color == WHITE else paint.disc(x, y, 5, color)
            x -= 18
        if live is not None:
            widgets.notices(paint, live, stage)
            if live.map and live.map.held:
                widgets.banner(
                    paint, f"Map held: {live.map.held}", stage.centre[0], stage.y + 70, stage.width - 40, WARNING
                )
        if self._seconds < self._message[1]:
            widgets.banner(paint, self._message[0], stage.centre[0], stage.bottom - 60, stage.width - 40, GOOD)

    def press(self, x: float, y: float) -> None:
        pane = next((pane for pane in self._panes if pane.contains(x, y)), None)
        self._grip, self._orbiting = None, not self._controls.press(x, y) and pane is not None
        if pane is None or not self._movable:
            return
        rect = self._inner(pane)
        handles = np.array(
            [dipole.place + reach * dipole.unit for dipole in self._movable for reach in (0, 0.9 * _ARROW_MM)]
        )
        misses = np.linalg.norm(
            self.orbit.camera(rect.width / rect.height).project(handles, rect)[:, :2] - [x, y], axis=1
        )
        if misses[nearest := int(misses.argmin())] < _GRAB_UNITS:
            self._grip = _Grip(nearest // 2, bool(nearest % 2), handles[nearest], rect)

    def drag(self, x: float, y: float, dx: float, dy: float) -> None:
        if (grip := self._grip) is not None and grip.index < len(self._movable):
            camera = self.orbit.camera(grip.rect.width / grip.rect.height)
            grip.point = grip.point + camera.shift_for_drag(
                dx, dy, camera.project(grip.point, grip.rect)[0, 2], grip.rect
            )
            toward = grip.point - self._movable[grip.index].place + 1e-6
            self.lab.set_dipole(grip.index, **({"direction": toward} if grip.turning else {"at": grip.point}))
        elif not self._controls.drag(x) and self._orbiting:
            self.orbit.drag(dx, dy)

    def wheel(self, x: float, y: float, steps: float) -> None:
        self.orbit.zoom(steps)

    def key(self, name: str) -> None:
        if name in ("left", "right", "pageup", "pagedown"):
            self._go_to(self.lab.number + (1 if name in ("right", "pagedown") else -1))
        elif name == "enter":
            self.lab.hide_dipole() if self.lab.hidden and self.lab.revealed else self.lab.reveal()
        elif name == "v":
            self.orbit.next_view()
