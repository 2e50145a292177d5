"""The engine: samples from a feed, through its stages, to a snapshot."""

import time
from collections import deque
from collections.abc import Callable
from itertools import pairwise
from typing import Any, Protocol, Self

import numpy as np

from vrbci.acquisition.feed import Feed
from vrbci.acquisition.lsl.source import check_waiting
from vrbci.acquisition.source import Marker, SourceInfo, now
from vrbci.dsp.filters import MAINS
from vrbci.dsp.preprocessor import Block, Preprocessor
from vrbci.dsp.ring import Ring
from vrbci.engine.outputs.recorder import Recorder
from vrbci.engine.snapshot import Snapshot, State
from vrbci.engine.stages.source_map import SourceMapStage
from vrbci.engine.stages.traces import TracesStage
from vrbci.engine.timing import FrameTimer
from vrbci.formats.channels import impedance_rows
from vrbci.formats.table import Event
from vrbci.head.grid import load_grid

_MESSAGE_SECONDS = 6.0
_RATE_TOLERANCE = 0.05


class Stage(Protocol):
    def begin(self, info: SourceInfo) -> None:
        """Called once, on the acquisition thread, before any block."""

    def process(self, block: Block) -> None: ...


class Engine:
    """Stepped by whoever draws. Use it as a context manager: that starts and stops the feed."""

    fast_step = 0.5

    def __init__(self, feed: Feed, mapper: SourceMapStage | None = None, mains: tuple[float, ...] = MAINS) -> None:
        self.feed, self.mapper, self._mains = feed, mapper or SourceMapStage(), mains
        self.monitor, self.timer = TracesStage(), FrameTimer()
        self.stages: list[Stage] = [self.monitor, self.mapper]
        self.events: deque[Event] = deque(maxlen=10_000)  # markers whose EEG has come, for whoever wants them
        self.details: list[Callable[[], dict[str, Any]]] = []  # each gives more fields of the snapshot
        self.notes = feed.source.notes
        self.closers: list[Callable[[], Any]] = []  # run once the feed has stopped
        self.recorder: Recorder | None = None
        self.position = 0
        self._waiting_markers: list[Marker] = []
        self._unshown: list[float] = []
        self._message, self._message_until, self._notes_said = "", 0.0, 0

    def __enter__(self) -> Self:
        try:
            self.feed.start(self._begin)
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.feed.close()
        while self.closers:
            self.closers.pop()()

    def record(self, recorder: Recorder) -> None:
        self.recorder = recorder
        self.feed.listeners.append(recorder)
        self.closers.append(recorder.close)

    def _begin(self, info: SourceInfo) -> None:
        self._preprocessor = Preprocessor(info.montage.positions, info.rate, self._mains)
        self._impedances = impedance_rows(info.others, info.montage)
        self._times = Ring(1, round(70 * info.rate), float)
        for stage in self.stages:
            stage.begin(info)

    def advance(self) -> None:
        """Work through everything that has arrived."""
        if (batch := self.feed.take()) is None:
            return
        self._times.write(batch.times)
        self._place_markers(batch.markers, batch.times[-1])
        for start, stop in pairwise(sorted({0, *batch.gaps, len(batch.times)})):
            if start in batch.gaps:
                self._preprocessor.restart()
            for block in self._preprocessor.process(batch.data[:, start:stop]):
                for stage in self.stages:
                    stage.process(block)
                self.position = block.stop
        self._unshown = batch.arrivals if self.feed.fast else self._unshown[-4096:] + batch.arrivals

    def run_to_end(self) -> None:
        """For a fast feed with nothing to draw."""
        while not self.done:
            self.advance_virtual_time(self.fast_step)

    def run_for(self, seconds: float) -> None:
        """With nothing to draw, until this much signal has come."""
        began = now()
        while not self.done and not (self.feed.info and self.position >= seconds * self.feed.info.rate):
            self.advance_virtual_time(self.fast_step) if self.feed.fast else time.sleep(0.05)
            self.advance()
            check_waiting(self.feed.source, now() - began - seconds)

    def advance_virtual_time(self, seconds: float) -> None:
        """Move a fast feed's clock on, and catch up."""
        self.feed.advance(seconds)
        self.advance()

    def add_marker(self, marker: Marker) -> None:
        self._waiting_markers.append(marker)

    def _place_markers(self, arrived: list[Marker], newest: float) -> None:
        """Markers are placed by time, and wait until the EEG has caught up with them."""
        waiting = sorted(self._waiting_markers + arrived, key=lambda marker: marker.time)
        due = [marker for marker in waiting if marker.time <= newest + 1e-9]
        self._waiting_markers = waiting[len(due) :]
        if due:
            times = self._times.newest(self._times.capacity)[0]
            places = np.interp([marker.time for marker in due], times, np.arange(self._times.start, self._times.end))
            self.events += [Event(round(at, 3), m.name, m.duration) for at, m in zip(places.tolist(), due, strict=True)]

    def time_of(self, sample: int) -> float:
        sample = min(max(sample, self._times.start), self._times.end - 1)
        return float(self._times.read(sample, sample + 1)[0, 0])

    @property
    def state(self) -> State:
        if not self.position:
            return "waiting"
        return (
            "ended" if self.feed.drained and self.feed.exhausted else "live" if self.feed.source.connected else "lost"
        )

    @property
    def done(self) -> bool:
        return self.feed.drained

    @property
    def alarm(self) -> str:
        true_rate, info = self.feed.true_rate, self.feed.info
        if info and true_rate and abs(true_rate / info.rate - 1) > _RATE_TOLERANCE:
            return (
                f"{info.name} declares {info.rate:g} Hz but sends {true_rate:.0f}, so frequencies are off. "
                f"Mend the sender, or give --rate {true_rate:.0f}."
            )
        return ""

    def say(self, message: str) -> None:
        self._message, self._message_until = message, self.feed.now() + _MESSAGE_SECONDS

    def snapshot(self) -> Snapshot:
        info, notes = self.feed.info, self.notes
        if self.feed.now() >= self._message_until:
            self._message = ""
            if self._notes_said < len(notes):
                self.say(notes[self._notes_said])
                self._notes_said += 1
        if info is None or not self.position:
            return Snapshot("waiting", self.feed.source.name, info, message=self._message)
        return Snapshot(
            self.state,
            self.feed.source.name,
            info,
            seconds=self.position / info.rate,
            true_rate=self.feed.true_rate,
            delay=None if self.feed.fast else self.timer.recent_latency,
            fps=None if self.feed.fast else self.timer.recent_fps,
            message=self._message,
            alarm=(self.recorder and self.recorder.failure) or self.alarm,
            recording=self.recorder is not None and not self.recorder.failure,
            signals=self.monitor.current(),
            impedances={label: float(self.feed.others[row]) * scale for label, row, scale in self._impedances}
            if self.feed.others is not None
            else {},
            map=self.mapper.current(),
            **{name: value for detail in self.details for name, value in detail().items()},
        )

    def step(self) -> Snapshot:
        self.advance()
        return self.snapshot()

    def frame_shown(self) -> None:
        """Call just after the buffer swap."""
        if self.position:
            self.timer.shown(now(), [self.feed.now() - arrival for arrival in self._unshown])
        self._unshown = []

    def report(self) -> dict[str, Any]:
        """The run in figures, for --json."""
        info, activity = self.feed.info, self.mapper.whole_run()
        return {
            "source": self.feed.source.name,
            "simulated": bool(info and info.simulated),
            "frames": self.timer.frames,
            "fps": round(self.timer.fps, 1),
            "samples": self.position,
            "samples_lost": self.feed.samples_lost,
            "true_rate": self.feed.true_rate,
            "latency_ms": self.timer.latency.milliseconds(),
            "filter_delay_ms": round(1000 * self.mapper.current().filter_delay),
            "band": list(self.mapper.settings.band),
            "peak": None if activity is None else load_grid().describe(int(activity.argmax())),
            "bad_channels": info.montage.names(self.mapper.mostly_bad) if info and self.mapper.ready else [],
            "recording": str(self.recorder.path) if self.recorder and self.feed.samples else None,
            "notes": [*self.notes, *filter(None, [self.alarm])],
        }
