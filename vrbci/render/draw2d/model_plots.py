"""How a model did on held-out data: a confusion matrix, or a brain switch's scores over time."""

from functools import partial

import numpy as np

from vrbci.decoders.model import Model
from vrbci.palette import ACCENT, DIM, LINE, PANEL, TEXT, WHITE, class_color, faded
from vrbci.render.core.camera import Rect
from vrbci.render.draw2d import widgets
from vrbci.render.draw2d.painter import Painter

_LARGEST_CELL = 130.0
_SHOWN_SECONDS = 180
_TICK_SECONDS = 20


def confusion_card(paint: Painter, rect: Rect, model: Model) -> None:
    """Draw the counts of held-out trials, by cued and decoded class."""
    inside = widgets.card(paint, rect, "Held-out trials", "rows: cued · columns: decoded")
    counts = model.validation.get("confusion", {})
    side = min(_LARGEST_CELL, min(inside.width - 120, inside.height - 80) / max(1, len(counts)))
    left = inside.centre[0] + 30 - side * len(counts) / 2
    top = inside.centre[1] - side * len(counts) / 2
    for row, (name, decoded) in enumerate(counts.items()):
        color = class_color(name, model.classes)
        paint.text(name, left - 12, top + (row + 0.5) * side, 17, color, "right", bold=True, most=110)
        paint.text(name, left + (row + 0.5) * side, top - 16, 17, color, "centre", bold=True, most=side - 6)
        trials = max(1, sum(decoded.values()))
        for column, count in enumerate(decoded.values()):
            cell = Rect(left + column * side, top + row * side, side, side).inset(3)
            paint.rect(cell, faded(color, 0.06 + 0.6 * count / trials), 8)
            paint.text(str(count), *cell.centre, min(28, side / 3), align="centre", bold=True)


def switch_cards(paint: Painter, rect: Rect, model: Model) -> None:
    """Draw the two scores that a brain switch fires on, over the start of the held-out data."""
    radius = model.estimator.radius_
    shown = model.figures["times"] <= _SHOWN_SECONDS
    times = model.figures["times"][shown]
    margins, distances = model.figures["scores"][shown].T
    upper = rect._replace(height=(rect.height - 8) / 2)
    lower = upper._replace(y=rect.y + (rect.height + 8) / 2)

    inside = widgets.card(paint, upper, "Distance to the mean of on", "beyond the radius, all is off")
    _plot_score(paint, inside, model, times, distances * radius, (0, 1.5 * radius), radius, f"radius {radius:.1f}")

    reach = float(np.percentile(np.abs(margins), 98))
    inside = widgets.card(paint, lower, "More like on, or like off", "held-out data · shaded: cues · dots: firings")
    _plot_score(paint, inside, model, times, margins, (-reach, reach), 0.0, "threshold")


def _plot_score(
    paint: Painter,
    inside: Rect,
    model: Model,
    times: np.ndarray,
    values: np.ndarray,
    limits: tuple[float, float],
    level: float,
    level_name: str,
) -> None:
    """Plot one score against its level, with the cues shaded and the firings dotted."""
    on_color = class_color("on")
    periods = model.figures["periods"]
    firings = model.figures["firings"]
    plot = Rect(inside.x, inside.y + 10, inside.width, inside.height - 26)
    x_of = partial(np.interp, xp=times[[0, -1]], fp=[plot.x, plot.right])
    y_of = partial(np.interp, xp=limits, fp=[plot.bottom, plot.y])

    for start, end in np.asarray(x_of(periods[periods[:, 0] < times[-1]])):
        paint.rect(Rect(start, plot.y, end - start, plot.height), faded(on_color, 0.14))
    paint.rect(Rect(plot.x, plot.bottom, plot.width, 1), LINE)
    paint.line(x_of(times), y_of(values), ACCENT, 1.4)

    level_y = float(y_of(level))
    paint.rect(Rect(plot.x, level_y, plot.width, 1.5), faded(WHITE, 0.7))
    paint.rect(Rect(plot.right - 78, level_y - 20, 78, 18), faded(PANEL, 0.85))
    paint.text(level_name, plot.right - 4, level_y - 11, 13, TEXT, "right")

    for x in np.asarray(x_of(firings[firings <= times[-1]])):
        paint.disc(x, plot.y - 2, 5, on_color)
    for second in range(_TICK_SECONDS, int(times[-1]), _TICK_SECONDS):
        paint.text(f"{second} s", float(x_of(second)), plot.bottom + 12, 12, DIM, "centre")
