"""Flash tasks: each flash is a target or not, and many of them add up to a choice."""

from collections.abc import Iterator, Sequence

import numpy as np

from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.model import Model
from vrbci.decoders.online.rules import Decision
from vrbci.decoders.p300.flashes import (
    OTHER,
    SYMBOLS,
    TARGET,
    Calibration,
    Flash,
    calibration_of,
    flashes_in,
    spelling_report,
)
from vrbci.decoders.tasks.base import Cue, Progress, RunningDecoder, Task, Truth, WindowLimits
from vrbci.decoders.training.scoring import Report, auc_report
from vrbci.decoders.training.trials import Trials

_EARLIEST_SECONDS = -0.5
_LATEST_SECONDS = 2.0


def _margins(scores: np.ndarray) -> np.ndarray:
    """Tell how much more each flash looks like a target than not."""
    return scores[:, 1] - scores[:, 0]


def _spelling(truth: Truth, margins: np.ndarray, calibration: Calibration | None) -> Report:
    """Report the text that the flashes spell. An oddball run, or one with shuffled labels, spells nothing."""
    if not truth.flashes:
        margins = np.empty(0)
    return spelling_report(truth.flashes, margins, calibration)


class FlashTask(Task):
    """P300: a speller or, where the recipe names the targets' markers outright, a plain oddball run."""

    lead_seconds = 0.5
    trial_noun = ("flash", "flashes")

    def name_classes(self, markers: Sequence[str], found: str) -> dict[str, str]:
        """Make every chosen marker a target or not. A speller needs none chosen."""
        return {marker: TARGET if name.lower() == TARGET else OTHER for marker, name in self.recipe.events.items()}

    def _speller_flashes(self, buffer: EegBuffer, run: int = 0) -> list[Flash]:
        symbols = buffer.symbols or self.recipe.symbols or SYMBOLS
        return flashes_in(buffer.events, symbols, buffer.name, run)

    def cues(self, buffer: EegBuffer) -> list[Cue]:
        """List every flash."""
        if self.recipe.events:
            return super().cues(buffer)
        return [Cue(flash.event, flash.label) for flash in self._speller_flashes(buffer)]

    def window_limits(self, buffers: Sequence[EegBuffer]) -> WindowLimits:
        """Give fixed limits: flashes' windows overlap, so the gap between them does not count."""
        return WindowLimits(_EARLIEST_SECONDS, _LATEST_SECONDS, self.recipe.about.usual_window)

    def truth(self, buffers: Sequence[EegBuffer]) -> Truth:
        """Find which symbols each trial's flash lit."""
        if self.recipe.events:
            return Truth()
        flashes = []
        for run, buffer in enumerate(buffers):
            flash_at = {buffer.time_of(flash.event): flash for flash in self._speller_flashes(buffer, run)}
            flashes += [flash_at[mark.time] for mark in self.whole_marks(buffer)]
        return Truth(flashes=flashes)

    def shuffle(self, trials: Trials, truth: Truth, rng: np.random.Generator) -> tuple[np.ndarray, Truth]:
        """Shuffle each run's labels, which leaves no text to spell."""
        labels = trials.labels.copy()
        for run in np.unique(trials.runs):
            rows = trials.runs == run
            labels[rows] = rng.permutation(labels[rows])
        return labels, Truth()

    def fit_arguments(self, trials: Trials) -> dict[str, np.ndarray]:
        """Offer the flashes' onsets, with which overlapping responses can be told apart."""
        return {"onsets": trials.onsets}

    def score(self, trials: Trials, truth: Truth, scores: np.ndarray) -> Report:
        """Report the flashes' AUC, and the text that they spell."""
        margins = _margins(scores)
        targets = trials.labels == TARGET
        spelling = _spelling(truth, margins, calibration_of(margins, targets))
        return auc_report(targets, margins) | spelling

    def finish(self, model: Model, trials: Trials, truth: Truth, scores: np.ndarray) -> None:
        """Calibrate margins into odds, for early stopping."""
        model.figures["calibration"] = calibration_of(_margins(scores), trials.labels == TARGET)

    def decisions(self, decoder: RunningDecoder) -> Iterator[Decision]:
        """Decide on each flash."""
        return self._decisions_on_cues(decoder)

    def evaluate(self, decoders: Sequence[RunningDecoder], progress: Progress) -> Report:
        """Report the flashes' AUC, and the text that they spell with the model's own calibration."""
        buffers = [decoder.buffer for decoder in decoders]
        targets = []
        scores = []
        for done, decoder in enumerate(decoders, 1):
            for mark in self.whole_marks(decoder.buffer):
                targets.append(mark.label == TARGET)
                scores.append(decoder.on_cue(mark.time)[0])
            progress(done / len(decoders))
        if not targets:
            raise self.no_trials_error(buffers)
        margins = _margins(np.array(scores))
        calibration = decoders[0].model.figures.get("calibration")
        spelling = _spelling(self.truth(buffers), margins, calibration)
        return auc_report(np.array(targets), margins) | spelling
