"""Asking for a recording, from a window that has no console."""

from collections.abc import Callable

from PySide6 import QtWidgets

from vrbci.paths import data_folder


def ask_for_recording(then: Callable[[str], object]) -> None:
    """Offer a file dialog, and pass the chosen path to `then`. Frames go on meanwhile."""
    window = next(widget for widget in QtWidgets.QApplication.topLevelWidgets() if widget.isVisible())
    dialog = QtWidgets.QFileDialog(window, "Open a recording", str(data_folder()))
    dialog.setFileMode(QtWidgets.QFileDialog.FileMode.ExistingFile)
    dialog.fileSelected.connect(then)
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()
