"""Brain switches: one state is "on", and everything else, artefacts included, is "off"."""

import copy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pyriemann.geometry.base import invsqrtm, powm
from pyriemann.geometry.mean import mean_riemann

from vrbci.decoders.base import Channels, OnTrials, Scoring
from vrbci.decoders.imagery.riemann import Tangent
from vrbci.dsp.spectra import shrunk

DWELL_SECONDS = 1.0
_BAND = (8.0, 30.0)
_ADAPTATION = 0.002  # a step's share; at eight steps a second, a memory of about a minute


def _distances(whitening: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """Riemannian distance to the matrix that `whitening` turns into the identity."""
    return np.sqrt(np.square(np.log(np.linalg.eigvalsh(whitening @ covariances @ whitening.swapaxes(-1, -2)))).sum(-1))


def _whitening(covariances: np.ndarray) -> np.ndarray:
    return invsqrtm(mean_riemann(covariances[:: 1 + len(covariances) // 400], tol=1e-5))


def _radius(distances: np.ndarray, deviations: float) -> float:
    middle = np.median(distances)
    return float(middle + deviations * 1.4826 * np.median(np.abs(distances - middle)))


def _moved(whitening: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """The mean, a small step along the geodesic toward this covariance."""
    return powm(whitening @ covariance @ whitening.T, -_ADAPTATION / 2) @ whitening


class SwitchRiemann(Scoring, OnTrials):
    """The published rule (Barachant, Bonnet, Congedo and Jutten 2011). The second class, by sorting, is "on".

    `sensitivity` runs from 0 to 1, and 0.5 is the rule as it stands.
    """

    def __init__(
        self, rate: float | None = None, channels: Channels = None, lead: float = 0.0, sensitivity: float = 0.5
    ) -> None:
        super().__init__(rate, channels, lead)
        self.sensitivity = sensitivity

    def _adopt_two(self, X: Any, y: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The trials, whether each is on, and its kind. All classes before the last are kinds of off."""
        trials, kinds = self._adopt(X, y)
        if len(self.classes_) > 2:
            self.classes_ = np.array(["off", str(self.classes_[-1])])
        classes, counts = (kinds == kinds.max()).astype(int), np.bincount(kinds)
        rare = (counts[kinds] < 0.05 * len(kinds)) & (classes == 0)
        return trials, classes, np.unique(np.where(rare, counts[:-1].argmax(), kinds), return_inverse=True)[1]

    def _covariances(self, trials: np.ndarray) -> np.ndarray:
        spectra, waves = self._spectra(trials, *_BAND)
        return shrunk(spectra.covariances(waves, _BAND), 0.001)

    def fit(self, X: Any, y: Any = None) -> Self:
        trials, classes, _ = self._adopt_two(X, y)
        covariances = self._covariances(trials)
        on = _whitening(covariances[classes == 1])
        distances = _distances(on, covariances)
        self.radius_ = _radius(distances[classes == 1], 3)
        near = (classes == 0) & (distances < self.radius_)
        self.means_ = np.array([on, _whitening(covariances[near if near.any() else classes == 0])])
        return self

    def inspect(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        """Each window's margin toward "on", and its distance from the "on" mean."""
        to_on, to_off = _distances(self.means_[:, None], self._covariances(self._trials(X)))
        return to_off - to_on + 0.1 * self.radius_ * (self.sensitivity - 0.5), to_on

    def scores(self, X: Any) -> np.ndarray:
        margin, distance = self.inspect(X)
        return np.where(distance < self.radius_, margin, -10.0)[:, None] * [-0.5, 0.5]

    def adapting(self) -> Self:
        """A copy for `adapt` to change."""
        return copy.deepcopy(self)

    def adapt(self, window: np.ndarray, margin: float) -> None:
        """Follow slow change. Call it with each clean window inside the radius, (channels, samples)."""
        which = 0 if margin > 0 else 1
        self.means_[which] = _moved(self.means_[which], self._covariances(window[None])[0])


class Switch(SwitchRiemann):
    """Spatial filters in a bank of bands and a tangent-space classifier, behind the same guard against artefacts."""

    def fit(self, X: Any, y: Any = None) -> Self:
        trials, classes, kinds = self._adopt_two(X, y)
        spectra = self._spectra(trials, *_BAND)
        whole = Tangent(((8.0, 14.0), (14.0, 30.0)), self._reference(np.arange(trials.shape[1])), 0.01, 4 / len(trials))
        self.head_ = whole.narrowed(*spectra, kinds, 6)
        banded = self.head_.covariances(*spectra)
        features = self.head_.fit(banded, kinds).features(banded)
        # The guard's distance is taken in the tangent space, which saves a second decomposition.
        self.centre_ = features[classes == 1].mean(0)
        self.radius_ = _radius(np.linalg.norm(features[classes == 1] - self.centre_, axis=1), 5)
        margins = self._margin(features)
        self.gap_ = max(0.1, -float(np.median(margins[classes == 0])))
        self.usual_margin_ = self.recent_margin_ = float(np.median(margins))
        return self

    def _features(self, trials: np.ndarray) -> np.ndarray:
        return self.head_.features(self.head_.covariances(*self._spectra(trials, *_BAND)))

    def _margin(self, features: np.ndarray) -> np.ndarray:
        scores = self.head_.linear_.scores(features)
        return scores[:, -1] - scores[:, :-1].max(1)

    @property
    def _offset(self) -> float:
        # Margins on new data always differ a little from the fitted ones; only drift past that is undone.
        drift, slack = self.recent_margin_ - self.usual_margin_, 0.4 * self.gap_
        return 1.6 * self.gap_ * (self.sensitivity - 0.5) - (drift - min(max(drift, -slack), slack))

    def inspect(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        features = self._features(self._trials(X))
        return self._margin(features) + self._offset, np.sqrt(np.square(features - self.centre_).sum(1))

    def adapt(self, window: np.ndarray, margin: float) -> None:
        if margin > 0:
            self.centre_ = self.centre_ + _ADAPTATION * (self._features(window[None])[0] - self.centre_)
        self.recent_margin_ += _ADAPTATION * self.gap_ * float(np.sign(margin - self._offset - self.recent_margin_))


@dataclass
class Trigger:
    """Fires after a second of unbroken on, and arms again after a second of unbroken off."""

    step: float
    armed: bool = True
    held: float = 0.0

    def update(self, on: bool, blinking: bool = False) -> bool:
        """A blink cannot fire the switch, but neither does it undo what was held before it."""
        if on != self.armed:
            self.held = 0.0
        elif not (blinking and on):
            self.held += self.step
        if self.held < DWELL_SECONDS - 1e-9:
            return False
        self.armed, self.held = not self.armed, 0.0
        return not self.armed
