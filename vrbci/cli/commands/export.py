"""`vrbci export`: convert a recording for other programs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vrbci.cli import options, output
from vrbci.errors import UserError
from vrbci.paths import check_output

if TYPE_CHECKING:
    from vrbci.formats.channels import ReadOptions


@options.with_groups(reading=options.reading)
def export(
    *,
    file: Annotated[Path, typer.Argument(metavar="X.xdf", help="A recording.")],
    out: Annotated[Path, typer.Option("-o", "--output", help="A .fif or .edf file, or a folder for BIDS.")],
    json: options.Json = False,
    reading: "ReadOptions",
) -> None:
    """Write a recording as FIF, EDF or BIDS."""
    from vrbci.formats import exporting
    from vrbci.formats.recording import read_recording

    if out.suffix and not out.is_dir():
        check_output(out, ".fif", ".edf", inputs=[file])
    if out.is_file():
        raise UserError(f"{out} exists, and recordings are never overwritten. Choose another name.")
    recording = read_recording(file, reading)
    written = exporting.export(recording, out)
    output.note(*recording.notes, f"Saved {written.resolve()}")
    if json:
        output.print_json({"output": str(written), "samples": recording.samples, "events": len(recording.events)})
