"""Putting a view on a screen, or off it."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vrbci.cli.output import note
from vrbci.errors import UserError
from vrbci.paths import unused
from vrbci.render.core import gl
from vrbci.render.core.display import Display

if TYPE_CHECKING:
    from vrbci.engine.engine import Engine
    from vrbci.render.core.loop import RenderLoop
    from vrbci.render.core.view import View

GLIMPSE_SECONDS = 5.0


def with_fallback(display: Display, name: str, seconds: float | None = GLIMPSE_SECONDS) -> Display:
    """With no display, draw off screen and leave a picture."""
    if display.headless or gl.has_display():
        return display
    note("There is no display, so vrbci draws off screen.")
    picture = display.screenshot or unused(Path(f"vrbci-{name}.png"))
    return replace(display, headless=True, screenshot=picture, duration=display.duration or seconds)


def make_feed(source: Any, display: Display) -> Any:
    from vrbci.acquisition.feed import Feed

    if display.fast and source.live:
        raise UserError("--fast cannot hurry a live stream. Use it with a file or the simulator.")
    return Feed(source, display.fast, display.duration)


def show(make_view: Callable[[], "View"], engine: "Engine | None", display: Display) -> "RenderLoop | None":
    """Show a view. The engine, if there is one, runs for as long as that lasts, and is closed whatever happens."""
    with ExitStack() as stack:
        if engine is not None:
            stack.callback(engine.close)
        if display.headless:
            loop: RenderLoop | None = _show_off_screen(make_view, engine, display)
        else:
            loop = _show_in_window(make_view, engine, display)
    for path in (display.screenshot, display.video):
        if path is not None and path.exists():
            note(f"Saved {path.resolve()}")
    return loop


def _show_off_screen(make_view: Callable[[], "View"], engine: "Engine | None", display: Display) -> "RenderLoop":
    gl.offscreen_canvas()  # the context comes first: PyOpenGL settles on a platform when it is first imported
    from vrbci.acquisition.lsl.source import check_waiting
    from vrbci.render.core.loop import run_headless

    if engine is None:
        return run_headless(make_view, None, display)
    engine.start()
    return run_headless(make_view, engine, display, on_waiting=partial(check_waiting, engine.feed.source))


def _show_in_window(make_view: Callable[[], "View"], engine: "Engine | None", display: Display) -> "RenderLoop | None":
    from vrbci.ui import application

    application.application()  # first, for the same reason
    from vrbci.ui.window import run_window

    if engine is None:
        return run_window(make_view, None, display)
    with application.closing_if_display_is_lost(engine.close):
        engine.start()
        return run_window(make_view, engine, display)


def show_still(make_view: Callable[[], Any], display: Display, name: str) -> Any:
    """For a view with no engine: off screen, one moment of it is enough."""
    display = with_fallback(display, name, None)
    if display.headless and display.duration is None:
        display = replace(display, duration=GLIMPSE_SECONDS if display.video else 1e-6)
    return show(make_view, None, replace(display, fast=display.headless))


def picture(make_view: Callable[[], Any], size: tuple[int, int] = (1280, 720)) -> Any:
    gl.offscreen_canvas()
    from vrbci.render.core.loop import still

    return still(make_view, size)


def save_picture(path: Path, make_view: Callable[[], Any], size: tuple[int, int] = (1280, 720)) -> None:
    from vrbci.render.media import saving

    saving.save_picture(path, picture(make_view, size))
