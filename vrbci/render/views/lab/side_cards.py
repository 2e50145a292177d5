"""Beside the lab's head: the scalp, the traces, scores, and FuRIA's bands."""

from functools import partial

import numpy as np

from vrbci.dsp.filters import band_text
from vrbci.engine.snapshot import Signals
from vrbci.head.grid import load_grid
from vrbci.head.hearing import Hearing
from vrbci.head.montage import Montage
from vrbci.lab.bench import PEAK, SAMPLES
from vrbci.lab.experiments import Scores
from vrbci.lab.furia_steps import FuriaSteps
from vrbci.lab.lab import Lab, Reading
from vrbci.palette import ACCENT, BACKGROUND, BAD, DIM, LINE, WARNING, WHITE, faded, region_color
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import plots, widgets
from vrbci.render.draw2d.painter import Painter
from vrbci.render.draw2d.scalp_map import electrode_names, places_in, scalp_map

_TRACE_ROWS = 4


def _below(top: Rect, whole: Rect) -> Rect:
    """Return the room that a card at the top leaves for another."""
    return Rect(whole.x, top.bottom + 8, whole.width, whole.height - top.height - 8)


def scalp_card(screen: Screen, rect: Rect, lab: Lab, reading: Reading) -> None:
    """Draw the scalp map with its electrodes' names, from the simulation or from live EEG."""
    montage = reading.montage
    if montage is None:
        return
    paint = screen.paint
    live = reading.live
    peak_uv = _peak_uv(reading)
    aside = f"alpha, up to {peak_uv:.1f} µV" if live else f"yellow +{peak_uv:.1f} µV · blue −{peak_uv:.1f}"
    inside = widgets.card(paint, rect, "Scalp", aside).inset(0, -3)
    scalp_map(paint, inside, montage, reading.scalp / peak_uv, signed=live is None, dots=False)
    electrode_names(paint, inside, montage, reading.scalp / peak_uv, signed=live is None)
    if live is None:
        _electrode_buttons(screen, inside, montage, lab)


def _peak_uv(reading: Reading) -> float:
    return max(float(np.abs(reading.scalp).max()), 1e-9)


def lower_card(paint: Painter, rect: Rect, lab: Lab, reading: Reading) -> None:
    """Draw a decoder's scores if there are any, or else the traces."""
    if reading.montage is None:
        return
    if reading.scores is not None:
        _scores_card(paint, rect, reading.scores)
    elif reading.live is None:
        _simulated_traces_card(paint, rect, reading, lab)
    elif reading.live.signals is not None:
        _live_traces_card(paint, rect, reading.montage, reading.live.signals)


def _scores_card(paint: Painter, rect: Rect, scores: Scores) -> None:
    inside = widgets.card(paint, rect, "Trials right", "the line is chance")
    for i, (name, share) in enumerate(zip(("As trained", "Eyes still", "Eyes alone"), scores, strict=True)):
        bar = _share_row(paint, inside, inside.y + (i + 0.5) * inside.height / 3, name, share)
        paint.rect(Rect(bar.centre[0], bar.y - 4, 1.5, bar.height + 8), WARNING)


def _share_row(paint: Painter, rect: Rect, y: float, name: str, share: float) -> Rect:
    """Draw a named meter with its percentage. Return the meter's place."""
    bar = Rect(rect.x + 80, y - 5, rect.width - 124, 10)
    paint.text(name, rect.x, y, 13, most=76)
    widgets.meter(paint, bar, share, ACCENT)
    paint.text(f"{share:.0%}", rect.right, y, 13, align="right")
    return bar


def lobes_card(paint: Painter, rect: Rect, hearing: Hearing | None) -> None:
    """Draw how much of a region's signal comes from each lobe."""
    inside = widgets.card(paint, rect, "Heard from", "if all cortex were equally active")
    if hearing is not None:
        for i, (lobe, share) in enumerate(hearing.lobe_shares().items()):
            _share_row(paint, inside, inside.y + (i + 0.5) * inside.height / 6, lobe.capitalize(), share)


