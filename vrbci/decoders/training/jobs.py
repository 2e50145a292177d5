"""Training as a job for another process."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.model import Model
from vrbci.decoders.storage.model_file import save_model
from vrbci.decoders.training.fitting import Dataset, train
from vrbci.decoders.training.trials import Recipe, cut
from vrbci.errors import UserError
from vrbci.head.montage import Montage
from vrbci.paths import make_folder

_UNTRAINED_TEMPERATURE = 8.0  # a lead of 0.1 in correlation is then about two to one


def warm_up() -> None:
    """Does nothing, but a worker has to import this module to run it."""


def train_and_save(buffer: EegBuffer, recipe: Recipe, path: Path | None, onto: Model | None) -> tuple[Model, str]:
    """The model, and what went wrong in saving it: a full disk must not waste a calibration."""
    if onto is not None and onto.trials is not None:
        more = cut([buffer], replace(onto.recipe, events=recipe.events), onto.trials.montage, onto.rate)
        model = train(Dataset(onto.recipe, onto.trials.followed_by(more), simulated=onto.simulated or buffer.simulated))
    else:
        model = train(Dataset.of([buffer], recipe))
    try:
        if path is not None:
            make_folder(path.parent)
            save_model(model, path)
    except UserError as error:
        return model, str(error)
    return model, ""


def untrained(recipe: Recipe, classes: tuple[str, ...], montage: Montage, rate: float) -> Model:
    """A model that has seen no EEG. Noise shows it only the shape of a window."""
    rate, count = recipe.about.rate or rate, 4 * len(classes)
    noise = np.random.default_rng(0).standard_normal((count, len(montage), round(recipe.seconds * rate)))
    estimator = recipe.about.load()(rate, montage, recipe.lead, untrained=True).fit(noise, np.resize(classes, count))
    return Model(recipe, estimator, montage, rate, 100 * np.eye(len(montage)), _UNTRAINED_TEMPERATURE)
