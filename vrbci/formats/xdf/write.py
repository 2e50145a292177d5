"""XDF, as LabRecorder writes it, appended as data comes."""

import os
import struct
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from numpy.typing import ArrayLike

from vrbci.errors import UserError
from vrbci.formats.channels import Channel
from vrbci.formats.xdf.chunks import MAGIC, Tag, encode_chunk, encode_numbers, encode_texts
from vrbci.formats.xdf.streams import NOT_IN_XML
from vrbci.paths import cannot_write


def _make_element(tag: str, fields: Mapping[str, object]) -> Element:
    element = Element(tag)
    for name, value in fields.items():
        SubElement(element, name).text = NOT_IN_XML.sub("", str(value))
    return element


def _encode_xml(root: Element) -> bytes:
    return b'<?xml version="1.0"?>' + tostring(root, encoding="unicode").encode(errors="replace")


def _describe_channels(channels: Sequence[Channel]) -> Element:
    listed = Element("channels")
    for channel in channels:
        fields = {"label": channel.label, "type": channel.kind, "unit": channel.unit}
        if channel.position:
            fields["mni"] = " ".join(map(str, channel.position))
        listed.append(_make_element("channel", fields))
    return listed


@dataclass
class _Stream:
    """A stream's format, and the totals for its footer."""

    format: str
    first_time: float = 0.0
    last_time: float = 0.0
    count: int = 0


class XdfWriter:
    """A new XDF file. Nothing reaches it before `flush`, and a flush that fails leaves it as it was."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._streams: list[_Stream] = []
        self._flushed_bytes = 0
        try:
            self._file = open(path, "xb", buffering=0)  # noqa: SIM115 (closed by `close`)
        except FileExistsError:
            raise UserError(f"{path} exists, and recordings are never overwritten. Choose another name.") from None
        except OSError as error:
            raise cannot_write(path, error) from error
        started = datetime.now().astimezone().isoformat(timespec="seconds")
        header = _make_element("info", {"version": "1.0", "datetime": started})
        self._pending = [MAGIC, encode_chunk(Tag.FILE_HEADER, _encode_xml(header))]

    def add_stream(
        self, name: str, kind: str, rate: float, format: str, channels: Sequence[Channel], **about: str
    ) -> int:
        """Declare a stream, and give its number for `add_samples`. `about` goes into its description."""
        self._streams.append(_Stream(format))
        number = len(self._streams)
        fields = {
            "name": name,
            "type": kind,
            "channel_count": len(channels),
            "nominal_srate": rate,
            "channel_format": format,
            "source_id": name,
            "uid": f"vrbci-{number}",
            "hostname": "",
            "created_at": 0,
        }
        description = _make_element("desc", about)
        description.append(_describe_channels(channels))
        if rate > 0:  # or pyxdf would fit one line through the stamps on both sides of a short loss
            description.append(_make_element("synchronization", {"can_drop_samples": "true"}))
        header = _make_element("info", fields)
        header.append(description)
        self._add_chunk(Tag.STREAM_HEADER, number, _encode_xml(header))
        return number

    def add_samples(self, number: int, times: Sequence[float] | np.ndarray, samples: ArrayLike) -> None:
        """Queue samples of a stream. `samples` has a row for each time in seconds or, for text, a string."""
        stream = self._streams[number - 1]
        if stream.format == "string":
            content = encode_texts(times, np.asarray(samples, object))
        else:
            content = encode_numbers(times, samples, stream.format)
        if stream.count == 0:
            stream.first_time = float(times[0])
            # Our stamps are on one clock already, but readers expect to be told so.
            self._add_chunk(Tag.CLOCK_OFFSET, number, struct.pack("<dd", stream.first_time, 0.0))
        stream.last_time = float(times[-1])
        stream.count += len(times)
        self._add_chunk(Tag.SAMPLES, number, content)

    def flush(self, to_disk: bool = False) -> None:
        """Write what is queued. With `to_disk`, wait until the disk itself has it."""
        unwritten = memoryview(b"".join(self._pending))
        self._pending = []
        try:
            while unwritten:
                written = self._file.write(unwritten)
                unwritten = unwritten[written:]
            if to_disk:
                os.fsync(self._file.fileno())
            self._flushed_bytes = self._file.tell()
        except OSError:
            with suppress(OSError):
                self._file.truncate(self._flushed_bytes)
            raise

    def finish(self) -> None:
        """Write every stream's footer, and flush to disk."""
        for number, stream in enumerate(self._streams, 1):
            fields = {
                "first_timestamp": stream.first_time,
                "last_timestamp": stream.last_time,
                "sample_count": stream.count,
            }
            self._add_chunk(Tag.STREAM_FOOTER, number, _encode_xml(_make_element("info", fields)))
        self.flush(to_disk=True)

    def close(self) -> None:
        """Close the file. What was not flushed is lost."""
        self._file.close()

    def _add_chunk(self, tag: Tag, number: int, content: bytes) -> None:
        self._pending.append(encode_chunk(tag, struct.pack("<I", number) + content))
