"""BrainVision's units and markers, in whatever code page they were written."""

import re
from datetime import UTC, datetime
from pathlib import Path

from vrbci.formats.readers import annotations
from vrbci.formats.table import Event

_CHANNEL = re.compile(rb"^Ch(\d+)=[^,\r\n]*,[^,\r\n]*,[^,\r\n]*,([^,\r\n]*)", re.MULTILINE | re.IGNORECASE)
_MARKER = re.compile(rb"^Mk\d+=([^,\r\n]*),([^,\r\n]*), *(-?\d+) *, *(\d*)", re.MULTILINE | re.IGNORECASE)
_START = re.compile(rb"^Mk\d+=New Segment,.*,(\d{20})", re.MULTILINE)
_MARKER_FILE = re.compile(rb"^MarkerFile=([^\r\n]+)", re.MULTILINE | re.IGNORECASE)


def read_units(header: Path, channels: int) -> list[str]:
    """Give each channel's unit as it is written. MNE keeps only the spellings that it knows."""
    _, _, section = header.read_bytes().lower().partition(b"[channel infos]")
    content = header.read_bytes()[-len(section) :].split(b"\n[")[0]
    stated = {int(number): annotations.decode(unit.strip(), "latin1") for number, unit in _CHANNEL.findall(content)}
    return [stated.get(row + 1) or "µV" for row in range(channels)]


def read_markers(header: Path, rate: float, notes: list[str]) -> list[Event]:
    """Read the markers, named `type/description` as MNE names them."""
    path = _find_marker_file(header)
    if path is None:
        if _MARKER_FILE.search(header.read_bytes()):
            notes.append("The marker file is missing, so markers and pauses are not known.")
        return []
    listed = _MARKER.findall(path.read_bytes())
    texts = [(kind + b"/" + description).replace(rb"\1", b",") for kind, description, _, _ in listed]
    encoding = annotations.choose_code_page(texts, notes)
    events = []
    for text, (_, _, position, length) in zip(texts, listed, strict=True):
        events.append(Event(int(position) - 1.0, annotations.decode(text, encoding), int(length or 0) / rate))
    return events


def read_start(header: Path) -> datetime | None:
    """Read when the recording began, which its first marker may state."""
    path = _find_marker_file(header)
    stated = None if path is None else _START.search(path.read_bytes())
    if stated is None:
        return None
    try:
        return datetime.strptime(stated[1].decode(), "%Y%m%d%H%M%S%f").replace(tzinfo=UTC)
    except ValueError:  # zeros stand for no date
        return None


def _find_marker_file(header: Path) -> Path | None:
    """Find the marker file by the name that the header gives or, since files get renamed, by the header's own."""
    named = _MARKER_FILE.search(header.read_bytes())
    if named is None:
        return None
    name = annotations.decode(named[1].strip(), "latin1")
    candidates = (header.parent / name, header.with_suffix(".vmrk"), header.with_suffix(".amrk"))
    return next((candidate for candidate in candidates if candidate.is_file()), None)
