"""`vrbci report`: write the session report."""

from pathlib import Path
from typing import Annotated

import typer

from vrbci.cli import options, output
from vrbci.paths import check_output, unused


def report(
    files: options.Files,
    out: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="R.html", help="CSV files go beside it.")
    ] = None,
    unblind: Annotated[bool, typer.Option("--unblind", help="Show which blind runs were sham.")] = False,
    head: options.Head = None,
    json: options.Json = False,
) -> None:
    """Write a page about one or more recordings."""
    from vrbci.reports.session.page import write_report
    from vrbci.reports.session.summary import summarize

    out = out or unused(files[-1].with_suffix(".html"))
    check_output(out, ".html", inputs=files)
    summaries = []
    with output.progress("Reading") as progress:
        for file in files:
            summaries.append(summarize(file, unblind, head))
            progress(len(summaries) / len(files))
    tables = write_report(out, summaries)
    output.note(*(f"Saved {path.resolve()}" for path in (out, *tables)))
    if json:
        recordings = [summary.figures() for summary in summaries]
        output.print_json({"report": str(out), "csv": tables, "head": summaries[-1].head, "recordings": recordings})
    else:
        for summary in summaries:
            print(f"{summary.name}: {summary.verdict}")
