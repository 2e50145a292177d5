"""Scoring a model on recordings that it has not seen."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.model import Model
from vrbci.decoders.online.decoder import OnlineDecoder
from vrbci.decoders.p300.flashes import TARGET, spelling_report
from vrbci.decoders.training import scoring
from vrbci.decoders.training.fitting import Progress, flashes_for
from vrbci.decoders.training.trials import cut, on_periods
from vrbci.dsp.artefacts import Artefact
from vrbci.formats.xdf.stored import DROPPED


def _switch(model: Model, runs: list[tuple[EegBuffer, OnlineDecoder]], progress: Progress) -> dict[str, Any]:
    hits, firings, periods = 0, 0, []
    for buffer, decoder in runs:
        periods.append(on_periods(buffer, model.recipe))
        times = np.array([decision.time for decision in decoder.catch_up() if decision.fired])
        hits, firings = hits + scoring.count_hits(times, periods[-1]), firings + len(times)
        progress(len(periods) / len(runs))
    every = np.vstack(periods)
    return scoring.switch_report(
        hits, firings, len(every), sum(buffer.seconds for buffer, _ in runs), np.diff(every).sum()
    )


def _cued(model: Model, runs: list[tuple[EegBuffer, OnlineDecoder]], progress: Progress) -> dict[str, Any]:
    truth, predicted, spoiled = [], [], 0
    for done, (buffer, decoder) in enumerate(runs, 1):
        cues = cut([buffer], model.recipe, buffer.montage.pick([0]))
        for cue, label in zip(cues.times, cues.labels, strict=True):
            scores, verdict = decoder.on_cue(cue)
            truth.append(label)
            predicted.append(model.classes[scores.argmax()])
            spoiled += verdict not in (Artefact.NONE, Artefact.BLINK)
        progress(done / len(runs))
    return scoring.accuracy_report(np.array(truth), np.array(predicted)) | {"trials_with_artefacts": spoiled}


def _flashes(model: Model, runs: list[tuple[EegBuffer, OnlineDecoder]], progress: Progress) -> dict[str, Any]:
    buffers = [buffer for buffer, _ in runs]
    cues = cut(buffers, model.recipe, buffers[0].montage.pick([0]))
    margins = np.array(
        [np.diff(runs[run][1].on_cue(time)[0])[0] for run, time in zip(cues.runs, cues.times, strict=True)]
    )
    spelled = spelling_report(flashes_for(cues, buffers, model.recipe), margins, model.figures.get("calibration"))
    return scoring.auc_report(cues.labels == TARGET, margins) | spelled


def evaluate(
    model: Model,
    buffers: Sequence[EegBuffer],
    adapt: bool = False,
    sensitivity: float | None = None,
    progress: Progress = lambda share: None,
) -> dict[str, Any]:
    notes: list[str] = []
    runs = [(buffer, OnlineDecoder(model, buffer, adapt, sensitivity, notes=notes)) for buffer in buffers]
    report = {"switch": _switch, "trials": _cued, "flashes": _flashes}[model.kind](model, runs, progress)
    if dropped := sum(event.name == DROPPED for buffer in buffers for event in buffer.events):
        notes.append(f"The screen dropped {dropped} frames while it flashed; {DROPPED} marks each.")
    return report | {"simulated": any(buffer.simulated for buffer in buffers), "notes": list(dict.fromkeys(notes))}
