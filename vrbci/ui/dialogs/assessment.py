"""Choosing what a resting recording is compared with."""

from pathlib import Path

from PySide6 import QtWidgets

from vrbci.errors import UserError
from vrbci.paths import data_folder
from vrbci.ui import style

_OLDEST_YEARS = 120


class AssessmentDialog(style.Dialog):
    """A choice of reference group and age. Once it is accepted, `arguments` are those options of `vrbci assess`."""

    def __init__(self, parent: QtWidgets.QWidget, recording: Path) -> None:
        super().__init__(parent, "Assess the resting recording", "Write the page")
        folder = data_folder() / "references"
        self.arguments: list[str] = []
        self._group = style.choice()
        self._group.addItem("No group", "")
        for path in sorted(folder.glob("*.vrref")):
            self._group.addItem(path.stem, str(path))
        self._age = QtWidgets.QLineEdit()
        self._age.setPlaceholderText("in years; may be left empty")
        sheet = QtWidgets.QWidget()
        rows = QtWidgets.QFormLayout(sheet)
        rows.addRow("Compare with", self._group)
        rows.addRow("Age", self._age)
        where = style.label(style.breakable(f"Reference groups are the .vrref files in {folder}."), "quiet")
        self.add(style.label(recording.name), sheet, where)
        self.setMinimumWidth(460)

    def confirm(self) -> None:
        """Turn the choices into `arguments`."""
        self.arguments = []
        if self._group.currentData():
            self.arguments += ["--reference", self._group.currentData()]
        age = self._age.text().strip().replace(",", ".")
        if not age:
            return
        if not age.replace(".", "", 1).isdecimal() or not 0 < float(age) <= _OLDEST_YEARS:
            raise UserError("That is no age. Give it in years, or leave it empty.")
        self.arguments += ["--age", age]
