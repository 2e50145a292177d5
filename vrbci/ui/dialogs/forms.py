"""Forms made from a scene file's own sections, so that the two cannot drift apart."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from PySide6 import QtWidgets

from vrbci.ui import style

_LABELS = {
    "band": "Band (Hz)", "slow": "Slow potential", "brodmann": "Brodmann areas", "sphere": "Sphere (MNI)",
    "radius": "Radius (mm)", "model": "FuRIA model", "region": "Its region", "limit": "Limit (z)", "over": "Divide by",
    "threshold": "Threshold (z)", "delay_ms": "Filter delay (ms)", "blind": "Double-blind",
    "asymmetry": "Right over left", "reference": "Reference group", "age": "Age, for the group",
}  # fmt: skip
_HINTS = {
    "band": "8, 13", "brodmann": "17, 18, 19", "sphere": "x, y, z", "electrodes": "O1, O2", "model": "a model file",
    "reward_rate": "such as 0.6; empty keeps the threshold fixed", "sham": "earlier, or a recording's path",
    "instruction": "the usual one", "text": "empty for free spelling", "method": "the usual one",
    "reference": "a .vrref file; empty takes z against the baseline",
}  # fmt: skip


Reader = Callable[[], Any]  # gives a field's value as a scene file would hold it, or None when it is empty


def _parts(annotation: object) -> Iterator[object]:
    """Walk a type annotation, and every type inside it."""
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _text(value: object) -> str:
    """Write a value for a line edit: commas between items, and semicolons between rows."""
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, list | tuple):
        has_rows = bool(value) and isinstance(value[0], list | tuple)
        separator = "; " if has_rows else ", "
        return separator.join(map(_text, value))
    return str(value)


def title_of(key: str) -> str:
    """Name a scene file's key for a form."""
    return _LABELS.get(key) or key.replace("_ms", " (ms)").replace("_", " ").capitalize()


def editor(section: type[BaseModel], key: str, table: dict[str, Any]) -> tuple[QtWidgets.QWidget, Reader]:
    """Make the widget that suits one key of a section, and a function that reads it."""
    field = section.model_fields[key]
    default = None if field.is_required() else field.default
    value = table.get(key, default)
    parts = list(_parts(field.annotation))
    if field.annotation is bool:
        box = QtWidgets.QCheckBox()
        box.setChecked(bool(value))
        return box, box.isChecked
    literals = [part for part in parts if get_origin(part) is Literal]
    if literals:
        words = list(get_args(literals[0]))
        if type(None) in parts:
            words.insert(0, "")
        chosen = style.choice(*words)
        chosen.setCurrentText(value or "")
        return chosen, lambda: chosen.currentText() or None
    line = QtWidgets.QLineEdit(_text(value))
    line.setPlaceholderText(_HINTS.get(key, ""))
    line.setCursorPosition(0)
    return line, partial(_read_line, line, key, parts)


def _read_line(line: QtWidgets.QLineEdit, key: str, parts: list[object]) -> str | list[str] | list[list[str]] | None:
    """Split a line into what its type holds. The items stay text, for the section to convert and check."""
    text = line.text().strip()
    if not text:
        return None
    if key == "band" and text.isalpha():  # a band's name
        return text
    depth = sum(get_origin(part) in (list, tuple) for part in parts)
    if depth == 0:
        return text if str in parts else text.replace(",", ".")  # a decimal comma
    rows = [re.split(r"[\s,–]+", row.strip()) for row in text.split(";")]
    if depth > 1:
        return rows
    return [item for row in rows for item in row]


def _filled_in(readers: dict[str, Reader]) -> dict[str, Any]:
    values = {key: read() for key, read in readers.items()}
    return {key: value for key, value in values.items() if value is not None}


class SectionForm(QtWidgets.QGroupBox):
    """A form for one section of a scene file.

    Keys in `skip` get no widget, and keep their values. `optional` adds a tick that switches the whole section off.
    """

    def __init__(
        self,
        title: str,
        section: type[BaseModel],
        table: dict[str, Any] | None,
        skip: Sequence[str] = (),
        optional: bool = False,
    ) -> None:
        super().__init__(title)
        self.setCheckable(optional)
        self.setChecked(table is not None)
        given = table or {}
        self._kept = {key: value for key, value in given.items() if key in skip}
        self._readers: dict[str, Reader] = {}
        self.widgets: dict[str, QtWidgets.QWidget] = {}
        self.rows = QtWidgets.QFormLayout(self)
        for key in section.model_fields:
            if key in skip:
                continue
            self.widgets[key], self._readers[key] = editor(section, key, given)
            self.rows.addRow(title_of(key), self.widgets[key])

    def table(self) -> dict[str, Any] | None:
        """Read the form. A section that is switched off is None."""
        if self.isCheckable() and not self.isChecked():
            return None
        return self._kept | _filled_in(self._readers)


class TableForm(QtWidgets.QWidget):
    """A form with a row for each of a list of sections.

    The button `adder` appends a row with the values in `fresh`. `wide` is the key whose column takes the spare room.
    """

    def __init__(
        self, section: type[BaseModel], tables: list[dict[str, Any]], fresh: dict[str, Any], wide: str
    ) -> None:
        super().__init__()
        self._section = section
        self._grid = QtWidgets.QGridLayout(self)
        self._rows: list[dict[str, Reader]] = []
        for place, key in enumerate(section.model_fields):
            self._grid.addWidget(style.label(title_of(key), "quiet"), 0, place)
            self._grid.setColumnStretch(place, 6 if key == wide else 1)
        self.adder = style.button("Add", lambda: self._add(fresh))
        for table in tables:
            self._add(table)

    def _add(self, table: dict[str, Any]) -> None:
        made = {key: editor(self._section, key, table) for key in self._section.model_fields}
        readers = {key: read for key, (_, read) in made.items()}
        line = self._grid.rowCount()

        def remove() -> None:
            self._rows.remove(readers)
            for widget in widgets:
                widget.deleteLater()

        widgets = [*(widget for widget, _ in made.values()), style.button("Remove", remove)]
        for place, widget in enumerate(widgets):
            self._grid.addWidget(widget, line, place)
        self._rows.append(readers)

    def tables(self) -> list[dict[str, Any]]:
        """Read every row."""
        return [_filled_in(row) for row in self._rows]
