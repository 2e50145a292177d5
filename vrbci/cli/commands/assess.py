"""`vrbci assess`: write a page about a person's resting EEG."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vrbci.cli import options, output
from vrbci.cli.commands.reference import Eyes
from vrbci.paths import check_output, unused

if TYPE_CHECKING:
    from vrbci.formats.channels import ReadOptions


@options.with_groups(reading=options.reading)
def assess(
    *,
    files: options.Files,
    out: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="R.html", help="Beside the recording by default.")
    ] = None,
    reference: Annotated[Path | None, typer.Option(metavar="X.vrref", help="A group to compare with.")] = None,
    eyes: Eyes = None,
    age: Annotated[float | None, typer.Option(metavar="YEARS", help="The person's age.")] = None,
    head: options.Head = None,
    clean: options.Clean = None,
    mains: options.Mains = "both",
    json: options.Json = False,
    reading: "ReadOptions",
) -> None:
    """Write a page about a person's resting EEG, and compare it with a reference group."""
    from vrbci.analysis.resting.assessment import assess_recordings, outside_share, settings_for
    from vrbci.formats.recording import read_recording
    from vrbci.formats.reference_file import read_reference

    age = options.positive(age, "--age")
    recordings = [read_recording(file, reading) for file in files]
    out = out or unused(files[-1].with_suffix(".html"))
    check_output(out, ".html", inputs=files)
    group = None if reference is None else read_reference(reference)
    settings = settings_for(group, head, clean, options.mains_of(mains))
    assessment = assess_recordings(recordings, settings, group, eyes, age)
    sections = assessment.sections

    from vrbci.reports.assessment.page import write_assessment  # slow to import, and a refusal should be quick

    write_assessment(out, assessment)
    notes = list(assessment.notes)
    for section in sections:
        notes += [note for note in section.notes if note not in notes]
    output.note(*notes, f"Saved {out.resolve()}")
    if json:
        result = {
            "report": out,
            "reference": reference,
            "head": settings.head.name,
            "removed": max(section.rest.removed for section in sections),
            "outside_share": outside_share(sections),
            "recordings": [section.figures() for section in sections],
            "notes": notes,
        }
        output.print_json(result)
    else:
        for section in sections:
            print(f"{section.rest.title}: {section.summary}")
