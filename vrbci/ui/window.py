"""One view in a window of its own."""

from collections.abc import Callable

from vrbci.engine.commands import EngineHandle
from vrbci.render.core.display import Display
from vrbci.render.core.loop import RenderLoop
from vrbci.render.core.view import View
from vrbci.ui import application
from vrbci.ui.canvas import ViewCanvas


def run_window(make_view: Callable[[], View], engine: EngineHandle | None, display: Display) -> RenderLoop | None:
    """Show a view until its window is closed. Without --duration it stays open at the end, for a last look."""
    app = application.application()
    canvas = ViewCanvas(lambda: RenderLoop(make_view(), engine, display), display.size, synced=not display.xr)

    def leave_when_done() -> None:
        leaves_at_end = display.duration or display.fast or display.xr
        if leaves_at_end and canvas.showing is not None and canvas.showing.done:
            app.exit()

    canvas.on_frame = leave_when_done
    canvas.on_escape = app.exit
    window = canvas.make_window("vrbci", on_close=app.exit)
    window.setMinimumSize(480, 300)
    if display.fullscreen:
        window.showFullScreen()
    else:
        window.show()
    try:
        application.run(app.exit)
        loop = canvas.showing
        if loop is not None:
            canvas.set_current()
            loop.finish(canvas.pixels)
    finally:
        canvas.stop()
        window.hide()
    return loop
