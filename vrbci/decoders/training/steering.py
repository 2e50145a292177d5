"""Scoring the sliding path: the short windows, tied to no cue, by which a person steers."""

import numpy as np
from scipy.special import softmax
from scipy.stats import norm

from vrbci.decoders.base import SLIDING_SECONDS
from vrbci.decoders.model import Model
from vrbci.decoders.training.scoring import CONTROL_LEVEL, Report, steering_p
from vrbci.decoders.training.trials import Recipe, Trials

_STEP_SECONDS = 0.25  # between the windows that are scored; closer ones would only repeat each other
_SOFT_VOTE_SCALE = 2.0  # a window with the usual lead casts 88 % of its vote for its class


def window_ends(recipe: Recipe, trials: Trials) -> tuple[int, np.ndarray]:
    """Give a sliding window's length, and where in a trial each one ends, in samples."""
    length = trials.data.shape[2]
    seconds = recipe.lead + (recipe.about.window_seconds or SLIDING_SECONDS)
    width = min(length, round(seconds * trials.rate))
    count = 1 + round((length - width) / trials.rate / _STEP_SECONDS)
    return width, np.linspace(length, width, count).round().astype(int)[::-1]


def sliding_scores(model: Model, trials: Trials) -> np.ndarray:
    """Score the sliding windows within each trial: (trials, windows, classes). NaN for a decoder that cannot slide."""
    width, ends = window_ends(model.recipe, trials)
    data = model.windows_of(trials)
    try:
        return np.stack([model.estimator.sliding_scores(data[..., end - width : end]) for end in ends], axis=1)
    except (AttributeError, ValueError):  # another package's estimator may take whole trials only
        return np.full((len(trials), len(ends), len(model.classes)), np.nan)


def steering_report(scores: np.ndarray, classes: np.ndarray, learned: bool = True) -> Report:
    """Report how often held-out sliding windows name their trial's class, and whether that is more than luck.

    The windows of a trial overlap, so the interval and the test take the trial as their unit.

    Parameters
    ----------
    scores : ndarray, shape (trials, windows, classes)
    classes : ndarray of int, shape (trials,)
    learned : bool
        Whether each fold's decoder learned from the labels of the other folds.

    Returns
    -------
    dict
        "score" is the share of windows, averaged over the classes, so that always naming one class scores "chance".
        "trial_score" is the share of trials that their windows name together.
    """
    counts = np.bincount(classes)
    weights = 1 / (len(counts) * counts[classes])
    shares = np.mean(scores.argmax(2) == classes[:, None], axis=1)
    score = float(weights @ shares)
    margin = norm.ppf(0.975) * np.sqrt(np.sum(np.square(weights * (shares - score))))
    # Soft votes keep how sure each window was, and still stop one wild window from outvoting the others.
    usual_lead = np.median(np.ptp(scores, axis=2)) + 1e-9
    votes = softmax(_SOFT_VOTE_SCALE * scores / usual_lead, axis=2).mean(1)
    p = steering_p(votes, classes, learned)
    chance = 1 / len(counts)
    return {
        "score": score,
        "measure": "share of windows",
        "trial_score": float(weights @ (votes.argmax(1) == classes)),
        "trials": len(classes),
        "interval": [float(max(0.0, score - margin)), float(min(1.0, score + margin))],
        "chance": chance,
        "p": p,
        "at_chance": p > CONTROL_LEVEL or score <= chance,
    }
