"""XDF, as LabRecorder writes it, appended as data comes."""

import os
import re
import struct
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from vrbci.errors import UserError
from vrbci.formats.channels import Channel
from vrbci.formats.xdf.read import CLOCK_OFFSET, DTYPES, FILE_HEADER, SAMPLES, STREAM_FOOTER, STREAM_HEADER
from vrbci.paths import cannot_write


def _counted(value: int) -> bytes:
    return struct.pack("<BB", 1, value) if value < 256 else struct.pack("<BI", 4, value)


def _chunk(tag: int, content: bytes) -> bytes:
    return _counted(len(content) + 2) + struct.pack("<H", tag) + content


def _fill(parent: Element, fields: dict[str, Any]) -> Element:
    for name, value in fields.items():
        SubElement(parent, name).text = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "", str(value))
    return parent


def _xml(root: Element) -> bytes:
    return b'<?xml version="1.0"?>' + tostring(root, encoding="unicode").encode(errors="replace")


@dataclass
class _Stream:
    format: str
    first: float = 0.0
    last: float = 0.0
    count: int = 0


class XdfWriter:
    """Nothing reaches the file before `flush`, and a flush that fails leaves the file as it was."""

    def __init__(self, path: Path) -> None:
        self.path, self._streams, self._size = path, list[_Stream](), 0
        try:
            self._file = open(path, "xb", buffering=0)  # noqa: SIM115 (closed by `close`)
        except FileExistsError:
            raise UserError(f"{path} exists, and recordings are never overwritten. Choose another name.") from None
        except OSError as error:
            raise cannot_write(path, error) from error
        about = {"version": "1.0", "datetime": datetime.now().astimezone().isoformat(timespec="seconds")}
        self._pending = [b"XDF:", _chunk(FILE_HEADER, _xml(_fill(Element("info"), about)))]

    def add_stream(
        self, name: str, kind: str, rate: float, format: str, channels: Sequence[Channel], **about: str
    ) -> int:
        self._streams.append(_Stream(format))
        fields = {
            "name": name,
            "type": kind,
            "channel_count": len(channels),
            "nominal_srate": rate,
            "channel_format": format,
        }
        root = _fill(
            Element("info"),
            fields | {"source_id": name, "uid": f"vrbci-{len(self._streams)}", "hostname": "", "created_at": 0},
        )
        description = _fill(SubElement(root, "desc"), about)
        listed = SubElement(description, "channels")
        for channel in channels:
            place = {"mni": " ".join(map(str, channel.position))} if channel.position else {}
            _fill(
                SubElement(listed, "channel"),
                {"label": channel.label, "type": channel.kind, "unit": channel.unit} | place,
            )
        self._add(STREAM_HEADER, len(self._streams), _xml(root))
        return len(self._streams)

    def _add(self, tag: int, stream: int, content: bytes) -> None:
        self._pending.append(_chunk(tag, struct.pack("<I", stream) + content))

    def add_samples(self, number: int, times: Any, samples: Any) -> None:
        """`samples` has a row for each time or, for text, a string."""
        stream = self._streams[number - 1]
        if stream.format == "string":
            texts = [text.encode(errors="replace") for text in samples]
            body = b"".join(
                struct.pack("<Bd", 8, time) + _counted(len(text)) + text
                for time, text in zip(times, texts, strict=True)
            )
        else:
            rows = np.empty(
                len(times), [("flag", "u1"), ("stamp", "<f8"), ("values", DTYPES[stream.format], np.shape(samples)[1:])]
            )
            rows["flag"], rows["stamp"], rows["values"] = 8, times, samples
            body = rows.tobytes()
        if not stream.count:  # our stamps are on one clock already, but readers expect to be told so
            stream.first = float(times[0])
            self._add(CLOCK_OFFSET, number, struct.pack("<dd", stream.first, 0.0))
        stream.last, stream.count = float(times[-1]), stream.count + len(times)
        self._add(SAMPLES, number, _counted(len(times)) + body)

    def flush(self, to_disk: bool = False) -> None:
        data, self._pending = memoryview(b"".join(self._pending)), []
        try:
            while data:
                data = data[self._file.write(data) :]
            if to_disk:
                os.fsync(self._file.fileno())
            self._size = self._file.tell()
        except OSError:
            with suppress(OSError):
                self._file.truncate(self._size)
            raise

    def finish(self) -> None:
        for number, stream in enumerate(self._streams, 1):
            fields = {"first_timestamp": stream.first, "last_timestamp": stream.last, "sample_count": stream.count}
            self._add(STREAM_FOOTER, number, _xml(_fill(Element("info"), fields)))
        self.flush(to_disk=True)

    def close(self) -> None:
        self._file.close()
