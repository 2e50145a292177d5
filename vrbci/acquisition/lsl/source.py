"""Live EEG over LSL, with its markers, a watchdog and reconnection."""

import logging
import time
from typing import TYPE_CHECKING

import numpy as np

from vrbci.acquisition.clocks import StampSmoother
from vrbci.acquisition.lsl.inlets import Inlet, find_streams
from vrbci.acquisition.lsl.markers import OWN_SOURCE_ID, MarkerStreams
from vrbci.acquisition.source import Chunk, Marker, Source, SourceInfo, SourceRequest, now
from vrbci.errors import UserError, listing
from vrbci.formats.channels import ReadOptions, check_size, plan_channels
from vrbci.formats.table import TriggerDecoder
from vrbci.formats.units import choose_scale
from vrbci.formats.xdf.streams import StreamHeader, choose_eeg

if TYPE_CHECKING:
    from pylsl import StreamInfo

logger = logging.getLogger(__name__)

PATIENCE_SECONDS = 15.0
_SILENCE_SECONDS = 1.5
_REOPEN_SECONDS = 5.0
_SETTLE_SECONDS = 0.5  # how long a new inlet is left alone
_UNIT_CHECK_SECONDS = 0.5
_FIRST_SEARCH_SECONDS = 0.7
_LATER_SEARCH_SECONDS = 0.3
_POLL_SECONDS = 0.02
_SMALLEST_PULL = 256


def _identity(header: StreamHeader) -> tuple[str, str, str, float]:
    """Give what stays the same when an amplifier's program is restarted."""
    return header.name, header.host, header.kind, header.rate


