"""Names that a release kept elsewhere, and that programs or joblib dumps still ask for."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each old module, with today's home of each of its names. A joblib dump names the module of every part of an estimator.
MOVED: dict[str, dict[str, str]] = {
    "vrbci.acquisition.simulator": {"Simulator": "vrbci.simulation.simulator:Simulator"},
    "vrbci.decoders.features": {
        "BandPowers": "vrbci.decoders.interpretable.features:BandPowers",
        "Feature": "vrbci.decoders.interpretable.features:Feature",
    },
    "vrbci.decoders.furia": {"FuriaFeatures": "vrbci.decoders.interpretable.furia:FuriaFeatures"},
    "vrbci.decoders.fuzzy": {"FuzzyRules": "vrbci.decoders.interpretable.fuzzy:FuzzyRules"},
    "vrbci.decoders.methods": {
        "METHODS": "vrbci.decoders.registry:METHODS",
        "Method": "vrbci.decoders.registry:Method",
    },
    "vrbci.decoders.p300": {
        "P300": "vrbci.decoders.p300.estimators:P300",
        "Pearson": "vrbci.decoders.p300.estimators:Pearson",
    },
    "vrbci.decoders.readable": {
        "BandPowerRules": "vrbci.decoders.interpretable.estimators:BandPowerRules",
        "Furia": "vrbci.decoders.interpretable.estimators:Furia",
        "FuriaRules": "vrbci.decoders.interpretable.estimators:FuriaRules",
    },
    "vrbci.decoders.riemann": {
        "CSP": "vrbci.decoders.imagery.riemann:CSP",
        "Riemann": "vrbci.decoders.imagery.riemann:Riemann",
        "Tangent": "vrbci.decoders.imagery.riemann:Tangent",
    },
    "vrbci.decoders.ssvep": {"Ssvep": "vrbci.decoders.ssvep.estimator:Ssvep"},
    "vrbci.decoders.switch": {
        "Switch": "vrbci.decoders.imagery.switch:Switch",
        "SwitchRiemann": "vrbci.decoders.imagery.switch:SwitchRiemann",
    },
    "vrbci.engine.loop": {"Engine": "vrbci.engine.engine:Engine"},
    "vrbci.paradigms.catalogue": {
        "make_paradigm": "vrbci.paradigms.base:make_paradigm",
    },
    "vrbci.paradigms.decoded": {
        "Decoded": "vrbci.paradigms.calibration:DecoderParadigm",
        "PROMPTS": "vrbci.paradigms.calibration:PROMPTS",
        "prompt_for": "vrbci.paradigms.calibration:prompt_for",
    },
    "vrbci.paradigms.places": {
        "APPLIANCES": "vrbci.worlds.places:APPLIANCES",
        "LANE": "vrbci.worlds.places:LANE",
        "Place": "vrbci.worlds.places:Place",
        "place_of": "vrbci.paradigms.place:place_of",
    },
    "vrbci.paradigms.scene": {
        "EPILEPSY_WARNING": "vrbci.paradigms.scene_file:EPILEPSY_WARNING",
        "Scene": "vrbci.paradigms.scene_file:Scene",
        "load_scene": "vrbci.paradigms.scene_file:load_scene",
        "save_scene": "vrbci.paradigms.scene_file:save_scene",
        "scene_files": "vrbci.paradigms.scene_file:scene_files",
        "scene_from": "vrbci.paradigms.scene_file:scene_from",
        "table_of": "vrbci.paradigms.scene_file:table_of",
        "DecoderSettings": "vrbci.paradigms.scene_tables:DecoderSettings",
        "FlashSettings": "vrbci.paradigms.scene_tables:FlashSettings",
        "MeshSettings": "vrbci.paradigms.scene_tables:MeshSettings",
        "MotionSettings": "vrbci.paradigms.scene_tables:MotionSettings",
        "SwitchSettings": "vrbci.paradigms.scene_tables:SwitchSettings",
        "TaskSettings": "vrbci.paradigms.scene_tables:TaskSettings",
        "WorldSettings": "vrbci.paradigms.scene_tables:WorldSettings",
    },
    "vrbci.render.painter": {"Painter": "vrbci.render.draw2d.painter:Painter"},
    "vrbci.render.worlds": {},
    "vrbci.render.worlds.shapes": {
        "SHADOWS": "vrbci.worlds.shapes:SHADOWS",
        "shape": "vrbci.worlds.shapes:shape",
    },
}


def forward(module: str) -> Callable[[str], Any]:
    """Make the `__getattr__` of an old module, which finds its moved names."""

    def find(name: str) -> Any:
        if name not in MOVED[module]:
            raise AttributeError(f"module '{module}' has no attribute '{name}'")
        home, attribute = MOVED[module][name].split(":")
        return getattr(import_module(home), attribute)

    return find


class _OldModules(MetaPathFinder, Loader):
    """Stands in for the old modules that have no file."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        """Claim a module if it is an old one."""
        if name not in MOVED:
            return None
        is_package = any(module.startswith(f"{name}.") for module in MOVED)
        return ModuleSpec(name, self, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        """Make the module forward its names."""
        vars(module)["__getattr__"] = forward(module.__name__)


def install() -> None:
    """Let the old modules be imported. The finder comes last, so a real module always wins."""
    sys.meta_path.append(_OldModules())
