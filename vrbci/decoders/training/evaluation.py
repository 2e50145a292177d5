"""Scoring a model on recordings that it has not seen."""

from collections.abc import Sequence

import numpy as np

from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.model import Model
from vrbci.decoders.online.decoder import OnlineDecoder
from vrbci.decoders.tasks import task_for
from vrbci.decoders.tasks.base import Progress
from vrbci.decoders.training.scoring import Report
from vrbci.decoders.training.trials import rows_for
from vrbci.errors import UserError, listing
from vrbci.formats.xdf.stored import DROPPED

_SAME_EEG_UV = 0.01


def _was_learned_from(model: Model, buffer: EegBuffer) -> bool:
    """Tell whether a run holds a trial that the model kept from its training, whatever its file is called."""
    trials = model.trials
    if trials is None or model.recipe.options.get("untrained"):
        return False
    try:
        rows = rows_for(trials.montage, buffer, "the model")
    except UserError:  # another cap, and so another run
        return False
    last_samples = trials.data[:, :, -1]
    for mark in task_for(model.recipe).whole_marks(buffer):
        earliest = mark.time + buffer.epochs[0] if buffer.epochs else -np.inf
        window, _, _ = buffer.window(mark.end, model.recipe.seconds, trials.rate, rows, earliest, trials.projection)
        is_same = np.abs(last_samples - window[:, -1]).max(axis=1) < _SAME_EEG_UV
        if window[:, -1].any() and is_same.any():
            return True
    return False


def evaluate(
    model: Model,
    buffers: Sequence[EegBuffer],
    adapt: bool = False,
    sensitivity: float | None = None,
    progress: Progress = lambda share: None,
    clean: str | None = None,
) -> Report:
    """Score a model on these runs' markers, as it runs live. Adds "simulated", "removed" and "notes"."""
    task = task_for(model.recipe)
    notes: list[str] = []
    model = model.with_cleaning(clean, notes)
    decoders = [OnlineDecoder(model, buffer, adapt, sensitivity, notes=notes) for buffer in buffers]
    report = task.evaluate(decoders, progress)
    notes += task.skipping_notes(buffers)
    if seen := [buffer.name for buffer in buffers if _was_learned_from(model, buffer)]:
        notes.append(f"The model learned from {listing(seen)}, so this score flatters it. Score it on other runs.")
    dropped = sum(event.name == DROPPED for buffer in buffers for event in buffer.events)
    if dropped:
        notes.append(f"The screen dropped {dropped} frames while it flashed; {DROPPED} marks each.")
    report["simulated"] = any(buffer.simulated for buffer in buffers)
    report["removed"] = model.removed
    report["notes"] = list(dict.fromkeys(notes))
    return report
