"""Who gets control, how well they steer and what their eyes give away, on all 14 people of eegmmidb."""

from dataclasses import replace

import numpy as np

from benchmarks.common import Figure, data
from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.training.fitting import Dataset, train
from vrbci.decoders.training.scoring import CONTROL_LEVEL
from vrbci.decoders.training.trials import Recipe
from vrbci.formats.recording import read_recording

_SHUFFLES_A_PERSON = 4


def datasets(clean):
    """Yield each person's name and their imagery of left against right."""
    for first in sorted(data().glob("eegmmidb/S*R04.edf")):
        files = [first.with_name(first.name.replace("R04", run)) for run in ("R04", "R08", "R12")]
        buffers = [EegBuffer.of(read_recording(file)) for file in files]
        yield (
            first.name[:4],
            Dataset.of(buffers, Recipe("furia", {"T1": "left", "T2": "right"}, (0.5, 3.5), clean=clean)),
        )


def with_method(dataset, method):
    """Give the same trials to another method."""
    return replace(dataset, recipe=replace(dataset.recipe, method=method))


def null_model(dataset, rng):
    """Train on labels that are shuffled within each run. Unlike `Dataset.shuffled`, this leaves luck its full play."""
    labels = dataset.trials.labels.copy()
    for run in np.unique(dataset.trials.runs):
        rows = dataset.trials.runs == run
        labels[rows] = rng.permutation(labels[rows])
    return train(replace(with_method(dataset, "csp"), trials=replace(dataset.trials, labels=labels)))


def measure():
    """Yield the scores of FuRIA and riemann, of the eyes alone, and of shuffled labels."""
    for method, clean in (("furia", "eyes"), ("furia", "none"), ("riemann", "none")):
        people = dict(datasets(clean))
        models = {name: train(with_method(dataset, method)) for name, dataset in people.items()}
        control = [name for name, model in models.items() if model.gets_control]
        free = [name for name, model in models.items() if model.steers_freely]
        yield Figure(
            f"{method} --clean {clean}: cued", np.mean([model.validation["score"] for model in models.values()])
        )
        yield Figure(
            f"{method} --clean {clean}: steering",
            np.mean([model.steering_score for model in models.values()]),
            "",
            f"control: {', '.join(control)}; free steering: {', '.join(free)}",
        )
    yield Figure("the eyes alone", np.mean([model.validation["eye_score"] for model in models.values()]))
    rng = np.random.default_rng(0)
    nulls = [null_model(dataset, rng) for _ in range(_SHUFFLES_A_PERSON) for dataset in people.values()]
    yield Figure("shuffled: share given control", np.mean([each.gets_control for each in nulls]), f"≤ {CONTROL_LEVEL}")
    yield Figure("shuffled: the eyes alone", np.mean([each.validation["eye_score"] for each in nulls]), "≤ 0.55")
