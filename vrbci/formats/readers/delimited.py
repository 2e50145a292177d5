"""Recordings saved as text: OpenBCI, BrainFlow, Muse, Unicorn, OpenViBE and plain CSV."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vrbci import limits
from vrbci.errors import UserError
from vrbci.formats import text
from vrbci.formats.channels import Channel, ReadOptions, check_size
from vrbci.formats.readers.delimited_layout import COMMENT, Layout, detect_layout, read_lines
from vrbci.formats.table import CUT_SHORT, Event, Table
from vrbci.head.montage import standard_label

_USUAL_RATES = np.array([100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 500, 512, 600, 1000, 1024, 1200, 2000, 2048])
_RATE_TOLERANCE = 0.015
_STATED_RATE = re.compile(r"(?:sampl\w+[ _]?(?:rate|frequency)\W+|time:)(\d+(?:[.,]\d+)?)", re.IGNORECASE)
_MARKER = re.compile(r"marker.*|event( id|s)?|trigger.*|stim.*|elements|label|annotations?", re.IGNORECASE)
_TIME = re.compile(r"(lsl_|unix_?)?time.*|t|seconds", re.IGNORECASE)
_BAND_POWER = re.compile(r"(delta|theta|alpha|beta|gamma)_.*", re.IGNORECASE)
_NAME_AND_UNIT = re.compile(r"(.*?)\s*[(\[_]\s*([munµμ]?V)\s*[)\]]?", re.IGNORECASE)
_ABSENT = ("", "na", "n/a", "null")
_LATEST_UNIX_SECONDS = 1e11  # a larger stamp is in milliseconds
_ROWS_A_PIECE = 4000


class _Row(NamedTuple):
    line: int  # counted from 1
    cells: list[str]


class _ScratchValues:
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


class _RowParser:
    """One pass over a file's rows, which gives their values and gathers markers and stamps on the way."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self._path = path
        self._layout = layout
        self._marker_column = layout.find_column(_MARKER)
        self._time_column = layout.find_column(_TIME)
        self._columns = self._choose_columns()
        self._fewest_cells = self._count_needed_cells()
        self._most_cells = max(len(layout.names), len(layout.first_row))
        self._held_marker = ""
        self._short_line: int | None = None
        self._stamps: list[float] = []  # of each piece's first and last row, in seconds
        self.channels = [_describe_channel(layout.names[column]) for column in self._columns]
        self.samples = 0
        self.events: list[Event] = []

    @property
    def cut_short(self) -> bool:
        """Whether the last row was incomplete."""
        return self._short_line is not None

    @property
    def span_seconds(self) -> float:
        """The time from the first row to the last: 0 with no time column, and NaN if it is unreadable."""
        if not self._stamps:
            return 0.0
        return self._stamps[-1] - self._stamps[0]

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
            if self._time_column is not None:
                name = self._layout.names[self._time_column]
                for row in (rows[0], rows[-1]):
                    self._stamps.append(_parse_seconds(row.cells[self._time_column], name, self._layout.decimal))
            yield self._parse_values(rows)

    def _choose_columns(self) -> list[int]:
        columns = []
        for column, name in enumerate(self._layout.names):
            # An electrode's column is kept whatever it holds, so that a fault in it is named and not passed over.
            if column != self._marker_column and (column in self._layout.numeric or standard_label(name)):
                columns.append(column)
        if not columns:
            raise UserError(f"{self._path} has no columns of numbers. Give EEG, a column a channel.")
        return columns

    def _count_needed_cells(self) -> int:
        """Count the cells of a whole row. The last column of values may be left off, unless it is EEG or alone."""
        last = self._columns[-1]
        if len(self._columns) == 1 or _describe_channel(self._layout.names[last]).is_eeg:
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
            self._note_marker(cells)
            # Mind Monitor gives events rows of their own.
            if any(cells[column].strip() for column in self._columns if column != self._time_column):
                rows.append(_Row(line, cells))
                self.samples += 1
        return rows

    def _is_filler(self, cells: list[str]) -> bool:
        """Tell whether a row is blank, a comment or a repeated header."""
        if not "".join(cells).strip(" \x1a"):
            return True
        return COMMENT.match(cells[0]) is not None or cells[0].strip() == self._layout.names[0]

    def _note_marker(self, cells: list[str]) -> None:
        """Add an event where the marker column changes: a marker may be held for many rows."""
        if self._marker_column is None:
            return
        name = _parse_marker(cells[self._marker_column], self._layout.decimal)
        if name and name != self._held_marker:
            self.events += [Event(self.samples, code) for code in _split_codes(name)]
        self._held_marker = name

    def _parse_values(self, rows: list[_Row]) -> np.ndarray:
        if self._layout.decimal == ".":
            with suppress(ValueError):  # NumPy is far quicker, but takes only plain numbers
                return np.array([[cells[column] for column in self._columns] for _, cells in rows], float)
        values = np.empty((len(rows), len(self._columns)))
        for index, row in enumerate(rows):
            values[index] = [self._parse_cell(row, column) for column in self._columns]
        return values

    def _parse_cell(self, row: _Row, column: int) -> float:
        cell = row.cells[column]
        if cell.strip().lower() in _ABSENT:
            return np.nan
        try:
            return text.number(cell, self._layout.decimal)
        except ValueError as error:
            raise UserError(
                f"{self._path}, line {row.line}, under {self._layout.names[column]}: {error}. Mend or delete that row."
            ) from None


