"""Beside the lab's head: the scalp, the traces, and FuRIA's bands."""

from functools import partial

import numpy as np

from vrbci.dsp.filters import band_text
from vrbci.head.grid import load_grid
from vrbci.lab.bench import PEAK, SAMPLES
from vrbci.lab.furia_steps import FuriaSteps
from vrbci.lab.lab import Lab, Reading
from vrbci.palette import ACCENT, BACKGROUND, BAD, DIM, LINE, WHITE, faded, region_color
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import plots, widgets
from vrbci.render.draw2d.scalp_map import places_in, scalp_map


def scalp_cards(screen: Screen, rect: Rect, lab: Lab, reading: Reading) -> None:
    if (montage := reading.montage) is None:
        return
    paint, live, most = screen.paint, reading.live, max(float(np.abs(reading.scalp).max()), 1e-9)
    top = rect._replace(height=min(rect.width + 34, 0.56 * rect.height))
    inside = widgets.card(
        paint, top, "Scalp", f"alpha, up to {most:.1f} µV" if live else f"yellow +{most:.1f} µV · blue −{most:.1f}"
    )
    scalp_map(paint, inside, montage, reading.scalp / most, signed=live is None)
    lower = Rect(rect.x, top.bottom + 8, rect.width, rect.height - top.height - 8)
    if live is not None and live.signals is not None:
        rows = plots.trace_rows(montage, live.signals.quality, 7)
        span = plots.fitting_span(live.signals, rows, 1000)
        return plots.live_traces(
            paint, widgets.card(paint, lower, "EEG", f"rows {span:.0f} µV apart"), live.signals, montage, rows, span
        )
    for label, (x, y), loose, out in zip(
        montage.labels, places_in(montage, inside).tolist(), lab.bench.loose, lab.bench.out, strict=True
    ):
        if loose or out:
            paint.disc(x, y, 7, BACKGROUND)
            paint.text("×" if out else "!", x, y - 1, 13, WHITE if out else BAD, "centre", bold=True)
        screen.hot_spots.append((Rect(x - 7, y - 7, 14, 14), partial(lab.cycle_electrode, label)))
    rows = plots.trace_rows(montage, 2 * lab.bench.loose, 8)
    plot = widgets.card(paint, lower, "Traces", "the line is the mapped moment")
    paint.rect(Rect(plot.x + 36 + (plot.width - 36) * PEAK / (SAMPLES - 1), plot.y, 1, plot.height), faded(WHITE, 0.4))
    plots.traces(paint, plot, reading.traces[rows], [montage.labels[row] for row in rows], lab.bench.loose[rows], most)


def furia_cards(screen: Screen, rect: Rect, steps: FuriaSteps, stage: str) -> None:
    paint, top = screen.paint, rect._replace(height=250)
    inside = widgets.card(paint, top, "Left against right", "largest t of any voxel")
    plot, regions = inside._replace(y=inside.y + 8, height=inside.height - 80), steps.regions.get(stage, [])
    ends = steps.frequencies[[0, -1]], [plot.x, plot.right]
    xs, ys = np.interp(steps.frequencies, *ends), plot.bottom - plot.height * steps.largest_t / steps.largest_t.max()
    paint.area(xs, ys, plot.bottom, faded(ACCENT, 0.15))
    paint.line(xs, ys, ACCENT, 2)
    paint.rect(Rect(plot.x, plot.bottom, plot.width, 1), LINE)
    paint.text(f"t = {steps.largest_t.max():.0f}", plot.right, plot.y + 4, 12, DIM, "right")
    for tick in (10, 20, 30, 40):
        paint.text(f"{tick} Hz", float(np.interp(tick, *ends)), plot.bottom + 12, 12, DIM, "centre")
    if not regions:
        return
    lower = widgets.card(
        paint, Rect(rect.x, top.bottom + 8, rect.width, rect.height - top.height - 8), "Strongest regions"
    )
    for i, (memberships, (low, high)) in enumerate(regions):
        start, end = np.interp([low - 0.5, high + 0.5], *ends).tolist()
        paint.rect(Rect(start, plot.bottom + 26 + 6 * i, end - start, 4), region_color(i), 2)
        y = lower.y + 14 + 46 * i
        paint.disc(lower.x + 7, y, 6, region_color(i))
        paint.text(load_grid().region_name(memberships), lower.x + 22, y, 14, most=lower.width - 22)
        band = band_text((low, high)) if high > low else f"{low:g} Hz"
        paint.text(f"{band} · {np.count_nonzero(memberships)} voxels", lower.x + 22, y + 19, 12, DIM)
