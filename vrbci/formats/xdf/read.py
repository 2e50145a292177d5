"""XDF, indexed once and then read in pieces. pyxdf would hold the whole file in memory."""

import json
import struct
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from vrbci.errors import UserError, listing
from vrbci.formats.channels import ReadOptions
from vrbci.formats.table import CUT_SHORT, Event, Table
from vrbci.formats.xdf.streams import StreamHeader, choose_eeg

FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
DTYPES = {"float32": "<f4", "double64": "<f8", "int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8"}
RECORDING_VERSION = 1
GAP_MARKER = "vrbci/gap"
_GAP_SECONDS = 1.0


@dataclass
class XdfStream:
    header: StreamHeader
    chunks: list[tuple[int, int]] = field(default_factory=list)  # file position and length
    starts: list[int] = field(default_factory=lambda: [0])  # each chunk's first sample, then the total
    offsets: list[tuple[Any, ...]] = field(default_factory=list)  # file position, time, clock offset


def _counted(data: bytes, at: int) -> tuple[int, int]:
    """XDF's variable-length integer, and where it ends."""
    width = data[at]
    if width not in (1, 4, 8) or at + 1 + width > len(data):
        raise ValueError("a length is garbled")
    return int.from_bytes(data[at + 1 : at + 1 + width], "little"), at + 1 + width


def _decode(header: StreamHeader, data: bytes) -> tuple[np.ndarray, Any]:
    """A chunk's stamps (NaN where left out) and its samples."""
    count, at = _counted(data, 0)
    if header.format != "string":
        sample = np.dtype((DTYPES[header.format], (len(header.channels),)))
        stamped = np.dtype([("flag", "u1"), ("stamp", "<f8"), ("values", sample)])
        if len(data) - at == count * stamped.itemsize:
            rows = np.frombuffer(data, stamped, count, at)
            return rows["stamp"].copy(), rows["values"]
    stamps, samples = np.full(min(count, len(data)), np.nan), list[Any]()
    for i in range(count):
        if data[at]:
            stamps[i] = struct.unpack_from("<d", data, at + 1)[0]
        at += 9 if data[at] else 1
        if header.format == "string":
            samples.append([])
            for _ in header.channels:
                length, at = _counted(data, at)
                samples[-1].append(data[at : at + length].decode(errors="replace"))
                at += length
        else:
            samples.append(data[at : at + sample.itemsize])
            at += sample.itemsize
    return stamps, samples if header.format == "string" else np.frombuffer(b"".join(samples), sample)


class XdfFile:
    def __init__(self, path: Path) -> None:
        self.path, self.cut_short = path, False
        self._by_id: dict[int, XdfStream] = {}
        with open(path, "rb") as file:
            try:
                self._index(file, path.stat().st_size)
            except (ValueError, IndexError, KeyError, struct.error, SyntaxError):
                self.cut_short = True
        self.streams = list(self._by_id.values())

    def _index(self, file: BinaryIO, size: int) -> None:
        position = 4
        while position < size:
            file.seek(position)
            start = file.read(32)
            length, at = _counted(start, 0)
            tag, stream_id = struct.unpack_from("<HI", start, at)
            body, position = position + at + 6, position + at + length
            if position > size or length < 2:
                raise ValueError("a chunk runs past the end")
            if tag == STREAM_HEADER:
                file.seek(body)
                xml = file.read(length - 6).decode(errors="replace")
                self._by_id[stream_id] = XdfStream(StreamHeader.from_xml(xml))
            elif tag == SAMPLES and (count := _counted(start, at + 6)[0]):
                stream = self._by_id[stream_id]
                stream.chunks.append((body, length - 6))
                stream.starts.append(stream.starts[-1] + count)
            elif tag == CLOCK_OFFSET:
                self._by_id[stream_id].offsets.append((body, *struct.unpack_from("<dd", start, at + 6)))

    def named(self, name: str) -> XdfStream | None:
        return next((stream for stream in self.streams if stream.header.name == name), None)

    def _decoded(self, stream: XdfStream, first: int, last: int) -> Iterator[tuple[int, np.ndarray, Any]]:
        with open(self.path, "rb") as file:
            for position, length in stream.chunks[first:last]:
                file.seek(position)
                yield position, *_decode(stream.header, file.read(length))

    def timed(self, stream: XdfStream) -> Iterator[tuple[int, np.ndarray, Any]]:
        """Each chunk's file position, stamps on the recorder's clock, and samples."""
        step, last = 1 / stream.header.rate if stream.header.rate else 0.0, 0.0
        places = [offset[0] for offset in stream.offsets]
        for position, stamps, samples in self._decoded(stream, 0, len(stream.chunks)):
            for i in np.flatnonzero(np.isnan(stamps)):
                stamps[i] = (stamps[i - 1] if i else last) + step
            last = stamps[-1]
            # Offsets are matched by place in the file first, since the sender's clock may have been reset.
            here = bisect_right(places, position)
            if near := stream.offsets[max(0, here - 2) : here + 2]:
                _, times, shifts = np.array(near).T
                stamps = stamps + shifts[np.abs(stamps[:, None] - times).argmin(1)]
            yield position, stamps, samples

    def read(self, stream: XdfStream, start: int, stop: int) -> np.ndarray:
        first, last = bisect_right(stream.starts, start) - 1, bisect_right(stream.starts, stop - 1)
        data = np.concatenate([samples for _, _, samples in self._decoded(stream, first, last)])
        return data[start - stream.starts[first] : stop - stream.starts[first]].T.astype(float)


