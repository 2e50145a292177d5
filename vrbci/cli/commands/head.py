"""`vrbci head`: make a person's own head."""

from pathlib import Path
from typing import Annotated

import typer

from vrbci.cli import options, output
from vrbci.paths import check_output


def head(
    *,
    folder: Annotated[Path, typer.Argument(metavar="SUBJECT_FOLDER", help="A FreeSurfer subject, with bem and mri.")],
    out: Annotated[Path, typer.Option("-o", "--output", metavar="X.vrhead", help="Where to save the head.")],
    trans: Annotated[
        Path | None, typer.Option(metavar="FIF", help="MNE's alignment of digitized electrodes with the MRI.")
    ] = None,
    electrodes: Annotated[
        Path | None, typer.Option(metavar="FIF", help="Keep this file's digitized electrodes with the head.")
    ] = None,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Where the picture of the fit goes; beside the head by default.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Make a person's own head from their MRI's surfaces, and show how it fits."""
    from vrbci.head.models.head_file import SUFFIX, write_head
    from vrbci.head.models.subject import make_own_head, read_subject

    check_output(out, SUFFIX)
    picture = screenshot or out.with_suffix(".fit.png")
    check_output(picture, ".png")
    subject = read_subject(folder)
    with output.progress("Solving the three layers"):
        made = make_own_head(subject, trans, electrodes)
    write_head(made, out)

    from vrbci.reports.heads.fit import Fit, save_fit  # slow to import, and a refusal should be quick

    fit = Fit.of(made)
    save_fit(picture, fit, subject.volume)
    output.note(f"Saved {out.resolve()}", f"Saved {picture.resolve()}")
    if json:
        aligned = made.from_digitizer is not None
        output.print_json({"head": out.name, "file": out, "picture": picture, "aligned": aligned} | fit.figures())
    else:
        print(*fit.sentences(), sep="\n")
        if trans is not None:
            print("A FIF recording's own digitized electrodes will be used.")
        print(f"Look at the picture, and then use the head with --head {out}")
