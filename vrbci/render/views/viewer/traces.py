"""A page of every channel, with its markers and artefacts; and the whole recording as a timeline."""

import re
from functools import lru_cache

import numpy as np

from vrbci.analysis.viewing.browser import Browser
from vrbci.analysis.viewing.pages import Page
from vrbci.dsp.artefacts import WORDS, Artefact
from vrbci.formats.recording import Recording
from vrbci.head.montage import Montage
from vrbci.palette import BAD, DIM, LINE, PANEL, WARNING, Color, class_color, faded, rgba
from vrbci.render.core.camera import Rect
from vrbci.render.draw2d.painter import Painter, text_width
from vrbci.render.draw2d.time_axis import TimeAxis, clock_text

_LEAST_ROW_HEIGHT = 7.0
_ONE_COLUMN_ROW_HEIGHT = 13  # closer rows have their names in two columns
_LABEL_WIDTH = 76
_MARKER_HEIGHT = 22
_TICK_HEIGHT = 20
_TRACE_COLORS = (rgba("#b9d0f5"), rgba("#7fa3d9"))  # in turn, so that the eye can follow one row
_ROW_NAMES = "N, Fp, AFp, AF, AFF, F, FFC FFT, FC FT, FCC FTT, C T, CCP TTP, CP TP, CPP TPP, P, PPO, PO, POO, O, OI, I"
_CAP_ROWS = {name: row for row, names in enumerate(_ROW_NAMES.split(",")) for name in names.split()}
_BELOW_EARS_MM = 60
_MOST_MARKERS = 600  # on a page


def page_axis(page: Page, rect: Rect) -> TimeAxis:
    """Give the part of `rect` in which `draw_page` plots, with its times."""
    height = rect.height - _MARKER_HEIGHT - _TICK_HEIGHT
    plot = Rect(rect.x + _LABEL_WIDTH, rect.y + _MARKER_HEIGHT, rect.width - _LABEL_WIDTH - 18, height)
    return TimeAxis(plot, page.start, page.stop)


