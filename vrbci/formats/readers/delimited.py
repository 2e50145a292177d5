"""Recordings saved as text: OpenBCI, BrainFlow, Muse, Unicorn, OpenViBE and plain CSV."""

import re
import tempfile
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from pathlib import Path

import numpy as np

from vrbci import limits
from vrbci.errors import UserError
from vrbci.formats import text
from vrbci.formats.channels import Channel, ReadOptions, check_size
from vrbci.formats.table import CUT_SHORT, Event, Table
from vrbci.head.montage import standard_label

_USUAL_RATES = np.array([100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 500, 512, 600, 1000, 1024, 1200, 2000, 2048])
# BrainFlow writes no header; the number of columns tells how many after the first are EEG.
_BRAINFLOW_EEG = {15: 4, 19: 8, 24: 8, 32: 16}
_MARKER = re.compile(r"marker.*|event( id|s)?|trigger.*|stim.*|elements|label|annotations?", re.IGNORECASE)
_TIME = re.compile(r"(lsl_|unix_?)?time.*|t|seconds", re.IGNORECASE)
_BAND_POWER = re.compile(r"(delta|theta|alpha|beta|gamma)_.*", re.IGNORECASE)
_COMMENT = re.compile(r"\s*(%|#(?![A-Z/0]+[!?]|N/A))")  # but not a spreadsheet's error, such as #DIV/0!
_ROWS_A_PIECE = 4000


@dataclass
class _Layout:
    separator: str
    decimal: str
    first_line: int
    names: list[str]
    preamble: str
    first_row: list[str]
    numeric: set[int]  # columns that hold a number in any of the first rows

    def column(self, pattern: re.Pattern[str]) -> int | None:
        return next((i for i, name in enumerate(self.names) if pattern.fullmatch(name)), None)


def _lines(path: Path) -> Iterator[str]:
    with text.open_text(path) as file:
        while line := file.readline(2**20):
            yield line


def _ends_mid_line(path: Path) -> bool:
    with open(path, "rb") as file:
        file.seek(max(0, path.stat().st_size - 4))
        return not file.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r"))


def _mostly_numbers(row: list[str]) -> bool:
    cells = [cell for cell in row if cell.strip()]
    return bool(cells) and 2 * sum(map(text.is_number, cells)) >= len(cells) and not _COMMENT.match(row[0])


def _layout(path: Path) -> _Layout:
    lines = list(islice(_lines(path), 200))
    separator = text.separator_of(lines)
    rows = [[cell.strip() for cell in row] for row in text.split_rows(lines, separator)]
    numeric = [i for i, row in enumerate(rows) if _mostly_numbers(row)]
    if len(numeric) < 2:
        raise UserError(
            f"{path} is damaged, or is no recording: it has no rows of numbers. Give EEG, a column a channel."
        )
    width = np.median([sum(map(bool, rows[i])) for i in numeric])
    first = next(i for i in numeric if sum(map(bool, rows[i])) > width / 2)
    row = rows[first]
    filled = max(i for i, cell in enumerate(row) if cell) + 1
    above = [r for r in rows[:first] if sum(map(bool, r)) > filled / 2 and len(r) >= filled and r[0][:1] != "%"]
    above = [[" ".join(unicodedata.normalize("NFKC", name).lstrip("# ").split()) for name in each] for each in above]
    names = above[-1] if above else []
    if len(above) > 1 and all(re.fullmatch(r"[(\[].*[)\]]|\w?V|m?s|Hz|-?|units?", name) for name in names):
        names = [
            f"{name} ({unit.strip('()[]')})" if re.fullmatch(r"\W?(\w?V|ms)\W?", unit) else name
            for name, unit in zip(above[-2], names, strict=False)
        ]
    if not names and [cell for cell in row if cell] in ([str(i + base) for i in range(filled)] for base in (0, 1)):
        first, row = first + 1, rows[first + 1]  # columns that are merely numbered
    decimal = text.decimal_mark(cell for i in numeric for cell in rows[i])
    columns = {j for i in numeric if i >= first for j, cell in enumerate(rows[i][: len(row)]) if text.is_number(cell)}
    layout = _Layout(separator, decimal, first, names, "".join(lines[:first]), row, columns)
    layout.names = names or _names_by_device(layout, row[:filled])
    return layout


