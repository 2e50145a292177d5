"""A place in a recording: its page, its markers, and the map at the cursor or of a selected span."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from vrbci.analysis.band_covariance import FEWEST_CLEAN_SECONDS, MapSettings, enough_electrodes
from vrbci.analysis.viewing.cursor import Cursor
from vrbci.analysis.viewing.pages import Page, PageReader
from vrbci.dsp.artefacts import WORDS, Artefact
from vrbci.dsp.cleaning.base import EYES
from vrbci.dsp.filters import MAINS, Band, check_band
from vrbci.errors import UserError
from vrbci.formats.recording import Recording
from vrbci.formats.table import Event
from vrbci.head.inverse import Inverse

PAGE_SECONDS = (1.0, 2.0, 5.0, 10.0, 20.0, 30.0)
MAPPED_SECONDS = 1.0  # around the cursor
ROW_SPANS_UV = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 1000, 2000)

_STEP_SECONDS = 0.1
_DEVIATIONS_A_ROW = (7.5, 4.5)  # with 19 channels and with 64, whose rows are too close to spare any room
_MOSTLY = 0.25
_KEPT_INVERSES = 3


class SpanMap(NamedTuple):
    """The band's sources over a stretch of the recording."""

    values: np.ndarray | None  # (voxels,)
    unit: str = ""
    clean_seconds: float = 0.0
    why_absent: str = ""


@dataclass
class _Sum:
    """The clean samples of a span, added up to the time `reached`."""

    reached: float
    products: np.ndarray  # (channels, channels)
    bad_seconds: np.ndarray  # (channels,)
    samples: int = 0
    result: SpanMap | None = None