class _Timeline:
    """Smoothed time against sample index, so that markers are placed by time and not by count."""

    def __init__(self, file: XdfFile, stream: XdfStream, rate: float, exact: bool) -> None:
        self.rate, self.breaks = rate, list[int]()
        self.by_position: list[tuple[int, float]] = []
        pools: list[list[float]] = []  # sums of index and time, the count, and the segment
        last = None
        for first, (position, stamps, _) in zip(stream.starts, file.timed(stream), strict=False):
            jumps = np.abs(np.diff(stamps, prepend=stamps[0] if last is None else last)) > _GAP_SECONDS + 1 / rate
            last = stamps[-1]
            self.by_position.append((position, last))
            for a, b in pairwise(np.unique([0, *np.flatnonzero(jumps), len(stamps)]).tolist()):
                if jumps[a]:
                    self.breaks.append(first + a)
                if exact:  # our recorder's stamps are smooth already
                    pauses = a + np.flatnonzero(np.diff(stamps[a:b]) > 1.5 / rate)
                    pools += [
                        [first + i, stamps[i], 1, len(self.breaks)] for i in sorted({a, b - 1, *pauses, *(pauses + 1)})
                    ]
                    continue
                if jumps[a] or not pools or pools[-1][2] > 5 * rate:
                    pools.append([0, 0, 0, len(self.breaks)])
                pools[-1][0] += (b - a) * (2 * first + a + b - 1) / 2
                pools[-1][1] += stamps[a:b].sum()
                pools[-1][2] += b - a
        table = np.array(pools)
        index, time, segment = table[:, 0] / table[:, 2], table[:, 1] / table[:, 2], table[:, 3]
        knots = []
        for number, (start, stop) in enumerate(pairwise([0, *self.breaks, stream.starts[-1]])):
            i, t = index[segment == number], time[segment == number]
            step = (t[-1] - t[0]) / (i[-1] - i[0]) if len(i) > 1 else 1 / rate
            knots += [(start, t[0] - (i[0] - start) * step), *zip(i, t, strict=True)]
            knots.append((stop - 1, t[-1] + (stop - 1 - i[-1]) * step))
        self._index, self._time = np.array(knots).T
        self._time = np.maximum.accumulate(self._time)

    def sample_at(self, time: float) -> float:
        outside = min(0.0, time - self._time[0]) + max(0.0, time - self._time[-1])
        return round(float(np.interp(time, self._time, self._index) + outside * self.rate), 3)

    def time_near(self, position: int) -> float:
        return self.by_position[max(0, bisect_right(self.by_position, (position, 0.0)) - 1)][1]


def settings_of(header: StreamHeader, path: Path) -> dict[str, Any]:
    """What vrbci stored about a recording of its own; empty for other programs' files."""
    settings: dict[str, Any] = json.loads(header.settings or "{}")
    if settings.get("format", 0) > RECORDING_VERSION:
        raise UserError(f"{path} was recorded by a newer vrbci (format {settings['format']}). Upgrade vrbci.")
    return settings


def read_table(path: Path, options: ReadOptions) -> Table:
    file = XdfFile(path)
    filled = [stream for stream in file.streams if stream.chunks]
    header = choose_eeg([stream.header for stream in filled], options.stream, "Choose one with --stream NAME.")
    if header is None:
        found = listing(f"{stream.header.name} ({stream.header.kind})" for stream in filled)
        raise UserError(f"{path} has no such EEG stream; streams with data: {found}. Name one with --stream NAME.")
    eeg, settings = next(stream for stream in filled if stream.header is header), settings_of(header, path)
    timeline = _Timeline(file, eeg, header.rate, exact=bool(settings))
    table = Table(list(header.channels), header.rate, eeg.starts[-1], lambda a, b: file.read(eeg, a, b))
    table.device, table.notes = header.name, [CUT_SHORT] if file.cut_short else []
    table.extras = {"simulated": header.simulated, "settings": settings}
    texts = [s for s in filled if s.header.format == "string" and not s.header.kind.startswith("vrbci")]
    for stream in [s for s in filled if s.header.is_markers] or texts:
        chunks = list(file.timed(stream))
        shift = float(np.median([timeline.time_near(position) - stamps[-1] for position, stamps, _ in chunks]))
        if abs(shift) > 1e5:
            table.notes.append(f"{stream.header.name} ran on another clock than the EEG; its markers are approximate.")
        ours = file.named("vrbci-durations") if stream.header.name == "vrbci-markers" else None
        durations = iter(file.read(ours, 0, ours.starts[-1])[0].tolist() if ours and ours.chunks else ())
        for _, stamps, samples in chunks:
            for stamp, sample in zip(stamps + (shift if abs(shift) > 1e5 else 0), samples, strict=True):
                at, stored = timeline.sample_at(stamp), next(durations, 0.0)
                table.events += [Event(at, name, stored or lasts) for name, lasts in stream.header.marker_names(sample)]
    marked = {round(event.sample) for event in table.events if event.name == GAP_MARKER}
    table.breaks = sorted(at for at in marked | set(timeline.breaks) if 0 < at < table.samples)
    table.events = [event for event in table.events if event.name != GAP_MARKER]
    return table