def _names_by_device(layout: _Layout, row: list[str]) -> list[str]:
    def named(eeg: int, last: list[str]) -> list[str]:
        return [
            "Index",
            *(f"Ch{i + 1}" for i in range(eeg)),
            *["Aux"] * (len(row) - 1 - eeg - len(last)),
            *last,
        ]

    if "openbci" in layout.preamble.lower():
        stated = re.search(r"number of channels\W+(\d+)", layout.preamble, re.IGNORECASE)
        return named(int(stated[1]) if stated else max(n for n in (0, 4, 8, 16) if n == 0 or n + 4 <= len(row)), [])
    if len(row) in _BRAINFLOW_EEG and text.is_number(row[-2]) and text.number(row[-2], layout.decimal) > 1e9:
        return named(_BRAINFLOW_EEG[len(row)], ["Timestamp", "Marker"])
    return [f"Ch{i + 1}" for i in range(len(row))]


def _channel(name: str) -> Channel:
    match = re.fullmatch(r"(.*?)\s*[(\[_]\s*([munµμ]?V)\s*[)\]]?", name, re.IGNORECASE)
    label, unit = match.groups() if match else (name, "")
    other = not name or _BAND_POWER.fullmatch(name) or _TIME.fullmatch(name) or name.lower() == "headbandon"
    return Channel(label or "unnamed", "other" if other else "", unit)


def _seconds(cell: str, layout: _Layout) -> float:
    try:
        if text.is_number(cell):
            value = text.number(cell, layout.decimal)
            in_ms = value > 1e11 or re.search(r"\Wms\b|_ms", layout.names[layout.column(_TIME) or 0])
            return value / 1000 if in_ms else value
        stamp = cell.strip().replace(",", ".")
        return datetime.fromisoformat(stamp if "-" in stamp else f"2000-01-01 {stamp}").timestamp()
    except ValueError:
        return np.nan


def _rate(path: Path, layout: _Layout, span: float, samples: int) -> float:
    stated = re.search(r"(?:sampl\w+[ _]?(?:rate|frequency)\W+|time:)(\d+(?:[.,]\d+)?)", layout.preamble, re.IGNORECASE)
    if stated:
        return float(stated[1].replace(",", "."))
    if not span > 0:
        raise UserError(f"{path} does not state its sampling rate. Give it with --rate HZ (a Unicorn runs at 250).")
    # Stamps are rounded and come in bursts, so only their whole span is trusted.
    rate = (samples - 1) / span
    if rate < limits.SLOWEST_RATE_HZ:
        raise UserError(
            f"{path} has {rate:.2g} rows a second, too few to be EEG. Record again at the full rate "
            "(in Mind Monitor, interval 'Constant'), or give --rate HZ if the time column is wrong."
        )
    usual = _USUAL_RATES[np.argmin(np.abs(_USUAL_RATES - rate))]
    return float(usual if abs(usual / rate - 1) < 0.015 else round(rate, 2))


def _values(path: Path, layout: _Layout, rows: list[tuple[int, list[str]]], columns: list[int]) -> np.ndarray:
    try:
        if layout.decimal == ".":
            return np.array([[row[i] for i in columns] for _, row in rows], float)
    except ValueError:
        pass
    values = np.full((len(rows), len(columns)), np.nan)
    for at, (line, row) in enumerate(rows):
        for j, i in enumerate(columns):
            try:
                if row[i].strip().lower() not in ("", "na", "n/a", "null"):
                    values[at, j] = text.number(row[i], layout.decimal)
            except ValueError as error:
                raise UserError(
                    f"{path}, line {line}, under {layout.names[i]}: {error}. Mend or delete that row."
                ) from None
    return values


