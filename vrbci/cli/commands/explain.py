"""`vrbci explain`: show what a model has learned."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vrbci.cli import display as showing
from vrbci.cli import options, output
from vrbci.paths import check_output
from vrbci.render.core.display import Display

if TYPE_CHECKING:
    from vrbci.render.views.evoked import EvokedView
    from vrbci.render.views.explain import ExplainView


@options.with_groups(display=options.display)
def explain(
    *,
    model: options.ModelPath,
    out: Annotated[
        Path | None, typer.Option("-o", "--output", help="A .png, an .html page, or rules as .toml.")
    ] = None,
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
