"""The session report: one page, with its values beside it as CSV."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from vrbci.formats.xdf.stored import FEEDBACK_COLUMNS
from vrbci.paths import replacing, unused
from vrbci.reports.page import embedded, write_page
from vrbci.reports.session import figures as session_figures
from vrbci.reports.session.checklist import checklist
from vrbci.reports.session.summary import Summary

_BLOCK_COLUMNS = ("block", "kind", "seconds", "mean_z", "reward_share", "clean_share", "threshold", "delay_ms", "sham")


def _cell(value: Any) -> Any:
    """A spreadsheet would run text that begins like a formula."""
    if isinstance(value, float):
        return f"{value:.10g}" if value == value else ""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> Path:
    if path.is_file():
        with open(path, encoding="utf-8-sig", errors="replace") as old:
            path = path if old.readline(1000).strip() == ",".join(header) else unused(path)  # it may be a recording
    with replacing(path) as scratch, open(scratch, "w", newline="", encoding="utf-8-sig") as file:
        table = csv.writer(file)
        table.writerow(header)
        table.writerows(map(_cell, row) for row in rows)
    return path


def _section(summary: Summary) -> dict[str, Any]:
    return {
        "it": summary,
        "within": summary.blocks and embedded(session_figures.within(summary)),
        "spectra": summary.spectra and embedded(session_figures.spectra(summary)),
        "maps": len(summary.maps) == 2 and embedded(session_figures.maps(summary)),
        "checklist": summary.blocks and checklist(summary),
    }


def write_report(path: Path, summaries: list[Summary]) -> list[Path]:
    """Returns the CSV files."""
    summaries, people = sorted(summaries, key=lambda each: each.settings.get("started", "")), []
    for code in dict.fromkeys(each.participant for each in summaries):
        own = [each for each in summaries if each.participant == code]
        trained = [each for each in own if each.blocks]
        curve = len(trained) > 1 and embedded(session_figures.across(trained))
        people.append({"code": code, "across": curve, "trained": trained, "sections": list(map(_section, own))})
    write_page(path, "report", people=people)
    about = ("participant", "file", "started", "simulated", "allocation", "notes")
    blocks = (
        (
            each.participant,
            each.name,
            each.started,
            each.simulated,
            each.allocation,
            "; ".join(each.notes),
            *map(block.get, _BLOCK_COLUMNS),
        )
        for each in summaries
        for block in each.blocks or [{"seconds": each.seconds, "clean_share": 1 - each.artefact_share}]
    )
    tables = [_write_csv(path.with_suffix(".csv"), (*about, *_BLOCK_COLUMNS), blocks)]
    if any(each.ticks for each in summaries):
        ticks = (
            (each.name, *(float(each.ticks[key][row]) if key in each.ticks else "" for key in FEEDBACK_COLUMNS))
            for each in summaries
            for row in range(len(each.ticks.get("seconds", ())))
        )
        tables.append(_write_csv(path.with_name(f"{path.stem}-values.csv"), ("file", *FEEDBACK_COLUMNS), ticks))
    return tables
