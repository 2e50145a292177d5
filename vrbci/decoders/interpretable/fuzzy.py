"""Fuzzy rules with two-sided Gaussian memberships (Chiu 1997)."""

from typing import Any, Self

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import log_softmax
from sklearn.base import BaseEstimator
from sklearn.model_selection import StratifiedKFold

from vrbci.decoders.base import Scoring

# A curve is (plateau start, plateau end, left width, right width), on features scaled to about [−1, 1].
WORD_CURVES = {
    "low": (-3.0, -0.35, 1.0, 0.45),
    "medium": (-0.12, 0.12, 0.3, 0.3),
    "high": (0.35, 3.0, 0.45, 1.0),
    "any": (-9.0, 9.0, 1.0, 1.0),
}
DEVIATIONS_A_UNIT = 2.5
_RADII = (2.0, 1.4, 1.0, 0.7)


def _overshoot(values: np.ndarray, curves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    start, end, left, right = np.moveaxis(curves, -1, 0)
    return np.minimum(values - start, 0) / left, np.maximum(values - end, 0) / right


def log_membership(values: np.ndarray, curves: np.ndarray) -> np.ndarray:
    below, above = _overshoot(values, curves)
    return -0.5 * (below**2 + above**2)


def word_for(curve: np.ndarray) -> str:
    """Judged where the data lies, since a curve's far tails never matter."""
    low, middle, high = np.exp(log_membership(np.array([-0.5, 0.0, 0.5]), curve))
    if min(low, middle, high) > 0.85:
        return "any"
    if abs(high - low) < 0.15 * max(low, middle, high):
        return "medium"
    return "high" if high > low else "low"


def subtractive_clusters(points: np.ndarray, radius: float, most: int) -> np.ndarray:
    squared = cdist(points, points, "sqeuclidean")
    potential = np.exp(-4 * squared / radius**2).sum(1)
    first, centres = potential.max(), list[int]()
    while len(centres) < most and (share := potential.max() / first) >= 0.15:
        best = int(potential.argmax())
        if share > 0.5 or np.sqrt(squared[best, centres].min()) / radius + share >= 1:
            centres.append(best)
            potential = potential - potential[best] * np.exp(-4 * squared[best] / (1.25 * radius) ** 2)
        potential[best] = 0
    return points[centres]


def _curves(parameters: np.ndarray) -> np.ndarray:
    """From (centre, half the plateau, log widths), which can be tuned freely."""
    centre, half, left, right = np.moveaxis(parameters, -1, 0)
    return np.stack([centre - half, centre + half, np.exp(left), np.exp(right)], -1)


def _tuned(points: np.ndarray, classes: np.ndarray, start: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Gradient descent on the classification error.

    The error is the cross-entropy of each class's best log firing. Chiu's squared difference of
    firings has no gradient left once several memberships are multiplied.
    """
    truth, own = np.eye(owners.max() + 1)[classes], owners == np.arange(owners.max() + 1)[:, None]
    pull = np.array([4.0, 4.0, 1.0, 1.0]) / len(points)

    def error(flat: np.ndarray) -> tuple[float, np.ndarray]:
        parameters = flat.reshape(start.shape)
        curves = _curves(parameters)
        below, above = _overshoot(points[:, None], curves)
        firing = np.where(own, -0.5 * (below**2 + above**2).sum(2)[:, None], -np.inf)
        logs, blame = log_softmax(firing.max(2), axis=1), np.zeros((len(points), len(owners)))
        np.put_along_axis(blame, firing.argmax(2), (np.exp(logs) - truth) / len(points), axis=1)
        by_start, by_end = below / curves[..., 2], above / curves[..., 3]
        slopes = np.einsum("nr,knrf->rfk", blame, np.array([by_start + by_end, by_end - by_start, below**2, above**2]))
        moved = parameters - start
        return float(-(logs * truth).sum() / len(points) + (pull * moved**2).sum()), (slopes + 2 * pull * moved).ravel()

    bounds = [(-2, 2), (0, 2), (-3, 2), (-3, 2)] * (start.size // 4)
    return _curves(
        minimize(error, start.ravel(), jac=True, bounds=bounds, options={"maxiter": 60}).x.reshape(start.shape)
    )


class FuzzyRules(Scoring, BaseEstimator):
    """A rule is a row of `curves_`, (rules, features, 4), and its class in `owners_`. The strongest rule wins."""

    def __init__(self, radius: float | None = None, most_per_class: int = 2) -> None:
        self.radius, self.most_per_class = radius, most_per_class

    def fit(self, X: Any, y: Any) -> Self:
        X = np.asarray(X, float)
        self.classes_, classes = np.unique(y, return_inverse=True)
        self.centre_, self.unit_ = X.mean(0), DEVIATIONS_A_UNIT * np.maximum(X.std(0), 1e-12)
        points = self.scaled(X)
        self.radius_ = self.radius or self._best_radius(X, classes)
        rules, owners = [], []
        for k in range(len(self.classes_)):
            own = points[classes == k]
            centres = subtractive_clusters(own, self.radius_, self.most_per_class)
            nearest = cdist(own, centres).argmin(1)
            for number, centre in enumerate(centres):
                # A centre is one trial; its cluster's mean is a steadier place to start from.
                middle = (centre + own[nearest == number].sum(0)) / (1 + np.sum(nearest == number))
                rules.append(np.c_[middle, np.tile([0.02, np.log(0.45), np.log(0.45)], (len(middle), 1))])
                owners.append(k)
        self.owners_ = np.array(owners)
        self.curves_ = _tuned(points, classes, np.array(rules), self.owners_)
        return self

    def _best_radius(self, X: np.ndarray, classes: np.ndarray) -> float:
        """The widest radius, and so the fewest rules, within a standard error of the best."""
        if (folds := min(10, np.bincount(classes).min())) < 3:
            return _RADII[0]
        splits = list(StratifiedKFold(folds).split(X, classes))
        scores = np.array(
            [
                np.mean(
                    [
                        FuzzyRules(radius, self.most_per_class).fit(X[a], classes[a]).score(X[b], classes[b])
                        for a, b in splits
                    ]
                )
                for radius in _RADII
            ]
        )
        return _RADII[int(np.argmax(scores >= scores.max() - np.sqrt(scores.max() * (1 - scores.max()) / len(X))))]

    def scaled(self, X: np.ndarray) -> np.ndarray:
        return (X - self.centre_) / self.unit_

    def log_firings(self, X: Any) -> np.ndarray:
        """(trials, rules). A NaN feature is unknown, and fits every rule."""
        logs = log_membership(self.scaled(np.asarray(X, float))[:, None], self.curves_)
        return np.where(np.isnan(logs), 0, logs).sum(2)

    def scores(self, X: Any) -> np.ndarray:
        return np.where(self.owners_ == np.arange(len(self.classes_))[:, None], self.log_firings(X)[:, None], -1e6).max(
            2
        )

    def words(self) -> list[list[str]]:
        return [[word_for(curve) for curve in rule] for rule in self.curves_]

    def sentences(self, names: Any) -> list[str]:
        clauses = [
            [f"{name} is {word}" for name, word in zip(names, rule, strict=True) if word != "any"]
            for rule in self.words()
        ]
        return [
            f"if {' and '.join(parts) or 'nothing else fits'}, then {self.classes_[owner]}"
            for parts, owner in zip(clauses, self.owners_, strict=True)
        ]
