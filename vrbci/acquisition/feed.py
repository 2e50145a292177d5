"""The acquisition thread and its ring buffer."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from vrbci.acquisition.source import PATIENCE_SECONDS, Chunk, Marker, Source, SourceInfo, now
from vrbci.dsp.ring import Ring
from vrbci.errors import UserError
from vrbci.formats.xdf.pace import rate_warning

OWN_MARKERS = "vrbci/"  # how the markers that vrbci itself writes begin
FOREIGN_MARKERS = "vrbci/foreign/"  # replaces that beginning where a source imitates it

_RING_SECONDS = 60
_LIVE_POLL_SECONDS = 0.004
_PLAYED_POLL_SECONDS = 0.01  # a file or the simulator gives a chunk whenever it is asked
_BATCH_SECONDS = 0.05
_FAST_BATCH_SECONDS = 1.0
_KEPT_ARRIVALS = 4096
_RATE_SECONDS = 20
_FEWEST_RATE_POINTS = 4
_LONGEST_TRY_SECONDS = 1.0  # a try to hear the source that takes longer was held up by us, or by a busy machine

logger = logging.getLogger(__name__)


class Listener(Protocol):
    """Hears every chunk on the acquisition thread, so that nothing further on can starve it. It must not block."""

    def begin(self, info: SourceInfo) -> None:
        """Learn what the source is, before its first chunk."""

    def write(self, chunk: Chunk) -> None:
        """Take the next chunk, which may be kept but not changed."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Everything that arrived since the last batch."""

    data: np.ndarray  # (channels, samples), µV
    times: np.ndarray
    gaps: list[int]  # columns that do not follow on from the one before
    markers: list[Marker]
    arrivals: list[float]  # when each chunk in it reached us


