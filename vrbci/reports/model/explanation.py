"""What a model has learned, in words and as a page."""

from pathlib import Path
from typing import Any

import numpy as np

from vrbci.decoders.model import Model
from vrbci.decoders.training.scoring import in_words
from vrbci.engine.stages.source_map import decibels
from vrbci.head.inverse import Inverse
from vrbci.head.montage import FEWEST_FOR_INVERSE
from vrbci.reports.model.evoked import evoked_of, is_evoked
from vrbci.reports.page import embedded, write_page


def sentences(model: Model) -> list[str]:
    if hasattr(model.estimator, "sentences"):
        return list(model.estimator.sentences())
    if model.kind == "switch":
        return [
            f"if 8–30 Hz covariance lies within {model.estimator.radius_:.1f} of the mean of on, "
            "and is more like on than off, for 1 s, then fire"
        ]
    return [evoked_of(model).sentence] if is_evoked(model) else []


def score_line(model: Model) -> str:
    score = f"Cross-validated: {in_words(model.validation)}" if model.validation else ""
    return " ".join(filter(None, ["Trained on simulated EEG." * model.simulated, score]))


def contrasts(model: Model) -> np.ndarray | None:
    """Each class's 8–30 Hz activity against the mean of the others, in dB: (classes, voxels)."""
    if model.montage.placed.sum() < FEWEST_FOR_INVERSE or "covariances" not in model.figures:
        return None
    inverse = Inverse(model.montage)
    maps = np.array([inverse.activity(covariance) for covariance in model.figures["covariances"]])
    return decibels(maps, (maps.sum(0) - maps) / (len(maps) - 1))


def summary(model: Model) -> dict[str, Any]:
    """For --json."""
    about = {
        "method": model.recipe.method,
        "classes": model.classes,
        "channels": model.montage.labels,
        "window": model.recipe.window,
        "simulated": model.simulated,
        "cv_score": model.validation.get("score"),
        "cv": model.validation,
        "at_chance": model.validation.get("at_chance"),
        "rules": sentences(model),
        "notes": model.notes,
    }
    return about | ({"regions": [region.describe() for region in model.regions]} if model.regions else {})


def write_explanation(path: Path, model: Model, picture: np.ndarray) -> None:
    features = [feature.describe() for feature in model.features]
    write_page(
        path, "explanation", about=summary(model), score=score_line(model), features=features, picture=embedded(picture)
    )
