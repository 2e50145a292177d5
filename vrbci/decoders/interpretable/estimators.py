"""Decoders that explain themselves: named features, then a linear SVM or fuzzy rules."""

from typing import Any, Self

import numpy as np
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.svm import LinearSVC

from vrbci.decoders.base import Channels, Linear, OnTrials, Scoring
from vrbci.decoders.interpretable.features import BandPowers, NamedFeatures
from vrbci.decoders.interpretable.furia import FuriaFeatures
from vrbci.decoders.interpretable.fuzzy import FuzzyRules


class Readable(Scoring, OnTrials):
    """`extractor_` names the features, and `head_` weighs them."""

    def _extractor(self) -> Any:
        raise NotImplementedError

    def _head(self, values: np.ndarray, classes: np.ndarray) -> Any:
        return FuzzyRules().fit(values, self.classes_[classes])

    def fit(self, X: Any, y: Any = None) -> Self:
        trials, classes = self._adopt(X, y)
        self.extractor_: NamedFeatures = self._extractor().fit(trials, classes)
        self.head_ = self._head(self.extractor_.transform(trials), classes)
        return self

    def scores(self, X: Any) -> np.ndarray:
        return self.head_.scores(self.extractor_.transform(X))

    def sliding_values(self, X: Any) -> np.ndarray:
        """Features of windows that are tied to no cue: slow potentials are then unknown."""
        return np.where(self.extractor_.cue_locked, np.nan, self.extractor_.transform(X))

    def scores_of(self, values: np.ndarray) -> np.ndarray:
        return self.head_.scores(
            values if isinstance(self.head_, FuzzyRules) else np.where(np.isnan(values), 0, values)
        )

    def sliding_scores(self, X: Any) -> np.ndarray:
        return self.scores_of(self.sliding_values(X))

    def sentences(self) -> list[str]:
        """The rules in words. For an SVM, what each class's weights come to."""
        names = self.extractor_.get_feature_names_out()
        if isinstance(self.head_, FuzzyRules):
            return self.head_.sentences(names)
        sentences = []
        for name, weights in zip(self.classes_, self.head_.weights_, strict=True):
            strong = [i for i in np.argsort(-np.abs(weights))[:4] if abs(weights[i]) >= 0.2 * np.abs(weights).max()]
            clauses = [f"{names[i]} is {'high' if weights[i] > 0 else 'low'}" for i in strong]
            sentences.append(f"if {' and '.join(clauses)}, then {name}")
        return sentences


class Furia(Readable):
    """FuRIA's regions and a linear SVM. See `FuriaFeatures` for the options."""

    _most_features = 10

    def __init__(
        self,
        rate: float | None = None,
        channels: Channels = None,
        lead: float = 0.0,
        published: bool = False,
        crisp: bool = False,
        slow: bool = True,
        seed: int = 0,
    ) -> None:
        super().__init__(rate, channels, lead)
        self.published, self.crisp, self.slow, self.seed = published, crisp, slow, seed

    def _extractor(self) -> FuriaFeatures:
        return FuriaFeatures(
            self.rate_, self.montage_, self.lead, self.published, self.crisp, self.slow, self._most_features, self.seed
        )

    def _head(self, values: np.ndarray, classes: np.ndarray) -> Any:
        machines = [LinearSVC(C=strength, class_weight="balanced", random_state=0) for strength in (0.01, 0.1, 1.0)]
        if (folds := min(5, np.bincount(classes).min())) >= 2:
            machines.sort(
                key=lambda machine: -cross_val_score(machine, values, classes, cv=StratifiedKFold(folds)).mean()
            )
        return Linear().adopt(machines[0].fit(values, classes))


class FuriaRules(Furia):
    """FuRIA's strongest regions, and fuzzy rules over them."""

    _most_features = 5

    def _head(self, values: np.ndarray, classes: np.ndarray) -> Any:
        return Readable._head(self, values, classes)


class BandPowerRules(Readable):
    """Fuzzy rules over mu and beta power at C3 and C4, for caps too small for an inverse (Lotte et al. 2006)."""

    def _extractor(self) -> BandPowers:
        return BandPowers(self.rate_, self.montage_, self.lead)


class MuLevels(Readable):
    """One number, the mu power over both hand areas, against thresholds."""

    def _extractor(self) -> BandPowers:
        return BandPowers(self.rate_, self.montage_, self.lead, mu_only=True)

    def _head(self, values: np.ndarray, classes: np.ndarray) -> Linear:
        """Each class scores by its nearness to the level, which puts a threshold midway between neighbours."""
        level, count, linear = values.mean(1), values.shape[1], Linear()
        means = np.array([np.median(level[classes == k]) for k in np.unique(classes)])
        noise = np.var(level - means[classes]) + 1e-6
        linear.weights_, linear.offsets_ = np.outer(means / noise, np.ones(count) / count), -(means**2) / (2 * noise)
        return linear
