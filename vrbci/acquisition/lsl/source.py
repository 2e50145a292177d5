"""Live EEG over LSL, with its markers, a watchdog and reconnection."""

import logging
from typing import TYPE_CHECKING

import numpy as np

from vrbci.acquisition.lsl.inlets import Inlet, find_streams, lsl_to_ours
from vrbci.acquisition.lsl.markers import OWN_SOURCE_ID, MarkerStreams
from vrbci.acquisition.receiver import Receiver
from vrbci.acquisition.source import Chunk, Marker, SourceInfo, SourceRequest, now
from vrbci.errors import listing
from vrbci.formats.channels import ReadOptions, check_size
from vrbci.formats.xdf.streams import StreamHeader, choose_eeg

if TYPE_CHECKING:
    from pylsl import StreamInfo

logger = logging.getLogger(__name__)

_SILENCE_SECONDS = 1.5
_REOPEN_SECONDS = 5.0
_SETTLE_SECONDS = 0.5  # how long a new inlet is left alone
_FIRST_SEARCH_SECONDS = 0.7
_LATER_SEARCH_SECONDS = 0.3
_SMALLEST_PULL = 256
_MOST_PULLS = 10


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
        self._marker_streams = MarkerStreams(markers, self.notes)
        self._markers: list[Marker] = []  # that wait for the next chunk
        self._heard_at = 0.0
        self._opened_at = 0.0

    @property
    def has_markers(self) -> bool:
        """Whether the open source has a marker stream or a trigger channel."""
        return bool(self._marker_streams.names or self._receiver.has_triggers)

    def open(self) -> SourceInfo | None:
        """Find the stream. Gives None until half a second of signal has come, by which its unit is checked."""
        self._marker_streams.start_watching()
        if self._eeg is None and not self._connect():
            return None
        self._pull()
        self._marker_streams.connect_new(self.header)
        if self._receiver.ready:
            info = self._receiver.start("lsl")
            self.connected = True
            self._pull_markers()
            return info
        if now() - max(self._heard_at, self._opened_at) > _REOPEN_SECONDS:
            self._drop()
        return None

    def read(self, until: float) -> Chunk | None:
        """Give what has arrived, whatever `until` is. While the stream is silent, look for it again."""
        chunk = self._receiver.take()
        if chunk is None:
            self._listen()
            chunk = self._receiver.take()
        if chunk is None:
            return None
        if self._triggers_come_twice():
            chunk.markers = []
        chunk.markers = self._markers + chunk.markers
        self._markers = []
        return chunk

    def explain_silence(self, seconds: float) -> str:
        """Say in one line why nothing has come for so long, and what to do."""
        seen = listing(f"{header.name} ({header.kind})" for header in self.visible)
        remedy = "Start the amplifier's LSL app (or vrbci play sim), and let it through the firewall."
        if self._eeg is not None:
            remedy = "The stream is open but silent: switch the amplifier on, and start streaming in its app."
        return f"No samples came from {self.name} over LSL in {seconds:g} s; streams visible: {seen}. {remedy}"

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
        check_size(chosen.name, len(chosen.channels), self._options.rate or chosen.rate or 1.0)
        inlet = self._attach(found[chosen])
        if inlet is None:
            return False
        self.header = inlet.header
        self.name = chosen.name
        self._strangers = {header.uid for header in found if header is not chosen}
        self._receiver = Receiver(self.header, self._options, lsl_to_ours, self.notes)
        self._marker_streams.connect(self.header, found)
        return True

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

    def _listen(self) -> None:
        if self._pull():
            if not self.connected:
                logger.info("The EEG stream is sending again.")
            self.connected = True
        else:
            self._watch_silence()
        self._marker_streams.connect_new(self.header)
        self._pull_markers()

    def _pull(self) -> bool:
        """Give all that has arrived to the receiver, and tell whether there was anything.

        The inlet is emptied, since only its newest stamp shows how the sender's clock stands.
        """
        if self._eeg is None:
            return False
        correction = self._eeg.correction
        most = max(_SMALLEST_PULL, int(self._receiver.rate))
        pulls = []
        try:
            for _ in range(_MOST_PULLS):
                samples, stamps = self._eeg.pull(most)
                if len(stamps):
                    pulls.append((samples, stamps))
                if len(stamps) < most:
                    break
        except ConnectionError:
            self._drop()
        if not pulls:
            return False
        self._heard_at = now()
        values = np.concatenate([samples for samples, _ in pulls]).T
        self._receiver.add(values, np.concatenate([stamps for _, stamps in pulls]), self._heard_at, correction)
        return True

    def _pull_markers(self) -> None:
        self._markers += self._marker_streams.pull(self._receiver.clock.shift)

    def _watch_silence(self) -> None:
        was_connected = self.connected
        self.connected = self._eeg is not None and now() - self._heard_at < _SILENCE_SECONDS
        if self.connected:
            return
        if was_connected:
            logger.warning("The EEG stream was lost or fell silent.")
            self._receiver.flush()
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
                if (inlet.header.channels, inlet.header.factors) == (self.header.channels, self.header.factors):
                    logger.info("The EEG stream was reconnected.")
                    self._receiver.restart()
                    self._marker_streams.connect(self.header, found)
                    return
            self._refuse(header)

    def _refuse(self, changed: StreamHeader) -> None:
        logger.warning("The EEG stream came back with other channels, and was refused.")
        self._drop()
        self._strangers.add(changed.uid)
        self.notes.append(f"{self.header.name} came back with other channels. Restore them, or start vrbci again.")

    def _triggers_come_twice(self) -> bool:
        """Tell whether a marker stream repeats the trigger channel, as with Brain Products amplifiers."""
        repeaters = ("actiCHampMarkers", f"{self.name}-DeviceTrigger")
        return any(name.startswith(repeaters) for name in self._marker_streams.names)


def open_lsl(request: SourceRequest) -> LslSource:
    """Make the source `lsl` or `lsl:NAME`."""
    return LslSource(request.name or None, request.options, request.markers)
