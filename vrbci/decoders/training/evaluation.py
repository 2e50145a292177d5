"""Scoring a model on recordings that it has not seen."""

from collections.abc import Sequence

from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.model import Model
from vrbci.decoders.online.decoder import OnlineDecoder
from vrbci.decoders.tasks import task_for
from vrbci.decoders.tasks.base import Progress
from vrbci.decoders.training.scoring import Report
from vrbci.formats.xdf.stored import DROPPED


def evaluate(
    model: Model,
    buffers: Sequence[EegBuffer],
    adapt: bool = False,
    sensitivity: float | None = None,
    progress: Progress = lambda share: None,
) -> Report:
    """Score a model on these runs' markers, as it runs live. Adds "simulated", "removed" and "notes"."""
    task = task_for(model.recipe)
    notes: list[str] = []
    decoders = [OnlineDecoder(model, buffer, adapt, sensitivity, notes=notes) for buffer in buffers]
    report = task.evaluate(decoders, progress)
    notes += task.skipping_notes(buffers)
    dropped = sum(event.name == DROPPED for buffer in buffers for event in buffer.events)
    if dropped:
        notes.append(f"The screen dropped {dropped} frames while it flashed; {DROPPED} marks each.")
    report["simulated"] = any(buffer.simulated for buffer in buffers)
    report["removed"] = model.removed
    report["notes"] = list(dict.fromkeys(notes))
    return report
