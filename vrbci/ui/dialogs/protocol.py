"""Editing a protocol, or any scene's settings, and saving it as a scene file."""

from contextlib import suppress
from typing import Any

import numpy as np
from PySide6 import QtCore, QtWidgets

from vrbci.errors import UserError
from vrbci.head.montage import Montage
from vrbci.paradigms.neurofeedback.protocol import BlockSettings, FeedbackSettings, InhibitSettings, SignalSettings
from vrbci.paradigms.neurofeedback.region import region_of
from vrbci.paradigms.resting.spec import RestingSettings
from vrbci.paradigms.scene_file import Scene, save_scene, scene_files, scene_from, table_of
from vrbci.paths import bundled, data_folder, file_name_part, make_folder
from vrbci.ui import style
from vrbci.ui.dialogs.forms import SectionForm, TableForm
from vrbci.ui.dialogs.hearing import HearingPanel

_PLACES = ("brodmann", "lobe", "sphere", "model")
_REGION_KEYS = (*_PLACES, "radius", "region", "side")
_CONNECTIVITY_KEYS = ("measure", "partner")
_TYPING_PAUSE_MS = 300


def _section_names(scene: Scene) -> list[str]:
    """List the sections that get a plain form. A feedback protocol has tabs of its own besides."""
    if scene.feedback is not None:
        return ["world"]
    if isinstance(scene.settings, RestingSettings):
        return ["settings"]
    if scene.spec.flashes:
        return ["flash", "task", "switch"]
    return ["motion", "task", "decoder", "switch", "world"]