def rows_that_fit(axis: TimeAxis) -> int:
    """Count the channels that a page can show readably."""
    return max(1, int(axis.rect.height // _LEAST_ROW_HEIGHT))


@lru_cache(maxsize=2)
def channel_order(montage: Montage) -> list[int]:
    """Order the channels in the cap's rows, from the front and from the left. Other names keep their order, last."""
    keys = []
    for label, position in zip(montage.labels, montage.positions, strict=True):
        letters = re.fullmatch(r"([A-Za-z]+?)(z|\d+h?)", label)
        row = _CAP_ROWS.get(letters[1]) if letters else None
        if row is None or np.isnan(position[0]):
            keys.append((len(_CAP_ROWS), 0.0))
        else:
            keys.append((row, float(np.arctan2(position[0], position[2] + _BELOW_EARS_MM))))
    return sorted(range(len(montage)), key=keys.__getitem__)


@lru_cache(maxsize=2)
def _marker_colors(recording: Recording) -> dict[str, Color]:
    """Give one colour to each kind of marker, such as `row` for `row/3`."""
    kind_of = {event.name: event.name.split("/")[0] for event in recording.events}
    kinds = sorted(set(kind_of.values()))[:_MOST_MARKERS]
    colors = {kind: class_color(kind, kinds) for kind in kinds}
    return {name: colors.get(kind, DIM) for name, kind in kind_of.items()}


def draw_page(paint: Painter, rect: Rect, browser: Browser, first_row: int) -> None:
    """Draw the browser's page, with as many channels as fit from `first_row` on."""
    page = browser.page
    axis = page_axis(page, rect)
    plot = axis.rect
    ticks = axis.ticks()
    decimals = int(any(abs(tick - round(tick)) > 1e-6 for tick in ticks))
    for tick in ticks:
        paint.rect(Rect(axis.x(tick), plot.y, 1, plot.height), faded(LINE, 0.5))
        paint.text(clock_text(tick, decimals), axis.x(tick), plot.bottom + 12, 11, DIM, "centre", most=36)
    artefacts = _artefact_spans(page)
    for start, stop, _ in artefacts:
        axis.shade(paint, start, stop, faded(WARNING, 0.12))
    _draw_markers(paint, axis, browser)
    montage = browser.recording.montage
    rows = np.array(channel_order(montage)[first_row : first_row + rows_that_fit(axis)])
    gap = plot.height / (len(rows) + 1)
    middles = plot.y + gap * (1 + np.arange(len(rows)))
    _draw_traces(paint, axis, page, rows, middles, gap / browser.row_span)
    _name_artefacts(paint, axis, artefacts)
    for place, (row, y) in enumerate(zip(rows, middles.tolist(), strict=True)):
        color = BAD if page.bad[row] else _TRACE_COLORS[place % 2]
        if gap >= _ONE_COLUMN_ROW_HEIGHT:
            paint.text(montage.labels[row], plot.x - 10, y, 13, color, "right", most=_LABEL_WIDTH - 12)
        else:
            paint.text(montage.labels[row], plot.x - 42 + 36 * (place % 2), y, 11, color, "right", most=34)


def _draw_traces(
    paint: Painter, axis: TimeAxis, page: Page, rows: np.ndarray, middles: np.ndarray, units_a_microvolt: float
) -> None:
    points = page.between(page.start, page.stop)
    xs, data = _thinned(axis.xs(page.times[points]), page.traces[rows, points], axis.rect.width * paint.scale)
    bad = page.bad[rows]
    gap = middles[0] - axis.rect.y
    reach = gap * np.where(bad, 0.6, 3.0)[:, None]  # a bad channel must not bury its neighbours
    ys = np.clip(middles[:, None] - np.clip(data * units_a_microvolt, -reach, reach), axis.rect.y, axis.rect.bottom)
    groups = np.where(bad, 2, np.arange(len(rows)) % 2)
    for group, color in enumerate((*_TRACE_COLORS, faded(BAD, 0.8))):
        if (groups == group).any() and len(xs) > 1:
            paint.line(xs, ys[groups == group], color, 1.0 if gap >= _ONE_COLUMN_ROW_HEIGHT else 0.7)


def _thinned(xs: np.ndarray, data: np.ndarray, pixels: float) -> tuple[np.ndarray, np.ndarray]:
    """Keep about one point a pixel: from each few, the one that is furthest out, so that no spike is lost."""
    group = int(len(xs) // max(pixels, 1))
    if group < 2:
        return xs, data
    count = len(xs) // group
    groups = data[:, : count * group].reshape(len(data), count, group)
    furthest = np.abs(groups).argmax(axis=2)[..., None]
    return xs[group // 2 :: group][:count], np.take_along_axis(groups, furthest, axis=2)[..., 0]


def _artefact_spans(page: Page) -> list[tuple[float, float, str]]:
    """List each artefact's start, its end and its name."""
    points = page.between(page.start, page.stop)
    codes = page.artefacts[points]
    times = page.times[points]
    spans = []
    for first, stop in np.flatnonzero(np.diff(np.r_[0, codes > Artefact.SETTLING, 0])).reshape(-1, 2):
        commonest = Artefact(int(np.bincount(codes[first:stop]).argmax()))
        spans.append((float(times[first]), float(times[stop - 1]), WORDS[commonest]))
    return spans


def _name_artefacts(paint: Painter, axis: TimeAxis, spans: list[tuple[float, float, str]]) -> None:
    free_from = 0.0
    for start, _, word in spans:
        width = text_width(word, 11) + 10
        box = Rect(min(axis.x(start), axis.rect.right - width), axis.rect.bottom - 16, width, 16)
        if box.x >= free_from:
            paint.rect(box, faded(PANEL, 0.92), 4)
            paint.text(word, *box.centre, 11, WARNING, "centre")
            free_from = box.right + 2


def _draw_markers(paint: Painter, axis: TimeAxis, browser: Browser) -> None:
    colors = _marker_colors(browser.recording)
    markers = browser.markers()[:_MOST_MARKERS]
    plot = axis.rect
    opacity = float(np.interp(len(markers), [10, 60], [0.75, 0.25]))
    free_from = 0.0
    for time, event in markers:
        x = axis.x(time)
        color = colors[event.name]
        paint.rect(Rect(x, plot.y - 4, 1, plot.height + 4), faded(color, opacity))
        if event.duration > 0:
            paint.rect(Rect(x, plot.y - 4, axis.x(time + event.duration) - x, 2), color)
        if x >= free_from:
            room = float(np.clip(plot.right + 16 - x, 16, 150))
            free_from = x + paint.text(event.name, x, plot.y - 13, 12, color, most=room) + 8


def timeline_axis(browser: Browser, rect: Rect) -> TimeAxis:
    """Give the part of `rect` that `draw_timeline` fills with the track, with its times."""
    return TimeAxis(Rect(rect.x + 18, rect.y + 8, rect.width - 42, rect.height - 26), 0, browser.seconds)


def draw_timeline(paint: Painter, rect: Rect, browser: Browser) -> None:
    """Draw the whole recording as a track, with a tick wherever there are markers."""
    axis = timeline_axis(browser, rect)
    track = axis.rect
    paint.rect(track, faded(LINE, 0.6), 3)
    decimals = int(browser.seconds < 15)
    for tick in axis.ticks(80):
        paint.text(clock_text(tick, decimals), axis.x(tick), track.bottom + 10, 11, DIM, "centre")
    colors = _marker_colors(browser.recording)
    columns = np.clip(axis.xs(browser.marker_times), track.x, track.right) // 3 * 3
    for x, index in zip(*np.unique(columns, return_index=True), strict=True):
        color = colors[browser.recording.events[index].name]
        paint.rect(Rect(float(x), track.y + 4, 1.5, track.height - 8), faded(color, 0.85))
