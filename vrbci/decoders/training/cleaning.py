"""Learning the eyes from the runs that a model is trained on. No label is looked at."""

from collections.abc import Sequence

from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.training.trials import Recipe, rows_for
from vrbci.dsp.cleaning.base import NONE, check_cleaning
from vrbci.dsp.cleaning.eyes import LONGEST_BASELINE_SECONDS
from vrbci.dsp.cleaning.learning import Learned, why_cap_is_unfit
from vrbci.head.eyes import find_eyes

_EPOCHS = "The data is cut into epochs, which is too little to learn blinks from, so they are not removed."
_LEAST_SECONDS_A_RUN = 20.0


def eyes_of(buffers: Sequence[EegBuffer], recipe: Recipe, seconds: float = LONGEST_BASELINE_SECONDS) -> Learned:
    """Learn the eyes from the start of each run, at every electrode that all runs have, if the recipe cleans.

    `seconds` is shared among the runs.
    """
    check_cleaning(recipe.clean)
    if recipe.clean == NONE:
        return Learned(None)
    first = buffers[0].montage
    shared = set.intersection(*({label.lower() for label in buffer.montage.labels} for buffer in buffers))
    montage = first.pick([row for row, label in enumerate(first.labels) if label.lower() in shared])
    if unfit := why_cap_is_unfit(montage.positions, montage.placed):
        return Learned(None, unfit)
    if any(buffer.epochs for buffer in buffers):
        return Learned(None, _EPOCHS)
    share = max(seconds / len(buffers), _LEAST_SECONDS_A_RUN)
    stretches = []
    for buffer in buffers:
        stretch, _ = buffer.stretch(0, share)
        stretches.append(stretch.pick(rows_for(montage, buffer, buffers[0].name)))
    return find_eyes(montage, stretches)