class LslSource:
    """A `Source` that receives one EEG stream, and finds it again if it is lost.

    Parameters
    ----------
    wanted : str or None
        The stream's NAME, NAME@HOST or id. None takes the only EEG stream.
    options : ReadOptions, optional
        Overrides of what the stream says about itself.
    markers : tuple of str
        The marker streams to listen to. If empty, those that belong with the EEG.
    """

    live = True

    def __init__(self, wanted: str | None, options: ReadOptions | None = None, markers: tuple[str, ...] = ()) -> None:
        self.name = wanted or "an EEG stream"
        self.connected = False
        self.notes: list[str] = []
        self.visible: list[StreamHeader] = []  # what the last search for the EEG found
        self._wanted = wanted
        self._options = options or ReadOptions()
        self._eeg: Inlet | None = None
        self._marker_streams = MarkerStreams(markers)
        self._backlog: list[tuple[np.ndarray, np.ndarray]] = []  # samples, one a row, and their stamps
        self._heard_at = 0.0
        self._opened_at = 0.0

    @property
    def has_markers(self) -> bool:
        """Whether the open source has a marker stream or a trigger channel."""
        return bool(self._marker_streams.names or self._triggers)

    def open(self) -> SourceInfo | None:
        """Find the stream. Gives None until half a second of signal has come, by which its unit is checked."""
        self._marker_streams.start_watching()
        if self._eeg is None and not self._connect():
            return None
        self._pull()
        self._marker_streams.connect_new(self.header)
        received = sum(len(stamps) for _, stamps in self._backlog)
        if received >= _UNIT_CHECK_SECONDS * self._rate:
            return self._start()
        if now() - max(self._heard_at, self._opened_at) > _REOPEN_SECONDS:
            self._drop()
        time.sleep(_POLL_SECONDS)
        return None

    def read(self, until: float) -> Chunk | None:
        """Give what has arrived, whatever `until` is. While the stream is silent, look for it again."""
        if not self._backlog and not self._pull():
            self._watch_silence()
            return None
        if not self.connected:
            logger.info("The EEG stream is sending again.")
        self.connected = True
        values, stamps = self._take_unbroken()
        times, gap_seconds = self._clock.smooth(stamps)
        self._note_foreign_clock()
        self._marker_streams.connect_new(self.header)
        markers = self._marker_streams.pull(self._clock.marker_time) + self._decode_triggers(values, times)
        chunk = Chunk(values[self._plan.rows] * self._scale[:, None], times, markers, others=values[self._other_rows])
        if gap_seconds is not None:
            chunk.after_gap = True
            chunk.missing = max(0, round(gap_seconds * self._rate) - 1)
            logger.warning("The EEG stream has a gap of %d samples.", chunk.missing)
        return chunk

    def close(self) -> None:
        """Close the EEG stream and its marker streams."""
        self._marker_streams.close()
        self._drop()

    def _connect(self) -> bool:
        """Choose the EEG stream and open it. Gives False if it is not there yet."""
        found = {
            header: resolved
            for header, resolved in find_streams(_FIRST_SEARCH_SECONDS).items()
            if not header.source_id.startswith(OWN_SOURCE_ID)
        }
        self.visible = list(found)
        chosen = choose_eeg(self.visible, self._wanted, "Choose one with lsl:NAME, lsl:NAME@HOST or lsl:ID.")
        if chosen is None:
            return False
        self._rate = self._options.rate or chosen.rate
        check_size(chosen.name, len(chosen.channels), self._rate)
        inlet = self._attach(found[chosen])
        if inlet is None:
            return False
        self.header = inlet.header
        self.name = chosen.name
        self._backlog = []
        self._strangers = {header.uid for header in found if header is not chosen}
        self._plan = plan_channels(chosen.name, self.header.channels, self._options)
        self._marker_streams.connect(self.header, found)
        return True

    def _start(self) -> SourceInfo:
        """Settle the unit by the first samples, and get ready for `read`."""
        plan = self._plan
        first_values = np.concatenate([samples for samples, _ in self._backlog]).T
        first_eeg = first_values[plan.rows].astype(float)
        self._scale, unit_notes = choose_scale(plan.units, first_eeg, self._rate, self._options.unit)
        self.notes += [*plan.notes, *unit_notes]
        self._other_rows = [row for row in range(len(self.header.channels)) if row not in plan.rows]
        self._triggers = {row: TriggerDecoder() for row in plan.triggers}
        self._clock = StampSmoother(self._rate)
        self.connected = True
        logger.info("An EEG stream is open: %d channels at %g Hz.", len(plan.rows), self._rate)
        return SourceInfo(
            self.name, "lsl", self._rate, plan.montage, self.header.simulated, tuple(plan.others), plan.device
        )

    def _attach(self, resolved: "StreamInfo") -> Inlet | None:
        """Open a stream in place of the present one, which stays if that fails."""
        try:
            inlet = Inlet(resolved)
        except ConnectionError:
            return None
        self._drop()
        self._eeg = inlet
        self._opened_at = now()
        return inlet

    def _drop(self) -> None:
        if self._eeg is not None:
            self._eeg.close()
        self._eeg = None

    def _pull(self) -> bool:
        """Move what has arrived to the backlog, and tell whether there was anything."""
        if self._eeg is None:
            return False
        try:
            samples, stamps = self._eeg.pull(max(_SMALLEST_PULL, int(self._rate)))
        except ConnectionError:
            self._drop()
            return False
        if len(stamps) == 0:
            return False
        self._backlog.append((np.asarray(samples), stamps))
        self._heard_at = now()
        return True

    def _watch_silence(self) -> None:
        was_connected = self.connected
        self.connected = self._eeg is not None and now() - self._heard_at < _SILENCE_SECONDS
        if self.connected:
            return
        if was_connected:
            logger.warning("The EEG stream was lost or fell silent.")
        if now() - self._opened_at > _SETTLE_SECONDS:
            self._reconnect()

    def _reconnect(self) -> None:
        """Look for the same amplifier: by name, host and shape, and never one that ran beside it."""
        found = find_streams(_LATER_SEARCH_SECONDS)
        excluded = set(self._strangers)
        if self._eeg is not None and now() - self._opened_at < _REOPEN_SECONDS:
            excluded.add(self._eeg.header.uid)  # silent, but only just opened
        for header, resolved in found.items():
            if _identity(header) != _identity(self.header) or header.uid in excluded:
                continue
            if self._pull():  # the open stream woke during the search
                continue
            if len(header.channels) == len(self.header.channels):
                inlet = self._attach(resolved)
                if inlet is None:
                    continue
                if inlet.header.channels == self.header.channels:
                    logger.info("The EEG stream was reconnected.")
                    self._clock.restart()
                    self._marker_streams.connect(self.header, found)
                    return
            self._refuse(header)

    def _refuse(self, changed: StreamHeader) -> None:
        logger.warning("The EEG stream came back with other channels, and was refused.")
        self._drop()
        self._strangers.add(changed.uid)
        self.notes.append(f"{self.header.name} came back with other channels. Restore them, or start vrbci again.")

    def _take_unbroken(self) -> tuple[np.ndarray, np.ndarray]:
        """Take the backlog's oldest values, (channels, samples), and their stamps, up to any jump in them."""
        samples, stamps = self._backlog.pop(0)
        count = self._clock.unbroken(stamps)
        if count < len(stamps):
            self._backlog.insert(0, (samples[count:], stamps[count:]))
        return samples[:count].T, stamps[:count]

    def _note_foreign_clock(self) -> None:
        note = f"{self.name} is stamped on another clock; it was re-based."
        if self._clock.rebased and note not in self.notes:
            self.notes.append(note)

    def _decode_triggers(self, values: np.ndarray, times: np.ndarray) -> list[Marker]:
        markers = []
        for row, decoder in self._triggers.items():
            markers += [Marker(times[at], name) for at, name in decoder.decode(values[row].astype(float))]
        if markers and self._triggers_come_twice():
            return []
        return markers

    def _triggers_come_twice(self) -> bool:
        """Tell whether a marker stream repeats the trigger channel, as with Brain Products amplifiers."""
        repeaters = ("actiCHampMarkers", f"{self.name}-DeviceTrigger")
        return any(name.startswith(repeaters) for name in self._marker_streams.names)


def open_lsl(request: SourceRequest) -> LslSource:
    """Make the source `lsl` or `lsl:NAME`."""
    return LslSource(request.name or None, request.options, request.markers)


def check_waiting(source: Source, seconds: float) -> None:
    """Give up on an LSL stream that has sent nothing for too many seconds, as a run with no window must."""
    if isinstance(source, LslSource) and seconds > PATIENCE_SECONDS:
        seen = listing(f"{header.name} ({header.kind})" for header in source.visible)
        raise UserError(
            f"No samples came from {source.name} over LSL in {PATIENCE_SECONDS:g} s; streams visible: {seen}. "
            "Start the amplifier's LSL app (or vrbci play sim), and let it through the firewall."
        )
