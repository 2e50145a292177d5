"""Fitting a model, and cross-validating it with all learning inside the folds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.imagery.switch import Trigger
from vrbci.decoders.model import Model, interpolate_bad_channels
from vrbci.decoders.p300.flashes import TARGET, Flash, calibration_of, spelling_report
from vrbci.decoders.training import scoring
from vrbci.decoders.training.trials import SWITCH_STEP, Recipe, Trials, completed, cut, flashes_of, on_periods
from vrbci.dsp.artefacts import Artefact
from vrbci.dsp.filters import power_spectrum
from vrbci.dsp.spectra import spectra_for
from vrbci.errors import UserError, listing
from vrbci.head.montage import Montage

Progress = Callable[[float], Any]
_FOLDS = 5


def flashes_for(trials: Trials, buffers: Sequence[EegBuffer], recipe: Recipe) -> list[Flash]:
    if recipe.about.kind != "flashes":
        return []
    found = {
        (run, buffer.time_of(flash.event)): flash
        for run, buffer in enumerate(buffers)
        for flash in flashes_of(buffer, recipe, run)
    }
    return [found[key] for key in zip(trials.runs.tolist(), trials.times.tolist(), strict=True)] if found else []


@dataclass(frozen=True, eq=False)
class Dataset:
    """One person's trials, ready to fit."""

    recipe: Recipe
    trials: Trials
    periods: list[np.ndarray] = field(default_factory=list)  # a switch's on periods, for each run
    simulated: bool = False
    flashes: list[Flash] = field(default_factory=list)  # one for each trial of a speller

    @classmethod
    def of(cls, buffers: Sequence[EegBuffer], recipe: Recipe, montage: Montage | None = None) -> "Dataset":
        recipe = completed(recipe, buffers)
        periods = [on_periods(buffer, recipe) for buffer in buffers] if recipe.about.kind == "switch" else []
        trials = cut(buffers, recipe, montage)
        return cls(
            recipe, trials, periods, any(buffer.simulated for buffer in buffers), flashes_for(trials, buffers, recipe)
        )

    def shuffled(self, seed: int) -> "Dataset":
        """The same EEG with labels that mean nothing: any method should then be at chance."""
        rng, labels, periods = np.random.default_rng(seed), self.trials.labels.copy(), []
        for run in np.unique(self.trials.runs):
            rows = np.flatnonzero(self.trials.runs == run)
            if self.periods:  # windows overlap, so cues are moved in time instead
                steps = int(rng.integers(len(rows) // 5, 4 * len(rows) // 5))
                starts = (self.periods[run][:, :1] + steps * SWITCH_STEP) % (len(rows) * SWITCH_STEP)
                labels[rows] = np.roll(labels[rows], steps)
                periods.append(self.periods[run] - self.periods[run][:, :1] + starts)
            elif self.recipe.about.kind == "flashes":
                labels[rows] = rng.permutation(labels[rows])
            else:  # dealt out evenly within each true class: a plain shuffle keeps some of the truth by chance
                rows = rng.permutation(rows)
                labels[rows[np.argsort(labels[rows], kind="stable")]] = np.resize(
                    rng.permutation(np.unique(labels[rows])), len(rows)
                )
        return replace(self, trials=replace(self.trials, labels=labels), periods=periods, flashes=[])

    def folds(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Masks to train and test on: by run where that leaves enough to learn from, else by blocks of time."""
        trials, names = self.trials, set(self.trials.labels)
        groups = np.unique(trials.runs, return_inverse=True)[1] % 10
        lopsided = np.bincount(groups).max() > 0.75 * len(trials)
        if lopsided or any(set(trials.labels[groups != k]) != names for k in np.unique(groups)):
            groups = np.arange(len(trials)) * _FOLDS // len(trials)
            if any(set(trials.labels[groups != k]) != names for k in range(_FOLDS)):  # classes came one after another
                for name in names:
                    count = int(np.sum(trials.labels == name))
                    groups[trials.labels == name] = np.arange(count) * _FOLDS // count
        folds, place = [], trials.onsets
        for k in np.unique(groups):
            edges = np.r_[-np.inf, np.sort(place[groups == k]), np.inf]
            after = np.searchsorted(edges, place)
            # Windows that share samples with a test window must not be learned from.
            apart = np.minimum(place - edges[after - 1], edges[after] - place) > self.recipe.seconds - 0.01
            folds.append((apart, groups == k))
        return folds


def fit(recipe: Recipe, trials: Trials) -> Model:
    usable = trials.labels != ""
    clean = usable & np.isin(trials.artefacts, (Artefact.NONE, Artefact.BLINK))
    if all(
        np.sum(clean & (trials.labels == name)) >= 0.5 * np.sum(trials.labels == name)
        for name in set(trials.labels[usable])
    ):
        usable = clean
    if np.mean(trials.bad) > 0.5:
        raise UserError("Most electrodes were bad for most of this data. Check --unit and the cap, and record again.")
    trials, dropped = trials[usable], trials.bad[usable].mean(0) > 0.8
    notes = [f"Left out as bad: {listing(trials.montage.names(dropped))}."] if dropped.any() else []
    trials = trials.pick(np.flatnonzero(~dropped))
    calm = trials.bad.sum(1) <= np.median(trials.bad.sum(1))
    changes = np.hstack(list(np.diff(trials.data[calm][:: 1 + calm.sum() // 200]).astype(float)))
    covariance = changes @ changes.T / changes.shape[1]
    estimator = recipe.about.load()(trials.rate, trials.montage, recipe.lead)
    estimator.set_params(**{key: value for key, value in recipe.options.items() if key in estimator.get_params()})
    timing = {"onsets": trials.onsets} if recipe.about.kind == "flashes" else {}
    estimator.fit(interpolate_bad_channels(trials.data, trials.bad, covariance), trials.labels, **timing)
    if (level := getattr(getattr(estimator, "extractor_", None), "level_", 0)) > 0.01:
        reached = f"p < {level:g}" if level < 1 else "no significance at all"
        notes.append(f"No region reached a corrected p < 0.01. These regions are tentative, at {reached}.")
    model = Model(recipe, estimator, trials.montage, trials.rate, covariance, notes=notes)
    model.features[:] = [replace(feature, window_start=recipe.span[0]) for feature in model.features]
    return model


def held_out(dataset: Dataset, learn: np.ndarray, test: np.ndarray) -> np.ndarray:
    """One fold's scores, (trials, classes). For a switch: the margin, and the distance over the radius."""
    model = fit(dataset.recipe, dataset.trials[learn])
    windows = model.windows_of(dataset.trials[test])
    if model.kind == "switch":
        return np.transpose(model.estimator.inspect(windows)) / [1, model.estimator.radius_]
    names = sorted(set(dataset.trials.labels))
    scores = np.full((len(windows), len(names)), -1e3)
    scores[:, [names.index(name) for name in model.classes]] = model.estimator.scores(windows)
    return scores


def merge_folds(dataset: Dataset, parts: Sequence[np.ndarray]) -> np.ndarray:
    """The folds' scores, back in the trials' order."""
    scores = np.empty((len(dataset.trials), parts[0].shape[1]))
    for (_, test), part in zip(dataset.folds(), parts, strict=True):
        scores[test] = part
    return scores


def _firings(trials: Trials, scores: np.ndarray, run: int) -> np.ndarray:
    trigger, rows = Trigger(SWITCH_STEP), trials.runs == run
    blinks = trials.artefacts[rows] == Artefact.BLINK
    on = (scores[rows, 0] > 0) & (scores[rows, 1] < 1) & (blinks | (trials.artefacts[rows] == 0))
    return trials.times[rows][[trigger.update(*state) for state in zip(on, blinks, strict=True)]]


def score_folds(dataset: Dataset, scores: np.ndarray) -> dict[str, Any]:
    trials = dataset.trials
    if dataset.recipe.about.kind == "switch":
        firings = [_firings(trials, scores, run) for run in range(len(dataset.periods))]
        hits, every = sum(map(scoring.count_hits, firings, dataset.periods)), np.vstack(dataset.periods)
        return scoring.switch_report(
            hits, sum(map(len, firings)), len(every), len(trials) * SWITCH_STEP, np.diff(every).sum()
        )
    if dataset.recipe.about.kind == "flashes":
        margins, targets = scores[:, 1] - scores[:, 0], trials.labels == TARGET
        return scoring.auc_report(targets, margins) | spelling_report(
            dataset.flashes, margins, calibration_of(margins, targets)
        )
    return scoring.accuracy_report(trials.labels, np.unique(trials.labels)[scores.argmax(1)])


def _temperature(scores: np.ndarray, classes: np.ndarray) -> float:
    """The scale at which held-out scores are honest odds. Labels are softened, or perfect folds would give infinity."""
    slip = 1 / (len(scores) + 2)
    truth, unit = (
        slip + (1 - slip * scores.shape[1]) * np.eye(scores.shape[1])[classes],
        np.median(np.ptp(scores, axis=1)) + 1e-9,
    )
    best = minimize_scalar(
        lambda t: -(truth * log_softmax(t * scores / unit, axis=1)).sum(), bounds=(0, 30), method="bounded"
    )
    return float(best.x / unit)


def _class_covariances(model: Model, trials: Trials) -> np.ndarray:
    """At 8–30 Hz, so that `explain` can show where classes differ even when the decoder is a black box."""
    spectra, kinds = (
        spectra_for(trials.rate, trials.data.shape[2]),
        np.char.partition(trials.labels.astype(str), ": ")[:, 0],
    )
    windows = [
        model.windows_of(trials[np.flatnonzero(kinds == name)[:: 1 + len(trials) // 400]]) for name in model.classes
    ]
    return np.array([spectra.covariances(each @ spectra.basis, (8.0, 30.0)).mean(0) for each in windows])


def train(dataset: Dataset, progress: Progress = lambda share: None) -> Model:
    folds, parts, trials = dataset.folds(), [], dataset.trials
    for learn, test in folds:
        parts.append(held_out(dataset, learn, test))
        progress(len(parts) / (len(folds) + 1))
    model, scores = fit(dataset.recipe, trials), merge_folds(dataset, parts)
    model.validation, model.simulated = score_folds(dataset, scores), dataset.simulated
    if model.kind == "flashes":
        model.figures["calibration"] = calibration_of(scores[:, 1] - scores[:, 0], trials.labels == TARGET)
        return model
    if model.recipe.method == "ssvep":
        through = model.estimator.patterns_and_filters()[1] @ model.windows_of(trials)
        spectra = [power_spectrum(window, trials.rate, 2.0) for window in through]
        power = np.array([power.mean(0) for _, power in spectra])
        model.figures["frequencies"] = spectra[0][0]
        model.figures["power"] = np.array([np.median(power[trials.labels == name], 0) for name in model.classes])
    else:
        model.figures["covariances"] = _class_covariances(model, trials)
    if model.kind == "switch":
        shown = trials.runs == 0
        model.figures |= {"times": trials.times[shown], "scores": scores[shown], "periods": dataset.periods[0]}
        model.figures["firings"] = _firings(trials, scores, 0)
    else:
        model.temperature = _temperature(scores, np.unique(trials.labels, return_inverse=True)[1])
        model.trials = trials
    return model
