"""Scores, with how sure they are."""

from typing import Any

import numpy as np
from scipy.stats import binomtest, norm
from scipy.stats.contingency import crosstab
from sklearn.metrics import roc_auc_score

# Every report has "score", "measure", "trials", "interval" (95 %), "chance" and "at_chance", in JSON's types.
Report = dict[str, Any]

GRACE_SECONDS = 1.0
CONTROL_LEVEL = 0.05  # the most often that EEG which says nothing of the class is given control
_FOLD_VARIANCE_FACTOR = 2
_FREE_STEERING_SHARE = 0.6
_Z_95 = 1.96
_ONE_SIDED_LEVEL = 0.025
_MOST_CHARACTERS_SHOWN = 40


def _wilson_interval(successes: int, tries: int) -> list[float]:
    if tries == 0:
        return [0.0, 1.0]
    interval = binomtest(successes, tries).proportion_ci(method="wilson")
    return [float(interval.low), float(interval.high)]


def accuracy_report(truth: np.ndarray, predicted: np.ndarray) -> Report:
    """Report the share of labels that were predicted. Chance is what always naming the commonest class would score."""
    classes = np.union1d(truth, predicted)
    confusion = crosstab(truth, predicted, levels=(classes, classes)).count
    right = int(np.trace(confusion))
    chance = int(confusion.sum(1).max()) / len(truth)
    interval = _wilson_interval(right, len(truth))
    names = [str(name) for name in classes]
    rows = [dict(zip(names, row, strict=True)) for row in confusion.tolist()]
    return {
        "score": right / len(truth),
        "measure": "accuracy",
        "accuracy": right / len(truth),
        "trials": len(truth),
        "interval": interval,
        "chance": chance,
        "at_chance": interval[0] <= chance,
        "confusion": dict(zip(names, rows, strict=True)),
    }


def steering_p(votes: np.ndarray, classes: np.ndarray, learned: bool = True) -> float:
    """Give the chance that held-out votes, (trials, classes), would favour the true classes this much by luck.

    This is a permutation test of the votes for the true classes, from its exact mean and variance. Folds that
    `learned` from each other are not independent: two trials that happen to be alike each help the other to be
    named, so that luck is counted twice, and the variance is doubled to allow for it.
    """
    truth = np.eye(votes.shape[1])[classes]
    truth -= truth.mean(0)
    centred = votes - votes.mean(0)
    variance = np.sum((centred.T @ centred) * (truth.T @ truth)) / max(1, len(classes) - 1)
    if learned:
        variance *= _FOLD_VARIANCE_FACTOR
    if variance < 1e-12:
        return 1.0
    return float(norm.sf(np.sum(centred * truth) / np.sqrt(variance)))


def _auc_standard_error(auc: float, positives: int, negatives: int) -> float:
    """Estimate an AUC's standard error (Hanley and McNeil 1982)."""
    q1 = auc / (2 - auc)
    q2 = 2 * auc**2 / (1 + auc)
    variance = auc * (1 - auc) + (positives - 1) * (q1 - auc**2) + (negatives - 1) * (q2 - auc**2)
    return float(np.sqrt(max(variance, 0) / (positives * negatives)))


def auc_report(targets: np.ndarray, scores: np.ndarray) -> Report:
    """Report the area under the ROC curve. With one class alone, that is chance."""
    positives = int(targets.sum())
    negatives = len(targets) - positives
    auc = float(roc_auc_score(targets, scores)) if positives and negatives else 0.5
    margin = _Z_95 * _auc_standard_error(auc, max(1, positives), max(1, negatives))
    low = max(0.0, auc - margin)
    high = min(1.0, auc + margin)
    return {
        "score": auc,
        "measure": "AUC",
        "auc": auc,
        "trials": len(targets),
        "interval": [low, high],
        "chance": 0.5,
        "at_chance": low <= 0.5,
    }


def falls_within(firings: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """Tell which firings lie between each period's start and a second after its end: (periods, firings)."""
    return (firings >= periods[:, :1]) & (firings <= periods[:, 1:] + GRACE_SECONDS)


def switch_report(hits: int, firings: int, trials: int, seconds: float, on_seconds: float) -> Report:
    """Report a switch's F1. Every firing but a cue's first is false; chance is as many firings at random times."""
    f1 = 2 * hits / max(1, firings + trials)
    lucky_share = min(1.0, (on_seconds + GRACE_SECONDS * trials) / seconds)
    # The share J of hits among hits, misses and false firings is a proportion, and F1 is 2J / (1 + J).
    jaccard_interval = _wilson_interval(hits, max(hits, firings + trials - hits))
    at_chance = firings == 0 or binomtest(hits, firings, lucky_share, "greater").pvalue > _ONE_SIDED_LEVEL
    return {
        "score": f1,
        "measure": "F1",
        "f1": f1,
        "hits": hits,
        "firings": firings,
        "trials": trials,
        "tpr": hits / max(1, trials),
        "ppv": hits / max(1, firings),
        "false_per_min": 60 * (firings - hits) / seconds,
        "interval": [2 * edge / (1 + edge) for edge in jaccard_interval],
        "chance": 2 * min(lucky_share * firings, trials) / max(1, firings + trials),
        "at_chance": bool(at_chance),
    }


def in_words(report: Report) -> str:
    """Put a report into a sentence."""
    low, high = report["interval"]
    score = report["score"]
    chance = report["chance"]
    trials = report["trials"]
    if report["measure"] == "accuracy":
        text = f"{score:.0%} of {trials} trials (95% interval {low:.0%}–{high:.0%}; chance {chance:.0%})"
    else:
        text = f"{report['measure']} {score:.2f} (95% interval {low:.2f}–{high:.2f}; chance {chance:.2f})"
    if report.get("text"):
        text += f"; reads {report['text'][:_MOST_CHARACTERS_SHOWN]} for {report['wanted'][:_MOST_CHARACTERS_SHOWN]}"
    if "hits" in report:
        text += f": {report['hits']} of {trials} cues hit, {report['false_per_min']:.1f} false firings a minute"
    if report["at_chance"] and report.get("steering", report)["at_chance"]:
        return f"{text}. This decoder is at chance: it does no better than guessing."
    return f"{text}."


def steering_in_words(validation: Report) -> str:
    """Say how well a model steers, and what follows from that. "" if that was not scored apart."""
    steering = validation.get("steering")
    if steering is None:
        return ""
    text = f"Steering: {steering['score']:.0%} of short windows (chance {steering['chance']:.0%})"
    if steering["at_chance"]:
        return f"{text}. That could be luck, so it is given no control."
    if is_enough_to_steer_freely(steering):
        return f"{text}, enough to steer freely."
    return f"{text}: enough to choose with assistance, and too little to steer freely."


def verdict_in_words(validation: Report) -> str:
    """Put a model's cross-validated score into words, with how well it steers."""
    return f"{in_words(validation)} {steering_in_words(validation)}".strip()


def is_enough_to_steer_freely(report: Report) -> bool:
    """Tell whether a score lies far enough from chance toward perfect: 80 %, for two classes."""
    return bool(report["score"] >= report["chance"] + _FREE_STEERING_SHARE * (1 - report["chance"]))
