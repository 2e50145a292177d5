"""The marker streams that go with an EEG stream. They may come and go while it runs."""

import logging
import socket
from contextlib import suppress

import numpy as np

from vrbci.acquisition.clocks import MarkerClock, unix_to_ours
from vrbci.acquisition.lsl.inlets import FoundStreams, Inlet, headers_of, lsl, lsl_to_ours
from vrbci.acquisition.source import Marker, now
from vrbci.formats.xdf.streams import StreamHeader

logger = logging.getLogger(__name__)

OWN_SOURCE_ID = "vrbci-output"  # how the ids of our own output streams begin
_SEARCH_EVERY_SECONDS = 0.5
_FORGET_SECONDS = 2.0
_MARKERS_A_PULL = 1024


def belongs_with(markers: StreamHeader, eeg: StreamHeader, visible: list[StreamHeader]) -> bool:
    """Tell whether markers come from the amplifier's machine or from ours, and are not another amplifier's."""
    if not markers.is_markers or markers.source_id.startswith(OWN_SOURCE_ID):
        return False
    if markers.host not in (eeg.host, socket.gethostname()):
        return False
    amplifiers = [stream.name for stream in [eeg, *visible] if stream.may_be_eeg]
    owners = [name for name in amplifiers if markers.name.startswith(name.removesuffix("-EEG"))]
    return not owners or max(owners, key=len) == eeg.name


class MarkerStreams:
    """The open marker streams: those named in `wanted` or, if it is empty, all that belong with the EEG."""

    def __init__(self, wanted: tuple[str, ...], notes: list[str]) -> None:
        self._notes = notes
        self._wanted = wanted
        self._inlets: dict[str, Inlet] = {}  # by uid
        self._clocks: dict[str, MarkerClock] = {}
        self._pulled_at: dict[str, float] = {}
        self._unreachable: set[str] = set()
        self._resolver = None
        self._searched_at = 0.0

    @property
    def names(self) -> list[str]:
        """The names of the open streams."""
        return [inlet.header.name for inlet in self._inlets.values()]

    def start_watching(self) -> None:
        """Begin to look for streams in the background, unless that has begun."""
        if self._resolver is None:
            self._resolver = lsl().ContinuousResolver(forget_after=_FORGET_SECONDS)

    def connect_new(self, eeg: StreamHeader) -> None:
        """Open the streams that have appeared. It is cheap enough to call for every chunk."""
        if self._resolver is not None and now() - self._searched_at >= _SEARCH_EVERY_SECONDS:
            self.connect(eeg, headers_of(self._resolver.results()))

    def connect(self, eeg: StreamHeader, found: FoundStreams) -> None:
        """Open those of the found streams that go with this EEG."""
        self._searched_at = now()
        for header, resolved in found.items():
            if header.uid in self._inlets or header.uid in self._unreachable or header.uid == eeg.uid:
                continue
            if not self._is_wanted(header, eeg, list(found)):
                continue
            try:
                self._pulled_at[header.uid] = now()
                self._inlets[header.uid] = Inlet(resolved)
                self._clocks[header.uid] = MarkerClock()
            except ConnectionError:
                logger.warning("A marker stream is visible but cannot be opened.")
                self._unreachable.add(header.uid)

    def _is_wanted(self, header: StreamHeader, eeg: StreamHeader, visible: list[StreamHeader]) -> bool:
        if self._wanted:
            return any(header.answers_to(name) for name in self._wanted)
        return belongs_with(header, eeg, visible)

    def pull(self, eeg_shift: float) -> list[Marker]:
        """Give the markers that have arrived, and forget any stream whose sender has gone.

        `eeg_shift` is the seconds from the EEG's clock to ours, since markers may be stamped on that one.
        """
        markers = []
        for uid, inlet in list(self._inlets.items()):
            try:
                samples, stamps = inlet.pull(_MARKERS_A_PULL)
            except ConnectionError:
                logger.warning("A marker stream was lost.")
                del self._inlets[uid]
                continue
            times = self._to_our_clock(uid, stamps + inlet.correction, eeg_shift)
            for row, time in enumerate(times):
                for name, duration in inlet.header.marker_names(samples[row]):
                    markers.append(Marker(time, name, duration))
        return markers

    def _to_our_clock(self, uid: str, stamps: np.ndarray, eeg_shift: float) -> list[float]:
        since = self._pulled_at[uid]
        until = now()
        self._pulled_at[uid] = until
        if len(stamps) == 0:
            return []
        clock = self._clocks[uid]
        known_shifts = (eeg_shift, lsl_to_ours(), unix_to_ours())
        times = [clock.to_ours(stamp, known_shifts, since, until) for stamp in stamps.tolist()]
        note = f"{self._inlets[uid].header.name} is stamped on another clock; its markers were placed by their arrival."
        if clock.foreign and note not in self._notes:
            self._notes.append(note)
        return times

    def close(self) -> None:
        """Close every stream, and stop looking for more."""
        for inlet in self._inlets.values():
            with suppress(RuntimeError):
                inlet.close()
        self._inlets = {}
        self._resolver = None
