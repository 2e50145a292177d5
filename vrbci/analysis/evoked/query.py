"""What is asked about events, and which stretch around each one that needs."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vrbci.analysis.zero_phase import zero_phase
from vrbci.dsp.design import butterworth
from vrbci.dsp.filters import Band, band_text, check_band
from vrbci.errors import UserError, listing
from vrbci.formats.marker_names import marker_key
from vrbci.formats.table import Event

Span = tuple[float, float]  # seconds from the event

LOW_PASS_HZ = 40.0
FURTHEST_SECONDS = 30.0  # from the event

_WINDOW = (0.0, 0.6)
_POWER_WINDOW = (0.0, 2.0)
_BASELINE_SECONDS = 0.2
_POWER_BASELINE_SECONDS = 1.0
_SHORTEST_BASELINE_SECONDS = 0.045
_STAND_IN_BASELINE_SECONDS = 0.1
_FEWEST_CYCLES = 2  # of a band's middle, to measure its power
_KEPT_RATE_HZ = 200  # faster EEG is thinned to no less than this
_MARGIN_SECONDS = 0.1
_LONGEST_MARGIN_SECONDS = 2.0


def span_text(span: Span) -> str:
    """Write a span as people do, such as 0.1 to 0.3 s."""
    return f"{round(span[0], 3) + 0:g} to {round(span[1], 3) + 0:g} s"


@dataclass(frozen=True)
class EventQuery:
    """A question about events.

    Parameters
    ----------
    events : tuple of str
        One name for its response, or two for the first less the second. A name also stands for every marker that has
        it between slashes, as `row` does for `row/3`. Commas join several names into one condition.
    window : (float, float) or None
        Where to look, in seconds from the event.
    band : (float, float) or None
        In Hz. With it, the question is about the power in this band, and not about the average.
    baseline : (float, float) or None
        What to compare with, in seconds from the event. By default it lies just before the event and the window.
    """

    events: tuple[str, ...] = ()
    window: Span | None = None
    band: Band | None = None
    baseline: Span | None = None

    def __post_init__(self) -> None:
        if len(self.events) > 2 or len(set(self.events)) < len(self.events):
            raise UserError(f"A contrast is between two different events, and not {listing(self.events)}. Name two.")
        for name, span in (("window", self.window), ("baseline", self.baseline)):
            if span is not None and not -FURTHEST_SECONDS <= span[0] < span[1] <= FURTHEST_SECONDS:
                raise UserError(
                    f"The {name} cannot be {span[0]:g} to {span[1]:g} s. Give seconds from the event, "
                    f"the earlier first and within {FURTHEST_SECONDS:g} s, such as 0.1 0.3."
                )
        if self.band is not None:
            check_band(self.band)

    @property
    def is_contrast(self) -> bool:
        """Whether two conditions are compared."""
        return len(self.events) == 2

    @property
    def title(self) -> str:
        """The question in a few words."""
        title = " against ".join(self.events)
        return title if self.band is None else f"{title}, {band_text(self.band)}"

    def condition_of(self, marker: str) -> int | None:
        """Give the index of the event that a marker belongs to, or None."""
        if marker in self.events:
            return self.events.index(marker)
        found = [index for index, name in enumerate(self.events) if _stands_for(name, marker)]
        if len(found) > 1:
            raise UserError(f"The marker {marker} belongs to both conditions. Name events that share no marker.")
        return found[0] if found else None


def _stands_for(name: str, marker: str) -> bool:
    parts = [marker_key(part) for part in (name, *name.split(","))]
    return any(f"/{part}/" in f"/{marker_key(marker)}/" for part in parts if part)


def event_counts(events: Iterable[Event]) -> Counter[str]:
    """Count the markers by name, without vrbci's own and those that mark a fault."""
    return Counter(event.name for event in events if not event.name.lower().startswith(("vrbci/", "bad", "edge ")))


