from vrbci.render.core import gl


def console() -> None:
    """With no display, the live brain is drawn off screen instead."""
    if not gl.has_display():
        from vrbci.cli import app

        app(["brain"], prog_name="vrbci", standalone_mode=False)
        return
    from vrbci.ui.application import application

    application()
    from vrbci.ui.console.window import run_console

    run_console()
