"""Scoring the eye electrodes alone, and saying what follows from that."""

from collections.abc import Sequence

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from vrbci.decoders.eyes import without_outliers
from vrbci.decoders.training.scoring import Report, accuracy_report, steering_p
from vrbci.decoders.training.trials import Trials

_SHRINKAGE = 0.5
_LEVEL = 0.01  # for telling a person that their eyes give the class away


def eye_report(trials: Trials, folds: Sequence[tuple[np.ndarray, np.ndarray]]) -> Report | None:
    """Cross-validate a classifier of gaze shifts, in a decoder's own folds. None without electrodes near the eyes."""
    shifts = trials.eyes
    if shifts is None or shifts.shape[1] == 0:
        return None
    names, classes = np.unique(trials.labels, return_inverse=True)
    probabilities = np.zeros((len(trials), len(names)))
    for learn, test in folds:
        scaled = without_outliers(shifts, shifts[learn])
        seen = np.unique(classes[learn])
        if len(seen) < 2 or not scaled[learn].any():
            continue
        classifier = LinearDiscriminantAnalysis("lsqr", _SHRINKAGE, priors=np.full(len(seen), 1 / len(seen)))
        classifier.fit(scaled[learn], classes[learn])
        probabilities[np.ix_(test, seen)] = classifier.predict_proba(scaled[test])
    report = accuracy_report(trials.labels, names[probabilities.argmax(1)])
    p = steering_p(probabilities, classes)
    return report | {"p": p, "at_chance": p > _LEVEL}


def eye_notes(report: Report | None, left_out_slow: bool, has_slow: bool) -> list[str]:
    """Say in plain words what the eyes gave away, and what that did to the model's slow potentials."""
    if report is None:
        if has_slow:
            return ["No electrode lies near the eyes, so a glance cannot be ruled out as the slow potentials' cause."]
        return []
    remedy = "Keep the gaze still, and show each cue where the person is already looking."
    finding = f"The eyes alone tell the class in {report['score']:.0%} of trials"
    if left_out_slow and report["at_chance"]:
        return [f"The eyes may have moved with the class, so no slow potentials were learned. {remedy}"]
    if left_out_slow:
        return [f"{finding}, so no slow potentials were learned: a glance would pass for one. {remedy}"]
    if not report["at_chance"]:
        return [f"{finding}. {remedy}"]
    return []
