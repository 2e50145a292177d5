"""A recording, played as if it were live."""

from bisect import bisect_right
from collections import deque
from pathlib import Path

import numpy as np

from vrbci.acquisition.source import Chunk, Marker, Pacer, SourceInfo
from vrbci.formats.channels import ReadOptions
from vrbci.formats.recording import Recording, read_recording


class FileSource:
    live, connected = False, True

    def __init__(self, path: Path, options: ReadOptions | None = None, loop: bool = False) -> None:
        self.name, self.path, self._options, self._loop = path.name, path, options, loop
        self.notes: list[str] = []
        self.recording: Recording

    def open(self) -> SourceInfo:
        self.recording = recording = read_recording(self.path, self._options)
        self.notes += recording.notes
        self._pacer = Pacer(recording.rate)
        self._rewind()
        return SourceInfo(
            self.name, "file", recording.rate, recording.montage, recording.simulated, (), recording.device
        )

    def _rewind(self) -> None:
        self._pieces, self._events = self.recording.pieces(), deque(self.recording.events)
        self._piece, self._at, self._lap_start = np.zeros((0, 0)), 0, self._pacer.position

    def read(self, until: float) -> Chunk | None:
        if self._at == self.recording.samples:
            if not self._loop:
                raise EOFError
            self._rewind()
        if (due := self._pacer.due(until)) <= 0:
            return None
        if not self._piece.shape[1]:
            _, self._piece = next(self._pieces)
        data, self._piece = self._piece[:, :due], self._piece[:, due:]
        breaks = self.recording.breaks
        after_gap = breaks[bisect_right(breaks, self._at) - 1 :][:1] == [self._at] or self._at == 0 < self._lap_start
        self._at += data.shape[1]
        markers = []
        while self._events and (self._events[0].sample < self._at or self._at == self.recording.samples):
            event = self._events.popleft()
            markers.append(Marker(self._pacer.time_of(self._lap_start + event.sample), event.name, event.duration))
        return Chunk(data, self._pacer.advance(data.shape[1]), markers, after_gap)

    def close(self) -> None:
        pass
