"""`vrbci train`: fit a decoder to recordings."""

from pathlib import Path
from typing import Annotated, Any

import typer

from vrbci.cli import options, output
from vrbci.cli.loading import load_buffers
from vrbci.paths import check_output

_METHODS = (
    "imagery, furia, furia-rules, bandpower-rules, csp, riemann, switch, switch-riemann, p300, p300-pearson, ssvep, "
    "or a plug-in's."
)


@options.with_groups(training=options.training, reading=options.reading)
def train(
    *,
    method: Annotated[str, typer.Argument(metavar="METHOD", help=_METHODS)],
    files: options.Files,
    out: Annotated[Path, typer.Option("-o", "--output", metavar="MODEL", help="Where to save the model.")],
    json: options.Json = False,
    training: dict[str, Any],
    reading: Any,
) -> None:
    """Fit a decoder, with a cross-validated score."""
    from vrbci.decoders.storage.model_file import check_model_output, save_model
    from vrbci.decoders.training import resting
    from vrbci.decoders.training.trials import Recipe
    from vrbci.reports.model import explanation

    recipe = Recipe(method.lower(), **training)
    recipe.about.load()  # an unknown method is refused before any file is read
    check_output(out, inputs=files)
    check_model_output(out)
    notes: list[str] = []
    buffers = load_buffers(files, reading, notes)
    with output.progress(f"Training {recipe.method}") as report:
        model = resting.train_or_centre(buffers, recipe, report)
    save_model(model, out)
    output.note(*notes, *model.notes, f"Saved {out.resolve()}")
    if json:
        output.print_json(explanation.summary(model))
    else:
        lines = [explanation.score_line(model), *explanation.rules_text(model)]
        print("\n".join(lines).strip())
