"""A trained decoder with all that it needs to run on another day."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from scipy.special import softmax

from vrbci.decoders.training.scoring import is_enough_to_steer_freely
from vrbci.decoders.training.trials import Recipe, Trials
from vrbci.dsp.cleaning.base import EYES, NONE, check_cleaning
from vrbci.dsp.cleaning.projection import EyeProjection
from vrbci.head.models.choice import head_name
from vrbci.head.montage import Montage

if TYPE_CHECKING:
    from vrbci.decoders.interpretable.features import Feature

    class FeatureInBrain(Feature):
        """A feature that is known to have `memberships`. Only type checkers need it."""

        memberships: np.ndarray


EYES_LEFT_IN = "Blinks and glances are left in. This model learned without them, and may do worse."
NO_EYES_LEARNED = "This model has learned no blinks or glances, so it removes none."
_STRANGE_VARIANCE_RATIO = 6
_RIDGE = 1e-4  # as a share of the mean variance


def interpolate_bad_channels(data: np.ndarray, bad: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Replace each trial's bad channels by their regression on its good ones.

    A channel that is no stranger than it was in training is kept: a stand-in for it would be further off.

    Parameters
    ----------
    data : ndarray, shape (trials, channels, samples)
        EEG in µV.
    bad : ndarray of bool, shape (trials, channels)
    covariance : ndarray, shape (channels, channels)
        Of the differences between neighbouring samples, in training.

    Returns
    -------
    ndarray, shape (trials, channels, samples)
    """
    if not bad.any():
        return data
    variance_ratio = np.diff(data).var(2) / np.maximum(np.diag(covariance), 1e-12)
    strange = (variance_ratio > _STRANGE_VARIANCE_RATIO) | (variance_ratio < 1 / _STRANGE_VARIANCE_RATIO)
    bad = bad & strange
    data = data.copy()
    for lost in np.unique(bad, axis=0):
        if lost.all() or not lost.any():
            continue
        known = covariance[np.ix_(~lost, ~lost)]
        ridge = _RIDGE * np.mean(np.diag(known)) * np.eye(len(known))
        weights = np.linalg.solve(known + ridge, covariance[np.ix_(~lost, lost)])
        for trial in np.flatnonzero((bad == lost).all(1)):
            data[trial, lost] = weights.T @ data[trial, ~lost]
    return data


@dataclass(eq=False)
class Model:
    """A fitted estimator, with its channels, its window and how well it did. The model file stores every field.

    Attributes
    ----------
    recipe : Recipe
        How it was trained.
    estimator : object
        The fitted estimator, of the class that the recipe's method registers.
    montage : Montage
        The electrodes that it reads.
    rate : float
        The rate of its windows, in Hz.
    covariance : ndarray, shape (channels, channels)
        For filling in a channel that goes bad.
    temperature : float
        Scales scores into honest odds; 0 for a decoder at chance.
    validation : dict
        The cross-validated report: "score", "interval", "chance", "at_chance" and more. An imagery decoder's has
        "steering_score" and "eye_score" too.
    notes : list of str
        What a person should know about its training.
    simulated : bool
        Whether it learned from simulated EEG.
    trials : Trials or None
        What it learned from, kept so that more can be added.
    figures : dict
        What `explain` draws, and the calibration of a speller or of sliding windows.
    projection : EyeProjection or None
        The eyes that are taken out of each window before the estimator sees it.
    """

    recipe: Recipe
    estimator: Any
    montage: Montage
    rate: float
    covariance: np.ndarray = field(repr=False)
    temperature: float = 1.0
    validation: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    simulated: bool = False
    trials: Trials | None = field(default=None, repr=False)
    figures: dict[str, Any] = field(default_factory=dict, repr=False)
    projection: EyeProjection | None = field(default=None, repr=False)

    @property
    def removed(self) -> int:
        """How many eye components it takes out of the EEG."""
        return 0 if self.projection is None else self.projection.removed

    @property
    def head(self) -> str:
        """The name of the head that it was trained in. Deciding needs no head, so its file may be gone."""
        return head_name(self.recipe.head)

    @property
    def kind(self) -> str:
        """What it decides on: "trials", "switch" or "flashes"."""
        return self.recipe.about.kind

    @property
    def classes(self) -> tuple[str, ...]:
        """The classes' names, in the order of scores and probabilities."""
        return tuple(str(name) for name in self.estimator.classes_)

    @property
    def features(self) -> list["Feature"]:
        """The named features, if this decoder has any."""
        if not hasattr(self.estimator, "extractor_"):
            return []
        return self.estimator.extractor_.features_

    @property
    def regions(self) -> list["FeatureInBrain"]:
        """The named features that lie in the brain, and so have `memberships`."""
        return [cast("FeatureInBrain", feature) for feature in self.features if feature.memberships is not None]

    @property
    def steering_score(self) -> float | None:
        """The share of held-out sliding windows that named the cued class, if that was scored. A switch's F1."""
        return self.validation.get("steering_score")

    @property
    def gets_control(self) -> bool:
        """Whether it may have control. One that steers at chance would only turn noise into commands."""
        return not self.validation.get("steering", self.validation).get("at_chance")

    @property
    def steers_freely(self) -> bool:
        """Whether it is good enough to steer with no assistance. One with no score has the benefit of the doubt."""
        report = self.validation.get("steering", self.validation)
        if "score" not in report:
            return self.gets_control
        return self.gets_control and is_enough_to_steer_freely(report)

    def with_cleaning(self, clean: str | None, notes: list[str]) -> "Model":
        """Give the model as it runs under a choice of cleaning. This one is not changed.

        Parameters
        ----------
        clean : {"eyes", "none"} or None
            None cleans as in training. A model can remove only the eyes that it learned there.
        notes : list of str
            Where to say what follows from a choice that differs from the training's.
        """
        if clean is None:
            return self
        check_cleaning(clean)
        if clean == NONE and self.projection is not None:
            notes.append(EYES_LEFT_IN)
            return replace(self, projection=None)
        if clean == EYES and self.projection is None:
            notes.append(NO_EYES_LEARNED)
        return self

    def windows_of(self, trials: Trials) -> np.ndarray:
        """Take this model's channels from trials that have them all, and fill in the bad ones."""
        rows = [trials.montage.labels.index(label) for label in self.montage.labels]
        return interpolate_bad_channels(trials.data[:, rows], trials.bad[:, rows], self.covariance)

    def probabilities(self, scores: np.ndarray) -> np.ndarray:
        """Turn the estimator's scores, (..., classes), into probabilities of the same shape."""
        return softmax(self.temperature * scores, axis=-1)

    def sliding_probabilities(self, scores: np.ndarray) -> np.ndarray:
        """Turn the scores of sliding windows into probabilities. Such a window says less than a cued one."""
        return softmax(self.figures.get("sliding_temperature", self.temperature) * scores, axis=-1)
