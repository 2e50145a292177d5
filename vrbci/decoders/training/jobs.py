"""Training as a job for another process."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.eyes import gaze_shifts
from vrbci.decoders.model import Model
from vrbci.decoders.storage.model_file import save_model
from vrbci.decoders.tasks import task_for
from vrbci.decoders.training.cutting import cut
from vrbci.decoders.training.fitting import Dataset, train
from vrbci.decoders.training.trials import Recipe
from vrbci.errors import UserError
from vrbci.head.montage import Montage
from vrbci.paths import make_folder

_UNTRAINED_TEMPERATURE = 8.0  # a lead of 0.1 in correlation is then about two to one
_UNTRAINED_VARIANCE = 100.0  # µV²
_NOISE_TRIALS_A_CLASS = 4


def warm_up() -> None:
    """Do nothing: a worker has to import this module to run it, and is then ready to train."""


def _dataset(buffer: EegBuffer, recipe: Recipe, onto: Model | None) -> Dataset:
    if onto is None or onto.trials is None:
        return Dataset.of([buffer], recipe)
    recipe = replace(onto.recipe, events=recipe.events)
    more = cut([buffer], recipe, onto.trials.montage, onto.rate, onto.trials.projection)
    kept = onto.trials
    if kept.eyes is None and more.eyes is not None:  # stored before its eyes were measured, and so never cleaned
        kept = replace(kept, eyes=gaze_shifts(kept.data, kept.montage, kept.rate, recipe.lead))
    return Dataset(
        onto.recipe,
        kept.followed_by(more),
        simulated=onto.simulated or buffer.simulated,
        notes=task_for(recipe).skipping_notes([buffer]),
    )


def train_and_save(buffer: EegBuffer, recipe: Recipe, path: Path | None, onto: Model | None) -> tuple[Model, str]:
    """Train on a calibration, together with the trials that `onto` kept, and save the model if given a path.

    Returns
    -------
    model : Model
    problem : str
        What went wrong in saving, or "". It is not raised, as a full disk must not waste a calibration.
    """
    model = train(_dataset(buffer, recipe, onto))
    if path is not None:
        try:
            make_folder(path.parent)
            save_model(model, path)
        except UserError as error:
            return model, str(error)
    return model, ""


def untrained(recipe: Recipe, classes: tuple[str, ...], montage: Montage, rate: float) -> Model:
    """Make a model that has seen no EEG. Noise shows it only the shape of a window."""
    rate = recipe.about.rate or rate
    count = _NOISE_TRIALS_A_CLASS * len(classes)
    noise = np.random.default_rng(0).standard_normal((count, len(montage), round(recipe.seconds * rate)))
    estimator = recipe.about.load()(rate, montage, recipe.lead, untrained=True)
    estimator.fit(noise, np.resize(classes, count))
    covariance = _UNTRAINED_VARIANCE * np.eye(len(montage))
    return Model(recipe, estimator, montage, rate, covariance, _UNTRAINED_TEMPERATURE)
