"""The header of an EDF or BDF file, and its data records.

Devices pad fields with NULs, write decimal commas and put dates in the version field. MNE and edfio refuse or
misread such files, and MNE distorts a slower signal that is read in pieces, so the records are read here.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from vrbci.formats import text

_BLOCK_BYTES = 256
_START = slice(168, 184)
_HEADER_LENGTH = slice(184, 192)
_RESERVED = slice(192, 236)
_RECORD_COUNT = slice(236, 244)
_RECORD_SECONDS = slice(244, 252)
_SIGNAL_COUNT = slice(252, 256)
# Each field is stored for all signals in turn. These are their widths.
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "count": 8,
}
_SIGNATURE = re.compile(rb"\xffBIOSEMI|0[ \0]{7}[ -\xff\0]{160}[ \d]\d\D[ \d]\d\D")
_BYTES_A_PIECE = 2**21
_EARLIEST_YEAR = 1985  # two digits stand for one of the hundred years from this one


@dataclass(frozen=True)
class Signal:
    """One signal's description. Its physical value is `digital * gain + offset`."""

    label: str
    unit: str
    gain: float
    offset: float
    first: int  # where its samples start within a record, counted in samples
    count: int  # samples a record

    @property
    def is_annotations(self) -> bool:
        """Whether it holds EDF+'s text, and not samples."""
        return self.label.lower() in ("edf annotations", "bdf annotations")


def begins_like_edf(start: bytes) -> bool:
    """Tell whether these are the first bytes of EDF or BDF: by the version, or else by the header's own sums."""
    if _SIGNATURE.match(start):
        return True
    try:
        signals = int(_number(start[_SIGNAL_COUNT]))
        return signals > 0 and _number(start[_HEADER_LENGTH]) == _BLOCK_BYTES * (signals + 1)
    except (ValueError, OverflowError):
        return False


class EdfFile:
    """An EDF or BDF file: a header, then records that each hold the same stretch of time of every signal."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with open(path, "rb") as file:
            fixed = file.read(_BLOCK_BYTES)
            count = int(_number(fixed[_SIGNAL_COUNT]))
            described = file.read(_BLOCK_BYTES * max(count, 0))
        if count < 1 or len(described) < _BLOCK_BYTES * count:
            raise ValueError("its header is cut short")
        self.is_bdf = fixed.startswith(b"\xff")
        self.is_discontinuous = fixed[_RESERVED].startswith((b"EDF+D", b"BDF+D"))
        self.started = _parse_start(fixed[_START])
        self.record_seconds = _number(fixed[_RECORD_SECONDS])
        self.signals = _parse_signals(described, count)
        self._sample_bytes = 3 if self.is_bdf else 2
        self._header_bytes = _BLOCK_BYTES * (count + 1)
        self._record_bytes = self._sample_bytes * sum(signal.count for signal in self.signals)
        whole, spare_bytes = divmod(path.stat().st_size - self._header_bytes, self._record_bytes)
        stated = _number(fixed[_RECORD_COUNT])  # −1 while a recorder still has the file open
        self.records = whole
        self.cut_short = stated > whole or (spare_bytes > 0 and stated != whole)

    def read_records(self, first: int, last: int) -> np.ndarray:
        """Read the records from `first` up to `last`, as bytes of shape (records, bytes a record)."""
        offset = self._header_bytes + first * self._record_bytes
        content = np.fromfile(self._path, np.uint8, (last - first) * self._record_bytes, offset=offset)
        return content.reshape(last - first, self._record_bytes)

    def all_records(self) -> Iterator[np.ndarray]:
        """Read every record, a few at a time."""
        step = max(1, _BYTES_A_PIECE // self._record_bytes)
        for first in range(0, self.records, step):
            yield self.read_records(first, min(self.records, first + step))

    def bytes_of(self, signal: Signal, records: np.ndarray) -> np.ndarray:
        """Take one signal's bytes out of records, shape (records, bytes)."""
        return records[:, signal.first * self._sample_bytes : (signal.first + signal.count) * self._sample_bytes]

    def digital(self, signal: Signal, records: np.ndarray) -> np.ndarray:
        """Take one signal's stored integers out of records, end to end."""
        content = self.bytes_of(signal, records)
        if not self.is_bdf:
            return content.view("<i2").ravel()
        # Each sample is read with the byte before it, which the shift then drops while it keeps the sign.
        padded = np.empty(content.size + 1, np.uint8)
        padded[1:].reshape(content.shape)[:] = content
        return np.ndarray(content.size // 3, "<i4", padded, strides=(3,)) >> 8


def _field(content: bytes) -> bytes:
    return content.lstrip(b" \0").partition(b"\0")[0].strip()


def _number(content: bytes) -> float:
    return float(_field(content).replace(b",", b".").decode("latin1"))


def _parse_start(content: bytes) -> datetime | None:
    try:
        day, month, short_year, hour, minute, second = (int(content[at : at + 2]) for at in (0, 3, 6, 8, 11, 14))
        year = _EARLIEST_YEAR + (short_year - _EARLIEST_YEAR) % 100
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None


def _parse_signals(described: bytes, count: int) -> list[Signal]:
    fields = {}
    start = 0
    for name, width in _SIGNAL_FIELDS.items():
        fields[name] = [described[start + width * row : start + width * (row + 1)] for row in range(count)]
        start += width * count
    encoding = text.guess_code_page(b"\n".join(map(_field, fields["label"])))
    signals = []
    first = 0
    for row in range(count):
        own = {name: values[row] for name, values in fields.items()}
        label = _field(own["label"]).decode(encoding, errors="replace")
        samples = int(_number(own["count"]))
        if samples < 0:
            raise ValueError(f"{label} has a negative number of samples")
        gain, offset = (1.0, 0.0) if "annotations" in label.lower() else _parse_calibration(own)
        signals.append(Signal(label, _decode_unit(_field(own["unit"])), gain, offset, first, samples))
        first += samples
    return signals


def _decode_unit(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("latin1")


def _parse_calibration(fields: dict[str, bytes]) -> tuple[float, float]:
    """Give a signal's gain and offset. With an empty range, as event channels may have, values stay as stored."""
    physical_min = _number(fields["physical_min"])
    digital_min = _number(fields["digital_min"])
    physical_range = _number(fields["physical_max"]) - physical_min
    digital_range = _number(fields["digital_max"]) - digital_min
    if physical_range == 0 or digital_range == 0:
        return 1.0, 0.0
    gain = physical_range / digital_range
    return gain, physical_min - gain * digital_min
