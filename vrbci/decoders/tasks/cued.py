"""Cued tasks: each cue names a class, and the decoder is scored by how often it names the same."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from vrbci.decoders.model import Model
from vrbci.decoders.tasks.base import Progress, RunningDecoder, Task, Truth, class_covariances
from vrbci.decoders.training.scoring import Report, accuracy_report
from vrbci.decoders.training.steering import sliding_scores, steering_report
from vrbci.decoders.training.trials import Trials
from vrbci.dsp.artefacts import Artefact
from vrbci.dsp.filters import power_spectrum

_HIGHEST_TEMPERATURE = 30  # for scores whose usual range is 1
_SPECTRUM_SECONDS = 2.0


def fit_temperature(scores: np.ndarray, classes: np.ndarray) -> float:
    """Find the scale at which held-out scores, (trials, classes) or (trials, windows, classes), are honest odds.

    The labels are softened, or perfect folds would give infinity.
    """
    trials = len(scores)
    class_count = scores.shape[-1]
    scores = scores.reshape(-1, class_count)
    classes = np.repeat(classes, len(scores) // trials)
    smoothing = 1 / (trials + 2)
    soft_labels = smoothing + (1 - smoothing * class_count) * np.eye(class_count)[classes]
    usual_range = np.median(np.ptp(scores, axis=1)) + 1e-9

    def cross_entropy(temperature: float) -> float:
        return -(soft_labels * log_softmax(temperature * scores / usual_range, axis=1)).sum()

    best = minimize_scalar(cross_entropy, bounds=(0, _HIGHEST_TEMPERATURE), method="bounded")
    return float(best.x / usual_range)


class CuedTask(Task):
    """A task with one class for each cue."""

    def name_classes(self, markers: Sequence[str], found: str) -> dict[str, str]:
        """Make each marker a class of its own, unless the recipe chooses."""
        return self.recipe.events or {name: name for name in sorted(markers)}

    def shuffle(self, trials: Trials, truth: Truth, rng: np.random.Generator) -> tuple[np.ndarray, Truth]:
        """Deal labels out evenly within each true class, for a plain shuffle keeps some of the truth by chance."""
        labels = trials.labels.copy()
        for run in np.unique(trials.runs):
            rows = rng.permutation(np.flatnonzero(trials.runs == run))
            by_class = rows[np.argsort(labels[rows], kind="stable")]
            names = rng.permutation(np.unique(labels[rows]))
            labels[by_class] = np.resize(names, len(rows))
        return labels, truth

    def score(self, trials: Trials, truth: Truth, scores: np.ndarray) -> Report:
        """Report the share of trials whose class scored highest."""
        predicted = np.unique(trials.labels)[scores.argmax(1)]
        return accuracy_report(trials.labels, predicted)

    def finish(self, model: Model, trials: Trials, truth: Truth, scores: np.ndarray) -> None:
        """Calibrate the model's odds, and keep its trials so that more can be added."""
        model.figures |= self.figures(model, trials)
        classes = np.unique(trials.labels, return_inverse=True)[1]
        model.temperature = fit_temperature(scores, classes)
        model.trials = trials

    def figures(self, model: Model, trials: Trials) -> dict[str, np.ndarray]:
        """Compute what `explain` draws."""
        return {"covariances": class_covariances(model, trials)}

    def evaluate(self, decoders: Sequence[RunningDecoder], progress: Progress) -> Report:
        """Report the accuracy on every cue, and how many of those held an artefact."""
        cued = []
        predicted = []
        spoiled = 0
        for done, decoder in enumerate(decoders, 1):
            marks = self.whole_marks(decoder.buffer)
            if not marks and not self.skipping_notes([decoder.buffer]):
                raise self.no_trials_error([decoder.buffer])
            for mark in marks:
                scores, artefact = decoder.on_cue(mark.time)
                cued.append(mark.label)
                predicted.append(decoder.model.classes[scores.argmax()])
                if artefact not in (Artefact.NONE, Artefact.BLINK):
                    spoiled += 1
            progress(done / len(decoders))
        if not cued:
            raise self.no_trials_error([decoder.buffer for decoder in decoders])
        return accuracy_report(np.array(cued), np.array(predicted)) | {"trials_with_artefacts": spoiled}


class ImageryTask(CuedTask):
    """A cued task that a person then steers by. It is scored on the cued windows, and again on sliding ones."""

    scores_eyes = True

    def fit_arguments(self, trials: Trials) -> dict[str, np.ndarray]:
        """Offer the gaze shifts, with which an estimator can refuse what the eyes would explain."""
        if trials.eyes is None:
            return {}
        return {"eyes": trials.eyes}

    def held_out(self, model: Model, trials: Trials, classes: Sequence[str]) -> np.ndarray:
        """Give each class's score on the cued window, and after those on each sliding window in turn."""
        cued = super().held_out(model, trials, classes)
        measured = sliding_scores(model, trials)
        # A class that this fold has not seen lies just below the others.
        sliding = np.repeat(measured.min(2, keepdims=True) - 1e-6, len(classes), axis=2)
        sliding[..., [classes.index(name) for name in model.classes]] = measured
        return np.hstack([cued, sliding.reshape(len(trials), -1)])

    def _split(self, trials: Trials, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give the cued scores, the sliding ones as (trials, windows, classes), and each trial's class."""
        names, classes = np.unique(trials.labels, return_inverse=True)
        by_window = scores.reshape(len(trials), -1, len(names))
        return by_window[:, 0], by_window[:, 1:], classes

    def score(self, trials: Trials, truth: Truth, scores: np.ndarray) -> Report:
        """Report the cued accuracy, with "steering_score" and its own report, "steering"."""
        cued, sliding, classes = self._split(trials, scores)
        report = super().score(trials, truth, cued)
        if not np.isfinite(sliding).all():
            return report | {"steering_score": None}
        steering = steering_report(sliding, classes, learned=not self.recipe.options.get("untrained"))
        return report | {"steering_score": steering["score"], "steering": steering}

    def finish(self, model: Model, trials: Trials, truth: Truth, scores: np.ndarray) -> None:
        """Calibrate the odds of cued and of sliding windows, each on its own scores."""
        cued, sliding, classes = self._split(trials, scores)
        super().finish(model, trials, truth, cued)
        if np.isfinite(sliding).all():
            model.figures["sliding_temperature"] = fit_temperature(sliding, classes)


class FlickerTask(CuedTask):
    """SSVEP: a cued task whose classes differ in their spectra. Its estimator has `patterns_and_filters`."""

    def figures(self, model: Model, trials: Trials) -> dict[str, np.ndarray]:
        """Compute each class's median spectrum, through the model's spatial filters."""
        _, filters = model.estimator.patterns_and_filters()
        spectra = []
        for window in filters @ model.windows_of(trials):
            frequencies, power = power_spectrum(window, trials.rate, _SPECTRUM_SECONDS)
            spectra.append(power.mean(0))
        by_class = [np.median(np.array(spectra)[trials.labels == name], 0) for name in model.classes]
        return {"frequencies": frequencies, "power": np.array(by_class)}
