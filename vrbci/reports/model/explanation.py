"""What a model has learned, in words and as a page."""

from pathlib import Path
from typing import Any

import numpy as np

from vrbci.decoders.model import Model
from vrbci.decoders.tasks import task_for
from vrbci.decoders.training.scoring import in_words
from vrbci.engine.stages.source_map import decibels
from vrbci.head.inverse import Inverse
from vrbci.head.montage import FEWEST_FOR_INVERSE
from vrbci.reports.model.evoked import evoked_of, is_evoked
from vrbci.reports.page import embedded, write_page


def sentences(model: Model) -> list[str]:
    """Put a model's rules into words. A black box has none."""
    if hasattr(model.estimator, "sentences"):
        return list(model.estimator.sentences())
    if is_evoked(model):
        return [evoked_of(model).sentence]
    return task_for(model.recipe).sentences(model)


def score_line(model: Model) -> str:
    """Say how well a model did, and whether its EEG was simulated."""
    parts = []
    if model.simulated:
        parts.append("Trained on simulated EEG.")
    if model.validation:
        parts.append(f"Cross-validated: {in_words(model.validation)}")
    return " ".join(parts)


def contrasts(model: Model) -> np.ndarray | None:
    """Map each class's 8–30 Hz activity against the mean of the others: (classes, voxels) in dB, where it can be."""
    if model.montage.placed.sum() < FEWEST_FOR_INVERSE or "covariances" not in model.figures:
        return None
    inverse = Inverse(model.montage)
    maps = np.array([inverse.activity(covariance) for covariance in model.figures["covariances"]])
    mean_of_others = (maps.sum(0) - maps) / (len(maps) - 1)
    return decibels(maps, mean_of_others)


def summary(model: Model) -> dict[str, Any]:
    """Describe a model, for --json and for its page."""
    about: dict[str, Any] = {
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
    if model.regions:
        about["regions"] = [region.describe() for region in model.regions]
    return about


def write_explanation(path: Path, model: Model, picture: np.ndarray) -> None:
    """Write a model's page as one HTML file, with this picture in it."""
    features = [feature.describe() for feature in model.features]
    write_page(
        path, "explanation", about=summary(model), score=score_line(model), features=features, picture=embedded(picture)
    )
