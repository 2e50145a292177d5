"""Text with a channel on each line, as EEGLAB, BrainVision Analyzer and MATLAB export it."""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vrbci import limits
from vrbci.errors import UserError
from vrbci.formats import text
from vrbci.formats.readers.delimited.layout import ABSENT, is_comment, read_lines
from vrbci.head.montage import standard_label

_FEWEST_SAMPLES = 40
_LINES_TO_INSPECT = 30
_CHARACTERS_TO_INSPECT = 4000
_VALUE_BYTES = 8


class RowLayout(NamedTuple):
    """The shape of a text recording that has a channel on each line."""

    separator: str
    decimal: str
    first_line: int  # the index of the first channel's line
    name_cells: int  # how many cells of a line come before its samples
    preamble: str


def detect_row_layout(path: Path) -> RowLayout | None:
    """Give a file's layout if it has more columns than lines of numbers, and so a channel on each line."""
    heads = [head[:_CHARACTERS_TO_INSPECT] for head in islice(_read_line_starts(path), _LINES_TO_INSPECT)]
    separator = text.separator_of(heads)
    rows = list(text.split_rows(heads, separator))
    numeric = [index for index, row in enumerate(rows) if _is_long_and_numeric(row)]
    if not numeric:
        return None
    first = numeric[0]
    if any(
        sum(standard_label(cell) is not None for cell in row) > len(row) / 2 for row in rows[:first] if len(row) > 2
    ):
        return None  # the columns are named
    first_part = next(islice(_read_line_starts(path), first, None))
    width = len(next(text.split_rows([first_part], separator)))
    most_lines = min(width - 1, 2 * limits.CHANNELS)
    filled = (head for head in islice(_read_line_starts(path), first, None) if head.strip())
    lines = sum(1 for _ in islice(filled, most_lines + 1))
    if lines > most_lines:
        return None
    decimal = text.decimal_mark(cell for index in numeric for cell in rows[index][:_FEWEST_SAMPLES])
    has_names = any(not text.is_number(rows[index][0]) for index in numeric)
    if not has_names and all(len(set(rows[index][:_FEWEST_SAMPLES])) == 1 for index in numeric):
        return None  # nothing shows that time runs along the lines
    return RowLayout(separator, decimal, first, int(has_names), "".join(heads[:first]))


def _read_line_starts(path: Path) -> Iterator[str]:
    """Read the first part of each line, which is all of it unless it is very long."""
    at_start = True
    for part in read_lines(path):
        if at_start:
            yield part
        at_start = part.endswith("\n")


def _is_long_and_numeric(row: list[str]) -> bool:
    return len(row) > _FEWEST_SAMPLES and not is_comment(row) and sum(map(text.is_number, row)) > 0.9 * len(row)


class ChannelRows:
    """The parsed lines, one after another in a nameless scratch file, so that their length takes no memory."""

    def __init__(self, path: Path, layout: RowLayout) -> None:
        self._path = path
        self._layout = layout
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (lives as long as the table)
        self.names: list[str] = []
        self.examples: list[str] = []  # each line's first sample, as it is written
        self.samples = 0
        self._parse()

    def read_row(self, row: int, start: int, stop: int) -> np.ndarray:
        """Read a stretch of one line's values."""
        self._file.seek(_VALUE_BYTES * (row * self.samples + start))
        return np.frombuffer(self._file.read(_VALUE_BYTES * (stop - start)))

    def read(self, start: int, stop: int) -> np.ndarray:
        """Read a stretch, shape (channels, samples)."""
        return np.array([self.read_row(row, start, stop) for row in range(len(self.names))])

    def _parse(self) -> None:
        count = 0
        for line, cells, is_first, is_last in self._read_cells():
            samples = self._begin_channel(cells) if is_first else cells
            self._file.write(self._parse_values(samples, line).tobytes())
            count += len(samples)
            if not is_last:
                continue
            if self.samples and count != self.samples:
                raise UserError(
                    f"{self._path} has a channel on each line, but line {line} has {count} samples, and the first "
                    f"has {self.samples}. Export it again."
                )
            self.samples = count
            count = 0

    def _begin_channel(self, cells: list[str]) -> list[str]:
        """Note a line's name, which a space as separator may have split, and give its samples."""
        skipped = self._layout.name_cells
        if skipped and self._layout.separator == " ":
            skipped = next((index for index, cell in enumerate(cells) if text.is_number(cell)), len(cells))
        self.names.append(" ".join(cells[:skipped]).strip() if self._layout.name_cells else f"Ch{len(self.names) + 1}")
        self.examples.append("".join(cells[skipped : skipped + 1]))
        return cells[skipped:]

    def _read_cells(self) -> Iterator[tuple[int, list[str], bool, bool]]:
        """Yield a line's number, some of its cells, and whether they are its first and its last."""
        separator = self._layout.separator
        line = 1
        carried = ""
        is_first = True
        for part in _end_last_line(read_lines(self._path)):
            is_last = part.endswith("\n")
            content = carried + part
            carried = ""
            if is_last:
                content = content.rstrip(f"\n\x1a {separator}")
            else:
                content, _, carried = content.rpartition(separator)
            cells = next(text.split_rows([content], separator)) if content else []
            is_filler = is_first and (not cells or is_comment(cells))
            if line > self._layout.first_line and not is_filler:
                yield line, cells, is_first, is_last
            is_first = is_last
            line += is_last

    def _parse_values(self, cells: list[str], line: int) -> np.ndarray:
        decimal = self._layout.decimal
        if decimal == ".":
            with suppress(ValueError):  # NumPy is far quicker, but takes only plain numbers
                return np.array(cells, float)
        try:
            return np.array(
                [np.nan if cell.strip().lower() in ABSENT else text.number(cell, decimal) for cell in cells]
            )
        except ValueError as error:
            raise UserError(f"{self._path}, line {line}: {error}. Mend that cell.") from None


def _end_last_line(parts: Iterator[str]) -> Iterator[str]:
    previous = next(parts, "")
    for part in parts:
        yield previous
        previous = part
    yield previous.removesuffix("\n") + "\n"