class Feed:
    """Reads a source into a ring buffer, from which `take` gives batches.

    Parameters
    ----------
    source : Source
        Where the samples come from. The feed opens and closes it.
    fast : bool
        Read on the caller's thread and on a virtual clock, both driven by `advance`. Otherwise a thread reads.
    duration : float or None
        Seconds of signal after which to stop.

    Attributes
    ----------
    reserved_markers : tuple of str
        Beginnings that the source may not use. A marker that does is renamed before anyone hears of it, so that it
        can pass for an operator's action neither in this run nor in a replay.
    """

    def __init__(self, source: Source, fast: bool = False, duration: float | None = None) -> None:
        self.source = source
        self.fast = fast
        self.info: SourceInfo | None = None
        self.listeners: list[Listener] = []
        self.reserved_markers: tuple[str, ...] = (OWN_MARKERS,) if source.live else ()
        self.finished = False
        self.exhausted = False  # finished by the source's own end
        self.samples = 0
        self.samples_lost = 0
        self.others: np.ndarray | None = None  # the newest value of each channel that is not EEG
        self._duration = duration
        self._virtual_time = 0.0
        self._first_arrival = 0.0
        self._silent_seconds = 0.0
        self._gap_samples = 0
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self._arrived = threading.Event()
        self._thread: threading.Thread | None = None
        self._error: BaseException | None = None
        self._taken = 0
        self._gaps: list[int] = []
        self._markers: list[Marker] = []
        self._arrivals: deque[float] = deque(maxlen=_KEPT_ARRIVALS)
        self._progress: deque[tuple[float, int]] = deque(maxlen=_RATE_SECONDS + 1)  # a stamp and a count each second

    def now(self) -> float:
        """Give the time in seconds, on the clock that stamps the samples."""
        return self._virtual_time if self.fast else now()

    def start(self, prepare: Callable[[SourceInfo], None] = lambda info: None) -> None:
        """Open the source and begin to read.

        `prepare` runs before the first sample, and off the caller's thread unless the feed is fast.
        Slow set-up belongs there.
        """
        self._prepare = prepare
        if self.fast:
            self._open()
            self.advance(0)
        else:
            self._thread = threading.Thread(target=self._run, name="vrbci-acquisition", daemon=True)
            self._thread.start()

    def advance(self, seconds: float) -> None:
        """Move a fast feed's clock on, and read all that falls due."""
        self._virtual_time += seconds
        while not self.finished and self._read():
            pass

    def _open(self) -> None:
        info = self.source.open()
        if info is None:
            return
        self._prepare(info)
        self._data = Ring(len(info.montage), round(_RING_SECONDS * info.rate))
        self._times = Ring(1, self._data.capacity, float)
        for listener in self.listeners:
            listener.begin(info)
        self.info = info
        logger.info("Opened a source of %d channels at %g Hz", len(info.montage), info.rate)

    def _run(self) -> None:
        try:
            while not self.finished and not self._stop.is_set():
                self._listen()
        except BaseException as error:  # `take` raises it again
            logger.exception("The acquisition thread failed")
            self._error = error

    def _listen(self) -> None:
        """Try once to open or to read the source, and keep count of how long it has been silent."""
        began = now()
        if self.info is None:
            self._open()
            heard = self.info is not None
        else:
            heard = self._read()
        if not self.source.live:
            self._stop.wait(_PLAYED_POLL_SECONDS)
        elif heard:
            self._silent_seconds = 0.0
        else:
            self._stop.wait(_LIVE_POLL_SECONDS)
            self._silent_seconds += min(now() - began, _LONGEST_TRY_SECONDS)

    def check_waiting(self) -> None:
        """Give up on a live source that has long sent nothing, as a run with no window must.

        Only the time spent listening counts, and not our own start-up.
        """
        if self._silent_seconds <= PATIENCE_SECONDS:
            return
        if hasattr(self.source, "explain_silence"):
            raise UserError(self.source.explain_silence(PATIENCE_SECONDS))
        raise UserError(
            f"No samples came from {self.source.name} in {PATIENCE_SECONDS:g} s. Check that it is on and connected."
        )

    def _read(self) -> bool:
        """Pass on the source's next chunk. Returns whether there was one."""
        try:
            chunk = self.source.read(self.now())
        except EOFError:
            self.exhausted = True
            self.finished = True
            return False
        if chunk is None:
            # A stream that has died must not keep a timed run waiting for ever.
            if self._duration and self.samples and not self.source.connected:
                self.finished = self.now() - self._first_arrival > self._duration
            return False
        room = self._room()
        chunk = self._admit(chunk, int(min(room, len(chunk.times))))
        self._store(chunk)
        for listener in self.listeners:
            listener.write(chunk)
        self.finished = room <= len(chunk.times)
        self._arrived.set()
        return True

    def _room(self) -> float:
        """Count the samples that the run's duration still allows."""
        assert self.info is not None
        if self._duration is None:
            return np.inf
        return max(1, round(self._duration * self.info.rate)) - self.samples

    def _admit(self, chunk: Chunk, count: int) -> Chunk:
        """Give the chunk's first samples, in the form in which everyone else sees them."""
        return replace(
            chunk,
            # Single precision from here on, so that the engine sees exactly what is recorded.
            data=chunk.data[:, :count].astype(np.float32),
            times=chunk.times[:count],
            markers=[self._disarm(marker) for marker in chunk.markers],
            others=None if chunk.others is None else chunk.others[:, :count],
            stamps=None if chunk.stamps is None else chunk.stamps[:count],
        )

    def _disarm(self, marker: Marker) -> Marker:
        if not marker.name.startswith(self.reserved_markers):
            return marker
        return replace(marker, name=FOREIGN_MARKERS + marker.name.removeprefix(OWN_MARKERS))

    def _store(self, chunk: Chunk) -> None:
        assert self.info is not None
        with self._lock:
            if not self.samples:
                self._first_arrival = self.now()
            if chunk.after_gap:
                self._gaps.append(self.samples)
                self._gap_samples += chunk.missing
            if chunk.after_gap and not 0 < chunk.missing < self.info.rate:
                self._progress.clear()  # only a short loss is counted well enough to measure the rate across it
            if chunk.others is not None:
                self.others = chunk.others[:, -1]
            self._data.write(chunk.data)
            self._times.write(chunk.times)
            self._markers += chunk.markers
            self._arrivals.append(self.now())
            self.samples = self._data.end
            self.samples_lost += chunk.missing
            if not self._progress or chunk.times[-1] - self._progress[-1][0] >= 1:
                self._progress.append((chunk.times[-1], self.samples + self._gap_samples))

    def wait(self, seconds: float) -> None:
        """Sleep until a chunk arrives, or this long at most."""
        self._arrived.wait(seconds)
        self._arrived.clear()

    def take(self) -> Batch | None:
        """Give what has arrived since the last call, if anything. Raises what ended the acquisition thread."""
        if self._error is not None:
            raise self._error
        with self._lock:
            if self.info is None or self._taken == self.samples:
                return None
            start = max(self._taken, self._data.start)
            gaps = [at - start for at in self._gaps if at >= start]
            if start > self._taken:  # the ring has overrun
                self.samples_lost += start - self._taken
                gaps.insert(0, 0)
            data = self._data.read(start, self.samples)
            times = self._times.read(start, self.samples)[0]
            batch = Batch(data, times, gaps, self._markers, list(self._arrivals))
            self._taken = self.samples
            self._gaps = []
            self._markers = []
            self._arrivals.clear()
        return batch

    def batches(self, prepare: Callable[[SourceInfo], None] = lambda info: None) -> Generator[Batch | None, None, None]:
        """Start, yield everything until the source ends, and close: for commands that need no engine."""
        try:
            self.start(prepare)
            while not self.drained:
                if self.fast:
                    self.advance(_FAST_BATCH_SECONDS)
                else:
                    time.sleep(_BATCH_SECONDS)
                yield self.take()
                if not self.samples:
                    self.check_waiting()
        finally:
            self.close()

    @property
    def drained(self) -> bool:
        """Whether the feed has finished, and its last sample has been taken."""
        return self.finished and self._taken == self.samples

    @property
    def true_rate(self) -> float | None:
        """Samples a second, by the stamps of the last 20 s. None until there are a few seconds of them."""
        with self._lock:
            if len(self._progress) < _FEWEST_RATE_POINTS:
                return None
            first_time, first_count = self._progress[1]
            last_time, last_count = self._progress[-1]
        return float((last_count - first_count) / (last_time - first_time))

    @property
    def rate_alarm(self) -> str:
        """What to tell the user if the true rate is far from the declared one; otherwise empty."""
        if self.info is None:
            return ""
        return rate_warning(self.info.name, self.info.rate, self.true_rate)

    def close(self) -> None:
        """Stop reading, and close the source. No listener hears anything after this."""
        self._stop.set()
        if self._thread is not None:
            self._thread.join()
        self.source.close()
