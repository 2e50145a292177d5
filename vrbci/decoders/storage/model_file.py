"""The model file: one zip of JSON and NumPy arrays. Reading it runs no code."""

import dataclasses
import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from vrbci import __version__, limits
from vrbci.decoders.base import Linear
from vrbci.decoders.imagery.riemann import CSP, Riemann, Tangent
from vrbci.decoders.imagery.switch import Switch, SwitchRiemann
from vrbci.decoders.interpretable.estimators import BandPowerRules, Furia, FuriaRules, MuLevels
from vrbci.decoders.interpretable.features import BandPowers, Feature
from vrbci.decoders.interpretable.furia import FuriaFeatures
from vrbci.decoders.interpretable.fuzzy import FuzzyRules
from vrbci.decoders.model import Model
from vrbci.decoders.p300.estimators import P300, Pearson
from vrbci.decoders.ssvep.estimator import Ssvep
from vrbci.decoders.training.trials import Recipe, Trials
from vrbci.errors import UserError, first_line
from vrbci.formats.text import check_file
from vrbci.head.montage import Montage
from vrbci.paths import replacing

FORMAT = 1

# The only types that a file can ask for. The keys are part of the format, so a class can be renamed and they cannot.
STORED_TYPES: dict[str, Any] = {
    "Model": Model,
    "Recipe": Recipe,
    "Trials": Trials,
    "Montage": Montage,
    "Feature": Feature,
    "Linear": Linear,
    "Tangent": Tangent,
    "FuzzyRules": FuzzyRules,
    "FuriaFeatures": FuriaFeatures,
    "BandPowers": BandPowers,
    "Furia": Furia,
    "FuriaRules": FuriaRules,
    "BandPowerRules": BandPowerRules,
    "MuLevels": MuLevels,
    "CSP": CSP,
    "Riemann": Riemann,
    "Switch": Switch,
    "SwitchRiemann": SwitchRiemann,
    "P300": P300,
    "Pearson": Pearson,
    "Ssvep": Ssvep,
}
_STORED_NAMES = {kind: name for name, kind in STORED_TYPES.items()}


def _packed(value: Any, arrays: list[np.ndarray]) -> Any:
    if isinstance(value, np.ndarray):
        arrays.append(value.astype(str) if value.dtype == object else value)
        return {"array": len(arrays) - 1}
    if isinstance(value, list | tuple):
        items = [_packed(item, arrays) for item in value]
        return {"tuple": items} if isinstance(value, tuple) else items
    if isinstance(value, dict):
        return {"dict": {key: _packed(item, arrays) for key, item in value.items()}}
    if type(value) not in _STORED_NAMES:
        return value.item() if isinstance(value, np.generic) else value
    names = [f.name for f in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else list(vars(value))
    return {
        "type": _STORED_NAMES[type(value)],
        "fields": {name: _packed(getattr(value, name), arrays) for name in names},
    }


def _unpacked(value: Any, archive: zipfile.ZipFile) -> Any:
    if isinstance(value, list):
        return [_unpacked(item, archive) for item in value]
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return np.load(io.BytesIO(archive.read(f"arrays/{value['array']}.npy")), allow_pickle=False)
    if "tuple" in value:
        return tuple(_unpacked(value["tuple"], archive))
    fields = {key: _unpacked(item, archive) for key, item in value["dict" if "dict" in value else "fields"].items()}
    if "dict" in value:
        return fields
    if dataclasses.is_dataclass(kind := STORED_TYPES[value["type"]]):
        return STORED_TYPES[value["type"]](**fields)
    estimator = kind(**{name: item for name, item in fields.items() if not name.endswith("_")})
    vars(estimator).update({name: item for name, item in fields.items() if name.endswith("_") and name[0] != "_"})
    return estimator


def save_model(model: Model, path: str | Path) -> None:
    """The old file stays whole until the new one is."""
    arrays: list[np.ndarray] = []
    too_big = model.trials is not None and model.trials.data.nbytes > limits.MODEL_BYTES / 2
    content = _packed(dataclasses.replace(model, trials=None) if too_big else model, arrays)
    with (
        replacing(Path(path)) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr("model.json", json.dumps({"format": FORMAT, "vrbci": __version__, "model": content}, indent=1))
        for number, array in enumerate(arrays):
            with archive.open(f"arrays/{number}.npy", "w") as member:
                np.save(member, array, allow_pickle=False)


def load_model(path: str | Path) -> Model:
    path = Path(path)
    check_file(path, limits.MODEL_BYTES, "model")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.MODEL_BYTES:
                raise UserError(
                    f"{path} unpacks to more than {limits.MODEL_BYTES // 2**20} MB, the limit for a model. "
                    "Train it again."
                )
            content = json.loads(archive.read("model.json"))
            if content["format"] > FORMAT:
                raise UserError(f"{path} was made by a newer vrbci (model format {content['format']}). Upgrade vrbci.")
            model: Model = _unpacked(content["model"], archive)
        # One decision proves that the parts fit together, before anyone puts a cap on.
        probe = np.random.default_rng(0).standard_normal(
            (1, len(model.montage), round(model.recipe.seconds * model.rate))
        )
        if not np.isfinite(model.probabilities(model.estimator.scores(probe))).all():
            raise ValueError("its numbers are not finite")
    except UserError:
        raise
    except Exception as error:  # a damaged archive can fail anywhere
        raise UserError(
            f"{path} is damaged, or is no vrbci model ({first_line(error)}). Copy or train it again."
        ) from error
    return model


def check_model_output(path: Path) -> None:
    """A slip such as `-o *.edf` must not cost a recording."""
    if path.is_file() and path.stat().st_size and not zipfile.is_zipfile(path):
        raise UserError(f"{path} exists and is no model, so it is not overwritten. Choose another name.")
