"""Noticing that another program has destroyed one of our X11 windows. Qt itself carries on as if it were there."""

import ctypes
import logging
import struct
from typing import Any

from PySide6 import QtCore, QtWidgets

_X11_EVENT = b"xcb_generic_event_t"
_EVENT_START = struct.Struct("=B7xI")  # the kind of event and, for a DestroyNotify, its window
_DESTROY_NOTIFY = 17

logger = logging.getLogger(__name__)


class DestroyedWindows(QtCore.QAbstractNativeEventFilter):
    """Closes a destroyed window's widget, just as its close button would."""

    def nativeEventFilter(self, kind: Any, message: Any) -> bool:
        """Look at one event from the window system, and let Qt have it too."""
        if kind == _X11_EVENT:
            code, window = _EVENT_START.unpack(ctypes.string_at(int(message), _EVENT_START.size))
            if code == _DESTROY_NOTIFY:
                _close_widget_of(window)
        return False


def _close_widget_of(window: int) -> None:
    for widget in QtWidgets.QApplication.topLevelWidgets():
        if widget.isVisible() and widget.internalWinId() == window:
            logger.warning("A window was destroyed from outside")
            QtCore.QTimer.singleShot(0, widget.close)
