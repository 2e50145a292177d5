"""Decoders on band covariances: common spatial patterns, and the tangent space."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pyriemann.geometry.base import invsqrtm
from pyriemann.geometry.mean import mean_logeuclid
from scipy.linalg import eigh
from sklearn.base import BaseEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression

from vrbci.decoders.base import Channels, Labels, Linear, OnTrials, Scoring, TrialsLike, class_means, explained_share
from vrbci.dsp.filters import Band
from vrbci.dsp.spectra import Spectra, shrunk

MOTOR_BAND = (8.0, 30.0)
MU_BAND = (8.0, 14.0)
BETA_BAND = (14.0, 30.0)
_WIDE_BANK = (MOTOR_BAND, MU_BAND, BETA_BAND)
_NARROW_BANK = ((8.0, 11.0), (11.0, 14.0), BETA_BAND)


def csp_filters(covariances: np.ndarray, classes: np.ndarray, count: int) -> np.ndarray:
    """Find about `count` rows whose output power differs most between a class and the rest (Blankertz et al. 2008)."""
    means = class_means(covariances, classes)
    if len(means) == 2:
        means = means[::-1]
    per_class = max(1, min(count, len(means[0])) // len(means))
    filters = []
    for mean in means:
        vectors = eigh(mean, sum(means))[1]
        filters.append(vectors[:, :per_class].T)
        if len(means) > 2:  # with two classes, one's loudest filter is the other's quietest
            filters.append(vectors[:, -1:].T)
    return np.vstack(filters)


def log_map(matrices: np.ndarray) -> np.ndarray:
    """Take the matrix logarithm, flattened. pyRiemann's checks would take longer than a live decision does."""
    values, vectors = np.linalg.eigh(matrices)
    logs = (vectors * np.log(np.maximum(values, 1e-12))[..., None, :]) @ vectors.swapaxes(-1, -2)
    return logs.reshape(*matrices.shape[:-2], -1)