def read_table(path: Path, options: ReadOptions) -> Table:
    text.check_file(path, limits.TEXT_RECORDING_BYTES, "text recording")
    layout = _layout(path)
    check_size(path.name, len(layout.names), 1)
    marker, clock = layout.column(_MARKER), layout.column(_TIME)
    # An electrode's column is kept whatever it holds, so that a fault in it is named and not passed over.
    columns = [
        i for i, name in enumerate(layout.names) if i != marker and (i in layout.numeric or standard_label(name))
    ]
    if not columns:
        raise UserError(f"{path} has no columns of numbers. Give EEG, a column a channel.")
    needed = max(i for i in columns if i == columns[0] or _channel(layout.names[i]).is_eeg) + 1
    # Parsed values go to a nameless scratch file, so that a long recording takes no more memory.
    store = tempfile.TemporaryFile()  # noqa: SIM115 (lives as long as the table)
    width = len(columns)

    def read(start: int, stop: int) -> np.ndarray:
        store.seek(8 * width * start)
        return np.frombuffer(store.read(8 * width * (stop - start))).reshape(-1, width).T

    table = Table([_channel(layout.names[i]) for i in columns], 0.0, 0, read)
    numbered = islice(enumerate(text.split_rows(_lines(path), layout.separator), 1), layout.first_line, None)
    stamps, short_line, held = [], 0, ""
    ends_mid_line = _ends_mid_line(path)
    while batch := list(islice(numbered, _ROWS_A_PIECE)):
        last_line = batch[-1][0] if ends_mid_line and len(batch) < _ROWS_A_PIECE else 0
        rows: list[tuple[int, list[str]]] = []
        for line, row in batch:
            if not "".join(row).strip(" \x1a") or _COMMENT.match(row[0]) or row[0].strip() == layout.names[0]:
                continue
            if short_line:
                raise UserError(f"{path}, line {short_line}: the row is too short. Mend or delete that row.")
            unfinished = line == last_line and len(row) < len(layout.first_row)  # its last number may be cut in two
            if unfinished or len(row) < max(needed, columns[-1]):
                short_line = line
                continue
            if any(cell.strip() for cell in row[max(len(layout.names), len(layout.first_row)) :]):
                raise UserError(f"{path}, line {line}: the row has too many columns. Mend or delete that row.")
            row += [""] * (len(layout.names) - len(row))
            name = "" if marker is None else _marker_name(row[marker], layout.decimal)
            if name and name != held:
                table.events += [Event(table.samples + len(rows), part) for part in _codes(name)]
            held = name
            if any(row[i].strip() for i in columns if i != clock):  # Mind Monitor gives events rows of their own
                rows.append((line, row))
        if rows:
            store.write(_values(path, layout, rows, columns).tobytes())
            table.samples += len(rows)
            stamps += [] if clock is None else [_seconds(rows[i][1][clock], layout) for i in (0, -1)]
    table.notes = [CUT_SHORT] if short_line else []
    if text.garbled_line(" ".join([*layout.names, *{event.name for event in table.events}]), text.encoding_at(path)):
        raise UserError(f"{path}: its names or markers are neither UTF-8 nor Western European. Save it as UTF-8.")
    table.rate = options.rate or _rate(path, layout, stamps[-1] - stamps[0] if stamps else 0.0, table.samples)
    return table


def _marker_name(cell: str, decimal: str) -> str:
    if not text.is_number(cell):
        return cell.strip()
    value = text.number(cell, decimal)
    return f"{value:.10g}" if value and np.isfinite(value) else ""


def _codes(name: str) -> list[str]:
    """OpenViBE joins the codes of one sample with colons."""
    return name.split(":") if re.fullmatch(r"\d+(:\d+)+", name) else [name]