class ProtocolDialog(style.Dialog):
    """An editor for a scene's settings. Once it is accepted, `saved` is the name of the scene file.

    `clicked` is the voxel last clicked in the live brain, in MNI millimetres. `montage` is the connected cap, and
    `head` a head's name or file: what a region hears depends on both.
    """

    def __init__(
        self,
        parent: QtWidgets.QWidget,
        scene: Scene,
        clicked: list[int] | None,
        montage: Montage | None = None,
        head: str = "spheres",
    ) -> None:
        super().__init__(parent, f"Edit {scene.title}", "Save")
        self.saved = ""
        self._scene = scene
        self._table = table_of(scene)
        self._tabs = QtWidgets.QTabWidget()
        is_bundled = scene.path.parent == bundled("scenes")
        self._name = QtWidgets.QLineEdit(f"my-{scene.name}" if is_bundled else scene.name)
        self._title = QtWidgets.QLineEdit(scene.title)
        self._hearing = HearingPanel(montage, head)
        if scene.feedback is not None:
            self._add_protocol(self._table["feedback"], clicked)
        self._sections: dict[str, SectionForm] = {}
        for name in _section_names(scene):
            form = SectionForm("", type(getattr(scene, name)), self._table.get(name, {}), skip=("mesh",))
            self._sections[name] = form
            self._add_tab(name.capitalize(), form)
        self.add(style.row(style.label("Title"), self._title, style.label("File"), self._name), self._tabs)
        self.add(self._hearing.warning)
        self.resize(940, 640)

    def _add_tab(self, title: str, *parts: QtWidgets.QWidget) -> None:
        self._tabs.addTab(style.scrolling(style.column(*parts, None)), title)

    def _add_protocol(self, feedback: dict[str, Any], clicked: list[int] | None) -> None:
        self._add_signal_tab(feedback, clicked)
        self._add_tab("What it hears", self._hearing)
        self._feedback = SectionForm("", FeedbackSettings, feedback, skip=("reward", "over", "inhibit"))
        self._add_tab("Threshold and study", self._feedback)
        self._add_inhibits_tab(feedback.get("inhibit", []))
        self._add_blocks_tab()
        self._follow_regions()

    def _follow_regions(self) -> None:
        """Work out what the regions hear, at first and after each pause in the typing."""
        pause = QtCore.QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        pause.timeout.connect(lambda: self._hearing.show_regions(self._regions()))
        for form in (self._reward, self._over, *self._inhibits):
            form.toggled.connect(lambda: pause.start())
            for widget in form.widgets.values():
                if isinstance(widget, QtWidgets.QComboBox):
                    widget.currentTextChanged.connect(lambda: pause.start())
                elif isinstance(widget, QtWidgets.QLineEdit):
                    widget.textChanged.connect(lambda: pause.start())
        pause.start()

    def _regions(self) -> dict[str, np.ndarray]:
        """Give the memberships of each signal's region, by the signal's title."""
        forms = {"Reward": self._reward, "Divide by": self._over} | {form.title(): form for form in self._inhibits}
        regions = {}
        for title, form in forms.items():
            place = {key: value for key, value in (form.table() or {}).items() if key in _REGION_KEYS}
            with suppress(ValueError):  # it is half typed; Save says what is wrong
                settings = SignalSettings(**place)
                memberships, _ = region_of(settings, self._scene, settings.side)
                if memberships is not None:
                    regions[title] = memberships
        return regions

    def _add_signal_tab(self, feedback: dict[str, Any], clicked: list[int] | None) -> None:
        self._reward = SectionForm("Reward", SignalSettings, feedback["reward"], skip=("partner",))
        partner = feedback["reward"].get("partner")
        not_places = ("band", "slow", *_CONNECTIVITY_KEYS)
        self._partner = SectionForm("Second place", SignalSettings, partner, not_places, optional=True)
        self._over = SectionForm(
            "Divide by (for a ratio)", SignalSettings, feedback.get("over"), _CONNECTIVITY_KEYS, optional=True
        )
        here = style.button("Use the voxel clicked in the brain", lambda: self._use_voxel(clicked or []))
        here.setEnabled(clicked is not None)
        words = (
            "Give one region: areas, a lobe, a sphere or a model. Electrodes serve without one, and for small headsets."
        )
        self._add_tab("Signal", style.label(words, "quiet"), style.row(self._reward, self._over), style.row(here, None))
        words = "For a coherence, choose it as the reward's Measure, and give its second place here."
        self._add_tab("Partner", style.label(words, "quiet"), self._partner)

    def _add_inhibits_tab(self, given: list[dict[str, Any]]) -> None:
        spare = max(1, 2 - len(given))  # at least two forms, and always an empty one
        self._inhibits: list[SectionForm] = []
        for index in range(len(given) + spare):
            table = given[index] if index < len(given) else None
            self._inhibits.append(
                SectionForm(f"Inhibit {index + 1}", InhibitSettings, table, _CONNECTIVITY_KEYS, optional=True)
            )
        pairs = [style.row(*self._inhibits[i : i + 2]) for i in range(0, len(self._inhibits), 2)]
        self._add_tab("Inhibits", *pairs)

    def _add_blocks_tab(self) -> None:
        fresh = {"kind": "training", "seconds": 60}
        self._blocks = TableForm(BlockSettings, self._table["block"], fresh, "instruction")
        words = (
            "The first block is the baseline. Neighbours with the same group take turns, in random order if shuffled."
        )
        self._add_tab("Blocks", style.label(words, "quiet"), self._blocks, style.row(self._blocks.adder, None))

    def _use_voxel(self, mni: list[int]) -> None:
        """Make a sphere around this point the reward's only region."""
        for key in _PLACES:
            text = ", ".join(map(str, mni)) if key == "sphere" else ""
            widget = self._reward.widgets[key]
            if isinstance(widget, QtWidgets.QComboBox):
                widget.setCurrentText(text)
            elif isinstance(widget, QtWidgets.QLineEdit):
                widget.setText(text)

    def _edited_table(self) -> dict[str, Any]:
        table = self._table | {"title": self._title.text()}
        for name, form in self._sections.items():
            table[name] = form.table()
        if self._scene.feedback is not None:
            inhibits = [form.table() for form in self._inhibits]
            feedback = self._feedback.table() or {}
            partner = self._partner.table()
            if partner is not None:
                partner.pop("band", None)  # it follows the reward's
            feedback["reward"] = (self._reward.table() or {}) | {"partner": partner}
            feedback["over"] = self._over.table()
            feedback["inhibit"] = [inhibit for inhibit in inhibits if inhibit is not None]
            table["feedback"] = feedback
            table["block"] = self._blocks.tables()
        return table

    def confirm(self) -> None:
        """Check the settings, and save them among the user's scenes."""
        path = data_folder() / "scenes" / f"{file_name_part(self._name.text())}.toml"
        if path.stem.lower() in map(str.lower, scene_files()) and path != self._scene.path:
            raise UserError(f"There is a scene called {path.stem} already. Choose another file name.")
        scene = scene_from(self._edited_table(), path)
        make_folder(path.parent)
        save_scene(scene, path)
        self.saved = path.stem
