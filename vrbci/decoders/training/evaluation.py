"""Scoring a model on recordings that it has not seen."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vrbci.decoders.buffer import Tap
from vrbci.decoders.model import Model
from vrbci.decoders.online.decoder import Decider
from vrbci.decoders.p300.flashes import TARGET, spelling_report
from vrbci.decoders.training import scoring
from vrbci.decoders.training.fitting import Progress, flashes_for
from vrbci.decoders.training.trials import cut, on_periods
from vrbci.dsp.artefacts import Artefact
from vrbci.formats.xdf.stored import DROPPED


def _switch(model: Model, runs: list[tuple[Tap, Decider]], progress: Progress) -> dict[str, Any]:
    hits, firings, periods = 0, 0, []
    for tap, decider in runs:
        periods.append(on_periods(tap, model.recipe))
        times = np.array([decision.time for decision in decider.catch_up() if decision.fired])
        hits, firings = hits + scoring.count_hits(times, periods[-1]), firings + len(times)
        progress(len(periods) / len(runs))
    every = np.vstack(periods)
    return scoring.switch_report(hits, firings, len(every), sum(tap.seconds for tap, _ in runs), np.diff(every).sum())


def _cued(model: Model, runs: list[tuple[Tap, Decider]], progress: Progress) -> dict[str, Any]:
    truth, predicted, spoiled = [], [], 0
    for done, (tap, decider) in enumerate(runs, 1):
        cues = cut([tap], model.recipe, tap.montage.pick([0]))
        for cue, label in zip(cues.times, cues.labels, strict=True):
            scores, verdict = decider.on_cue(cue)
            truth.append(label)
            predicted.append(model.classes[scores.argmax()])
            spoiled += verdict not in (Artefact.NONE, Artefact.BLINK)
        progress(done / len(runs))
    return scoring.accuracy_report(np.array(truth), np.array(predicted)) | {"trials_with_artefacts": spoiled}


def _flashes(model: Model, runs: list[tuple[Tap, Decider]], progress: Progress) -> dict[str, Any]:
    taps = [tap for tap, _ in runs]
    cues = cut(taps, model.recipe, taps[0].montage.pick([0]))
    margins = np.array(
        [np.diff(runs[run][1].on_cue(time)[0])[0] for run, time in zip(cues.runs, cues.times, strict=True)]
    )
    spelled = spelling_report(flashes_for(cues, taps, model.recipe), margins, model.figures.get("calibration"))
    return scoring.auc_report(cues.labels == TARGET, margins) | spelled


def evaluate(
    model: Model,
    taps: Sequence[Tap],
    adapt: bool = False,
    sensitivity: float | None = None,
    progress: Progress = lambda share: None,
) -> dict[str, Any]:
    notes: list[str] = []
    runs = [(tap, Decider(model, tap, adapt, sensitivity, notes=notes)) for tap in taps]
    report = {"switch": _switch, "trials": _cued, "flashes": _flashes}[model.kind](model, runs, progress)
    if dropped := sum(event.name == DROPPED for tap in taps for event in tap.events):
        notes.append(f"The screen dropped {dropped} frames while it flashed; {DROPPED} marks each.")
    return report | {"simulated": any(tap.simulated for tap in taps), "notes": list(dict.fromkeys(notes))}
