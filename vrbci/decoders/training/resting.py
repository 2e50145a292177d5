"""An untrained `Imagery` model, from EEG with no labelled trial in it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np

from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.imagery.prior import task_of
from vrbci.decoders.model import Model
from vrbci.decoders.tasks.base import Progress
from vrbci.decoders.tasks.recentred import UNTRAINED_TEMPERATURE
from vrbci.decoders.training.cleaning import eyes_of
from vrbci.decoders.training.cutting import cut
from vrbci.decoders.training.fitting import Dataset, fit, train
from vrbci.decoders.training.trials import Recipe
from vrbci.dsp.cleaning.eyes import LONGEST_BASELINE_SECONDS
from vrbci.errors import UserError, listing
from vrbci.formats.table import Event

UNTESTED = "This decoder knows only other people's patterns, and has not been tested on this person."
_CLOSEST_WINDOWS_SECONDS = 0.5
_MOST_WINDOWS = 60  # of each recording
_FEWEST_WINDOWS = 6
_CENTRE_TRIALS = 2.0  # the middle of the tasks lies away from rest, so the first trials must move the centre fast


def _lacks_cues(recipe: Recipe, buffers: Sequence[EegBuffer]) -> bool:
    """Tell whether an untrained `Imagery` is asked for, from recordings that have no cues to score it on."""
    if recipe.about.task != "recentred" or not recipe.options.get("untrained"):
        return False
    markers = {event.name for buffer in buffers for event in buffer.events}
    if recipe.events:
        return not any(recipe.class_of(marker) for marker in markers)
    return len({task_of(marker) for marker in markers} - {None}) < 2


def _with_even_marks(buffer: EegBuffer, recipe: Recipe, start: float, end: float) -> EegBuffer:
    """Copy a stretch of a buffer, with markers spread over it. Their classes mean nothing, and are not learned."""
    first = start - recipe.span[0] + recipe.lead
    last = end - recipe.span[1]
    count = min(_MOST_WINDOWS, max(0, int((last - first) / _CLOSEST_WINDOWS_SECONDS)))
    times = np.linspace(first, last, count, endpoint=False)
    events = [Event(time * buffer.source_rate, marker, 0.0) for time, marker in zip(times, cycle(recipe.events))]
    return buffer.excerpt(start, events)


def from_rest(buffers: Sequence[EegBuffer], recipe: Recipe, start: float = 0.0, end: float = np.inf) -> Model:
    """Centre other people's patterns on this person.

    Parameters
    ----------
    buffers : sequence of EegBuffer
        Their markers are ignored.
    recipe : Recipe
        Its events name the classes; by default left and right.
    start, end : float
        The seconds of each buffer to use.

    Returns
    -------
    Model
        It has no validation.
    """
    recipe = replace(
        recipe,
        events=recipe.events or {"left": "left", "right": "right"},
        window=recipe.window or recipe.about.usual_window,
        options=recipe.options | {"untrained": True},
    )
    marked = [_with_even_marks(buffer, recipe, start, min(end, buffer.seconds)) for buffer in buffers]
    if sum(len(buffer.events) for buffer in marked) < _FEWEST_WINDOWS:
        names = listing(buffer.name for buffer in buffers)
        raise UserError(f"{names}: there is too little EEG to re-centre on. Give at least 10 s.")
    projection, why_not_removed = eyes_of(marked, recipe, min(end - start, LONGEST_BASELINE_SECONDS))
    model = fit(recipe, cut(marked, recipe, projection=projection))
    if why_not_removed:
        model.notes.append(why_not_removed)
    model.estimator.centre_ = replace(model.estimator.centre_, weight=_CENTRE_TRIALS)
    model.temperature = UNTRAINED_TEMPERATURE
    model.simulated = any(buffer.simulated for buffer in buffers)
    model.notes.append(UNTESTED)
    return model


def train_or_centre(buffers: Sequence[EegBuffer], recipe: Recipe, progress: Progress = lambda share: None) -> Model:
    """Train and cross-validate a model or, for an untrained `Imagery` with no cue to score it on, only centre it."""
    if not _lacks_cues(recipe, buffers):
        return train(Dataset.of(buffers, recipe), progress)
    model = from_rest(buffers, recipe)
    model.notes.append(
        f"No marker here cues {' or '.join(model.classes)}, so there is no score. "
        "To score it, give recordings with cues and name them, such as --event T1=left --event T2=right."
    )
    return model