def _live_traces_card(paint: Painter, rect: Rect, montage: Montage, signals: Signals) -> None:
    rows = plots.trace_rows(montage, signals.quality, _TRACE_ROWS)
    span = plots.fitting_span(signals, rows, 1000)
    plot = widgets.card(paint, rect, "EEG", f"rows {span:.0f} µV apart")
    plots.live_traces(paint, plot, signals, montage, rows, span)


def _electrode_buttons(screen: Screen, rect: Rect, montage: Montage, lab: Lab) -> None:
    """Mark the loose and knocked-out electrodes, and let a click change any."""
    places = places_in(montage, rect).tolist()
    for label, (x, y), loose, out in zip(montage.labels, places, lab.bench.loose, lab.bench.out, strict=True):
        if loose or out:
            screen.paint.disc(x, y, 7, BACKGROUND)
            screen.paint.text("×" if out else "!", x, y - 1, 13, WHITE if out else BAD, "centre", bold=True)
        screen.hot_spots.append((Rect(x - 7, y - 7, 14, 14), partial(lab.cycle_electrode, label)))


def _simulated_traces_card(paint: Painter, rect: Rect, reading: Reading, lab: Lab) -> None:
    """Trace electrodes from the most positive to the most negative."""
    assert reading.montage is not None
    bench = lab.bench
    ranked = np.argsort(-reading.scalp)
    ranked = ranked[~bench.out[ranked]]
    rows = [ranked[round(place)] for place in np.linspace(0, len(ranked) - 1, _TRACE_ROWS).tolist()]
    title = f"Mean of {bench.trials}" if bench.trials > 1 else "Traces"
    plot = widgets.card(paint, rect, title, "the line is the mapped moment")
    moment_x = plot.x + plots.LABEL_WIDTH + (plot.width - plots.LABEL_WIDTH) * PEAK / (SAMPLES - 1)
    paint.rect(Rect(moment_x, plot.y, 1, plot.height), faded(WHITE, 0.4))
    labels = [reading.montage.labels[row] for row in rows]
    plots.traces(paint, plot, reading.traces[rows], labels, bench.loose[rows], 1.8 * _peak_uv(reading))


def furia_cards(screen: Screen, rect: Rect, steps: FuriaSteps, stage: str) -> None:
    """Draw how much each frequency tells the classes apart, and the regions that FuRIA has at this stage."""
    paint = screen.paint
    top = rect._replace(height=250)
    inside = widgets.card(paint, top, "Left against right", "largest t of any voxel")
    plot = inside._replace(y=inside.y + 8, height=inside.height - 80)
    regions = steps.regions.get(stage, [])
    hz_to_x = steps.frequencies[[0, -1]], [plot.x, plot.right]
    xs = np.interp(steps.frequencies, *hz_to_x)
    ys = plot.bottom - plot.height * steps.largest_t / steps.largest_t.max()
    paint.area(xs, ys, plot.bottom, faded(ACCENT, 0.15))
    paint.line(xs, ys, ACCENT, 2)
    paint.rect(Rect(plot.x, plot.bottom, plot.width, 1), LINE)
    paint.text(f"t = {steps.largest_t.max():.0f}", plot.right, plot.y + 4, 12, DIM, "right")
    for tick in (10, 20, 30, 40):
        paint.text(f"{tick} Hz", float(np.interp(tick, *hz_to_x)), plot.bottom + 12, 12, DIM, "centre")
    if not regions:
        return
    lower = widgets.card(paint, _below(top, rect), "Strongest regions")
    for i, (memberships, (low, high)) in enumerate(regions):
        start, end = np.interp([low - 0.5, high + 0.5], *hz_to_x).tolist()
        paint.rect(Rect(start, plot.bottom + 26 + 6 * i, end - start, 4), region_color(i), 2)
        y = lower.y + 14 + 46 * i
        paint.disc(lower.x + 7, y, 6, region_color(i))
        paint.text(load_grid().region_name(memberships), lower.x + 22, y, 14, most=lower.width - 22)
        band = band_text((low, high)) if high > low else f"{low:g} Hz"
        paint.text(f"{band} · {np.count_nonzero(memberships)} voxels", lower.x + 22, y + 19, 12, DIM)
