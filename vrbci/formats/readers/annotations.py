"""A file's annotations, sorted into markers, pauses and our own mark of simulated EEG."""

import math
import re
from collections.abc import Iterable, Sequence

from vrbci.formats import text
from vrbci.formats.table import Event, Table

SIMULATED_MARKER = "vrbci/simulated"
# EEGLAB's, MNE's for joined files, and BrainVision's, also as other programs pass them on.
_BOUNDARY = re.compile(r"((bad|edge)[ _])?boundary|new segment(/.*)?|dc correction(/.*)?", re.IGNORECASE)
_SKIPPED = "BAD_ACQ_SKIP"  # MNE's name for a pause that is filled with zeros
_TIME_KEEPING = re.compile(r"\+\d+\.\d+")  # EDF+'s, left over in converted files
_BOUNDARY_SLACK = 0.45  # samples: EEGLAB puts a boundary half way between two, and FIF rounds its time


def add_annotations(table: Table, annotations: Iterable[Event], breaks: Iterable[int] = ()) -> None:
    """Fill in a table's events and breaks. `breaks` are those that the file shows in some other way."""
    found = set(breaks)
    for annotation in annotations:
        name = text.tidy_marker(annotation.name)
        duration = annotation.duration if math.isfinite(annotation.duration) else 0.0
        if name == SIMULATED_MARKER:
            table.extras["simulated"] = True
        elif _BOUNDARY.fullmatch(name):
            found.add(math.ceil(annotation.sample - _BOUNDARY_SLACK))
        elif name and not _TIME_KEEPING.fullmatch(name):
            table.events.append(Event(round(annotation.sample, 3), name, duration))
        if name == _SKIPPED:
            found |= {round(annotation.sample), round(annotation.sample + duration * table.rate)}
    table.breaks = sorted(sample for sample in found if 0 < sample < table.samples)
    if table.breaks:
        places = "1 place" if len(table.breaks) == 1 else f"{len(table.breaks)} places"
        table.notes.append(f"The recording was paused, cut or joined in {places}; no filter or trial runs across one.")


def choose_code_page(texts: Sequence[bytes], notes: list[str]) -> str:
    """Choose the encoding of a file's annotations, and add a note if it had to be guessed."""
    encoding = text.guess_code_page(b"\n".join(raw for raw in dict.fromkeys(texts) if not _is_utf8(raw)))
    if encoding in text.CODE_PAGES:
        notes.append(
            f"The annotations are not UTF-8; the code page {text.CODE_PAGES[encoding]} was assumed. "
            "If they look garbled, export the file with UTF-8 text."
        )
    return encoding


def decode(raw: bytes, encoding: str) -> str:
    """Decode an annotation. One that another program added in UTF-8 is read as that."""
    return raw.decode("utf-8" if _is_utf8(raw) else encoding, errors="replace")


def _is_utf8(raw: bytes) -> bool:
    return raw.decode(errors="ignore").encode() == raw
