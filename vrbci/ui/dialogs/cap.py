"""Assigning positions to a device's channels."""

from collections import Counter

from PySide6 import QtWidgets

from vrbci.errors import UserError
from vrbci.formats.cap_memory import recall_cap, remember_cap
from vrbci.head.caps import CAPS
from vrbci.head.montage import standard_label, standard_labels
from vrbci.ui import style

_SKIPPED = "-"
_CHANNELS_A_ROW = 4


class CapDialog(style.Dialog):
    """A sheet for giving each channel a 10-05 position. `device` is its name, then its own EEG labels."""

    def __init__(self, parent: QtWidgets.QWidget, device: tuple[str, ...]) -> None:
        super().__init__(parent, "Assign electrodes", "Remember")
        self._device = device
        labels = device[1:]
        fitting = [name for name, cap in CAPS.items() if len(cap) <= len(labels)]
        self._caps = style.choice("Fill in from a usual cap…", *fitting)
        self._caps.activated.connect(self._fill)
        self._lines = [QtWidgets.QLineEdit(name or "") for name in recall_cap(device) or standard_labels(labels)]
        sheet = QtWidgets.QWidget()
        grid = QtWidgets.QGridLayout(sheet)
        for i, (own, line) in enumerate(zip(labels, self._lines, strict=True)):
            row, place = divmod(i, _CHANNELS_A_ROW)
            grid.addWidget(style.label(own), row, 2 * place)
            grid.addWidget(line, row, 2 * place + 1)
        words = (
            f"Where is each channel of {device[0]}? Use names such as Cz, and a dash for a channel that is not "
            "on the head."
        )
        self.add(style.label(words), self._caps, style.scrolling(style.column(sheet, None), 0))
        self.resize(680, min(620, 230 + 10 * len(labels)))

    def _fill(self, index: int) -> None:
        if index == 0:  # the list's own prompt
            return
        cap = CAPS[self._caps.itemText(index)]
        for channel, line in enumerate(self._lines):
            line.setText(cap[channel] if channel < len(cap) else _SKIPPED)

    def confirm(self) -> None:
        """Check the positions, and remember them for this device."""
        names = []
        for own, line in zip(self._device[1:], self._lines, strict=True):
            name = _SKIPPED if line.text().strip() == _SKIPPED else standard_label(line.text())
            if not name:
                raise UserError(f"{own}: '{line.text()}' is no 10-05 position. Give one such as Cz, or a dash.")
            names.append(name)
        for name, count in Counter(names).items():
            if count > 1 and name != _SKIPPED:
                raise UserError(f"Two channels are at {name}. Change one.")
        if set(names) == {_SKIPPED}:
            raise UserError("Every channel is skipped. Give at least one a position.")
        remember_cap(self._device, names)
