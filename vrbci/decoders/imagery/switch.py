"""Brain switches: one state is "on", and everything else, artefacts included, is "off"."""

import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
from pyriemann.geometry.base import invsqrtm, powm
from pyriemann.geometry.mean import mean_riemann
from scipy.stats import median_abs_deviation

from vrbci.decoders.base import Channels, Labels, OnTrials, Scoring, TrialsLike
from vrbci.decoders.imagery.riemann import BETA_BAND, MOTOR_BAND, MU_BAND, Tangent
from vrbci.dsp.spectra import shrunk

DWELL_SECONDS = 1.0
_ADAPTATION = 0.002  # a step's share; at eight steps a second, a memory of about a minute
_MOST_FOR_MEAN = 400  # covariances; more only slow the geometric mean down
_RARE_SHARE = 0.05  # of all windows
_ARTEFACT_MARGIN = -10.0
_SD_PER_MAD = 1.4826


def _distances(whitening: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """Measure the Riemannian distance to the matrix that `whitening` turns into the identity."""
    eigenvalues = np.linalg.eigvalsh(whitening @ covariances @ whitening.swapaxes(-1, -2))
    return np.sqrt(np.square(np.log(eigenvalues)).sum(-1))


def _whitening(covariances: np.ndarray) -> np.ndarray:
    """Give the inverse square root of the geometric mean."""
    return invsqrtm(mean_riemann(covariances[:: 1 + len(covariances) // _MOST_FOR_MEAN], tol=1e-5))


def _radius(distances: np.ndarray, deviations: float) -> float:
    """Add this many robust standard deviations to the median distance."""
    return float(np.median(distances) + deviations * _SD_PER_MAD * median_abs_deviation(distances))


def _moved(whitening: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Move a mean, given as its whitening, a small step along the geodesic toward this covariance."""
    return powm(whitening @ covariance @ whitening.T, -_ADAPTATION / 2) @ whitening


class SwitchRiemann(Scoring, OnTrials):
    """The Riemannian brain switch as published (Barachant, Bonnet, Congedo and Jutten 2011).

    A window is on when its 8–30 Hz covariance is near the on mean, and nearer to it than to the off mean.

    Parameters
    ----------
    rate : float, optional
        Samples a second. Arrays need it; MNE epochs bring their own.
    channels : Montage or sequence of str, optional
        An array's channels. Those of epochs are matched by name, and ``info["bads"]`` is honoured.
    lead : float
        Seconds at the start of each trial that are only a run-up.
    sensitivity : float
        From 0 to 1: the higher, the more readily on. At 0.5 the decision is as fitted.

    Attributes
    ----------
    classes_ : ndarray, shape (2,)
        Off, then on. The last label by sorting is on, and all others are kinds of off.
    montage_ : Montage
        The channels in use.
    radius_ : float
        The distance from the on mean beyond which a window is an artefact, and so off.
    means_ : ndarray, shape (2, channels, channels)
        The inverse square roots of the geometric means of on and of off.
    """

    def __init__(
        self, rate: float | None = None, channels: Channels = None, lead: float = 0.0, sensitivity: float = 0.5
    ) -> None:
        super().__init__(rate, channels, lead)
        self.sensitivity = sensitivity

    def _adopt_two(self, X: TrialsLike, y: Labels) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the trials, whether each is on, and its kind. All classes before the last are kinds of off."""
        trials, kinds = self._adopt(X, y)
        if len(self.classes_) > 2:
            self.classes_ = np.array(["off", str(self.classes_[-1])])
        classes = (kinds == kinds.max()).astype(int)
        counts = np.bincount(kinds)
        # A kind of off that is too rare to learn joins the commonest one.
        rare = (counts[kinds] < _RARE_SHARE * len(kinds)) & (classes == 0)
        merged = np.where(rare, counts[:-1].argmax(), kinds)
        return trials, classes, np.unique(merged, return_inverse=True)[1]

    def _covariances(self, trials: np.ndarray) -> np.ndarray:
        spectra, waves = self._spectra(trials, *MOTOR_BAND)
        return shrunk(spectra.covariances(waves, MOTOR_BAND), 0.001)

    def fit(self, X: TrialsLike, y: Labels = None) -> Self:
        """Learn from windows: epochs, or an array (windows, channels, samples) in µV, with a label for each."""
        trials, classes, _ = self._adopt_two(X, y)
        covariances = self._covariances(trials)
        on = _whitening(covariances[classes == 1])
        distances = _distances(on, covariances)
        self.radius_ = _radius(distances[classes == 1], deviations=3)
        near = (classes == 0) & (distances < self.radius_)
        off = near if near.any() else classes == 0
        self.means_ = np.array([on, _whitening(covariances[off])])
        return self

    def inspect(self, X: TrialsLike) -> tuple[np.ndarray, np.ndarray]:
        """Give each window's margin toward "on", and its distance from the "on" mean; both are (windows,)."""
        to_on, to_off = _distances(self.means_[:, None], self._covariances(self._trials(X)))
        return to_off - to_on + 0.1 * self.radius_ * (self.sensitivity - 0.5), to_on

    def scores(self, X: TrialsLike) -> np.ndarray:
        """Score off and on, (windows, 2). Outside the radius, off wins."""
        margin, distance = self.inspect(X)
        return np.where(distance < self.radius_, margin, _ARTEFACT_MARGIN)[:, None] * [-0.5, 0.5]

    def adapting(self) -> Self:
        """Make a copy for `adapt` to change."""
        return copy.deepcopy(self)

    def adapt(self, window: np.ndarray, margin: float) -> None:
        """Follow slow change. Call it with each clean window inside the radius, (channels, samples)."""
        which = 0 if margin > 0 else 1
        self.means_[which] = _moved(self.means_[which], self._covariances(window[None])[0])


class Switch(SwitchRiemann):
    """A brain switch with spatial filters in the mu and beta bands, and a tangent-space classifier.

    It keeps the guard against artefacts of `SwitchRiemann` (Barachant, Bonnet, Congedo and Jutten 2011).

    Parameters
    ----------
    rate : float, optional
        Samples a second. Arrays need it; MNE epochs bring their own.
    channels : Montage or sequence of str, optional
        An array's channels. Those of epochs are matched by name, and ``info["bads"]`` is honoured.
    lead : float
        Seconds at the start of each trial that are only a run-up.
    sensitivity : float
        From 0 to 1: the higher, the more readily on. At 0.5 the decision is as fitted.

    Attributes
    ----------
    classes_ : ndarray, shape (2,)
        Off, then on. The last label by sorting is on, and all others are kinds of off.
    montage_ : Montage
        The channels in use.
    radius_ : float
        The distance from the on mean beyond which a window is an artefact, and so off.
    head_ : Tangent
        The classifier.
    centre_ : ndarray, shape (features,)
        The mean tangent vector of on.
    gap_ : float
        How far below zero the usual off margin lies. It is the unit of sensitivity and drift.
    usual_margin_, recent_margin_ : float
        The median margin at the fit, and as `adapt` has followed it since.
    """

    def fit(self, X: TrialsLike, y: Labels = None) -> Self:
        """Learn from windows: epochs, or an array (windows, channels, samples) in µV, with a label for each."""
        trials, classes, kinds = self._adopt_two(X, y)
        spectra = self._spectra(trials, *MOTOR_BAND)
        reference = self._reference(np.arange(trials.shape[1]))
        whole = Tangent((MU_BAND, BETA_BAND), reference, shrinkage=0.01, strength=4 / len(trials))
        self.head_ = whole.narrowed(*spectra, kinds, count=6)
        banded = self.head_.covariances(*spectra)
        features = self.head_.fit(banded, kinds).features(banded)
        # The guard's distance is taken in the tangent space, which saves a second decomposition.
        self.centre_ = features[classes == 1].mean(0)
        self.radius_ = _radius(np.linalg.norm(features[classes == 1] - self.centre_, axis=1), deviations=5)
        margins = self._margin(features)
        self.gap_ = max(0.1, -float(np.median(margins[classes == 0])))
        self.usual_margin_ = float(np.median(margins))
        self.recent_margin_ = self.usual_margin_
        return self

    def _features(self, trials: np.ndarray) -> np.ndarray:
        return self.head_.features(self.head_.covariances(*self._spectra(trials, *MOTOR_BAND)))

    def _margin(self, features: np.ndarray) -> np.ndarray:
        """Give the lead of on over the likeliest kind of off."""
        scores = self.head_.linear_.scores(features)
        return scores[:, -1] - scores[:, :-1].max(1)

    @property
    def _offset(self) -> float:
        # Margins on new data always differ a little from the fitted ones; only drift past that is undone.
        """What is added to every margin, for the sensitivity and against drift."""
        drift = self.recent_margin_ - self.usual_margin_
        slack = 0.4 * self.gap_
        excess = drift - min(max(drift, -slack), slack)
        return 1.6 * self.gap_ * (self.sensitivity - 0.5) - excess

    def inspect(self, X: TrialsLike) -> tuple[np.ndarray, np.ndarray]:
        """Give each window's margin toward "on", and its distance from the "on" mean; both are (windows,)."""
        features = self._features(self._trials(X))
        return self._margin(features) + self._offset, np.sqrt(np.square(features - self.centre_).sum(1))

    def adapt(self, window: np.ndarray, margin: float) -> None:
        """Follow slow change in the on mean and in the median margin, from one clean window (channels, samples)."""
        if margin > 0:
            self.centre_ = self.centre_ + _ADAPTATION * (self._features(window[None])[0] - self.centre_)
        # Steps of one size, up or down, follow the median.
        direction = float(np.sign(margin - self._offset - self.recent_margin_))
        self.recent_margin_ += _ADAPTATION * self.gap_ * direction


@dataclass
class Trigger:
    """A debouncer that fires after a second of unbroken on, and arms again after a second of unbroken off."""

    step: float  # seconds between updates
    armed: bool = True
    held: float = 0.0  # seconds

    def update(self, on: bool, blinking: bool = False) -> bool:
        """Take one decision, and say whether the switch fires.

        A blink cannot fire the switch, but neither does it undo what was held before it.
        """
        if on != self.armed:
            self.held = 0.0
        elif not (blinking and on):
            self.held += self.step
        if self.held < DWELL_SECONDS - 1e-9:
            return False
        self.armed = not self.armed
        self.held = 0.0
        return not self.armed
