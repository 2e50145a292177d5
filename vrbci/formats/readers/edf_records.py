"""The data records of EDF, BDF and GDF files, counted to see whether a file was cut short.

The three share a layout: 256 bytes, 256 more for each signal, then records of one size.
"""

import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np

SUFFIXES = (".edf", ".bdf", ".gdf")

_BLOCK_BYTES = 256
_RECORD_COUNT_FIELD = slice(236, 244)
_EDF_SIGNAL_COUNT_FIELD = slice(252, 256)
_GDF_SIGNAL_COUNT_FIELD = slice(252, 254)
_GDF_HEADER_LENGTH_FIELD = slice(184, 188)
# Each field is stored for all signals in turn. These bytes a signal come before the sizes, and make them up.
_BYTES_BEFORE_SIZES = 216
_SIZE_BYTES = 8
_EDF_SAMPLE_BYTES = {".edf": 2, ".bdf": 3}
_GDF_SAMPLE_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}  # by type code
_GDF_NO_EVENTS = bytes([1, 0, 0, 0, 0, 0, 0, 0])


class Records(NamedTuple):
    """How much of a file is there."""

    whole: int
    end: int  # the position after the last whole record
    cut_short: bool


def count_records(path: Path, suffix: str) -> Records:
    """Count the whole records in a file of the format that `suffix` names."""
    is_gdf = suffix == ".gdf"
    with open(path, "rb") as file:
        fixed = file.read(_BLOCK_BYTES)
        if is_gdf:
            signals = int.from_bytes(fixed[_GDF_SIGNAL_COUNT_FIELD], "little")
        else:
            signals = _text_integer(fixed[_EDF_SIGNAL_COUNT_FIELD])
        sizes = file.read(_BLOCK_BYTES * signals)[_BYTES_BEFORE_SIZES * signals :][: _SIZE_BYTES * signals]
    if is_gdf:
        stated = int.from_bytes(fixed[_RECORD_COUNT_FIELD], "little", signed=True)
        header_bytes = _gdf_header_bytes(fixed)
        record_bytes = _gdf_record_bytes(sizes, signals)
    else:
        stated = _text_integer(fixed[_RECORD_COUNT_FIELD])  # −1 while a recorder still has the file open
        header_bytes = _BLOCK_BYTES * (signals + 1)
        starts = range(0, _SIZE_BYTES * signals, _SIZE_BYTES)
        record_bytes = _EDF_SAMPLE_BYTES[suffix] * sum(_text_integer(sizes[at : at + _SIZE_BYTES]) for at in starts)
    whole, spare_bytes = divmod(path.stat().st_size - header_bytes, record_bytes)
    ends_mid_record = spare_bytes > 0 and not is_gdf  # GDF keeps its events after the records
    return Records(whole, header_bytes + whole * record_bytes, stated > whole or ends_mid_record)


def mend_gdf(path: Path, folder: Path, records: Records) -> Path:
    """Make a copy that ends at its last whole record. GDF keeps its events at the very end, so they are gone."""
    mended = folder / "mended.gdf"
    shutil.copyfile(path, mended)
    with open(mended, "r+b") as file:
        file.truncate(records.end)
        file.seek(_RECORD_COUNT_FIELD.start)
        file.write(records.whole.to_bytes(8, "little"))
        file.seek(records.end)
        file.write(_GDF_NO_EVENTS)
    return mended


def _text_integer(field: bytes) -> int:
    return int(field.strip(b" \0"))


def _gdf_header_bytes(fixed: bytes) -> int:
    """Read the header's length, which version 1 gives in bytes, and later ones as a 16-bit count of blocks."""
    length = int.from_bytes(fixed[_GDF_HEADER_LENGTH_FIELD], "little")
    if fixed.startswith(b"GDF 1"):
        return length
    return _BLOCK_BYTES * (length & 0xFFFF)


def _gdf_record_bytes(sizes: bytes, signals: int) -> int:
    counts, type_codes = np.frombuffer(sizes, "<u4").reshape(2, signals).tolist()
    return sum(count * _GDF_SAMPLE_BYTES[code] for count, code in zip(counts, type_codes, strict=True))
