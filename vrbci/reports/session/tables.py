"""The report's CSV files: a row for each block, and a row for each feedback value."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from vrbci.formats.xdf.stored import FEEDBACK_COLUMNS
from vrbci.paths import replacing, unused
from vrbci.reports.session.blocks import Ticks
from vrbci.reports.session.summary import Summary

_ABOUT_COLUMNS = ("participant", "file", "started", "simulated", "allocation", "notes")
_BLOCK_COLUMNS = ("block", "kind", "seconds", "mean_z", "reward_share", "clean_share", "threshold", "delay_ms", "sham")
BLOCKS_HEADER = (*_ABOUT_COLUMNS, *_BLOCK_COLUMNS)
VALUES_HEADER = ("file", *FEEDBACK_COLUMNS)


def _cell(value: object) -> object:
    """Prepare a value for a spreadsheet, which would run text that begins like a formula."""
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def _as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO(newline="")
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode(errors="replace")


def block_rows(summary: Summary) -> bytes:
    """Write a row for each block, or one for the whole of a recording that has none."""
    notes = "; ".join(summary.notes)
    about = [summary.participant, summary.name, summary.started, summary.simulated, summary.allocation, notes]
    whole = {"seconds": summary.seconds, "clean_share": 1 - summary.eeg.artefact_share}
    return _as_csv([*about, *map(block.get, _BLOCK_COLUMNS)] for block in summary.blocks or [whole])


def value_rows(name: str, ticks: Ticks) -> bytes:
    """Write a row for each feedback value, leaving concealed columns empty."""
    count = len(ticks.get("seconds", ()))
    columns = [[name] * count]
    for key in FEEDBACK_COLUMNS:
        columns.append(ticks[key].tolist() if key in ticks else [""] * count)
    return _as_csv(zip(*columns, strict=True))


def _has_header(path: Path, header: Sequence[str]) -> bool:
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        return file.readline(1000).strip() == ",".join(header)


def write_table(path: Path, header: Sequence[str], parts: Iterable[bytes]) -> Path:
    """Write a table and give its path. Only an earlier table is overwritten: another file may be a recording."""
    if path.is_file() and not _has_header(path, header):
        path = unused(path)
    with replacing(path) as scratch, open(scratch, "wb") as file:
        file.write((",".join(header) + "\r\n").encode("utf-8-sig"))
        file.writelines(parts)
    return path
