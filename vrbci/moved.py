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
    "vrbci.paradigms.decoded": {"Decoded": "vrbci.paradigms.calibration:DecoderParadigm"},
    "vrbci.render.painter": {"Painter": "vrbci.render.draw2d.painter:Painter"},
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
        return ModuleSpec(name, self)

    def exec_module(self, module: ModuleType) -> None:
        """Make the module forward its names."""
        vars(module)["__getattr__"] = forward(module.__name__)


def install() -> None:
    """Let the old modules be imported. The finder comes last, so a real module always wins."""
    sys.meta_path.append(_OldModules())
