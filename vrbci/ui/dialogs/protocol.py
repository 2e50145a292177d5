"""Editing a protocol, or any scene's settings, and saving it as a scene file."""

from typing import Any

from PySide6 import QtWidgets

from vrbci.errors import UserError
from vrbci.paradigms.neurofeedback.protocol import BlockSettings, FeedbackSettings, InhibitSettings, SignalSettings
from vrbci.paradigms.scene_file import FLASHING, Scene, save_scene, scene_files, scene_from, table_of
from vrbci.paths import bundled, data_folder, file_name_part, make_folder
from vrbci.ui import style
from vrbci.ui.dialogs.forms import SectionForm, TableForm

_PLACES = ("brodmann", "lobe", "sphere", "model")


class ProtocolDialog(style.Dialog):
    """`clicked` is the voxel last clicked in the live brain, in MNI millimetres."""

    def __init__(self, parent: QtWidgets.QWidget, scene: Scene, clicked: list[int] | None) -> None:
        super().__init__(parent, f"Edit {scene.title}", "Save")
        self._scene, self._table, self._tabs = scene, table_of(scene), QtWidgets.QTabWidget()
        own = scene.path.parent != bundled("scenes")
        self._name, self._title = (
            QtWidgets.QLineEdit(scene.name if own else f"my-{scene.name}"),
            QtWidgets.QLineEdit(scene.title),
        )
        self.saved = ""
        if scene.feedback is not None:
            self._add_protocol(self._table["feedback"], clicked)
        sections = (
            ["world"]
            if scene.feedback
            else ["flash", "task", "switch"]
            if scene.paradigm in FLASHING
            else ["motion", "task", "decoder", "switch", "world"]
        )
        self._sections = {
            name: SectionForm("", type(getattr(scene, name)), self._table.get(name, {}), ("mesh",)) for name in sections
        }
        for name, form in self._sections.items():
            self._add_tab(name.capitalize(), form)
        self.add(style.row(style.label("Title"), self._title, style.label("File"), self._name), self._tabs)
        self.resize(940, 640)

    def _add_tab(self, title: str, *parts: QtWidgets.QWidget) -> None:
        self._tabs.addTab(style.scrolling(style.column(*parts, None)), title)

    def _add_protocol(self, feedback: dict[str, Any], clicked: list[int] | None) -> None:
        self._reward = SectionForm("Reward", SignalSettings, feedback["reward"])
        self._over = SectionForm("Divide by (for a ratio)", SignalSettings, feedback.get("over"), optional=True)
        here = style.button("Use the voxel clicked in the brain", lambda: self._use(clicked or []))
        here.setEnabled(clicked is not None)
        words = (
            "Give one region: areas, a lobe, a sphere or a model. Electrodes serve without one, and for small headsets."
        )
        self._add_tab("Signal", style.label(words, "quiet"), style.row(self._reward, self._over), style.row(here, None))
        self._feedback = SectionForm("", FeedbackSettings, feedback, ("reward", "over", "inhibit"))
        self._add_tab("Threshold and study", self._feedback)
        given = feedback.get("inhibit", [])
        self._inhibits = [
            SectionForm(f"Inhibit {i + 1}", InhibitSettings, table, optional=True)
            for i, table in enumerate([*given, *[None] * max(1, 2 - len(given))])
        ]
        self._add_tab("Inhibits", *(style.row(*self._inhibits[i : i + 2]) for i in range(0, len(self._inhibits), 2)))
        self._blocks = TableForm(
            BlockSettings, self._table["block"], {"kind": "training", "seconds": 60}, "instruction"
        )
        words = (
            "The first block is the baseline. Neighbours with the same group take turns, in random order if shuffled."
        )
        self._add_tab("Blocks", style.label(words, "quiet"), self._blocks, style.row(self._blocks.adder, None))

    def _use(self, mni: list[int]) -> None:
        widgets: dict[str, Any] = self._reward.widgets
        for key in _PLACES:
            text = ", ".join(map(str, mni)) if key == "sphere" else ""
            widgets[key].setCurrentText(text) if key == "lobe" else widgets[key].setText(text)

    def confirm(self) -> None:
        table = (
            self._table | {"title": self._title.text()} | {name: form.table() for name, form in self._sections.items()}
        )
        if self._scene.feedback is not None:
            inhibits = [inhibit for form in self._inhibits if (inhibit := form.table()) is not None]
            signals = {"reward": self._reward.table(), "over": self._over.table(), "inhibit": inhibits}
            table |= {"feedback": (self._feedback.table() or {}) | signals, "block": self._blocks.tables()}
        path = data_folder() / "scenes" / f"{file_name_part(self._name.text())}.toml"
        if path.stem.lower() in map(str.lower, scene_files()) and path != self._scene.path:
            raise UserError(f"There is a scene called {path.stem} already. Choose another file name.")
        scene = scene_from(table, path)
        make_folder(path.parent)
        save_scene(scene, path)
        self.saved = path.stem
