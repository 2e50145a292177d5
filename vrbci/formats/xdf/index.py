"""An XDF file, indexed once and then read in pieces. pyxdf would hold the whole file in memory."""

import re
import struct
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from vrbci.formats.xdf.chunks import MAGIC, Samples, Tag, decode_count, decode_samples
from vrbci.formats.xdf.streams import StreamHeader

_TAG_AND_STREAM = struct.Struct("<HI")
_TAG_BYTES = 2
_CHUNK_START_BYTES = 32  # enough for a length, a tag, a stream's id and a clock offset


class ClockOffset(NamedTuple):
    """One measurement of a sender's clock against the recorder's."""

    position: int  # in the file
    time: float  # seconds, on the sender's clock
    offset: float  # seconds to add


class SampleChunk(NamedTuple):
    """One decoded chunk of a stream."""

    position: int  # in the file
    stamps: np.ndarray
    samples: Samples


@dataclass
class XdfStream:
    """A stream's header, and where in the file its samples are."""

    header: StreamHeader
    chunks: list[tuple[int, int]] = field(default_factory=list)  # file position and length
    starts: list[int] = field(default_factory=lambda: [0])  # each chunk's first sample, then the total
    offsets: list[ClockOffset] = field(default_factory=list)

    @property
    def samples(self) -> int:
        """The number of samples in all its chunks."""
        return self.starts[-1]


class XdfFile:
    """The streams of an XDF file. If it is damaged, `cut_short` is set, and all before the damage can be read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.cut_short = False
        self.started: datetime | None = None
        self._by_id: dict[int, XdfStream] = {}
        with open(path, "rb") as file:
            try:
                self._index(file, path.stat().st_size)
            except (ValueError, IndexError, KeyError, struct.error, SyntaxError):
                self.cut_short = True
        self.streams = list(self._by_id.values())

    def named(self, name: str) -> XdfStream | None:
        """Find the first stream with this name."""
        return next((stream for stream in self.streams if stream.header.name == name), None)

    def read(self, stream: XdfStream, start: int, stop: int) -> np.ndarray:
        """Read a stretch of a numeric stream, shape (channels, samples)."""
        first = bisect_right(stream.starts, start) - 1
        last = bisect_right(stream.starts, stop - 1)
        data = np.concatenate([chunk.samples for chunk in self._decode(stream, first, last)])
        skipped = stream.starts[first]
        return data[start - skipped : stop - skipped].T.astype(float)

    def read_timed(self, stream: XdfStream) -> Iterator[SampleChunk]:
        """Read a stream's chunks, with a stamp on the recorder's clock for every sample."""
        step = 1 / stream.header.rate if stream.header.rate else 0.0
        offset_positions = [offset.position for offset in stream.offsets]
        last_stamp = 0.0
        for position, stamps, samples in self._decode(stream, 0, len(stream.chunks)):
            for index in np.flatnonzero(np.isnan(stamps)):
                previous = stamps[index - 1] if index > 0 else last_stamp
                stamps[index] = previous + step
            last_stamp = stamps[-1]
            # Offsets are matched by place in the file first, since the sender's clock may have been reset.
            here = bisect_right(offset_positions, position)
            nearby = stream.offsets[max(0, here - 2) : here + 2]
            yield SampleChunk(position, _apply_offsets(stamps, nearby), samples)

    def _index(self, file: BinaryIO, size: int) -> None:
        position = len(MAGIC)
        while position < size:
            file.seek(position)
            start = file.read(_CHUNK_START_BYTES)
            length, tag_at = decode_count(start, 0)
            tag, stream_id = _TAG_AND_STREAM.unpack_from(start, tag_at)
            content_at = tag_at + _TAG_AND_STREAM.size
            content_position = position + content_at
            content_bytes = length - _TAG_AND_STREAM.size
            position += tag_at + length
            if position > size or length < _TAG_BYTES:
                raise ValueError("a chunk runs past the end")
            if tag == Tag.FILE_HEADER:
                file.seek(content_position)
                self._read_start_time(file.read(max(0, content_bytes)))
            elif tag == Tag.STREAM_HEADER:
                file.seek(content_position)
                xml = file.read(content_bytes).decode(errors="replace")
                self._by_id[stream_id] = XdfStream(StreamHeader.from_xml(xml))
            elif tag == Tag.SAMPLES:
                count, _ = decode_count(start, content_at)
                if count:
                    stream = self._by_id[stream_id]
                    stream.chunks.append((content_position, content_bytes))
                    stream.starts.append(stream.samples + count)
            elif tag == Tag.CLOCK_OFFSET:
                time, offset = struct.unpack_from("<dd", start, content_at)
                self._by_id[stream_id].offsets.append(ClockOffset(content_position, time, offset))

    def _read_start_time(self, xml: bytes) -> None:
        stated = re.search(rb"<datetime>([^<]*)", xml)
        if stated:
            with suppress(ValueError):
                self.started = datetime.fromisoformat(stated[1].decode())

    def _decode(self, stream: XdfStream, first: int, last: int) -> Iterator[SampleChunk]:
        with open(self.path, "rb") as file:
            for position, length in stream.chunks[first:last]:
                file.seek(position)
                yield SampleChunk(position, *decode_samples(stream.header, file.read(length)))


def _apply_offsets(stamps: np.ndarray, measurements: list[ClockOffset]) -> np.ndarray:
    """Add to each stamp the offset that was measured nearest to it in time."""
    if not measurements:
        return stamps
    _, times, offsets = np.array(measurements).T
    nearest = np.abs(stamps[:, None] - times).argmin(1)
    return stamps + offsets[nearest]
