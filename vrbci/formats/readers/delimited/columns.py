"""Text with a row for each sample and a column for each channel."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vrbci.errors import UserError
from vrbci.formats import text
from vrbci.formats.channels import Channel
from vrbci.formats.readers.delimited.layout import ABSENT, Layout, is_comment, read_lines
from vrbci.formats.readers.delimited.stamps import TIME, parse_stamp
from vrbci.formats.table import Event
from vrbci.formats.units import is_other_quantity, microvolts_per
from vrbci.head.montage import standard_label

# Emotiv's MarkerIndex and MarkerType only describe the marker beside them.
_MARKER = re.compile(
    r"marker(?!index|type).*|event( id|s)?|trigger.*|stim.*|elements|label|annotations?", re.IGNORECASE
)
_NAME_AND_UNIT = re.compile(r"(.*?)\s*[(\[_]\s*([munµμ]?V)\s*[)\]]?", re.IGNORECASE)
_NAME_AND_BRACKETS = re.compile(r"(.+?)\s*[(\[](.+)[)\]]")
_ROWS_A_PIECE = 4000


class _Row(NamedTuple):
    line: int  # counted from 1
    cells: list[str]


class ScratchValues:
    """Parsed values in a nameless scratch file, so that a long recording takes no more memory."""

    def __init__(self, channels: int) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (lives as long as the table)
        self._channels = channels
        self._sample_bytes = channels * np.dtype(float).itemsize

    def append(self, values: np.ndarray) -> None:
        """Add values of shape (samples, channels)."""
        self._file.write(values.tobytes())

    def read(self, start: int, stop: int) -> np.ndarray:
        """Read a stretch, shape (channels, samples)."""
        self._file.seek(self._sample_bytes * start)
        content = self._file.read(self._sample_bytes * (stop - start))
        return np.frombuffer(content).reshape(-1, self._channels).T


class RowParser:
    """One pass over a file's rows, which gives their values and gathers markers on the way."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self._path = path
        self._layout = layout
        self._held_markers = dict.fromkeys(_find_marker_columns(layout), "")  # by column
        self._time_column = layout.find_column(TIME)
        self._columns = self._choose_columns()
        self._fewest_cells = self._count_needed_cells()
        self._most_cells = max(len(layout.names), len(layout.first_row))
        self._short_line: int | None = None
        self.channels = [describe_channel(layout.names[column]) for column in self._columns]
        self.time_row: int | None = None  # among the channels
        self.time_name = ""
        self.time_example = ""
        if self._time_column is not None:
            self.time_row = self._columns.index(self._time_column)
            self.time_name = layout.names[self._time_column]
        self.samples = 0
        self.events: list[Event] = []

    @property
    def cut_short(self) -> bool:
        """Whether the last row was incomplete."""
        return self._short_line is not None

    def parse(self) -> Iterator[np.ndarray]:
        """Yield the values in pieces of shape (samples, channels)."""
        all_rows = enumerate(text.split_rows(read_lines(self._path), self._layout.separator), 1)
        remaining = islice(all_rows, self._layout.first_line, None)
        ends_mid_line = _ends_mid_line(self._path)
        while piece := list(islice(remaining, _ROWS_A_PIECE)):
            unended_line = None
            if ends_mid_line and len(piece) < _ROWS_A_PIECE:
                unended_line, _ = piece[-1]
            rows = self._select_samples(piece, unended_line)
            if not rows:
                continue
            if self._time_column is not None and not self.time_example:
                cells = [row.cells[self._time_column].strip() for row in rows]
                readable = (cell for cell in cells if np.isfinite(parse_stamp(cell, self._layout.decimal)))
                self.time_example = next(readable, cells[0])
            yield self._parse_values(rows)

    def _choose_columns(self) -> list[int]:
        columns = []
        for column, name in enumerate(self._layout.names):
            # An electrode's column is kept whatever it holds, so that a fault in it is named and not passed over.
            is_kept = column in self._layout.numeric or column == self._time_column or standard_label(name)
            if is_kept and column not in self._held_markers:
                columns.append(column)
        if columns in ([], [self._time_column]):
            raise UserError(f"{self._path} has no columns of numbers. Give EEG, a column a channel.")
        return columns

    def _count_needed_cells(self) -> int:
        """Count the cells of a whole row. The last column of values may be left off, unless it is EEG or alone."""
        last = self._columns[-1]
        if len(self._columns) == 1 or describe_channel(self._layout.names[last]).is_eeg:
            return last + 1
        return last

    def _select_samples(self, piece: list[tuple[int, list[str]]], unended_line: int | None) -> list[_Row]:
        """Check each row, note its marker, and keep it if it holds a sample. Only the last row may be short."""
        rows = []
        for line, cells in piece:
            if self._is_filler(cells):
                continue
            if self._short_line is not None:
                raise UserError(
                    f"{self._path}, line {self._short_line}: the row is too short. Mend or delete that row."
                )
            # The last number of an unended line may be cut in two.
            unfinished = line == unended_line and len(cells) < len(self._layout.first_row)
            if unfinished or len(cells) < self._fewest_cells:
                self._short_line = line
                continue
            if any(cell.strip() for cell in cells[self._most_cells :]):
                raise UserError(f"{self._path}, line {line}: the row has too many columns. Mend or delete that row.")
            cells += [""] * (len(self._layout.names) - len(cells))
            self._note_markers(cells)
            # Mind Monitor gives events rows of their own.
            if any(cells[column].strip() for column in self._columns if column != self._time_column):
                rows.append(_Row(line, cells))
                self.samples += 1
        return rows

    def _is_filler(self, cells: list[str]) -> bool:
        """Tell whether a row is blank, a comment or a repeated header."""
        if not "".join(cells).strip(" \x1a"):
            return True
        is_header = cells[0].strip() == self._layout.names[0] and not any(map(text.is_number, cells[1:2]))
        return is_header or is_comment(cells)

    def _note_markers(self, cells: list[str]) -> None:
        """Add an event where a marker column changes: a marker may be held for many rows."""
        codes = []
        for column, held in self._held_markers.items():
            name = _parse_marker(cells[column], self._layout.decimal)
            if name and name != held:
                codes += _split_codes(name)
            self._held_markers[column] = name
        self.events += [Event(self.samples, code) for code in dict.fromkeys(codes)]

    def _parse_values(self, rows: list[_Row]) -> np.ndarray:
        values = np.empty((len(rows), len(self._columns)))
        for index, column in enumerate(self._columns):
            values[:, index] = self._parse_column(rows, column, self.channels[index].is_eeg)
        return values

    def _parse_column(self, rows: list[_Row], column: int, is_eeg: bool) -> np.ndarray:
        """Parse one column. Only in EEG is a cell that is no number a reason to stop."""
        decimal = self._layout.decimal
        cells = [row.cells[column] for row in rows]
        with suppress(ValueError):  # NumPy is far quicker, but takes only plain numbers
            if decimal == ".":
                return np.array(cells, float)
            if "." not in "".join(cells):
                return np.array([cell.replace(",", ".") for cell in cells], float)
        if is_eeg:
            return np.array([self._parse_cell(row, column) for row in rows])
        return np.array([parse_stamp(cell, decimal) if cell else np.nan for cell in cells])

    def _parse_cell(self, row: _Row, column: int) -> float:
        cell = row.cells[column]
        if cell.strip().lower() in ABSENT:
            return np.nan
        try:
            return text.number(cell, self._layout.decimal)
        except ValueError as error:
            raise UserError(
                f"{self._path}, line {row.line}, under {self._layout.names[column]}: {error}. Mend or delete that row."
            ) from None