def read_table(path: Path, options: ReadOptions) -> Table:
    """Parse a text recording, with a row for each sample and a column for each channel."""
    text.check_file(path, limits.TEXT_RECORDING_BYTES, "text recording")
    layout = detect_layout(path)
    check_size(path.name, len(layout.names), rate=1)  # the rate is not known yet
    parser = _RowParser(path, layout)
    scratch = _ScratchValues(len(parser.channels))
    for values in parser.parse():
        scratch.append(values)
    words = [*layout.names, *{event.name for event in parser.events}]
    if text.garbled_line(" ".join(words), text.encoding_at(path)):
        raise UserError(f"{path}: its names or markers are neither UTF-8 nor Western European. Save it as UTF-8.")
    rate = options.rate or _find_rate(path, layout.preamble, parser.span_seconds, parser.samples)
    table = Table(parser.channels, rate, parser.samples, scratch.read, parser.events)
    if parser.cut_short:
        table.notes.append(CUT_SHORT)
    return table


def _ends_mid_line(path: Path) -> bool:
    with open(path, "rb") as file:
        file.seek(max(0, path.stat().st_size - 4))  # the widest character is UTF-32's
        return not file.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r"))


def _describe_channel(name: str) -> Channel:
    label = name
    unit = ""
    match = _NAME_AND_UNIT.fullmatch(name)
    if match:
        label, unit = match.groups()
    is_other = not name or _BAND_POWER.fullmatch(name) or _TIME.fullmatch(name) or name.lower() == "headbandon"
    return Channel(label or "unnamed", "other" if is_other else "", unit)


def _parse_seconds(cell: str, column_name: str, decimal: str) -> float:
    """Parse a stamp in seconds or milliseconds, or a date or a time of day. Anything else gives NaN."""
    try:
        if text.is_number(cell):
            value = text.number(cell, decimal)
            if value > _LATEST_UNIX_SECONDS or re.search(r"\Wms\b|_ms", column_name):
                return value / 1000
            return value
        stamp = cell.strip().replace(",", ".")
        if "-" not in stamp:
            stamp = f"2000-01-01 {stamp}"
        return datetime.fromisoformat(stamp).timestamp()
    except ValueError:
        return np.nan


def _find_rate(path: Path, preamble: str, span_seconds: float, samples: int) -> float:
    """Take the rate that the file states, or else measure it, rounding to a usual one that is near."""
    stated = _STATED_RATE.search(preamble)
    if stated:
        return float(stated[1].replace(",", "."))
    if np.isnan(span_seconds) or span_seconds <= 0:
        raise UserError(f"{path} does not state its sampling rate. Give it with --rate HZ (a Unicorn runs at 250).")
    # Stamps are rounded and come in bursts, so only their whole span is trusted.
    measured = (samples - 1) / span_seconds
    if measured < limits.SLOWEST_RATE_HZ:
        raise UserError(
            f"{path} has {measured:.2g} rows a second, too few to be EEG. Record again at the full rate "
            "(in Mind Monitor, interval 'Constant'), or give --rate HZ if the time column is wrong."
        )
    nearest = _USUAL_RATES[np.argmin(np.abs(_USUAL_RATES - measured))]
    if abs(nearest / measured - 1) < _RATE_TOLERANCE:
        return float(nearest)
    return float(round(measured, 2))


def _parse_marker(cell: str, decimal: str) -> str:
    """Give a marker's name, or "" for a cell that is empty, zero or not finite."""
    if not text.is_number(cell):
        return cell.strip()
    value = text.number(cell, decimal)
    if value == 0 or not np.isfinite(value):
        return ""
    return f"{value:.10g}"


def _split_codes(name: str) -> list[str]:
    """Separate the codes of one sample, which OpenViBE joins with colons."""
    if re.fullmatch(r"\d+(:\d+)+", name):
        return name.split(":")
    return [name]
