"""The acquisition thread and its ring buffer."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from vrbci.acquisition.lsl.source import check_waiting
from vrbci.acquisition.source import Chunk, Marker, Source, SourceInfo, now
from vrbci.dsp.ring import Ring

_RING_SECONDS = 60
_POLL_SECONDS = 0.004


class Listener(Protocol):
    """Hears every chunk on the acquisition thread, so a frozen window cannot starve it."""

    def begin(self, info: SourceInfo) -> None: ...
    def write(self, chunk: Chunk) -> None: ...


@dataclass(frozen=True, eq=False)
class Batch:
    """Everything that arrived since the last batch."""

    data: np.ndarray
    times: np.ndarray
    gaps: list[int]  # columns that do not follow on from the one before
    markers: list[Marker]
    arrivals: list[float]  # when each chunk in it reached us


class Feed:
    """Reads a source on its own thread or, when `fast`, on the caller's by `advance`."""

    def __init__(self, source: Source, fast: bool = False, duration: float | None = None) -> None:
        self.source, self.fast, self._duration = source, fast, duration
        self.info: SourceInfo | None = None
        self.listeners: list[Listener] = []
        self.finished = self.exhausted = False  # the second: by the source's own end
        self.samples = self.samples_lost = 0
        self.others: np.ndarray | None = None  # the newest value of each channel that is not EEG
        self._virtual_time = 0.0
        self._lock, self._stop = threading.Lock(), threading.Event()
        self._thread: threading.Thread | None = None
        self._error: BaseException | None = None
        self._taken = 0
        self._gaps: list[int] = []
        self._markers: list[Marker] = []
        self._arrivals: deque[float] = deque(maxlen=4096)
        self._progress: deque[tuple[float, int]] = deque(maxlen=21)

    def now(self) -> float:
        return self._virtual_time if self.fast else now()

    def start(self, prepare: Callable[[SourceInfo], None] = lambda info: None) -> None:
        """`prepare` runs before the first sample, off the caller's thread: slow set-up belongs there."""
        self._prepare = prepare
        if self.fast:
            self._open()
            self.advance(0)
        else:
            self._thread = threading.Thread(target=self._run, name="vrbci-acquisition", daemon=True)
            self._thread.start()

    def advance(self, seconds: float) -> None:
        self._virtual_time += seconds
        while not self.finished and self._read():
            pass

    def _open(self) -> None:
        if (info := self.source.open()) is None:
            return
        self._prepare(info)
        self._data = Ring(len(info.montage), round(_RING_SECONDS * info.rate))
        self._times = Ring(1, self._data.capacity, float)
        for listener in self.listeners:
            listener.begin(info)
        self.info = info

    def _run(self) -> None:
        try:
            while self.info is None and not self._stop.is_set():
                self._open()
            while not self.finished and not self._stop.is_set():
                if not self._read() or not self.source.live:
                    self._stop.wait(_POLL_SECONDS if self.source.live else 2.5 * _POLL_SECONDS)
        except BaseException as error:  # `take` raises it on the caller's thread
            self._error = error

    def _read(self) -> bool:
        assert self.info is not None
        try:
            chunk = self.source.read(self.now())
        except EOFError:
            self.finished = self.exhausted = True
            return False
        if chunk is None:
            # A stream that has died must not keep a timed run waiting for ever.
            if self._duration and self.samples and not self.source.connected:
                self.finished = self.now() - self._first_arrival > self._duration
            return False
        room = np.inf if self._duration is None else max(1, round(self._duration * self.info.rate)) - self.samples
        kept = slice(int(min(room, len(chunk.times))))
        # Single precision from here on, so that the engine sees exactly what is recorded.
        chunk.data, chunk.times = chunk.data[:, kept].astype(np.float32), chunk.times[kept]
        if chunk.others is not None:
            chunk.others, self.others = chunk.others[:, kept], chunk.others[:, -1]
        self._store(chunk)
        for listener in self.listeners:
            listener.write(chunk)
        self.finished = room <= len(chunk.times)
        return True

    def _store(self, chunk: Chunk) -> None:
        with self._lock:
            if not self.samples:
                self._first_arrival = self.now()
            if chunk.after_gap:
                self._gaps.append(self.samples)
                self._progress.clear()
            self._data.write(chunk.data)
            self._times.write(chunk.times)
            self._markers += chunk.markers
            self._arrivals.append(self.now())
            self.samples, self.samples_lost = self._data.end, self.samples_lost + chunk.missing
            if not self._progress or chunk.times[-1] - self._progress[-1][0] >= 1:
                self._progress.append((chunk.times[-1], self.samples))

    def take(self) -> Batch | None:
        if self._error is not None:
            raise self._error
        with self._lock:
            if self.info is None or self._taken == self.samples:
                return None
            start = max(self._taken, self._data.start)
            overrun = [0] if start > self._taken else []
            self.samples_lost += start - self._taken
            batch = Batch(
                self._data.read(start, self.samples),
                self._times.read(start, self.samples)[0],
                overrun + [at - start for at in self._gaps if at >= start],
                self._markers,
                list(self._arrivals),
            )
            self._taken, self._gaps, self._markers = self.samples, [], []
            self._arrivals.clear()
        return batch

    def batches(self, prepare: Callable[[SourceInfo], None] = lambda info: None) -> Generator[Batch | None, None, None]:
        """Start, yield everything until the source ends, and close: for commands that draw nothing."""
        began = now()
        try:
            self.start(prepare)
            while not self.drained:
                self.advance(1.0) if self.fast else time.sleep(0.05)
                yield self.take()
                if not self.samples:
                    check_waiting(self.source, now() - began)
        finally:
            self.close()

    @property
    def drained(self) -> bool:
        return self.finished and self._taken == self.samples

    @property
    def true_rate(self) -> float | None:
        """Samples a second by the stamps of the last 20 s; None until there are a few seconds of them."""
        with self._lock, suppress(IndexError):
            (first_time, first), (last_time, last), _ = (
                self._progress[1],
                self._progress[-1],
                self._progress[3],
            )
            return float((last - first) / (last_time - first_time))
        return None

    def close(self) -> None:
        self._stop.set()
        if self._thread is not None:
            self._thread.join()
        self.source.close()
