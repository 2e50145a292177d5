"""Choosing how to train a decoder on recordings."""

from pathlib import Path

from PySide6 import QtWidgets

from vrbci.decoders.registry import METHODS
from vrbci.ui import style

_MOST_MARKERS = 40


class TrainingDialog(style.Dialog):
    """A choice of method, window and classes.

    Once it is accepted, `arguments` are those of `vrbci train`, but for the output.
    """

    def __init__(self, parent: QtWidgets.QWidget, files: list[str], markers: list[str]) -> None:
        super().__init__(parent, "Train a decoder", "Train")
        self._files = files
        self._method = style.choice(*METHODS)
        self._window = QtWidgets.QLineEdit()
        self._window.setPlaceholderText("seconds from the marker, such as 0.5 3.5")
        self._classes = {
            marker: QtWidgets.QLineEdit("" if "/" in marker else marker) for marker in markers[:_MOST_MARKERS]
        }
        self._cleans = QtWidgets.QCheckBox("Remove blinks and glances")
        self._cleans.setChecked(True)
        self.arguments: list[str] = []
        sheet = QtWidgets.QWidget()
        rows = QtWidgets.QFormLayout(sheet)
        rows.addRow("Method", self._method)
        rows.addRow("Window", self._window)
        rows.addRow(self._cleans)
        rows.addRow(
            style.label("The class of each marker. Leave it empty to ignore the marker; a switch needs 'on'.", "quiet")
        )
        for marker, line in self._classes.items():
            rows.addRow(style.label(marker), line)
        self.add(style.label(", ".join(Path(file).name for file in files)), style.scrolling(sheet, 0))
        self.resize(560, 420)

    def confirm(self) -> None:
        """Turn the choices into `arguments`."""
        events = [f"--event={marker}={line.text()}" for marker, line in self._classes.items() if line.text().strip()]
        self.arguments = ["train", self._method.currentText(), *self._files, *events]
        if not self._cleans.isChecked():
            self.arguments += ["--clean", "none"]
        window = self._window.text().replace(",", ".").split()
        if window:
            self.arguments += ["--window", *window]
