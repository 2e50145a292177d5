"""Assigning positions to a device's channels."""

from collections import Counter

from PySide6 import QtWidgets

from vrbci.errors import UserError
from vrbci.formats.cap_memory import recall_cap, remember_cap
from vrbci.head.caps import CAPS
from vrbci.head.montage import standard_label, standard_labels
from vrbci.ui import style


class CapDialog(style.Dialog):
    """`device` is its name, then its own EEG labels."""

    def __init__(self, parent: QtWidgets.QWidget, device: tuple[str, ...]) -> None:
        super().__init__(parent, "Assign electrodes", "Remember")
        self._device, labels = device, device[1:]
        self._caps = style.choice(
            "Fill in from a usual cap…", *(name for name, cap in CAPS.items() if len(cap) <= len(labels))
        )
        self._caps.activated.connect(self._fill)
        self._lines = [QtWidgets.QLineEdit(name or "") for name in recall_cap(device) or standard_labels(labels)]
        sheet = QtWidgets.QWidget()
        grid = QtWidgets.QGridLayout(sheet)
        for i, (own, line) in enumerate(zip(labels, self._lines, strict=True)):
            grid.addWidget(style.label(own), i // 4, i % 4 * 2)
            grid.addWidget(line, i // 4, i % 4 * 2 + 1)
        words = (
            f"Where is each channel of {device[0]}? Use names such as Cz, and a dash for a channel that is not "
            "on the head."
        )
        self.add(style.label(words), self._caps, style.scrolling(style.column(sheet, None), 0))
        self.resize(680, min(620, 230 + 10 * len(labels)))

    def _fill(self, index: int) -> None:
        for line, name in zip(
            self._lines, [*CAPS[self._caps.itemText(index)], *"-" * len(self._lines)] if index else (), strict=False
        ):
            line.setText(name)

    def confirm(self) -> None:
        names = []
        for own, line in zip(self._device[1:], self._lines, strict=True):
            names.append("-" if line.text().strip() == "-" else standard_label(line.text()) or "")
            if not names[-1]:
                raise UserError(f"{own}: '{line.text()}' is no 10-05 position. Give one such as Cz, or a dash.")
        if twice := [name for name, count in Counter(names).items() if count > 1 and name != "-"]:
            raise UserError(f"Two channels are at {twice[0]}. Change one.")
        if set(names) == {"-"}:
            raise UserError("Every channel is skipped. Give at least one a position.")
        remember_cap(self._device, names)