class Tangent(BaseEstimator):
    """Logistic regression on shrunk band covariances, in the tangent space at their mean.

    Parameters
    ----------
    bands : sequence of (low, high) in Hz
    spatial : ndarray, shape (n, channels) or (bands, n, channels)
        Spatial filters: one matrix for all bands, or one for each.
    shrinkage : float
        From 0 to 1, toward a multiple of the identity.
    strength : float
        The regression's C: the higher, the closer the fit.
    weigh : bool
        Lean on the entries that tell classes apart on their own, which pays when trials are few and entries many.

    Attributes
    ----------
    whitening_ : ndarray, shape (bands, n, n)
        The inverse square root of each band's mean covariance.
    linear_ : Linear
    """

    def __init__(
        self,
        bands: Sequence[Band],
        spatial: np.ndarray,
        shrinkage: float = 0.02,
        strength: float = 1.0,
        weigh: bool = True,
    ) -> None:
        self.bands = bands
        self.spatial = spatial
        self.shrinkage = shrinkage
        self.strength = strength
        self.weigh = weigh

    def covariances(self, spectra: Spectra, waves: np.ndarray) -> np.ndarray:
        """Compute covariances (trials, bands, n, n) from `Spectra` coefficients."""
        filtered = self.spatial @ waves[:, None]
        in_band = filtered * spectra.masks(tuple(self.bands))
        return shrunk(in_band @ filtered.swapaxes(-1, -2), self.shrinkage)

    def narrowed(self, spectra: Spectra, waves: np.ndarray, classes: np.ndarray, count: int) -> "Tangent":
        """Make an unfitted copy that looks through common spatial patterns: the last class against each other one."""
        by_band = self.covariances(spectra, waves).swapaxes(0, 1)
        last = classes.max()
        pairs = [np.isin(classes, (other, last)) for other in range(last)]
        per_pair = min(count, max(1, by_band.shape[-1] // len(pairs)))
        filters = []
        for covariances in by_band:
            filters.append(np.vstack([csp_filters(covariances[pair], classes[pair], per_pair) for pair in pairs]))
        return Tangent(self.bands, np.array(filters) @ self.spatial, shrinkage=0.001, strength=self.strength)

    def fit(self, covariances: np.ndarray, classes: np.ndarray) -> Self:
        """Learn from covariances (trials, bands, n, n) and class indices (trials,)."""
        self.whitening_ = np.array([invsqrtm(mean_logeuclid(band)) for band in covariances.swapaxes(0, 1)])
        features = self.features(covariances)
        relevance = explained_share(features, classes) ** (0.25 if self.weigh else 0)
        relevance /= np.sqrt(np.mean(relevance**2)) + 1e-12
        regression = LogisticRegression(C=self.strength, class_weight="balanced", max_iter=500)
        regression.fit(features * relevance, classes)
        regression.coef_ = regression.coef_ * relevance
        self.linear_ = Linear().adopt(regression)
        return self

    def features(self, covariances: np.ndarray) -> np.ndarray:
        """Map covariances to tangent vectors, (trials, bands · n · n)."""
        return log_map(self.whitening_ @ covariances @ self.whitening_).reshape(len(covariances), -1)

    def scores(self, covariances: np.ndarray) -> np.ndarray:
        """Score covariances, (trials, classes)."""
        return self.linear_.scores(self.features(covariances))


class Riemann(Scoring, OnTrials):
    """The mean of four tangent-space classifiers on 8–30 Hz covariances (Barachant et al. 2012).

    A few dozen trials cannot tell which bands and channels suit a person, but averaging needs no choice.

    Parameters
    ----------
    rate : float, optional
        Samples a second. Arrays need it; MNE epochs bring their own.
    channels : Montage or sequence of str, optional
        An array's channels. Those of epochs are matched by name, and ``info["bads"]`` is honoured.
    lead : float
        Seconds at the start of each trial that are only a run-up.

    Attributes
    ----------
    classes_ : ndarray, shape (classes,)
        The labels, sorted.
    montage_ : Montage
        The channels in use.
    heads_ : list of Tangent
        Three classifiers of whole trials: one band over the motor cortex, three bands over the whole cap, and
        narrow bands through common spatial patterns.
    sliding_head_ : Tangent
        The classifier of windows of up to 1.5 s, which steers.
    """

    def fit(self, X: TrialsLike, y: Labels = None) -> Self:
        """Learn from epochs or an array (trials, channels, samples) in µV. `y` defaults to the epochs' event codes."""
        trials, classes = self._adopt(X, y)
        motor = self._reference(self._over_motor_cortex())
        whole = self._reference(np.arange(trials.shape[1]))
        spectra, waves = self._spectra(trials, *MOTOR_BAND)
        heads = [
            Tangent((MOTOR_BAND,), motor, weigh=False),
            Tangent(_WIDE_BANK, whole),
            Tangent(_NARROW_BANK, motor).narrowed(spectra, waves, classes, count=6),
        ]
        self.heads_ = [head.fit(head.covariances(spectra, waves), classes) for head in heads]
        # A covariance's logarithm is biased by its window's length, so live windows get a head of their own.
        crops = self._crops(trials)
        sliding = Tangent(_WIDE_BANK, motor, strength=1 / len(crops))
        covariances = np.concatenate([sliding.covariances(*self._spectra(crop, *MOTOR_BAND)) for crop in crops])
        self.sliding_head_ = sliding.fit(covariances, np.tile(classes, len(crops)))
        return self

    def sliding_scores(self, X: TrialsLike) -> np.ndarray:
        """Score live windows with the sliding head alone, (trials, classes)."""
        spectra, waves = self._spectra(self._trials(X), *MOTOR_BAND)
        return self.sliding_head_.scores(self.sliding_head_.covariances(spectra, waves))

    def scores(self, X: TrialsLike) -> np.ndarray:
        """Average the four classifiers' scores, (trials, classes)."""
        trials = self._trials(X)
        spectra, waves = self._spectra(trials, *MOTOR_BAND)
        by_crops = np.mean([self.sliding_scores(crop) for crop in self._crops(trials)], 0)
        by_heads = [head.scores(head.covariances(spectra, waves)) for head in self.heads_]
        return np.mean([by_crops, *by_heads], 0)


class CSP(Scoring, OnTrials):
    """Log power through common spatial patterns, then linear discriminant analysis (Blankertz et al. 2008).

    Parameters
    ----------
    rate : float, optional
        Samples a second. Arrays need it; MNE epochs bring their own.
    channels : Montage or sequence of str, optional
        An array's channels. Those of epochs are matched by name, and ``info["bads"]`` is honoured.
    lead : float
        Seconds at the start of each trial that are only a run-up.
    band : (float, float)
        The lowest and highest frequency, in Hz.
    filters : int
        How many spatial filters the classes share. With more than two classes, each gets one more.

    Attributes
    ----------
    classes_ : ndarray, shape (classes,)
        The labels, sorted.
    montage_ : Montage
        The channels in use.
    spatial_ : ndarray, shape (filters, channels)
        The spatial filters, re-referencing included.
    linear_ : Linear
        The discriminant on their log powers.
    """

    def __init__(
        self,
        rate: float | None = None,
        channels: Channels = None,
        lead: float = 0.0,
        band: Band = (8, 30),
        filters: int = 6,
    ) -> None:
        super().__init__(rate, channels, lead)
        self.band = band
        self.filters = filters

    def fit(self, X: TrialsLike, y: Labels = None) -> Self:
        """Learn from epochs or an array (trials, channels, samples) in µV. `y` defaults to the epochs' event codes."""
        trials, classes = self._adopt(X, y)
        low, high = self.band
        reference = self._reference(np.arange(trials.shape[1]))
        spectra, waves = self._spectra(reference @ trials, low, high)
        covariances = shrunk(spectra.covariances(waves, (low, high)), 0.01)
        self.spatial_ = csp_filters(covariances, classes, self.filters) @ reference
        discriminant = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
        self.linear_ = Linear().adopt(discriminant.fit(self._log_powers(trials), classes))
        return self

    def _log_powers(self, trials: np.ndarray) -> np.ndarray:
        low, high = self.band
        spectra, waves = self._spectra(self.spatial_ @ trials, low, high)
        return np.log(np.square(waves[..., spectra.columns((low, high))]).sum(2) + 1e-12)

    def scores(self, X: TrialsLike) -> np.ndarray:
        """Give the discriminant's scores, (trials, classes)."""
        return self.linear_.scores(self._log_powers(self._trials(X)))
