"""Putting a view on a screen, or off it."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from vrbci.cli.output import note
from vrbci.errors import UserError
from vrbci.paths import unused
from vrbci.render.core import gl
from vrbci.render.core.display import Display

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


def show(make_view: Callable[[], Any], engine: Any, display: Display) -> Any:
    """Runs the engine, if there is one, for as long as the view is shown."""
    with ExitStack() as stack:
        if engine is not None:
            stack.callback(engine.close)
        # The context comes first: PyOpenGL settles on a platform when it is first imported.
        if display.headless:
            gl.offscreen_canvas()
            from vrbci.render.core.loop import run_headless as run
        else:
            from vrbci.ui.application import application

            application()
            from vrbci.ui.window import run_window as run  # type: ignore[assignment]

        shown = run(make_view, engine and stack.enter_context(engine), display)
    note(*(f"Saved {path.resolve()}" for path in (display.screenshot, display.video) if path and path.exists()))
    return shown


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
