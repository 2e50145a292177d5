"""The console's look, and short ways to build its widgets."""

import re
from collections.abc import Callable
from typing import Any

from PySide6 import QtCore, QtGui, QtWidgets

from vrbci.errors import UserError
from vrbci.palette import ACCENT, BACKGROUND, BAD, DIM, LINE, PANEL, TEXT, hex_code

_ACCENT, _BACK, _BAD, _DIM, _LINE, _PANEL, _TEXT = map(hex_code, (ACCENT, BACKGROUND, BAD, DIM, LINE, PANEL, TEXT))
_SHEET = f"""
QWidget {{ font-size: 14px; }}
QPushButton {{ background: {_LINE}; border: none; border-radius: 6px; padding: 7px 10px; }}
QPushButton:hover, QPushButton:focus {{ background: #3a4a70; }}
QPushButton:checked, QPushButton[role=main] {{ background: {_ACCENT}; color: {_BACK}; }}
QPushButton[role=main] {{ font-weight: bold; font-size: 16px; padding: 10px 22px; }}
QPushButton:disabled {{ background: #1a2336; color: #5d6a85; }}
QLineEdit {{ background: {_BACK}; border: 1px solid {_LINE}; border-radius: 5px; padding: 4px 6px; }}
QComboBox {{ min-height: 26px; padding-left: 6px; }}
QCheckBox::indicator:unchecked, QGroupBox::indicator:unchecked {{ border: 1px solid {_DIM}; border-radius: 2px; }}
QLabel[role=quiet] {{ color: {_DIM}; font-size: 13px; }}
QLabel[role=heading] {{ font-weight: bold; min-height: 24px; }}
QLabel[role=title] {{ font-weight: bold; font-size: 22px; }}
QLabel[role=fault] {{ color: {_BAD}; }}
QLabel:disabled, QLineEdit:disabled, QComboBox:disabled {{ color: #5d6a85; }}
QDialog {{ border: 1px solid {_DIM}; }}
QGroupBox {{ font-weight: bold; }}
"""


def apply_theme(app: Any) -> None:
    app.setStyle("Fusion")
    palette, role = QtGui.QPalette(QtGui.QColor(_LINE), QtGui.QColor(_PANEL)), QtGui.QPalette.ColorRole
    colors = {role.Base: _BACK, role.Highlight: _ACCENT, role.HighlightedText: _BACK, role.PlaceholderText: _DIM}
    for part, color in (colors | dict.fromkeys((role.Text, role.WindowText, role.ButtonText), _TEXT)).items():
        palette.setColor(part, QtGui.QColor(color))
    app.setPalette(palette)
    app.setStyleSheet(_SHEET)


def label(text: str = "", role: str = "") -> QtWidgets.QLabel:
    made = QtWidgets.QLabel(text)
    made.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    made.setWordWrap(True)
    made.setProperty("role", role)
    return made


def notice(role: str = "") -> QtWidgets.QLabel:
    """For text that comes later, and must not widen its panel."""
    made = label(role=role)
    made.setMinimumWidth(1)
    return made


def breakable(text: str) -> str:
    """Lets a long file name wrap."""
    return re.sub(r"(?<=[_/\\])", "\u200b", text)


def button(text: str, action: Callable[[], Any], role: str = "") -> QtWidgets.QPushButton:
    made = QtWidgets.QPushButton(text)
    made.setProperty("role", role)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


def choice(*items: str) -> QtWidgets.QComboBox:
    made = QtWidgets.QComboBox()
    made.setSizeAdjustPolicy(QtWidgets.QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    made.setMinimumContentsLength(6)
    made.setMaxVisibleItems(20)
    made.addItems(items)
    return made


def _box(
    layout: QtWidgets.QBoxLayout, parts: tuple[QtWidgets.QWidget | None, ...], on: QtWidgets.QWidget | None
) -> QtWidgets.QWidget:
    made = on or QtWidgets.QWidget()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(6)
    for part in parts:
        layout.addStretch() if part is None else layout.addWidget(part)
    made.setLayout(layout)
    return made


def row(*parts: QtWidgets.QWidget | None, on: QtWidgets.QWidget | None = None) -> QtWidgets.QWidget:
    """None is space that stretches."""
    return _box(QtWidgets.QHBoxLayout(), parts, on)


def column(*parts: QtWidgets.QWidget | None, on: QtWidgets.QWidget | None = None) -> QtWidgets.QWidget:
    return _box(QtWidgets.QVBoxLayout(), parts, on)


def scrolling(content: QtWidgets.QWidget, margin: int = 12) -> QtWidgets.QScrollArea:
    if (layout := content.layout()) is not None:
        layout.setContentsMargins(margin, margin, margin, margin)
    made = QtWidgets.QScrollArea()
    made.setWidgetResizable(True)
    made.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
    made.setWidget(content)
    return made


class Dialog(QtWidgets.QDialog):
    """Content, a line for faults, and a button that runs `confirm`. Open it with `open`: the EEG goes on behind it."""

    def __init__(self, parent: QtWidgets.QWidget, title: str, verb: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(QtCore.Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fault, self.body = notice("fault"), QtWidgets.QVBoxLayout(self)
        self.body.addWidget(self.fault)
        self.body.addWidget(row(None, button("Cancel", self.reject), button(verb, self._confirm, "main")))

    def add(self, *parts: QtWidgets.QWidget) -> None:
        for part in parts:
            self.body.insertWidget(self.body.count() - 2, part)

    def confirm(self) -> None:
        """Raise UserError to stay open."""

    def _confirm(self) -> None:
        try:
            self.confirm()
        except UserError as error:
            return self.fault.setText(str(error))
        self.accept()
