"""See, train and steer with your own brain. The names here are the public API; docs/python.md describes them."""

import logging
from importlib import import_module
from typing import Any

from vrbci import moved

__version__ = "0.1.0"

moved.install()
logging.getLogger(__name__).addHandler(logging.NullHandler())

# Loaded on first use, so that the command line starts at once.
_HOMES = {
    "api": "lead_field localize picture read_recording source_space to_source_estimate",
    "errors": "UserError",
    "head.grid": "load_grid",
    "head.montage": "Montage",
    "head.inverse": "Inverse",
    "simulation.simulator": "Simulator",
    "decoders.interpretable.furia": "FuriaFeatures",
    "decoders.interpretable.fuzzy": "FuzzyRules",
    "decoders.interpretable.estimators": "Furia FuriaRules BandPowerRules",
    "decoders.imagery.riemann": "CSP Riemann",
    "decoders.imagery.switch": "Switch SwitchRiemann",
    "decoders.p300.estimators": "P300 Pearson",
    "decoders.ssvep.estimator": "Ssvep",
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'vrbci' has no attribute '{name}'")
    return getattr(import_module(f"vrbci.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