@dataclass(frozen=True)
class Epoch:
    """The stretch that is cut around each event. `plan_epoch` makes one."""

    source_rate: float
    window: Span
    baseline: Span
    band: Band | None
    kept: range  # the samples of a trial, counted from its event; a fast source's are thinned
    read: range  # with margins, in which the filter settles
    note: str = ""  # says so when the baseline is not before the event

    @property
    def rate(self) -> float:
        """A trial's samples a second."""
        return self.source_rate / self.kept.step

    @property
    def times(self) -> np.ndarray:
        """Each of a trial's samples, in seconds from its event."""
        return np.array(self.kept) / self.source_rate

    def within(self, span: Span) -> np.ndarray:
        """Mark a trial's samples that lie in a span. The nearest always does."""
        times = self.times
        inside = (times >= span[0] - 1e-9) & (times <= span[1] + 1e-9)
        inside[np.abs(times - np.mean(span)).argmin()] = True
        return inside

    def design_filter(self) -> np.ndarray:
        """Design the band-pass for power, or the low-pass for an average."""
        if self.band is not None:
            return butterworth(*self.band, self.source_rate, 3)
        return butterworth(None, min(LOW_PASS_HZ, 0.45 * self.source_rate), self.source_rate, 4)

    def make_trial(self, data: np.ndarray) -> np.ndarray:
        """Filter the samples of `read`, (channels, samples), and give those of `kept`."""
        filtered = zero_phase(data, self.design_filter())
        return filtered[:, np.array(self.kept) - self.read.start].astype(np.float32)


def plan_epoch(query: EventQuery, rate: float, stored: Span | None = None) -> Epoch:
    """Choose the window, the baseline and the samples to cut. `stored` is what a file of epochs holds of each."""
    if query.band is not None:
        check_band(query.band, rate)
    room = stored or (-math.inf, math.inf)
    window = query.window or _default_window(query, room)
    for name, span in (("window", window), ("baseline", query.baseline)):
        if span is not None and (span[0] < room[0] - 1 / rate or span[1] > room[1] + 1 / rate):
            raise UserError(
                f"The {name} {span_text(span)} lies outside the epochs, which run from {span_text(room)}. "
                f"Choose a {name} inside them."
            )
    baseline, note = _choose_baseline(query, window, room)
    if query.band is not None:
        _check_power_spans(query, window, baseline, has_baseline=not note)
        note = ""

    first = round(min(window[0], baseline[0]) * rate)
    last = round(max(window[1], baseline[1]) * rate)
    margin = round(_margin_seconds(query.band) * rate)
    read = range(first - margin, last + margin + 1)
    if stored is not None:
        read = range(max(read.start, round(stored[0] * rate)), min(read.stop, round(stored[1] * rate)))
    lowest_rate = _KEPT_RATE_HZ if query.band is None else max(_KEPT_RATE_HZ, 3 * query.band[1])
    kept = range(max(first, read.start), min(last + 1, read.stop), max(1, int(rate // lowest_rate)))
    if len(kept) < 2:
        raise UserError(f"The window {span_text(window)} and its baseline hold too few samples. Choose a longer one.")
    return Epoch(rate, window, baseline, query.band, kept, read, note)


def _default_window(query: EventQuery, room: Span) -> Span:
    start, stop = _WINDOW if query.band is None else _POWER_WINDOW
    if room[1] <= start or room[0] >= stop:
        return room
    return max(start, room[0]), min(stop, room[1])


def _margin_seconds(band: Band | None) -> float:
    if band is None:
        return _MARGIN_SECONDS
    return min(_LONGEST_MARGIN_SECONDS, 2 / min(band[0], band[1] - band[0]))


def _choose_baseline(query: EventQuery, window: Span, room: Span) -> tuple[Span, str]:
    """Give the baseline, and a note if the epochs hold nothing before the event and the window."""
    if query.baseline is not None:
        return query.baseline, ""
    stop = min(0.0, window[0])
    if query.band is None:
        start = max(room[0], stop - _BASELINE_SECONDS)
    else:
        # The filter is unsettled at a stored epoch's very start.
        unsettled = min(_margin_seconds(query.band) / 2, (stop - room[0]) / 4)
        start = max(room[0] + unsettled, stop - _POWER_BASELINE_SECONDS)
    if stop - start >= _SHORTEST_BASELINE_SECONDS:
        return (start, stop), ""
    baseline = (room[0], room[0] + min(_STAND_IN_BASELINE_SECONDS, (room[1] - room[0]) / 5))
    return (
        baseline,
        f"The epochs have no stretch before the event and window, so the baseline is {span_text(baseline)}.",
    )


def _check_power_spans(query: EventQuery, window: Span, baseline: Span, has_baseline: bool) -> None:
    assert query.band is not None
    shortest = _FEWEST_CYCLES / float(np.mean(query.band)) - 1e-9
    if window[1] - window[0] < shortest:
        raise UserError(f"The window is too short for power at {band_text(query.band)}. Give {shortest:.2f} s or more.")
    if not query.is_contrast and (not has_baseline or baseline[1] - baseline[0] < shortest):
        raise UserError(
            f"A change in power at {band_text(query.band)} needs a baseline of {shortest:.2f} s, and there is none. "
            "Compare two events, or choose a baseline window."
        )
