"""Traces, spectra and time courses."""

import math
from collections.abc import Sequence

import numpy as np

from vrbci.dsp.filters import Band
from vrbci.dsp.quality import is_bad
from vrbci.engine.snapshot import Signals
from vrbci.head.montage import Montage
from vrbci.palette import ACCENT, BAD, DIM, LINE, WARNING, Color, faded, rgba
from vrbci.render.core.camera import Rect
from vrbci.render.draw2d.painter import Painter

SPECTRUM_TOP_HZ = 45.0
_TRACE = rgba("#a9c4ee")
_FAVOURITES = ("O2", "Fz", "Pz", "Cz", "C3", "C4", "Fp1", "O1")  # when rows are few, the first go first
LABEL_WIDTH = 36  # left of the traces
_TRACE_SECONDS = 4
_ROUND_SPANS_UV = (5, 10, 20, 30, 50, 75, 100, 150, 200, 300, 500, 1000)
_SPECTRUM_RANGE_DB = 35


def trace_rows(montage: Montage, quality: np.ndarray, count: int, page: int = 0) -> list[int]:
    """Choose channels to trace: first the bad ones and a spread over the head, then page by page the rest."""
    everything = range(len(montage))
    bad = np.flatnonzero(is_bad(quality))[:2].tolist()
    known = [montage.labels.index(label) for label in _FAVOURITES if label in montage.labels]
    order = list(dict.fromkeys([*bad, *known[::-1], *everything]))
    pages = math.ceil(len(order) / count)
    start = page % pages * count
    return sorted(
        order[start : start + count],
        key=lambda row: -montage.positions[row, 1] if montage.placed[row] else row,
    )


def traces(paint: Painter, rect: Rect, data: np.ndarray, labels: Sequence[str], bad: np.ndarray, span: float) -> None:
    """Plot (n_channels, n_samples) data, a row a channel. `span` is the distance between rows, in its units."""
    gap = rect.height / len(data)
    middles = rect.y + gap * (np.arange(len(data)) + 0.5)
    xs = np.linspace(rect.x + LABEL_WIDTH, rect.right, data.shape[1])
    reach = np.where(bad, 0.45, 1.2)[:, None]  # a bad channel must not bury its neighbours
    ys = np.clip(middles[:, None] - gap * np.clip(data / span, -reach, reach), rect.y - 4, rect.bottom + 4)
    for chosen, color in ((~bad, _TRACE), (bad, BAD)):
        if chosen.any():
            paint.line(xs, ys[chosen], color, 1.0)
    for label, y, poor in zip(labels, middles, bad, strict=True):
        paint.text(label, rect.x, float(y), 12, BAD if poor else DIM, most=34)


def fitting_span(signals: Signals, rows: list[int], span: float) -> float:
    """Choose a round distance between rows, in µV, that suits the signal. `span` is kept unless it is far off."""
    good = np.array(rows)[~is_bad(signals.quality[rows])]
    clean = signals.traces[good][:, signals.artefacts == 0]
    if clean.size <= 100:
        return span
    upper_quartile = float(np.sort(clean.std(1))[3 * len(clean) // 4])
    wanted = 5 * upper_quartile
    if 0.55 < wanted / span < 1.4:
        return span
    return min(_ROUND_SPANS_UV, key=lambda step: abs(step - wanted))


def live_traces(paint: Painter, rect: Rect, signals: Signals, montage: Montage, rows: list[int], span: float) -> None:
    """Plot the last four seconds, newest at the right, with artefacts shaded."""
    count = signals.traces.shape[1]
    if count < 2:
        return
    missing = max(0, round(count * _TRACE_SECONDS / signals.seconds) - count)
    flags = np.r_[0, signals.artefacts > 0, 0]
    step = (rect.width - LABEL_WIDTH) / (count + missing)
    for start, stop in np.flatnonzero(np.diff(flags)).reshape(-1, 2).tolist():
        paint.rect(
            Rect(rect.x + LABEL_WIDTH + (missing + start) * step, rect.y, (stop - start) * step, rect.height),
            faded(WARNING, 0.16),
        )
    data = np.pad(signals.traces[rows], ((0, 0), (missing, 0)), constant_values=np.nan)
    # No more points than pixels, and always the same ones, or the lines would shimmer as they scroll.
    stride = max(1, int(data.shape[1] / (0.75 * (rect.width - LABEL_WIDTH) * paint.scale)))
    data = data[:, (data.shape[1] - signals.end) % stride :: stride]
    traces(paint, rect, data, [montage.labels[row] for row in rows], is_bad(signals.quality[rows]), span)


def spectrum(paint: Painter, rect: Rect, signals: Signals, band: Band) -> None:
    """Plot the power spectrum in dB, with `band` shaded."""
    plot = rect._replace(height=rect.height - 14)
    low, high = (plot.x + plot.width * min(edge, SPECTRUM_TOP_HZ) / SPECTRUM_TOP_HZ for edge in band)
    paint.rect(Rect(low, plot.y, high - low, plot.height), faded(ACCENT, 0.2))
    paint.rect(Rect(plot.x, plot.bottom, plot.width, 1), LINE)
    for tick in (10, 20, 30, 40):
        label = f"{tick} Hz" if tick == 40 else str(tick)
        paint.text(label, plot.x + plot.width * tick / SPECTRUM_TOP_HZ, plot.bottom + 11, 12, DIM, "centre")
    if len(signals.spectrum) > 1:
        level = 10 * np.log10(np.maximum(signals.spectrum, 1e-9))
        top = 5 * np.ceil(level.max() / 5)
        xs = plot.x + plot.width * signals.frequencies / SPECTRUM_TOP_HZ
        ys = plot.y + plot.height * np.clip((top - level) / _SPECTRUM_RANGE_DB, 0, 1)
        paint.area(xs, ys, plot.bottom, faded(_TRACE, 0.12))
        paint.line(xs, ys, _TRACE, 1.6)


def course(paint: Painter, rect: Rect, values: np.ndarray, slots: int, low: float, high: float, color: Color) -> None:
    """Plot a value over time, newest at the right. `slots` values fill the width."""
    zero = rect.bottom - rect.height * float(np.clip(-low / (high - low), 0, 1))
    paint.rect(Rect(rect.x, zero, rect.width, 1), LINE)
    if len(values) > 1:
        xs = rect.right - rect.width * np.arange(len(values))[::-1] / (max(slots, len(values)) - 1)
        ys = rect.bottom - rect.height * np.clip((values - low) / (high - low), 0, 1)
        paint.area(xs, ys, zero, faded(color, 0.15))
        paint.line(xs, ys, color, 1.8)
