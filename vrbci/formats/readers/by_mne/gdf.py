"""GDF files that were cut short, or whose channels have several rates."""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vrbci.errors import listing
from vrbci.formats.channels import Channel
from vrbci.formats.readers.rates import choose_rate
from vrbci.formats.table import Event

if TYPE_CHECKING:
    from mne.io import BaseRaw

_BLOCK_BYTES = 256
_RECORD_COUNT_FIELD = slice(236, 244)
_SIGNAL_COUNT_FIELD = slice(252, 254)
_HEADER_LENGTH_FIELD = slice(184, 188)
# Each field is stored for all signals in turn. These bytes a signal come before the sizes, and make them up.
_BYTES_BEFORE_SIZES = 216
_SIZE_BYTES = 8
_SAMPLE_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}  # by type code
_NO_EVENTS = bytes([1, 0, 0, 0, 0, 0, 0, 0])
_NEW_SEGMENT_CODE = "32766"


class Records(NamedTuple):
    """How much of a file is there."""

    whole: int
    end: int  # the position after the last whole record
    cut_short: bool
    counts: list[int]  # each signal's samples a record


def count_records(path: Path) -> Records:
    """Count a file's whole records."""
    with open(path, "rb") as file:
        fixed = file.read(_BLOCK_BYTES)
        signals = int.from_bytes(fixed[_SIGNAL_COUNT_FIELD], "little")
        sizes = file.read(_BLOCK_BYTES * signals)[_BYTES_BEFORE_SIZES * signals :][: _SIZE_BYTES * signals]
    stated = int.from_bytes(fixed[_RECORD_COUNT_FIELD], "little", signed=True)
    counts, type_codes = np.frombuffer(sizes, "<u4").reshape(2, signals).tolist()
    record_bytes = sum(count * _SAMPLE_BYTES[code] for count, code in zip(counts, type_codes, strict=True))
    header_bytes = _header_bytes(fixed)
    whole = (path.stat().st_size - header_bytes) // record_bytes
    return Records(whole, header_bytes + whole * record_bytes, stated > whole, counts)


def mend(path: Path, folder: Path, records: Records) -> Path:
    """Make a copy that ends at its last whole record. GDF keeps its events at the very end, so they are gone."""
    mended = folder / "mended.gdf"
    shutil.copyfile(path, mended)
    with open(mended, "r+b") as file:
        file.truncate(records.end)
        file.seek(_RECORD_COUNT_FIELD.start)
        file.write(records.whole.to_bytes(8, "little"))
        file.seek(records.end)
        file.write(_NO_EVENTS)
    return mended


def open_at_one_rate(path: Path, counts: list[int], notes: list[str]) -> "BaseRaw":
    """Open the channels that have the EEG's rate. MNE would distort the slower ones, when reading in pieces."""
    import mne

    raw = mne.io.read_raw_gdf(path)
    if len(set(counts)) == 1:
        return raw
    rates = [raw.info["sfreq"] * count / max(counts) for count in counts]
    rate, _ = choose_rate([Channel(name) for name in raw.ch_names], rates)
    others = [name for name, own in zip(raw.ch_names, rates, strict=True) if own != rate]
    notes.append(f"{listing(others)}: recorded at another rate than the EEG's {rate:g} Hz, and left out.")
    at_one_rate = mne.io.read_raw_gdf(path, exclude=others)
    at_one_rate.set_annotations(raw.annotations, emit_warning=False)  # their samples count at the fastest rate
    at_one_rate._raw_extras[0]["events"] = None
    return at_one_rate


def complete_events(raw: "BaseRaw", events: list[Event]) -> tuple[list[Event], list[int]]:
    """Add the events that MNE drops for lying beyond the last sample, and give the starts of new segments too."""
    listed = raw._raw_extras[0].get("events")
    if listed is not None and len(listed) >= 3:
        samples, codes = listed[1:3]
        in_order = sorted(zip(samples, codes, strict=True))
        events = events + [Event(float(sample), str(code)) for sample, code in in_order[len(events) :]]
    return events, [round(event.sample) for event in events if event.name == _NEW_SEGMENT_CODE]


def _header_bytes(fixed: bytes) -> int:
    """Read the header's length, which version 1 gives in bytes, and later ones as a 16-bit count of blocks."""
    length = int.from_bytes(fixed[_HEADER_LENGTH_FIELD], "little")
    if fixed.startswith(b"GDF 1"):
        return length
    return _BLOCK_BYTES * (length & 0xFFFF)
