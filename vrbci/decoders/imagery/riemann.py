"""Decoders on band covariances: common spatial patterns, and the tangent space."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from pyriemann.geometry.base import invsqrtm
from pyriemann.geometry.mean import mean_logeuclid
from scipy.linalg import eigh
from sklearn.base import BaseEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression

from vrbci.decoders.base import Channels, Linear, OnTrials, Scoring, explained_share
from vrbci.dsp.filters import Band
from vrbci.dsp.spectra import Spectra, shrunk


def csp_filters(covariances: np.ndarray, classes: np.ndarray, count: int) -> np.ndarray:
    """Rows whose output power differs most between a class and the rest (Blankertz et al. 2008)."""
    means = [covariances[classes == k].mean(0) for k in np.unique(classes)]
    means = means if len(means) > 2 else means[::-1]
    each = max(1, min(count, len(means[0])) // len(means))
    filters = []
    for mean in means:
        vectors = eigh(mean, sum(means))[1]
        filters.append(vectors[:, :each].T if len(means) == 2 else np.hstack([vectors[:, :each], vectors[:, -1:]]).T)
    return np.vstack(filters)


def log_map(matrices: np.ndarray) -> np.ndarray:
    """The matrix logarithm, flattened. pyRiemann's checks would take longer than a live decision does."""
    values, vectors = np.linalg.eigh(matrices)
    logs = (vectors * np.log(np.maximum(values, 1e-12))[..., None, :]) @ vectors.swapaxes(-1, -2)
    return logs.reshape(*matrices.shape[:-2], -1)


class Tangent(BaseEstimator):
    """Logistic regression on shrunk band covariances, in the tangent space at their mean.

    `spatial` is one matrix for all bands, or one for each. `weigh` leans on the entries that tell
    classes apart on their own, which pays when trials are few and entries many.
    """

    def __init__(
        self,
        bands: Sequence[Band],
        spatial: np.ndarray,
        shrinkage: float = 0.02,
        strength: float = 1.0,
        weigh: bool = True,
    ) -> None:
        self.bands, self.spatial, self.shrinkage, self.strength, self.weigh = bands, spatial, shrinkage, strength, weigh

    def covariances(self, spectra: Spectra, waves: np.ndarray) -> np.ndarray:
        """(trials, bands, n, n), from `Spectra` coefficients."""
        through = self.spatial @ waves[:, None]
        return shrunk((through * spectra.masks(tuple(self.bands))) @ through.swapaxes(-1, -2), self.shrinkage)

    def narrowed(self, spectra: Spectra, waves: np.ndarray, classes: np.ndarray, count: int) -> "Tangent":
        """The same through common spatial patterns: the last class against each other one."""
        banded, last = self.covariances(spectra, waves).swapaxes(0, 1), classes.max()
        pairs = [np.isin(classes, (other, last)) for other in range(last)]
        each = min(count, max(1, banded.shape[-1] // len(pairs)))
        spatial = np.array(
            [np.vstack([csp_filters(band[two], classes[two], each) for two in pairs]) for band in banded]
        )
        return Tangent(self.bands, spatial @ self.spatial, 0.001, self.strength)

    def fit(self, covariances: np.ndarray, classes: np.ndarray) -> Self:
        self.whitening_ = np.array([invsqrtm(mean_logeuclid(band)) for band in covariances.swapaxes(0, 1)])
        features = self.features(covariances)
        relevance = explained_share(features, classes) ** (0.25 if self.weigh else 0)
        relevance /= np.sqrt(np.mean(relevance**2)) + 1e-12
        fitted = LogisticRegression(C=self.strength, class_weight="balanced", max_iter=500).fit(
            features * relevance, classes
        )
        fitted.coef_ = fitted.coef_ * relevance
        self.linear_ = Linear().adopt(fitted)
        return self

    def features(self, covariances: np.ndarray) -> np.ndarray:
        return log_map(self.whitening_ @ covariances @ self.whitening_).reshape(len(covariances), -1)

    def scores(self, covariances: np.ndarray) -> np.ndarray:
        return self.linear_.scores(self.features(covariances))


class Riemann(Scoring, OnTrials):
    """The mean of four tangent-space classifiers (Barachant et al. 2012).

    A few dozen trials cannot tell which bands and channels suit a person, but averaging needs no choice.
    """

    _BANK = ((8.0, 30.0), (8.0, 14.0), (14.0, 30.0))

    def fit(self, X: Any, y: Any = None) -> Self:
        trials, classes = self._adopt(X, y)
        motor, whole = self._reference(self._over_motor_cortex()), self._reference(np.arange(trials.shape[1]))
        spectra = self._spectra(trials, 8, 30)
        narrow = Tangent(((8.0, 11.0), (11.0, 14.0), (14.0, 30.0)), motor).narrowed(*spectra, classes, 6)
        heads = [Tangent(self._BANK[:1], motor, weigh=False), Tangent(self._BANK, whole), narrow]
        self.heads_ = [head.fit(head.covariances(*spectra), classes) for head in heads]
        # A covariance's logarithm is biased by its window's length, so live windows get a head of their own.
        crops = self._crops(trials)
        short = Tangent(self._BANK, motor, strength=1 / len(crops))
        covariances = np.concatenate([short.covariances(*self._spectra(crop, 8, 30)) for crop in crops])
        self.sliding_head_ = short.fit(covariances, np.tile(classes, len(crops)))
        return self

    def sliding_scores(self, X: Any) -> np.ndarray:
        return self.sliding_head_.scores(self.sliding_head_.covariances(*self._spectra(self._trials(X), 8, 30)))

    def scores(self, X: Any) -> np.ndarray:
        trials = self._trials(X)
        spectra, sliding = (
            self._spectra(trials, 8, 30),
            np.mean([self.sliding_scores(c) for c in self._crops(trials)], 0),
        )
        return np.mean([sliding, *(head.scores(head.covariances(*spectra)) for head in self.heads_)], 0)


class CSP(Scoring, OnTrials):
    """Log power through common spatial patterns, then linear discriminant analysis."""

    def __init__(
        self,
        rate: float | None = None,
        channels: Channels = None,
        lead: float = 0.0,
        band: Band = (8, 30),
        filters: int = 6,
    ) -> None:
        super().__init__(rate, channels, lead)
        self.band, self.filters = band, filters

    def fit(self, X: Any, y: Any = None) -> Self:
        trials, classes = self._adopt(X, y)
        reference = self._reference(np.arange(trials.shape[1]))
        spectra, waves = self._spectra(reference @ trials, *self.band)
        covariances = shrunk(spectra.covariances(waves, (self.band[0], self.band[1])), 0.01)
        self.spatial_ = csp_filters(covariances, classes, self.filters) @ reference
        fitted = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(self._features(trials), classes)
        self.linear_ = Linear().adopt(fitted)
        return self

    def _features(self, trials: np.ndarray) -> np.ndarray:
        spectra, waves = self._spectra(self.spatial_ @ trials, *self.band)
        return np.log(np.square(waves[..., spectra.columns((self.band[0], self.band[1]))]).sum(2) + 1e-12)

    def scores(self, X: Any) -> np.ndarray:
        return self.linear_.scores(self._features(self._trials(X)))
