"""The session report: one page, with its values beside it as CSV."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from vrbci.formats.xdf.stored import FEEDBACK_COLUMNS
from vrbci.paths import replacing, unused
from vrbci.reports.page import embedded, write_page
from vrbci.reports.session import figures
from vrbci.reports.session.checklist import checklist
from vrbci.reports.session.summary import Summary

_ABOUT_COLUMNS = ("participant", "file", "started", "simulated", "allocation", "notes")
_BLOCK_COLUMNS = ("block", "kind", "seconds", "mean_z", "reward_share", "clean_share", "threshold", "delay_ms", "sham")


def _cell(value: object) -> object:
    """Prepare a value for a spreadsheet, which would run text that begins like a formula."""
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def _has_header(path: Path, header: Sequence[str]) -> bool:
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        return file.readline(1000).strip() == ",".join(header)


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> Path:
    """Write a table and give its path. Only an earlier table is overwritten: another file may be a recording."""
    if path.is_file() and not _has_header(path, header):
        path = unused(path)
    with replacing(path) as scratch, open(scratch, "w", newline="", encoding="utf-8-sig") as file:
        table = csv.writer(file)
        table.writerow(header)
        table.writerows(map(_cell, row) for row in rows)
    return path


def _section(summary: Summary) -> dict[str, Any]:
    """Gather what the template shows of one recording."""
    return {
        "it": summary,
        "within": embedded(figures.within(summary)) if summary.blocks else None,
        "spectra": embedded(figures.spectra(summary)) if summary.spectra else None,
        "maps": embedded(figures.maps(summary)) if len(summary.maps) == 2 else None,
        "checklist": checklist(summary) if summary.blocks else [],
    }


def _person(code: str, summaries: list[Summary]) -> dict[str, Any]:
    """Gather what the template shows of one participant."""
    own = [summary for summary in summaries if summary.participant == code]
    trained = [summary for summary in own if summary.blocks]
    return {
        "code": code,
        "across": embedded(figures.across(trained)) if len(trained) > 1 else None,
        "trained": trained,
        "sections": [_section(summary) for summary in own],
    }


def _block_rows(summaries: list[Summary]) -> Iterator[list[object]]:
    """Yield a row for each block, or one for the whole of a recording that has none."""
    for summary in summaries:
        notes = "; ".join(summary.notes)
        about = [summary.participant, summary.name, summary.started, summary.simulated, summary.allocation, notes]
        whole = {"seconds": summary.seconds, "clean_share": 1 - summary.artefact_share}
        for block in summary.blocks or [whole]:
            yield [*about, *(block.get(column) for column in _BLOCK_COLUMNS)]


def _tick_rows(summaries: list[Summary]) -> Iterator[list[object]]:
    """Yield a row for each feedback value, leaving concealed columns empty."""
    for summary in summaries:
        columns = [summary.ticks.get(key) for key in FEEDBACK_COLUMNS]
        for row in range(len(summary.ticks.get("seconds", ()))):
            values = ["" if column is None else float(column[row]) for column in columns]
            yield [summary.name, *values]


def write_report(path: Path, summaries: list[Summary]) -> list[Path]:
    """Write the page and its CSV files, and give the paths of those."""
    summaries = sorted(summaries, key=lambda summary: summary.settings.get("started", ""))
    codes = dict.fromkeys(summary.participant for summary in summaries)
    write_page(path, "report", people=[_person(code, summaries) for code in codes])
    tables = [_write_csv(path.with_suffix(".csv"), (*_ABOUT_COLUMNS, *_BLOCK_COLUMNS), _block_rows(summaries))]
    if any(summary.ticks for summary in summaries):
        values_path = path.with_name(f"{path.stem}-values.csv")
        tables.append(_write_csv(values_path, ("file", *FEEDBACK_COLUMNS), _tick_rows(summaries)))
    return tables