def _find_marker_columns(layout: Layout) -> list[int]:
    """Find the first column of markers, and any later one of text. A later one of numbers is a trigger channel."""
    named = [column for column, name in enumerate(layout.names) if _MARKER.fullmatch(name)]
    return named[:1] + [column for column in named[1:] if column not in layout.numeric]


def _ends_mid_line(path: Path) -> bool:
    with open(path, "rb") as file:
        file.seek(max(0, path.stat().st_size - 4))  # the widest character is UTF-32's
        return not file.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r"))


def describe_channel(name: str) -> Channel:
    """Describe a channel by its heading, which may end in a unit."""
    if not name or TIME.fullmatch(name) or name.lower() == "headbandon":
        return Channel(name or "unnamed", "other")
    match = _NAME_AND_UNIT.fullmatch(name)
    if match:
        return Channel(match[1] or "unnamed", unit=match[2])
    match = _NAME_AND_BRACKETS.fullmatch(name)
    if match and microvolts_per(match[2]) and not match[2].isdigit():
        return Channel(match[1], unit=match[2])
    if match and is_other_quantity(match[2]):
        return Channel(name, unit=match[2])
    return Channel(name)


def _parse_marker(cell: str, decimal: str) -> str:
    """Give a marker's name, or "" for a cell that is empty, zero or not finite."""
    if not text.is_number(cell):
        return text.tidy_marker(cell)
    value = text.number(cell, decimal)
    if value == 0 or not np.isfinite(value):
        return ""
    return f"{value:.10g}"


def _split_codes(name: str) -> list[str]:
    """Separate the codes of one sample, which OpenViBE joins with colons."""
    if re.fullmatch(r"\d+(:\d+)+", name):
        return name.split(":")
    return [name]
