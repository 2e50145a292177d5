"""What a source holds: its channels, its markers and the size of its signal."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vrbci.acquisition.feed import Feed
from vrbci.acquisition.file import FileSource
from vrbci.acquisition.source import Chunk, Source, SourceInfo, now
from vrbci.dsp.design import butterworth
from vrbci.dsp.filters import StreamFilter
from vrbci.formats.xdf.pace import measure_rate, rate_warning

Piece = tuple[bool, np.ndarray]  # whether it comes after a gap, and (channels, samples) in µV

_HIGH_PASS_HZ = 1.0
_HIGH_PASS_ORDER = 4
_TOO_SLOW_HZ = 4  # a rate that leaves nothing above the high-pass
_SHORTEST_RATE_CHECK_SECONDS = 1.0
_SHORTEST_ARRIVAL_CHECK_SECONDS = 2.0
_ARRIVAL_TOLERANCE = 0.15  # arrivals are far less steady than stamps


@dataclass(frozen=True, eq=False)
class _Contents:
    info: SourceInfo
    samples: int
    left_out: list[str]
    markers: list[str]
    pieces: Iterable[Piece]
    true_rate: float | None = None  # of a live source


class _RateMeter:
    """A feed's listener that measures the rate by the sender's own stamps. Ours lean on the declared rate at first."""

    def __init__(self) -> None:
        self._stamps: list[np.ndarray] = []
        self._counts: list[np.ndarray] = []
        self._arrivals: list[float] = []  # one for each chunk
        self._count = 0

    def begin(self, info: SourceInfo) -> None:
        self._rate = info.rate

    def write(self, chunk: Chunk) -> None:
        if chunk.after_gap and not 0 < chunk.missing < self._rate:  # the clock may have been set
            self._stamps = []
            self._counts = []
            self._arrivals = []
        self._count += chunk.missing
        self._stamps.append(chunk.times if chunk.stamps is None else chunk.stamps)
        self._counts.append(self._count + np.arange(len(chunk.times)))
        self._arrivals.append(now())
        self._count += len(chunk.times)

    def measure(self) -> float | None:
        """Give the samples a second, or None if too few have come."""
        stamps = np.concatenate(self._stamps)
        if max(stamps[-1] - stamps[0], len(stamps) / self._rate) < _SHORTEST_RATE_CHECK_SECONDS:
            return None
        rate = measure_rate(np.concatenate(self._counts), stamps)
        by_arrival = self._measure_by_arrival()
        if by_arrival and (rate is None or abs(by_arrival / rate - 1) > _ARRIVAL_TOLERANCE):
            rate = by_arrival  # the sender computes its stamps from the rate that it declares
        return None if rate is None else round(rate, 2)

    def _measure_by_arrival(self) -> float | None:
        if self._arrivals[-1] - self._arrivals[0] < _SHORTEST_ARRIVAL_CHECK_SECONDS:
            return None
        # The last chunk may have been cut short.
        last_counts = [counts[-1] for counts in self._counts[:-1]]
        return measure_rate(np.array(last_counts), np.array(self._arrivals[:-1]))


def typical_amplitude(pieces: Iterable[Piece], rate: float) -> float | None:
    """Give the median over channels of the standard deviation after a 1 Hz high-pass, in µV."""
    if rate <= _TOO_SLOW_HZ:
        return None
    high_pass = StreamFilter(butterworth(_HIGH_PASS_HZ, None, rate, _HIGH_PASS_ORDER))
    energy = np.zeros(1)
    count = 0
    for after_gap, data in pieces:
        if after_gap:
            high_pass.reset()
        filtered = high_pass(np.nan_to_num(data, posinf=0, neginf=0))
        energy = energy + np.square(filtered).sum(1)
        count += data.shape[1]
    median = np.median(np.sqrt(energy / count))
    return float(f"{median:.4g}")


def survey(source: Source, seconds: float) -> dict[str, Any]:
    """Describe a source, for `vrbci info`. A file is read whole; anything else is listened to for `seconds`."""
    contents = _read_file(source) if isinstance(source, FileSource) else _listen(source, seconds)
    info = contents.info
    warning = rate_warning(info.name, info.rate, contents.true_rate)
    return {
        "source": info.name,
        "simulated": info.simulated,
        "rate": info.rate,
        "true_rate": contents.true_rate,
        "channels": list(info.montage.labels),
        "placed": info.montage.names(info.montage.placed),
        "unplaced": info.montage.names(~info.montage.placed),
        "left_out": contents.left_out,
        "samples": contents.samples,
        "seconds": round(contents.samples / info.rate, 3),
        "breaks": _find_breaks(source, contents),
        "events": dict(sorted(Counter(contents.markers).items())),
        "sd_uv": typical_amplitude(contents.pieces, info.rate),
        "notes": [*source.notes, warning] if warning else source.notes,
    }


def _find_breaks(source: Source, contents: _Contents) -> list[int]:
    """Give the samples that do not follow on from the one before."""
    if isinstance(source, FileSource):
        return source.recording.breaks
    breaks = []
    start = 0
    for after_gap, data in contents.pieces:
        if after_gap and start > 0:
            breaks.append(start)
        start += data.shape[1]
    return breaks


def _read_file(source: FileSource) -> _Contents:
    info = source.open()
    recording = source.recording
    breaks = set(recording.breaks)
    markers = [event.name for event in recording.events]
    pieces = ((start in breaks, data) for start, data in recording.pieces())
    return _Contents(info, recording.samples, recording.left_out, markers, pieces)


def _listen(source: Source, seconds: float) -> _Contents:
    feed = Feed(source, fast=not source.live, duration=seconds)
    meter = _RateMeter()
    feed.listeners.append(meter)
    batches = [batch for batch in feed.batches() if batch is not None]
    assert feed.info is not None
    left_out = [channel.label for channel in feed.info.others]
    markers = [marker.name for batch in batches for marker in batch.markers]
    pieces = [(bool(batch.gaps), batch.data) for batch in batches]
    return _Contents(feed.info, feed.samples, left_out, markers, pieces, meter.measure() if source.live else None)
