"""Scores, with how sure they are."""

from typing import Any

import numpy as np
from scipy.stats import binomtest, rankdata

GRACE_SECONDS = 1.0


def _interval(successes: int, tries: int) -> list[float]:
    return [float(edge) for edge in binomtest(successes, tries).proportion_ci(method="wilson")] if tries else [0.0, 1.0]


def accuracy_report(truth: np.ndarray, predicted: np.ndarray) -> dict[str, Any]:
    """Chance is what always naming the commonest class would score."""
    right, classes = int(np.sum(truth == predicted)), np.unique([*truth, *predicted])
    chance = max(float(np.mean(truth == name)) for name in classes)
    interval = _interval(right, len(truth))
    return {
        "score": right / len(truth),
        "measure": "accuracy",
        "accuracy": right / len(truth),
        "trials": len(truth),
        "interval": interval,
        "chance": chance,
        "at_chance": interval[0] <= chance,
        "confusion": {str(a): {str(b): int(np.sum((truth == a) & (predicted == b))) for b in classes} for a in classes},
    }


def auc_report(targets: np.ndarray, scores: np.ndarray) -> dict[str, Any]:
    """The area under the ROC curve, with Hanley and McNeil's interval."""
    on, off = max(1, int(targets.sum())), max(1, int((~targets).sum()))
    auc = float(np.clip((rankdata(scores)[targets].mean() - (on + 1) / 2) / off, 0, 1)) if targets.any() else 0.5
    variance = auc * (1 - auc) + (on - 1) * (auc / (2 - auc) - auc**2) + (off - 1) * (2 * auc**2 / (1 + auc) - auc**2)
    low, high = np.clip(auc + np.array([-1.96, 1.96]) * np.sqrt(max(variance, 0) / (on * off)), 0, 1).tolist()
    return {
        "score": auc,
        "measure": "AUC",
        "auc": auc,
        "trials": len(targets),
        "interval": [low, high],
        "chance": 0.5,
        "at_chance": low <= 0.5,
    }


def count_hits(firings: np.ndarray, periods: np.ndarray) -> int:
    """A trial is hit by a firing between its cue and a second after its end. Every other firing is false."""
    return int(((firings >= periods[:, :1]) & (firings <= periods[:, 1:] + GRACE_SECONDS)).any(1).sum())


def switch_report(hits: int, firings: int, trials: int, seconds: float, on_seconds: float) -> dict[str, Any]:
    """Chance is the F1 of as many firings at random times."""
    f1, share = 2 * hits / max(1, firings + trials), min(1.0, (on_seconds + GRACE_SECONDS * trials) / seconds)
    low, high = _interval(hits, max(hits, firings + trials - hits))  # hits among hits, misses and false firings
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
        "interval": [2 * low / (1 + low), 2 * high / (1 + high)],
        "chance": 2 * min(share * firings, trials) / max(1, firings + trials),
        "at_chance": not firings or binomtest(hits, firings, share, "greater").pvalue > 0.025,
    }


def in_words(report: dict[str, Any]) -> str:
    low, high = report["interval"]
    if report["measure"] == "accuracy":
        text = (
            f"{report['score']:.0%} of {report['trials']} trials (95% interval {low:.0%}–{high:.0%}; "
            f"chance {report['chance']:.0%})"
        )
    else:
        text = (
            f"{report['measure']} {report['score']:.2f} (95% interval {low:.2f}–{high:.2f}; "
            f"chance {report['chance']:.2f})"
        )
    if report.get("text"):
        text += f"; reads {report['text'][:40]} for {report['wanted'][:40]}"
    if "hits" in report:
        text += (
            f": {report['hits']} of {report['trials']} cues hit, {report['false_per_min']:.1f} false firings a minute"
        )
    return text + (". This decoder is at chance: it does no better than guessing." if report["at_chance"] else ".")
