"""The stretch of conditioned EEG that decoders cut their windows from, live or from a file."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from vrbci.dsp.artefacts import Artefact
from vrbci.dsp.design import butterworth
from vrbci.dsp.filters import StreamFilter
from vrbci.dsp.preprocessor import Block
from vrbci.dsp.ring import Ring
from vrbci.formats.recording import Recording
from vrbci.formats.table import Event
from vrbci.head.montage import Montage

_HIGHEST_RATE = 300.0


@lru_cache(maxsize=16)
def _resampler(count: int, wanted: int, step: float) -> np.ndarray:
    """(count, wanted): windowed-sinc weights for samples `step` apart that end on the last of `count`."""
    offsets = (np.arange(count)[:, None] - (count - 1 - step * np.arange(wanted)[::-1])) / max(1.0, step)
    weights = np.sinc(offsets) * np.sinc(offsets / 6) * (np.abs(offsets) < 6)
    return weights / weights.sum(0)


class EegBuffer:
    """Holds the last `seconds`, at no more than 300 Hz. Times are seconds of signal since the first sample."""

    def __init__(self, montage: Montage, rate: float, seconds: float, name: str = "") -> None:
        self.montage, self.name, self._stride = montage, name, int(np.ceil(rate / _HIGHEST_RATE))
        self.source_rate, self.rate = rate, rate / self._stride
        self._low_pass = StreamFilter(butterworth(None, 0.36 * self.rate, rate, 6)) if self._stride > 1 else None
        capacity = round(seconds * self.rate) + 1
        self._data, self._flags = Ring(len(montage), capacity), Ring(1 + len(montage), capacity, np.uint8)
        self.events: list[Event] = []
        self.epochs: tuple[float, float] | None = None  # set when the data was cut into trials elsewhere
        self.simulated = False
        self.symbols: Sequence[Sequence[str]] | None = None

    @classmethod
    def of(cls, recording: Recording) -> "EegBuffer":
        buffer = cls(recording.montage, recording.rate, recording.samples / recording.rate, recording.name)
        buffer.events, buffer.epochs, buffer.simulated = (
            recording.events,
            recording.extras.get("epochs"),
            recording.simulated,
        )
        own = recording.extras.get("settings", {}).get("scene", {}).get("flash", {})
        buffer.symbols = recording.extras.get("symbols") or own.get("symbols")
        for block in recording.blocks():
            buffer.process(block)
        return buffer

    def excerpt(self, start: float, events: list[Event]) -> "EegBuffer":
        """A compact copy from this time on, with these markers, to train on elsewhere."""
        first = max(self._data.start, int(start * self.rate))
        copy = EegBuffer(self.montage, self.source_rate, (self._data.end - first) / self.rate, self.name)
        copy._data.write(self._data.read(first, self._data.end))
        copy._flags.write(self._flags.read(first, self._flags.end))
        copy.events = [replace(event, sample=event.sample - first * self._stride) for event in events]
        copy.simulated, copy.symbols = self.simulated, self.symbols
        return copy

    def process(self, block: Block) -> None:
        # An epoch is too short for a filter to settle in, and was filtered by whoever cut it.
        data, flags = (block.raw, np.zeros_like(block.artefacts)) if self.epochs else (block.data, block.artefacts)
        kept = slice(-block.start % self._stride, None, self._stride)
        if self._low_pass and block.after_gap:
            self._low_pass.reset()
        self._data.write((self._low_pass(data) if self._low_pass else data)[:, kept])
        bad = np.zeros_like(block.bad) if self.epochs else block.bad
        self._flags.write(np.vstack([flags[kept], np.repeat(bad[:, None], len(flags[kept]), axis=1)]))

    @property
    def seconds(self) -> float:
        return self._data.end / self.rate

    def time_of(self, event: Event) -> float:
        return event.sample / self.source_rate

    def holds(self, end: float, seconds: float) -> bool:
        stop = round(end * self.rate)
        return stop <= self._data.end and stop - round(seconds * self.rate) >= self._data.start

    def span(self, start: float, end: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As much of a stretch as is held: samples, artefact codes, and whether each channel was bad at each."""
        last = min(round(end * self.rate), self._data.end)
        first = min(last, max(self._data.start, round(start * self.rate)))
        flags = self._flags.read(first, last)
        return self._data.read(first, last), flags[0], flags[1:] > 0

    def window(
        self, end: float, seconds: float, rate: float, rows: Sequence[int] | np.ndarray, earliest: float = -np.inf
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The samples up to `end` at this rate, their artefact codes, and which of these rows were bad at the end.

        What lies before `earliest` or before the tap's own start repeats the first sample after it.
        """
        stop = max(self._data.start + 1, min(round(end * self.rate), self._data.end))
        wanted = round(seconds * rate)
        count = wanted if rate == self.rate else int(np.ceil((wanted - 1) * self.rate / rate)) + 1
        start = min(stop - 1, max(stop - count, self._data.start, round(max(earliest, 0) * self.rate)))
        data, flags = self._data.read(start, stop)[rows], self._flags.read(start, stop)
        if start > stop - count:
            data = np.pad(data, ((0, 0), (start - stop + count, 0)), "edge")
        if rate != self.rate:
            data = data @ _resampler(count, wanted, self.rate / rate)
        return data, flags[0], flags[1:, -1][rows] > 0


def window_artefact(codes: np.ndarray) -> Artefact:
    """A blink counts only while it lasts: it hardly touches a rhythm. Anything else spoils a window that holds it."""
    if not codes.any():
        return Artefact.NONE
    serious = codes[(codes > 0) & (codes != int(Artefact.BLINK))]
    if len(serious) > 0.1 * len(codes) or (len(serious) and serious[-1] == codes[-1]):
        return Artefact(serious[-1])
    return Artefact(codes[-1])
