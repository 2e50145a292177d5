"""Between stamps and sample numbers: when each sample was taken, and where each marker falls."""

from collections import deque

import numpy as np

from vrbci.acquisition.source import Marker
from vrbci.dsp.ring import Ring
from vrbci.formats.table import Event

_SECONDS = 70  # more than a feed can hand over at once
_KEPT_EVENTS = 10_000
_ROUNDING_SECONDS = 1e-9


class Timeline:
    """Places markers among the samples by their time. A marker waits until the EEG has caught up with it.

    Attributes
    ----------
    events : deque of Event
        The markers that have been placed, for whoever wants to take them.
    """

    def __init__(self) -> None:
        self.events: deque[Event] = deque(maxlen=_KEPT_EVENTS)
        self._waiting: list[Marker] = []

    def begin(self, rate: float) -> None:
        """Make room for a source of this rate, in Hz."""
        self._times = Ring(1, round(_SECONDS * rate), float)

    def add_marker(self, marker: Marker) -> None:
        """Queue a marker, which may lie before or after the newest sample."""
        self._waiting.append(marker)

    def extend(self, times: np.ndarray, markers: list[Marker]) -> None:
        """Add the next samples' stamps and the markers that came with them, and place all that are due."""
        self._times.write(times)
        waiting = sorted(self._waiting + markers, key=lambda marker: marker.time)
        due = [marker for marker in waiting if marker.time <= times[-1] + _ROUNDING_SECONDS]
        self._waiting = waiting[len(due) :]
        if not due:
            return
        stamps = self._times.newest(self._times.capacity)[0]
        numbers = np.arange(self._times.start, self._times.end)
        places = np.interp([marker.time for marker in due], stamps, numbers)
        for place, marker in zip(places.tolist(), due, strict=True):
            self.events.append(Event(round(place, 3), marker.name, marker.duration))

    def time_of(self, sample: int) -> float:
        """Give the stamp of a sample, or of the nearest one that is still known."""
        sample = min(max(sample, self._times.start), self._times.end - 1)
        return float(self._times.read(sample, sample + 1)[0, 0])
