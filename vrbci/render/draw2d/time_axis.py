"""Time along a plot: its ticks, its cursor, and the buttons and keys that move that."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from vrbci.analysis.viewing.cursor import Cursor
from vrbci.palette import ACCENT, BACKGROUND, LINE, TEXT, WHITE, Color, faded
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import widgets
from vrbci.render.draw2d.painter import Painter

CURSOR_KEYS = (
    ("Space", "play or pause"),
    ("Left  Right", "step"),
    ("Home  End", "go to the start or the end"),
    ("<  >", "slower or faster"),
)
_TICK_STEPS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600)
_BUTTON_RADIUS = 14


class TimeAxis(NamedTuple):
    """The seconds that run from the left edge of a rectangle to its right."""

    rect: Rect
    start: float
    stop: float

    def xs(self, times: np.ndarray) -> np.ndarray:
        """Give the places of times."""
        return self.rect.x + self.rect.width * (times - self.start) / (self.stop - self.start)

    def x(self, time: float) -> float:
        """Give the place of a time, or the nearest edge."""
        return float(np.clip(self.xs(np.array(time)), self.rect.x, self.rect.right))

    def time(self, x: float) -> float:
        """Give the time at a place, or at the nearest edge."""
        return float(np.interp(x, [self.rect.x, self.rect.right], [self.start, self.stop]))

    def ticks(self, spacing: float = 70) -> list[float]:
        """List round times that lie at least `spacing` layout units apart."""
        least = (self.stop - self.start) * spacing / max(self.rect.width, 1)
        step = next((step for step in _TICK_STEPS if step >= least), least)
        return (step * np.arange(np.ceil(self.start / step - 1e-6), np.floor(self.stop / step + 1e-6) + 1)).tolist()

    def shade(self, paint: Painter, start: float, stop: float, color: Color) -> None:
        """Tint what shows of a span."""
        if start <= self.stop and stop >= self.start:
            paint.rect(Rect(self.x(start), self.rect.y, self.x(stop) - self.x(start), self.rect.height), color)

    def draw_cursor(self, paint: Painter, time: float) -> None:
        """Draw an upright line at a time, with a handle on top."""
        x = self.x(time)
        paint.rect(Rect(x - 0.75, self.rect.y, 1.5, self.rect.height), faded(WHITE, 0.9))
        paint.triangles([(x - 5, self.rect.y - 5), (x + 5, self.rect.y - 5), (x, self.rect.y + 2)], WHITE)


NO_AXIS = TimeAxis(Rect(-100, -100, 0, 0), 0, 1)


def clock_text(seconds: float, decimals: int = 0) -> str:
    """Write a time in a recording, such as 1:05.2 or 1:02:03."""
    minutes, rest = divmod(round(seconds, decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    width = 3 + decimals if decimals else 2
    if hours:
        return f"{hours}:{minutes:02}:{rest:0{width}.{decimals}f}"
    return f"{minutes}:{rest:0{width}.{decimals}f}"


def latency_text(seconds: float) -> str:
    """Write a time from an event, in milliseconds."""
    return f"{round(1000 * seconds)} ms".replace("-", "−")


def move_by_key(cursor: Cursor, name: str) -> bool:
    """Act on one of `CURSOR_KEYS`, and tell whether it was one."""
    actions: dict[str, Callable[[], None]] = {
        "space": cursor.toggle,
        "left": partial(cursor.move, -1),
        "right": partial(cursor.move, 1),
        "home": partial(cursor.seek, cursor.start),
        "end": partial(cursor.seek, cursor.stop),
        "<": partial(cursor.change_speed, -1),
        ">": partial(cursor.change_speed, 1),
    }
    if name in actions:
        actions[name]()
    return name in actions


def draw_transport(screen: Screen, cursor: Cursor, x: float, y: float) -> float:
    """Draw the buttons that step, play and set the speed, in a row centred on y. Return the x after them."""
    paint = screen.paint
    for way in (-1, 0, 1):
        box = Rect(x, y - _BUTTON_RADIUS, 2 * _BUTTON_RADIUS, 2 * _BUTTON_RADIUS)
        middle = box.centre[0]
        paint.disc(middle, y, _BUTTON_RADIUS, faded(LINE, 0.7) if way else ACCENT)
        screen.hot_spots.append((box, partial(cursor.move, way) if way else cursor.toggle))
        if way:
            paint.line([middle - 2 * way, middle + 3 * way, middle - 2 * way], [y - 5, y, y + 5], TEXT, 1.8)
        elif cursor.playing:
            paint.rect(Rect(middle - 5, y - 6, 3.5, 12), BACKGROUND)
            paint.rect(Rect(middle + 1.5, y - 6, 3.5, 12), BACKGROUND)
        else:
            paint.triangles([(middle - 4, y - 7), (middle - 4, y + 7), (middle + 7, y)], BACKGROUND)
        x = box.right + 5
    x = widgets.chips(screen, [("−", False, partial(cursor.change_speed, -1))], x + 10, y, size=12)
    paint.text(f"{cursor.speed:g}×", x + 16, y, 13, TEXT, "centre")
    return widgets.chips(screen, [("+", False, partial(cursor.change_speed, 1))], x + 38, y, size=12)
