"""The plots of a response through time: at every electrode, and at one voxel."""

import numpy as np

from vrbci.analysis.evoked.result import EventMap
from vrbci.palette import ACCENT, DIM, GOOD, LINE, SERIES, WARNING, faded, rgba
from vrbci.render.core.camera import Rect
from vrbci.render.draw2d.painter import Painter
from vrbci.render.draw2d.time_axis import TimeAxis
from vrbci.render.draw2d.widgets import figure

_MIDLINE_MM = 12
_SIDES = (("left side", SERIES[0]), ("midline", rgba("#c9d3e6")), ("right side", SERIES[1]))
_ROUND_LEVELS = np.outer(10.0 ** np.arange(-3, 6), [1, 2, 5]).ravel()


def sensor_scale(result: EventMap) -> float:
    """Give the largest size at any good electrode."""
    return max(float(np.abs(result.sensors[result.trials.used]).max()), 1e-3)


def butterfly_axis(result: EventMap, rect: Rect) -> TimeAxis:
    """Give the part of `rect` in which `butterfly` plots, with its times."""
    plot = Rect(rect.x + 40, rect.y + 4, rect.width - 58, rect.height - 32)
    return TimeAxis(plot, float(result.times[0]), float(result.times[-1]))


def butterfly(paint: Painter, rect: Rect, result: EventMap) -> None:
    """Plot every good electrode, coloured by its side. The window is tinted, and a bar marks what is supported."""
    axis = butterfly_axis(result, rect)
    plot = axis.rect
    scale = 1.05 * sensor_scale(result)
    middle = plot.centre[1]
    axis.shade(paint, *result.trials.epoch.window, faded(ACCENT, 0.07))
    level = float(_ROUND_LEVELS[_ROUND_LEVELS.searchsorted(scale) - 1])
    for value in (-level, 0.0, level):
        y = middle - value / scale * plot.height / 2
        paint.rect(Rect(plot.x, y, plot.width, 1), faded(LINE, 0.6))
        paint.text(figure(value), plot.x - 8, y, 12, DIM, "right")
    for tick in axis.ticks():
        paint.rect(Rect(axis.x(tick), plot.y, 1, plot.height), DIM if abs(tick) < 1e-9 else faded(LINE, 0.45))
        paint.text(f"{round(1000 * tick)}".replace("-", "−"), axis.x(tick), plot.bottom + 19, 12, DIM, "centre")
    paint.text("ms", rect.x, plot.bottom + 19, 12, DIM)

    used = result.trials.used
    across = result.trials.montage.positions[used, 0]
    sides = np.digitize(across, [-_MIDLINE_MM, _MIDLINE_MM])
    ys = middle - result.sensors[used] / scale * plot.height / 2
    opacity = float(np.interp(used.sum(), [19, 128], [0.8, 0.4]))
    for side, (_, color) in enumerate(_SIDES):
        if (sides == side).any():
            paint.line(axis.xs(result.times), ys[sides == side], faded(color, opacity), 1.0)
    if result.p is not None:
        _mark_supported(paint, axis._replace(rect=Rect(plot.x, plot.bottom + 3, plot.width, 4)), result)


def _mark_supported(paint: Painter, strip: TimeAxis, result: EventMap) -> None:
    half_step = (result.times[1] - result.times[0]) / 2
    edges = np.flatnonzero(np.diff(np.r_[0, result.supported.any(axis=0), 0]))
    for first, stop in edges.reshape(-1, 2):
        strip.shade(paint, result.times[first] - half_step, result.times[stop - 1] + half_step, GOOD)


def butterfly_legend(paint: Painter, right: float, y: float, result: EventMap) -> None:
    """Name the butterfly's colours, in a row that ends at `right`."""
    entries = list(_SIDES)
    if result.p is not None:
        entries.append(("supported", GOOD))
    for words, color in reversed(entries):
        right -= paint.text(words, right, y, 12, DIM, "right") + 18
        paint.rect(Rect(right, y - 1, 13, 3), color)
        right -= 14


def voxel_course(paint: Painter, axis: TimeAxis, result: EventMap, voxel: int) -> None:
    """Plot one voxel's values. Only what is supported has colour."""
    rect = axis.rect
    values = result.values[voxel]
    low = min(0.0, float(values.min()))
    high = max(float(values.max()), float(np.abs(result.painted).max()) if low == 0 else 0, low + 1e-12)
    ys = np.interp(values, [low, high], [rect.bottom, rect.y])
    zero = float(np.interp(0, [low, high], [rect.bottom, rect.y]))
    xs = axis.xs(result.times)
    paint.rect(Rect(rect.x, zero, rect.width, 1), LINE)
    paint.line(xs, ys, faded(DIM, 0.7), 1.2)
    supported = np.where(result.supported[voxel], ys, np.nan)
    color = WARNING if result.p is None else GOOD
    paint.area(xs, supported, zero, faded(color, 0.2))
    paint.line(xs, supported, color, 1.8)
