"""`vrbci reference`: build a reference group from resting recordings."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from vrbci.cli import options, output
from vrbci.paths import check_output

if TYPE_CHECKING:
    from vrbci.formats.channels import ReadOptions

Eyes = Annotated[
    Literal["open", "closed"] | None,
    typer.Option(help="The eyes' state, or the one to take from a file that marks both.", case_sensitive=False),
]


@options.with_groups(reading=options.reading)
def reference(
    *,
    files: options.Files,
    out: Annotated[Path, typer.Option("-o", "--output", metavar="X.vrref", help="Where to save the group.")],
    eyes: Eyes = None,
    ages: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Columns participant_id and age; participants.tsv by default.")
    ] = None,
    head: options.Head = None,
    clean: options.Clean = None,
    mains: options.Mains = "both",
    json: options.Json = False,
    reading: "ReadOptions",
) -> None:
    """Build a reference group from resting recordings, one for each person."""
    from vrbci.analysis.resting.group import build_reference, check_group_size, measure_group
    from vrbci.analysis.resting.rest import RestSettings
    from vrbci.formats.recording import read_recording
    from vrbci.formats.reference_file import SUFFIX, write_reference
    from vrbci.head.models.choice import load_head

    check_output(out, SUFFIX, inputs=files)
    settings = RestSettings(load_head(head), clean or RestSettings.clean, options.mains_of(mains))
    recordings = [read_recording(file, reading) for file in files]
    check_group_size(len(recordings))
    notes: list[str] = []
    with output.progress("Measuring") as report:
        rests = measure_group(recordings, settings, notes, eyes, ages, report)
    group = build_reference(rests, settings, out.name, notes)
    write_reference(group, out)
    output.note(*notes, f"Saved {out.resolve()}")
    if json:
        output.print_json({"reference": out} | group.facts.model_dump() | {"notes": notes})
    else:
        print(f"The group has {group.describe()}, at {len(group.facts.electrodes)} electrodes.")
