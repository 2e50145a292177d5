"""Scores, with how sure they are."""

from typing import Any

import numpy as np
from scipy.stats import binomtest
from scipy.stats.contingency import crosstab
from sklearn.metrics import roc_auc_score

# Every report has "score", "measure", "trials", "interval" (95 %), "chance" and "at_chance", in JSON's types.
Report = dict[str, Any]

GRACE_SECONDS = 1.0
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
    if report["at_chance"]:
        return f"{text}. This decoder is at chance: it does no better than guessing."
    return f"{text}."
