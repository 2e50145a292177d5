"""How a text recording is laid out, as its first lines show: separator, decimal mark, header and columns."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from vrbci.errors import UserError
from vrbci.formats import text
from vrbci.formats.units import is_other_quantity

ABSENT = ("", "na", "n/a", "null")

_COMMENT = re.compile(r"\s*[%#]")
_SPREADSHEET_ERROR = re.compile(r"\s*(#[^\s#]+[!?]|#N/?[AVD]|##+)\s*")  # such as #DIV/0!, or ### in a narrow column
_EMOTIV_LABELS = re.compile(r"\blabels:([^,;\t\n\"]+)")
_UNIT_CELL = re.compile(r"[(\[].*[)\]]|\w?V|m?s|Hz|-?|units?")
_UNIT_THAT_MATTERS = re.compile(r"\W?(\w?V|ms)\W?")
# BrainFlow writes no header; the number of columns tells how many after the first are EEG.
_BRAINFLOW_EEG = {15: 4, 19: 8, 24: 8, 32: 16}
_OPENBCI_EEG = (16, 8, 4)
_OPENBCI_OTHER_COLUMNS = 4  # an index and three of acceleration, at least
_EARLIEST_UNIX_SECONDS = 1e9
_LINES_TO_INSPECT = 200
_LONGEST_LINE = 2**20


@dataclass(frozen=True)
class Layout:
    """The shape of a text recording."""

    separator: str
    decimal: str
    first_line: int  # the index of the first line of samples
    names: list[str]  # one for each column
    preamble: str  # all the text above the samples
    first_row: list[str]
    numeric: set[int]  # columns that hold a number in any of the first rows

    def find_column(self, pattern: re.Pattern[str]) -> int | None:
        """Find the first column whose whole name matches."""
        return next((column for column, name in enumerate(self.names) if pattern.fullmatch(name)), None)


def is_comment(cells: list[str]) -> bool:
    """Tell whether a row is a comment, and not samples whose first cell a spreadsheet has spoiled."""
    if not _COMMENT.match(cells[0]):
        return False
    return not (_SPREADSHEET_ERROR.fullmatch(cells[0]) and any(map(text.is_number, cells[1:2])))


def read_lines(path: Path) -> Iterator[str]:
    """Read a file's lines. An absurdly long one comes in parts, so that it cannot fill the memory."""
    with text.open_text(path) as file:
        while line := file.readline(_LONGEST_LINE):
            yield line


def detect_layout(path: Path) -> Layout:
    """Work out a file's layout from its first lines."""
    lines = list(islice(read_lines(path), _LINES_TO_INSPECT))
    separator = text.separator_of(lines)
    rows = [[cell.strip() for cell in row] for row in text.split_rows(lines, separator)]
    numeric_lines = [index for index, row in enumerate(rows) if _is_mostly_numbers(row)]
    if len(numeric_lines) < 2:
        raise UserError(
            f"{path} is damaged, or is no recording: it has no rows of numbers. Give EEG, a column a channel."
        )
    usual_count = np.median([_count_filled(rows[index]) for index in numeric_lines])
    first = next(index for index in numeric_lines if _count_filled(rows[index]) > usual_count / 2)
    width = max(column for column, cell in enumerate(rows[first]) if cell) + 1
    listed = _EMOTIV_LABELS.search("".join(lines[:first]))
    names = listed[1].split() if listed else []
    if len(names) < width:
        names = _names_in_header(rows[:first], width)
    if not names and _numbers_its_columns(rows[first], width):
        first += 1
    first_row = rows[first]
    decimal = text.decimal_mark(cell for index in numeric_lines for cell in rows[index])
    sample_rows = [rows[index][: len(first_row)] for index in numeric_lines if index >= first]
    preamble = "".join(lines[:first])
    names = names or _names_by_device(preamble, first_row[:width], decimal)
    return Layout(separator, decimal, first, names, preamble, first_row, _numeric_columns(sample_rows))


def _count_filled(row: list[str]) -> int:
    return sum(1 for cell in row if cell)


def _is_mostly_numbers(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    if not cells or is_comment(row):
        return False
    return sum(map(text.is_number, cells)) >= len(cells) / 2


def _numeric_columns(rows: list[list[str]]) -> set[int]:
    return {column for row in rows for column, cell in enumerate(row) if text.is_number(cell)}


def _numbers_its_columns(row: list[str], width: int) -> bool:
    """Tell whether a row is a header that merely counts, from 0 or from 1."""
    cells = [cell for cell in row if cell]
    counting = [str(number) for number in range(width + 1)]
    return cells in (counting[:-1], counting[1:])


def _tidy_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).lstrip("# ").split())


def _names_in_header(rows_above: list[list[str]], width: int) -> list[str]:
    """Take the names from the last full row above the samples or, if that holds units, from the one before."""
    headers = []
    for row in rows_above:
        if _count_filled(row) > width / 2 and len(row) >= width and not row[0].startswith("%"):
            headers.append([_tidy_name(name) for name in row])
    if not headers:
        return []
    if len(headers) > 1 and all(_UNIT_CELL.fullmatch(cell) for cell in headers[-1]):
        return [_name_with_unit(name, unit) for name, unit in zip(headers[-2], headers[-1], strict=False)]
    return headers[-1]


def _name_with_unit(name: str, unit: str) -> str:
    if _UNIT_THAT_MATTERS.fullmatch(unit) or is_other_quantity(unit):
        return f"{name} ({unit.strip('()[]')})"
    return name


def _names_by_device(preamble: str, row: list[str], decimal: str) -> list[str]:
    """Name the columns of a file with no header: as OpenBCI or BrainFlow lays them out, or else by number."""
    width = len(row)
    if "openbci" in preamble.lower():
        return _board_names(width, _count_openbci_eeg(preamble, width), [])
    if width in _BRAINFLOW_EEG and text.is_number(row[-2]) and text.number(row[-2], decimal) > _EARLIEST_UNIX_SECONDS:
        return _board_names(width, _BRAINFLOW_EEG[width], ["Timestamp", "Marker"])
    return _numbered_channels(width)


def _count_openbci_eeg(preamble: str, width: int) -> int:
    stated = re.search(r"number of channels\W+(\d+)", preamble, re.IGNORECASE)
    if stated:
        return int(stated[1])
    return next((count for count in _OPENBCI_EEG if count + _OPENBCI_OTHER_COLUMNS <= width), 0)


def _numbered_channels(count: int) -> list[str]:
    return [f"Ch{number}" for number in range(1, count + 1)]


def _board_names(width: int, eeg_count: int, last_names: list[str]) -> list[str]:
    auxiliary = ["Aux"] * (width - 1 - eeg_count - len(last_names))
    return ["Index", *_numbered_channels(eeg_count), *auxiliary, *last_names]
