"""`vrbci explain`: show what a model has learned."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vrbci.cli import display as showing
from vrbci.cli import options, output
from vrbci.paths import check_output
from vrbci.render.core.display import Display

if TYPE_CHECKING:
    from vrbci.decoders.model import Model
    from vrbci.render.views.evoked import EvokedView
    from vrbci.render.views.explain import ExplainView


def _choose_head(model: "Model", head: str | None) -> None:
    """Have the model's maps drawn in the head that was asked for, or say so if its own head's file is gone."""
    from vrbci.head.models.choice import head_reference, recall_head

    if head is None:
        recall_head(model.recipe.head, model.notes)
        return
    reference = head_reference(head)
    if model.regions and reference != model.recipe.head:
        model.notes.append(f"Its regions were learned with the head {model.head}. Train it again to move them.")
    model.recipe = replace(model.recipe, head=reference)


@options.with_groups(display=options.display)
def explain(
    *,
    model: options.ModelPath,
    out: Annotated[
        Path | None, typer.Option("-o", "--output", help="A .png, an .html page, or rules as .toml.")
    ] = None,
    head: options.Head = None,
    json: options.Json = False,
    display: Display,
) -> None:
    """Show a model's regions, rules and weights."""
    from vrbci.decoders.storage.model_file import load_model
    from vrbci.decoders.storage.rules_file import write_rules
    from vrbci.decoders.training.fitting import judge_stored
    from vrbci.reports.model import explanation
    from vrbci.reports.model.evoked import is_evoked

    if out is not None:
        check_output(out, ".png", ".html", ".toml", inputs=[model])
    loaded = load_model(model)
    judge_stored(loaded)
    _choose_head(loaded, head)

    def make_view() -> "EvokedView | ExplainView":
        from vrbci.render.views.evoked import EvokedView
        from vrbci.render.views.explain import ExplainView

        if is_evoked(loaded):
            return EvokedView(loaded)
        return ExplainView(loaded)

    if out is None:
        if not json or display.screenshot or display.video:
            showing.show_still(make_view, display, "explain")
    elif out.suffix.lower() == ".toml":
        write_rules(loaded, out)
    elif out.suffix.lower() == ".html":
        explanation.write_explanation(out, loaded, showing.picture(make_view, display.size))
    else:
        showing.save_picture(out, make_view, display.size)
    output.note(*loaded.notes)
    if out is not None:
        output.note(f"Saved {out.resolve()}")
    if json:
        output.print_json(explanation.summary(loaded))
    else:
        print(explanation.score_line(loaded), *explanation.rules_text(loaded), sep="\n")
