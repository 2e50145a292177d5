"""A trained decoder with all that it needs to run on another day."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import softmax

from vrbci.decoders.training.trials import Recipe, Trials
from vrbci.head.montage import Montage


def interpolate_bad_channels(data: np.ndarray, bad: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Trials whose bad channels are replaced by their regression on the good ones.

    A channel that is no stranger than it was in training is kept: a stand-in for it would be further off.
    """
    if not bad.any():
        return data
    against_training = np.diff(data).var(2) / np.maximum(np.diag(covariance), 1e-12)
    data, bad = data.copy(), bad & ((against_training > 6) | (against_training < 1 / 6))
    for lost in np.unique(bad, axis=0):
        if lost.any() and not lost.all():
            known = covariance[np.ix_(~lost, ~lost)]
            weights = np.linalg.solve(
                known + 1e-4 * np.mean(np.diag(known)) * np.eye(len(known)), covariance[np.ix_(~lost, lost)]
            )
            for trial in np.flatnonzero((bad == lost).all(1)):
                data[trial, lost] = weights.T @ data[trial, ~lost]
    return data


@dataclass(eq=False)
class Model:
    recipe: Recipe
    estimator: Any
    montage: Montage
    rate: float
    covariance: np.ndarray  # of the channels, for filling in one that goes bad
    temperature: float = 1.0  # scales scores into honest odds; 0 for a decoder at chance
    validation: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    simulated: bool = False
    trials: Trials | None = None  # kept, so that more can be added
    figures: dict[str, Any] = field(default_factory=dict)  # for `explain`

    @property
    def kind(self) -> str:
        return self.recipe.about.kind

    @property
    def classes(self) -> tuple[str, ...]:
        return tuple(str(name) for name in self.estimator.classes_)

    @property
    def features(self) -> list[Any]:
        """The named features, if this decoder has any."""
        return self.estimator.extractor_.features_ if hasattr(self.estimator, "extractor_") else []

    @property
    def regions(self) -> list[Any]:
        return [feature for feature in self.features if feature.memberships is not None]

    def windows_of(self, trials: Trials) -> np.ndarray:
        """This model's channels of trials that have them all, with bad ones filled in."""
        rows = [trials.montage.labels.index(label) for label in self.montage.labels]
        return interpolate_bad_channels(trials.data[:, rows], trials.bad[:, rows], self.covariance)

    def probabilities(self, scores: np.ndarray) -> np.ndarray:
        return softmax(self.temperature * scores, axis=-1)
