"""Beside the lab's head: the scalp, the traces, and FuRIA's bands."""

from functools import partial

import numpy as np

from vrbci.dsp.filters import band_text
from vrbci.dsp.quality import Quality
from vrbci.engine.snapshot import Signals
from vrbci.head.grid import load_grid
from vrbci.head.montage import Montage
from vrbci.lab.bench import PEAK, SAMPLES
from vrbci.lab.furia_steps import FuriaSteps
from vrbci.lab.lab import Lab, Reading
from vrbci.palette import ACCENT, BACKGROUND, BAD, DIM, LINE, WHITE, faded, region_color
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import plots, widgets
from vrbci.render.draw2d.painter import Painter
from vrbci.render.draw2d.scalp_map import places_in, scalp_map


def _below(top: Rect, whole: Rect) -> Rect:
    """Return the room that a card at the top leaves for another."""
    return Rect(whole.x, top.bottom + 8, whole.width, whole.height - top.height - 8)


def scalp_cards(screen: Screen, rect: Rect, lab: Lab, reading: Reading) -> None:
    """Draw the scalp map above the traces, from the simulation or from live EEG."""
    montage = reading.montage
    if montage is None:
        return
    paint = screen.paint
    live = reading.live
    peak_uv = max(float(np.abs(reading.scalp).max()), 1e-9)
    aside = f"alpha, up to {peak_uv:.1f} µV" if live else f"yellow +{peak_uv:.1f} µV · blue −{peak_uv:.1f}"
    top = rect._replace(height=min(rect.width + 34, 0.56 * rect.height))
    inside = widgets.card(paint, top, "Scalp", aside)
    scalp_map(paint, inside, montage, reading.scalp / peak_uv, signed=live is None)
    if live is not None and live.signals is not None:
        _live_traces_card(paint, _below(top, rect), montage, live.signals)
    else:
        _electrode_buttons(screen, inside, montage, lab)
        _simulated_traces_card(paint, _below(top, rect), montage, reading.traces, lab.bench.loose, peak_uv)


def _live_traces_card(paint: Painter, rect: Rect, montage: Montage, signals: Signals) -> None:
    rows = plots.trace_rows(montage, signals.quality, 7)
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


def _simulated_traces_card(
    paint: Painter, rect: Rect, montage: Montage, traces: np.ndarray, loose: np.ndarray, span: float
) -> None:
    rows = plots.trace_rows(montage, np.where(loose, Quality.NOISY, Quality.GOOD), 8)
    plot = widgets.card(paint, rect, "Traces", "the line is the mapped moment")
    moment_x = plot.x + plots.LABEL_WIDTH + (plot.width - plots.LABEL_WIDTH) * PEAK / (SAMPLES - 1)
    paint.rect(Rect(moment_x, plot.y, 1, plot.height), faded(WHITE, 0.4))
    plots.traces(paint, plot, traces[rows], [montage.labels[row] for row in rows], loose[rows], span)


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
