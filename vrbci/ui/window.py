"""One view in a window of its own."""

from collections.abc import Callable

from vrbci.engine.engine import Engine
from vrbci.render.core.display import Display
from vrbci.render.core.loop import RenderLoop
from vrbci.render.core.view import View
from vrbci.ui import application
from vrbci.ui.canvas import ViewCanvas


def run_window(make_view: Callable[[], View], engine: Engine | None, display: Display) -> RenderLoop | None:
    """Returns when the window is closed. Without --duration it stays open at the end, for a last look."""
    app = application.application()
    canvas = ViewCanvas(lambda: RenderLoop(make_view(), engine, display), display.size, synced=not display.xr)

    def leave_when_done() -> None:
        if canvas.showing and canvas.showing.done and (display.duration or display.fast or display.xr):
            app.exit()

    canvas.on_frame, canvas.on_escape = leave_when_done, app.exit
    canvas.native.setMinimumSize(480, 300)
    canvas.native.closeEvent = lambda event: (
        event.ignore(),
        app.exit(),
    )  # the context must outlive the last picture
    canvas.native.showFullScreen() if display.fullscreen else canvas.native.show()
    try:
        application.run(app.exit)
        if (show := canvas.showing) is not None:
            canvas.set_current()
            show.finish(canvas.pixels)
    finally:
        canvas.stop()
        canvas.native.hide()
    return show
