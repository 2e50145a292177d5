"""Choosing an amplifier that connects through BrainFlow."""

from PySide6 import QtWidgets

from vrbci.acquisition.brainflow import boards
from vrbci.errors import UserError
from vrbci.ui import style


class AmplifierDialog(style.Dialog):
    """Asks for a board and how to reach it. Once it is accepted, `spec` is the source and `title` its name."""

    def __init__(self, parent: QtWidgets.QWidget) -> None:
        super().__init__(parent, "Connect an amplifier", "Connect")
        self.spec = ""
        self.title = ""
        self._board = style.choice()
        self._board.setMaxVisibleItems(len(boards.TITLES) + 4)
        self._port = QtWidgets.QLineEdit()
        self._address = QtWidgets.QLineEdit()
        self._serial = QtWidgets.QLineEdit()
        self._serial.setPlaceholderText("only to choose among several")
        sheet = QtWidgets.QWidget()
        self._form = QtWidgets.QFormLayout(sheet)
        self._form.setContentsMargins(0, 8, 0, 8)
        self._form.addRow("Amplifier", self._board)
        self._form.addRow("Port", self._port)
        self._form.addRow("Address", self._address)
        self._form.addRow("Serial number", self._serial)
        self.add(style.label("Switch the amplifier on, and close its maker's program."), sheet)
        self._board.currentIndexChanged.connect(self._show_needs)
        self.setMinimumWidth(480)
        try:
            for name in boards.list_amplifiers():
                self._board.addItem(boards.Board(name).title, name)
        except UserError as error:
            self.fault.setText(str(error))

    def _show_needs(self) -> None:
        name = self._board.currentData()
        on_serial_port = boards.needs_serial_port(name)
        on_network = boards.is_on_network(name)
        is_searched_for = name != boards.SYNTHETIC and not on_serial_port
        self._port.setPlaceholderText("such as 6789" if on_network else "such as COM3 or /dev/ttyUSB0")
        self._address.setPlaceholderText("its IP address" if on_network else "Bluetooth; only to choose among several")
        self._form.setRowVisible(self._port, on_serial_port or on_network)
        self._form.setRowVisible(self._address, is_searched_for)
        self._form.setRowVisible(self._serial, is_searched_for)
        self.fault.setText("")

    def confirm(self) -> None:
        """Check what was typed, and make the source's name of it."""
        boards.board_shim()  # names the package to install, if that is why the list is empty
        name = self._board.currentData()
        lines = {"port": self._port, "address": self._address, "serial": self._serial}
        options = {key: line.text().strip() for key, line in lines.items() if line.isVisible() and line.text().strip()}
        if boards.needs_serial_port(name) and "port" not in options:
            raise UserError("This amplifier needs its dongle's serial port. Type it under Port.")
        text = ",".join([name, *(f"{key}={value}" for key, value in options.items())])
        self.title = ", ".join([boards.Board.parse(text).title, *options.values()])
        self.spec = f"brainflow:{text}"
