"""Forms made from a scene file's own sections, so that the two cannot drift apart."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from PySide6 import QtWidgets

from vrbci.ui import style

_LABELS = {
    "band": "Band (Hz)", "slow": "Slow potential", "brodmann": "Brodmann areas", "sphere": "Sphere (MNI)",
    "radius": "Radius (mm)", "model": "FuRIA model", "region": "Its region", "limit": "Limit (z)", "over": "Divide by",
    "threshold": "Threshold (z)", "delay_ms": "Filter delay (ms)", "blind": "Double-blind",
    "asymmetry": "Right over left",
}  # fmt: skip
_HINTS = {
    "band": "8, 13", "brodmann": "17, 18, 19", "sphere": "x, y, z", "electrodes": "O1, O2", "model": "a model file",
    "reward_rate": "such as 0.6; empty keeps the threshold fixed", "sham": "earlier, or a recording's path",
    "instruction": "the usual one", "text": "empty for free spelling", "method": "the usual one",
}  # fmt: skip


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ("; " if value and isinstance(value[0], list | tuple) else ", ").join(map(_text, value))
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def title_of(key: str) -> str:
    return _LABELS.get(key) or key.replace("_ms", " (ms)").replace("_", " ").capitalize()


def editor(section: type[BaseModel], key: str, table: dict[str, Any]) -> tuple[QtWidgets.QWidget, Callable[[], Any]]:
    """A widget for one key, and a function that reads it. None means that it was left empty."""
    field = section.model_fields[key]
    value, parts = table.get(key, None if field.is_required() else field.default), list(_parts(field.annotation))
    if field.annotation is bool:
        box = QtWidgets.QCheckBox()
        box.setChecked(bool(value))
        return box, box.isChecked
    if words := next((get_args(part) for part in parts if get_origin(part) is Literal), None):
        chosen = style.choice(*([""] if type(None) in parts else []), *words)
        chosen.setCurrentText(value or "")
        return chosen, lambda: chosen.currentText() or None
    line, depth = QtWidgets.QLineEdit(_text(value)), sum(get_origin(part) in (list, tuple) for part in parts)
    line.setPlaceholderText(_HINTS.get(key, ""))
    line.setCursorPosition(0)

    def read() -> Any:
        text = line.text().strip()
        if not text or (key == "band" and text.isalpha()):
            return text or None
        if not depth:
            return text if str in parts else text.replace(",", ".")
        rows = [re.split(r"[\s,–]+", part.strip()) for part in text.split(";")]
        return rows if depth > 1 else [item for items in rows for item in items]

    return line, read


class SectionForm(QtWidgets.QGroupBox):
    """`optional` adds a tick that switches the whole section off."""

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
        self._kept, self._readers = {key: value for key, value in (table or {}).items() if key in skip}, {}
        self.widgets, self.rows = {}, QtWidgets.QFormLayout(self)
        for key in (key for key in section.model_fields if key not in skip):
            self.widgets[key], self._readers[key] = editor(section, key, table or {})
            self.rows.addRow(title_of(key), self.widgets[key])

    def table(self) -> dict[str, Any] | None:
        if self.isCheckable() and not self.isChecked():
            return None
        return self._kept | {key: value for key, read in self._readers.items() if (value := read()) is not None}


class TableForm(QtWidgets.QWidget):
    """A row for each of a list of sections."""

    def __init__(
        self, section: type[BaseModel], tables: list[dict[str, Any]], fresh: dict[str, Any], wide: str
    ) -> None:
        super().__init__()
        self._section, self._grid = section, QtWidgets.QGridLayout(self)
        self._rows: list[dict[str, Callable[[], Any]]] = []
        for place, key in enumerate(section.model_fields):
            self._grid.addWidget(style.label(title_of(key), "quiet"), 0, place)
            self._grid.setColumnStretch(place, 6 if key == wide else 1)
        self.adder = style.button("Add", lambda: self._add(fresh))
        for table in tables:
            self._add(table)

    def _add(self, table: dict[str, Any]) -> None:
        made = {key: editor(self._section, key, table) for key in self._section.model_fields}
        readers, line = {key: read for key, (_, read) in made.items()}, self._grid.rowCount()

        def remove() -> None:
            self._rows.remove(readers)
            for widget in widgets:
                widget.deleteLater()

        widgets = [*(widget for widget, _ in made.values()), style.button("Remove", remove)]
        for place, widget in enumerate(widgets):
            self._grid.addWidget(widget, line, place)
        self._rows.append(readers)

    def tables(self) -> list[dict[str, Any]]:
        return [{key: value for key, read in row.items() if (value := read()) is not None} for row in self._rows]
