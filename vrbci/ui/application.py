"""Starting Qt, and bringing errors and Ctrl-C out of its event loop."""

import os
import signal
import sys
from collections.abc import Callable
from typing import Any

from vrbci.errors import UserError
from vrbci.render.core import gl

_failures: list[BaseException] = []


def _no_window(kind: Any, context: Any, message: str) -> None:
    if kind.name == "QtFatalMsg":  # Qt aborts once this returns
        print(
            "vrbci: Cannot open a window on this display. Check DISPLAY, install Qt's libraries "
            "(tools/run does; libxcb-cursor0 is the usual one), or add --headless.",
            file=sys.stderr,
            flush=True,
        )
        os._exit(1)


def application() -> Any:
    if not gl.has_display():
        raise UserError("There is no display to open a window on. Add --headless, with --screenshot out.png.")
    gl.match_platforms(os.environ, windowed=True)
    try:
        from PySide6 import QtCore, QtGui, QtWidgets
    except ImportError as error:
        raise gl.no_opengl(error) from error
    if (app := QtWidgets.QApplication.instance()) is not None:
        return app
    QtCore.qInstallMessageHandler(_no_window)
    app = QtWidgets.QApplication(["vrbci"])
    if not QtGui.QOpenGLContext().create():
        raise gl.no_opengl("Qt found no driver")
    return app


def fail(error: BaseException) -> None:
    """End the event loop; `run` then raises the error."""
    _failures.append(error)
    application().exit(1)


def run(on_interrupt: Callable[[], Any]) -> None:
    app, hook = application(), sys.excepthook
    sys.excepthook = lambda kind, error, trace: fail(error)
    before = {number: signal.signal(number, lambda *_: on_interrupt()) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        if not _failures:
            app.exec()
    finally:
        sys.excepthook = hook
        for number, handler in before.items():
            signal.signal(number, handler)
    if _failures:
        error = _failures[0]
        _failures.clear()
        raise error
