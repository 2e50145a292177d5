"""`vrbci view`: a recording with a timeline."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vrbci.cli import display as showing
from vrbci.cli import events, options, output
from vrbci.errors import UserError
from vrbci.render.core.display import Display

if TYPE_CHECKING:
    from vrbci.analysis.evoked.query import EventQuery
    from vrbci.analysis.viewing.browser import Browser
    from vrbci.formats.channels import ReadOptions
    from vrbci.render.core.view import View


@options.with_groups(query=events.asking, reading=options.reading, display=options.display)
def view(
    *,
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A recording.")],
    at: Annotated[float | None, typer.Option(metavar="S", help="Begin at this second of the recording.")] = None,
    span: Annotated[tuple[float, float] | None, typer.Option(metavar="A B", help="Map these seconds of it.")] = None,
    band: options.BandOption = (8.0, 13.0),
    method: options.Method = "sloreta",
    regularization: options.Regularization = 0.01,
    head: options.Head = None,
    mains: options.Mains = "both",
    clean: options.Clean = None,
    query: "EventQuery | None",
    reading: "ReadOptions",
    display: Display,
) -> None:
    """Browse a recording: its traces, its sources, and its responses to events."""
    from vrbci.analysis.band_covariance import MapSettings
    from vrbci.analysis.evoked.query import EventQuery
    from vrbci.analysis.evoked.reading import check_question, is_averaged
    from vrbci.analysis.viewing.browser import Browser
    from vrbci.analysis.viewing.responses import Responses
    from vrbci.formats.recording import read_recording
    from vrbci.head.models.choice import load_head

    settings = MapSettings(band, method, regularization, load_head(head))
    recording = read_recording(file, reading)
    if query is None and is_averaged(recording):
        query = EventQuery()
    if query is not None and (query.events or is_averaged(recording)):
        query, _ = events.complete(context, query, settings)
        query = check_question([recording], query)[0]
    browser = Browser(recording, settings, options.mains_of(mains), clean or "eyes")
    _go_to(browser, at, span)
    output.note(*recording.notes)

    display = showing.with_fallback(display, "view", None)
    own_regularization = regularization if events.is_given(context, "regularization") else None
    reopen = partial(read_recording, file, reading)
    in_background = not display.headless and not display.fast
    responses = Responses(reopen, settings, own_regularization, options.mains_of(mains), clean or "eyes", in_background)
    if query is not None and query.events and not in_background:
        responses.ask(query).result()  # with nobody watching, a refusal ends the command
    plays = display.duration is not None or display.video is not None

    def make_view() -> "View":
        from vrbci.render.views.viewer.view import ViewerView

        made = ViewerView(browser, responses, query)
        made.shown.cursor.playing = plays
        return made

    showing.show_still(make_view, display, "view")


def _go_to(browser: "Browser", at: float | None, span: tuple[float, float] | None) -> None:
    length = f"{browser.recording.name} lasts {browser.seconds:g} s"
    if span is not None:
        if not 0 <= span[0] < span[1] <= browser.seconds:
            raise UserError(f"--span {span[0]:g} {span[1]:g} is no span of it: {length}. Give the earlier time first.")
        browser.select(*span)
        browser.cursor.seek(span[0])
    if at is not None:
        if not 0 <= at <= browser.seconds:
            raise UserError(f"--at {at:g} lies outside the recording: {length}. Give a time within it.")
        browser.cursor.seek(at)
