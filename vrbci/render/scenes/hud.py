"""What is drawn over a world: cues, words, evidence and a map."""

import numpy as np

from vrbci.palette import ACCENT, DIM, PANEL, TEXT, WARNING, WHITE, Color, class_color, faded
from vrbci.paradigms.state import Pose, SceneState
from vrbci.render.core.camera import Rect
from vrbci.render.draw2d import widgets
from vrbci.render.draw2d.painter import Painter, text_width, wrapped

GLASS = faded(PANEL, 0.82)
_ARROW = np.array([[0, -30], [-27, 0], [27, 0], [-10, 0], [10, 0], [10, 28], [-10, 0], [10, 28], [-10, 28]])
_ARROW_TURNS = {"left": -90, "right": 90, "feet": 0}


def heading(paint: Painter, title: str, state: SceneState) -> None:
    width = min(420, max(text_width(title, 19, True), text_width(state.tally, 15), 130) + 32)
    box = Rect(14, 14, width, 44 + 22 * bool(state.tally) + 14 * (state.progress is not None))
    paint.rect(box, GLASS, 10)
    paint.text(title, 30, 36, 19, bold=True, most=width - 30)
    paint.text(state.tally, 30, 61, 15, TEXT, most=width - 30)
    if state.progress is not None:
        widgets.meter(paint, Rect(30, box.bottom - 19, width - 32, 6), state.progress, ACCENT)


def _hand(paint: Painter, x: float, y: float, color: Color) -> None:
    paint.rect(Rect(x - 15, y - 4, 37, 33), color, 11)
    for i, top in enumerate((-25, -30, -27, -19)):
        paint.rect(Rect(x - 15 + 9.7 * i, y + top, 8, 12 - top), color, 4)
    paint.line([x - 25, x - 9], [y, y + 21], color, 8)


def fixation(paint: Painter, x: float, y: float) -> None:
    paint.disc(x, y, 22, GLASS)
    paint.rect(Rect(x - 12, y - 1.5, 24, 3), WHITE)
    paint.rect(Rect(x - 1.5, y - 12, 3, 24), WHITE)


def prompt(paint: Painter, text: str, x: float, y: float, most: float = 600) -> None:
    lines = wrapped(text, min(most, 760) - 40, 21)
    width = min(most, max(text_width(line, 21) for line in lines) + 40)
    paint.rect(Rect(x - width / 2, y - 21, width, 12 + 30 * len(lines)), GLASS, 21)
    paint.paragraph(text, x, y - 15, min(most, 760) - 40, 21, align="centre")


def cue(paint: Painter, state: SceneState, x: float, y: float, classes: tuple[str, ...]) -> None:
    if state.cue == "+":
        fixation(paint, x, y)
    elif state.cue:
        color = class_color(state.cue, classes)
        paint.disc(x, y, 50, GLASS)
        if state.cue in _ARROW_TURNS:
            turn = np.radians(_ARROW_TURNS[state.cue])
            paint.triangles(
                _ARROW @ np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]) + (x, y), color
            )
        elif state.cue == "hand":
            _hand(paint, x, y, color)
        else:
            paint.ring(x, y, 22, color, 7)
    if state.prompt:
        prompt(paint, state.prompt, x, y + 81)


def announcement(paint: Painter, headline: str, detail: str, x: float, y: float, width: float) -> None:
    height = 76 + 27 * len(wrapped(detail, width - 56, 19)) * bool(detail) + 6 * bool(detail)
    box = Rect(x - width / 2, y - height / 2, width, height)
    paint.rect(box, PANEL, 16)
    paint.text(headline, x, box.y + 38, 30, align="centre", bold=True, most=width - 40)
    paint.paragraph(detail, x, box.y + 64, width - 56, 19, TEXT, "centre")


def evidence(paint: Painter, rect: Rect, state: SceneState, enter: float) -> None:
    """A bar for each class. The tick is the level at which it takes control."""
    names = tuple(name for name, _, _ in state.evidence)
    for i, (name, share, active) in enumerate(state.evidence):
        y, color = rect.y + 11 + 22 * i, class_color("on" if name == "switch" else name, names)
        paint.text(name, rect.x, y, 14, color if active else DIM, bold=active, most=54)
        bar = Rect(rect.x + 58, y - 5, rect.width - 58, 10)
        widgets.meter(
            paint, bar, 0 if state.held and name != "switch" else share, color if active else faded(color, 0.6)
        )
        if name not in ("on", "switch"):
            paint.rect(Rect(bar.x + enter * bar.width, y - 7, 1.5, 14), faded(WHITE, 0.6))


def compass(paint: Painter, x: float, y: float, pose: Pose, goals: tuple[tuple[float, float], ...]) -> None:
    """Goals as seen from above, with straight ahead at the top."""
    paint.disc(x, y, 62, GLASS)
    paint.ring(x, y, 31, faded(DIM, 0.35), 1)
    for number, goal in reversed(list(enumerate(goals))):
        angle, reach = np.radians(pose.bearing_to(*goal)), min(53.0, 1.9 * pose.distance_to(*goal))
        paint.disc(
            round(x + reach * np.sin(angle)),
            round(y - reach * np.cos(angle)),
            4 if number else 7,
            DIM if number else WARNING,
        )
    paint.triangles(np.array([[0, -10], [-7, 8], [0, 4], [0, -10], [7, 8], [0, 4]]) + np.array([x, y]), WHITE)
