"""`vrbci info`: describe a source."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from vrbci.cli import options, output

if TYPE_CHECKING:
    from vrbci.formats.channels import ReadOptions


@options.with_groups(reading=options.reading)
def info(
    *,
    source: options.SourceName = "sim",
    duration: Annotated[float, typer.Option(metavar="S", help="How long to listen to a stream.")] = 3.0,
    markers: options.Markers = "",
    json: options.Json = False,
    reading: "ReadOptions",
) -> None:
    """Say what a file or a stream holds."""
    from vrbci.acquisition.registry import make_source
    from vrbci.analysis.source_info import survey

    options.positive(duration, "--duration")
    result = survey(make_source(source, reading, markers=options.names(markers)), duration)
    output.note(*result["notes"])
    if json:
        output.print_json(result)
    else:
        _print_survey(result)


def _print_survey(result: dict[str, Any]) -> None:
    source = result["source"]
    if result["simulated"]:
        source += " (simulated)"
    rows = {
        "Source": source,
        "Rate": f"{result['rate']:g} Hz",
        "Length": f"{result['samples']} samples, {result['seconds']:g} s",
        "Breaks": str(len(result["breaks"]) or ""),
        "EEG": f"{len(result['channels'])} channels: {', '.join(result['channels'])}",
        "No position": ", ".join(result["unplaced"]),
        "Left out": ", ".join(result["left_out"]),
        "Amplitude": "" if result["sd_uv"] is None else f"{result['sd_uv']:g} µV (median SD above 1 Hz)",
        "Events": ", ".join(f"{name} × {count}" for name, count in result["events"].items()) or "none",
    }
    output.print_table(["", ""], [(title, text) for title, text in rows.items() if text])
