"""The task of `Imagery`: cued trials, with a decoder that re-centres on each run as it goes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.stats import binomtest

from vrbci.decoders.model import Model
from vrbci.decoders.online.recentring import RecentringRule
from vrbci.decoders.online.rules import DecisionRule
from vrbci.decoders.tasks.base import Truth
from vrbci.decoders.tasks.cued import ImageryTask
from vrbci.decoders.training.scoring import CONTROL_LEVEL, Report
from vrbci.decoders.training.trials import Trials
from vrbci.dsp.artefacts import Artefact
from vrbci.errors import listing

PAIRS_TRIED = "pairs_tried"  # a recipe's option: its classes were picked as the best of this many pairs
UNTRAINED_TEMPERATURE = 4.0  # honest odds for someone whom the prior gets right 7 times in 10
_ONE_SIDED_LEVEL = 0.025


def allow_for_picking(report: Report, tried: int) -> Report:
    """Judge the best of several pairs against chance, at a level that many times stricter (Bonferroni)."""
    right = round(report["score"] * report["trials"])
    p = binomtest(right, report["trials"], report["chance"], "greater").pvalue
    judged = report | {PAIRS_TRIED: tried, "at_chance": bool(report["at_chance"] or p * tried > _ONE_SIDED_LEVEL)}
    if "steering" in report:
        steering = report["steering"]
        p = min(1.0, steering["p"] * tried)
        judged["steering"] = steering | {"p": p, "at_chance": bool(steering["at_chance"] or p > CONTROL_LEVEL)}
    return judged


class RecentredTask(ImageryTask):
    """Imagery whose held-out trials are taken in order, as a stream would bring them, with no look ahead."""

    def fit_arguments(self, trials: Trials) -> dict[str, np.ndarray]:
        """Offer each trial's run, so that each run is measured from its own centre."""
        return {"runs": trials.runs}

    def held_out(self, model: Model, trials: Trials, classes: Sequence[str]) -> np.ndarray:
        """Score each trial's sliding windows from the centre so far, then re-centre on it and score it whole."""
        columns = [classes.index(name) for name in model.classes]
        rules = {run: RecentringRule(model) for run in np.unique(trials.runs)}
        rows = {}
        for index in np.argsort(trials.onsets):
            trial = trials[np.array([index])]
            rule = rules[trial.runs[0]]
            row = super().held_out(replace(model, estimator=rule.estimator), trial, classes)[0]
            row[columns] = rule.take_trial(model.windows_of(trial), Artefact(trial.artefacts[0]), label=None)
            rows[index] = row
        return np.array([rows[index] for index in range(len(trials))])

    def score(self, trials: Trials, truth: Truth, scores: np.ndarray) -> Report:
        """Report as for any imagery, allowing for a pair that was picked from several."""
        report = super().score(trials, truth, scores)
        if PAIRS_TRIED in self.recipe.options:
            return allow_for_picking(report, int(self.recipe.options[PAIRS_TRIED]))
        return report

    def finish(self, model: Model, trials: Trials, truth: Truth, scores: np.ndarray) -> None:
        """Calibrate the odds, and say which classes had no help from the prior."""
        super().finish(model, trials, truth, scores)
        if self.recipe.options.get("untrained"):
            # The labels score it, but must not tune it.
            model.temperature = UNTRAINED_TEMPERATURE
            model.figures.pop("sliding_temperature", None)
        if unknown := model.estimator.unknown_classes():
            model.notes.append(
                f"Other people's patterns were not used for {listing(unknown)}. "
                "Name a class left, right, hand, feet or rest to use them, such as --event T1=left."
            )

    def decision_rule(self, model: Model, adapt: bool, sensitivity: float | None) -> DecisionRule:
        """Make a rule that always follows drift."""
        return RecentringRule(model)

    def sentences(self, model: Model) -> list[str]:
        """Say what the decoder reads, and what it has learned from."""
        estimator = model.estimator
        source = "this person's trials"
        if estimator.untrained:
            source = "other people's patterns alone"
        elif len(model.classes) - len(estimator.unknown_classes()) >= 2:
            source = "other people's patterns, corrected by this person's trials"
        return [f"It reads 8–30 Hz rhythms at {len(estimator.rows_)} electrodes over the motor cortex, by {source}."]
