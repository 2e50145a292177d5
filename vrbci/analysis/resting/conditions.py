"""What is known of a resting recording besides its EEG: the eyes' state, and the person's age."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

from vrbci.errors import UserError
from vrbci.formats.recording import Recording
from vrbci.paradigms.base import PAUSE

OLDEST_YEARS = 120
_EYE_WORDS = re.compile(r"eyes?[\W_]*(open|closed?)|(?<![a-z])(?:rest)?(eo|ec)(?![a-z])")
_SUBJECT = re.compile(r"sub-[A-Za-z0-9]+")
_TABLE_NAME = "participants.tsv"
_FOLDERS_UP = 4  # in BIDS, a recording lies in ROOT/sub-X/ses-Y/eeg
_UNKNOWN = ("", "n/a", "na", "nan")
_SHORTEST_SPAN_SECONDS = 5.0  # a marker's shorter duration is only the moment of the instruction

Span = tuple[int, int]  # start and stop, in samples


class Person(NamedTuple):
    """What a participants' table says about one recording."""

    age: float | None = None
    eyes: str | None = None


def eye_state_in(text: str) -> str | None:
    """Read "open" or "closed" from a marker or a file's name, such as `Eyes Closed` or `anna_EO`."""
    found = {(words or letters) for words, letters in _EYE_WORDS.findall(text.lower())}
    states = {"open" if word in ("open", "eo") else "closed" for word in found}
    return states.pop() if len(states) == 1 else None


def spans_by_eye_state(recording: Recording, stated: str | None, listed: str | None) -> dict[str | None, list[Span]]:
    """Divide a recording by the eyes' state, where None is unknown.

    Markers come first, and `stated` then picks among them. Without markers the whole recording has the state that
    is `stated`, or else `listed` in a table, or else part of the file's name.
    """
    marked = _marked_spans(recording)
    if not marked:
        return {stated or listed or eye_state_in(recording.path.stem): [(0, recording.samples)]}
    if stated is None:
        return marked
    if stated not in marked:
        raise UserError(f"The markers of {recording.name} show no stretch with eyes {stated}. Give another recording.")
    return {stated: marked[stated]}


def _marked_spans(recording: Recording) -> dict[str | None, list[Span]]:
    """Let each marker of the eyes last for its duration, or else until the next one. A pause ends it."""
    markers = [event for event in recording.events if event.name == PAUSE or eye_state_in(event.name)]
    spans: dict[str | None, list[Span]] = {}
    for index, marker in enumerate(markers):
        if marker.name == PAUSE:
            continue
        stop = recording.samples
        if index + 1 < len(markers):
            stop = round(markers[index + 1].sample)
        if marker.duration >= _SHORTEST_SPAN_SECONDS:
            stop = min(stop, round(marker.sample + marker.duration * recording.rate))
        spans.setdefault(eye_state_in(marker.name), []).append((round(marker.sample), stop))
    return spans


def subject_of(path: Path) -> str | None:
    """Give the BIDS subject in a file's name, such as `sub-07`."""
    match = _SUBJECT.match(path.name)
    return match[0] if match else None


def look_up_person(path: Path, table: Path | None = None) -> Person:
    """Find a recording's row in a participants' table, by default the nearest `participants.tsv`."""
    table = table or _nearest_table(path)
    if table is None:
        return Person()
    names = {path.name, path.name.split(".")[0], path.stem, subject_of(path)}
    for row in _read_rows(table):
        if row["participant_id"] in names:
            eyes = row.get("eyes", "").lower()
            return Person(_read_age(row.get("age", ""), table), eyes if eyes in ("open", "closed") else None)
    return Person()


def _nearest_table(path: Path) -> Path | None:
    folders = path.absolute().parents[: _FOLDERS_UP if subject_of(path) else 1]
    for folder in folders:
        if (folder / _TABLE_NAME).is_file():
            return folder / _TABLE_NAME
    return None


def _read_rows(table: Path) -> list[dict[str, str]]:
    try:
        lines = table.read_text(encoding="utf-8-sig", errors="replace").splitlines() or [""]
        delimiter = max("\t,;", key=lines[0].count)
        header, *rows = csv.reader(lines, delimiter=delimiter)
    except (OSError, csv.Error) as error:
        raise UserError(f"Cannot read {table}. Give a text table with the columns participant_id and age.") from error
    columns = [name.strip().lower() for name in header]
    if "participant_id" not in columns:
        raise UserError(f"{table} has no column participant_id. Add one that names each recording, beside age.")
    padding = [""] * len(columns)
    return [dict(zip(columns, map(str.strip, row + padding), strict=False)) for row in rows]


def _read_age(text: str, table: Path) -> float | None:
    if text.lower() in _UNKNOWN:
        return None
    try:
        age = float(text.replace(",", ".").removesuffix("+"))  # BIDS writes the oldest as 89+
    except ValueError:
        age = 0.0
    if not 0 < age <= OLDEST_YEARS:
        raise UserError(f"{table} gives the age '{text[:20]}'. Write it in years, or as n/a.")
    return age