class Browser:
    """What the viewer shows of a recording. Times are seconds from its start.

    Attributes
    ----------
    cursor : Cursor
    page_seconds : float
        The length of the page that holds the cursor.
    row_span : float
        The µV between two traces.
    selection : (float, float) or None
        The span that is mapped in place of the second around the cursor.
    marker_times : ndarray
        Of `recording.events`.
    """

    def __init__(
        self,
        recording: Recording,
        settings: MapSettings | None = None,
        mains: tuple[float, ...] = MAINS,
        clean: str = EYES,
    ) -> None:
        self.recording = recording
        self.settings = settings or MapSettings()
        check_band(self.settings.band, recording.rate)
        self.pages = PageReader(recording, mains, clean)
        self.seconds = recording.samples / recording.rate
        self.cursor = Cursor(0.0, self.seconds, _STEP_SECONDS)
        self.cursor.seek(min(2.0, self.seconds / 2))  # the filters have settled by then
        self.page_seconds = min(10.0, next((page for page in PAGE_SECONDS if page >= self.seconds), math.inf))
        self.selection: tuple[float, float] | None = None
        self.marker_times = np.array([event.sample for event in recording.events], float) / recording.rate
        self.row_span = self._fitting_row_span()
        self._sum: _Sum | None = None
        self._inverse = lru_cache(_KEPT_INVERSES)(self._make_inverse)

    @property
    def page(self) -> Page:
        """The page that holds the cursor."""
        return self._page_at(self.cursor.time)

    def _page_at(self, time: float) -> Page:
        last = math.ceil(self.seconds / self.page_seconds) - 1
        start = min(time // self.page_seconds, last) * self.page_seconds
        return self.pages.read(start, start + self.page_seconds, self.settings.band)

    def markers(self) -> list[tuple[float, Event]]:
        """List the page's markers, each after its time."""
        page = self.page
        first, stop = np.searchsorted(self.marker_times, [page.start, page.stop])
        return [(float(self.marker_times[index]), self.recording.events[index]) for index in range(first, stop)]

    def turn_page(self, pages: int) -> None:
        """Go some pages forward or back."""
        self.cursor.seek(self.cursor.time + pages * self.page_seconds)

    def next_marker(self) -> None:
        """Go to the first marker after the cursor, if there is one."""
        later = self.marker_times[self.marker_times > self.cursor.time + 1e-6]
        if len(later):
            self.cursor.seek(later[0])

    def zoom(self, steps: int) -> None:
        """Show a shorter page, or with negative steps a longer one."""
        self.page_seconds = _step_through(PAGE_SECONDS, self.page_seconds, -steps)

    def amplify(self, steps: int) -> None:
        """Draw the traces larger, or with negative steps smaller."""
        self.row_span = _step_through(ROW_SPANS_UV, self.row_span, -steps)

    def _fitting_row_span(self) -> float:
        page = self.page
        traces = page.traces if page.bad.all() else page.traces[~page.bad]
        deviations = 1.5 * np.median(np.abs(traces), axis=1)  # of a normal signal, and deaf to artefacts
        multiple = np.interp(len(page.traces), (19, 64), _DEVIATIONS_A_ROW)
        return _step_through(ROW_SPANS_UV, float(multiple * np.quantile(deviations, 0.75)), 0)

    def set_band(self, band: Band) -> None:
        """Map another band."""
        check_band(band, self.recording.rate)
        self.settings = replace(self.settings, band=band)
        self._sum = None

    def select(self, first: float, second: float) -> None:
        """Select the span between two times, in either order."""
        start, stop = sorted(np.clip([first, second], 0, self.seconds).tolist())
        self.selection = (start, stop) if stop > start else None
        self._sum = None

    def clear_selection(self) -> None:
        """Go back to mapping the second around the cursor."""
        self.select(0, 0)

    def current_map(self, patient: bool = True) -> SpanMap:
        """Map the selection, or else the second around the cursor.

        Unless `patient`, a long selection is read a page at each call, and there is no map until that is done.
        """
        try:
            self.recording.montage.require_inverse()
        except UserError:
            return SpanMap(None, why_absent="a map needs 8 electrodes with known places")
        if "averaged" in self.recording.extras:
            return SpanMap(None, why_absent="averages have lost their power. Open an event's tab")
        if self.selection is None:
            return self._map_at_cursor()
        start, stop = self.selection
        channels = len(self.recording.montage)
        total = self._sum or _Sum(start, np.zeros((channels, channels)), np.zeros(channels))
        self._sum = total
        while total.reached < stop:
            self._add_page(total, stop)
            if not patient and total.reached < stop:
                return SpanMap(None, why_absent=f"reading the span, {(total.reached - start) / (stop - start):.0%}")
        if total.result is None:
            total.result = self._map_of(total.products, total.samples, total.bad_seconds > _MOSTLY * (stop - start))
        return total.result

    def _add_page(self, total: _Sum, stop: float) -> None:
        page = self._page_at(total.reached)
        until = min(page.stop, stop)
        clean = page.clean_band(total.reached, until).astype(float)
        total.products += clean @ clean.T
        total.samples += clean.shape[1]
        total.bad_seconds += page.bad * (until - total.reached)
        total.reached = until

    def _map_at_cursor(self) -> SpanMap:
        page = self.page
        start = self.cursor.time - MAPPED_SECONDS / 2
        clean = page.clean_band(start, start + MAPPED_SECONDS).astype(float)
        found = self._map_of(clean @ clean.T, clean.shape[1], page.bad)
        codes = page.artefacts[page.between(start, start + MAPPED_SECONDS)]
        if found.values is None and codes.any():
            return SpanMap(None, why_absent=WORDS[Artefact(codes.max())])
        return found

    def _map_of(self, products: np.ndarray, samples: int, bad: np.ndarray) -> SpanMap:
        if not enough_electrodes(self.recording.montage, bad):
            return SpanMap(None, why_absent="too few good electrodes")
        seconds = samples / self.pages.rate
        if seconds < FEWEST_CLEAN_SECONDS:
            return SpanMap(None, why_absent="too little clean signal")
        inverse = self._inverse(bad.tobytes())
        return SpanMap(inverse.activity(products / samples), inverse.unit, seconds)

    def _make_inverse(self, bad: bytes) -> Inverse:
        projection = self.pages.learned.projection
        return self.settings.make_inverse(self.recording.montage, np.frombuffer(bad, bool), projection)


def _step_through(choices: tuple[float, ...], value: float, steps: int) -> float:
    """Give the choice that lies some steps from the one nearest to `value`."""
    nearest = int(np.abs(np.subtract(choices, value)).argmin())
    return float(choices[int(np.clip(nearest + steps, 0, len(choices) - 1))])
