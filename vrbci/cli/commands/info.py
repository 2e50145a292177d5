from typing import Annotated, Any

import typer

from vrbci.cli import options, output


@options.with_groups(reading=options.reading)
def info(
    *,
    source: options.SourceName = "sim",
    duration: Annotated[float, typer.Option(metavar="S", help="How long to listen to a stream.")] = 3.0,
    markers: options.Markers = "",
    json: options.Json = False,
    reading: Any,
) -> None:
    """Say what a file or a stream holds."""
    from vrbci.acquisition.registry import make_source
    from vrbci.analysis.source_info import survey

    options.positive(duration, "--duration")
    result = survey(make_source(source, reading, markers=options.names(markers)), duration)
    output.note(*result["notes"])
    if json:
        return output.print_json(result)
    rows = {
        "Source": result["source"] + " (simulated)" * result["simulated"],
        "Rate": f"{result['rate']:g} Hz",
        "Length": f"{result['samples']} samples, {result['seconds']:g} s",
        "EEG": f"{len(result['channels'])} channels: {', '.join(result['channels'])}",
        "No position": ", ".join(result["unplaced"]),
        "Left out": ", ".join(result["left_out"]),
        "Amplitude": "" if result["sd_uv"] is None else f"{result['sd_uv']:g} µV (median SD above 1 Hz)",
        "Events": ", ".join(f"{name} × {count}" for name, count in result["events"].items()) or "none",
    }
    output.print_table(["", ""], [row for row in rows.items() if row[1]])
