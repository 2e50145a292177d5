"""Which flicker a person watches.

The trained decoder sees only how far each frequency stands above its own neighbours in the same window.
Drift, tiredness and alpha raise both alike, so they cannot pass for rest or for watching.
"""

import re
from functools import lru_cache
from typing import Any, Self

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import minimize
from scipy.signal.windows import tukey
from scipy.special import log_softmax

from vrbci.decoders.base import Channels, OnTrials, Scoring
from vrbci.dsp.spectra import shrunk
from vrbci.errors import UserError, listing

_HARMONICS = (1, 2)
_ON, _BESIDE = np.array([-0.5, 0, 0.5]), np.r_[-8:-1, 2:9]  # in steps of one over the window's length
_MOST_CHANNELS = 16


def frequency_of(name: object) -> float | None:
    match = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?hz", str(name).strip().lower())
    return float(match[1].replace(",", ".")) if match else None


@lru_cache(maxsize=16)
def _waves(rate: float, length: int, tones: tuple[float, ...]) -> np.ndarray:
    """Sines and cosines at and beside each tone, with a difference built in to keep drift out."""
    frequencies = np.add.outer(tones, np.r_[_ON, _BESIDE] * rate / length)
    phases = 2 * np.pi * np.multiply.outer(np.arange(length - 1) / rate, frequencies)
    waves = np.stack([np.cos(phases), np.sin(phases)], -1).reshape(length - 1, -1) * tukey(length - 1, 0.15)[:, None]
    return np.asarray(-np.diff(waves, axis=0, prepend=0, append=0))


def _trace(matrices: np.ndarray) -> np.ndarray:
    return np.asarray(np.trace(matrices, axis1=-2, axis2=-1))


def canonical_correlations(trials: np.ndarray, rate: float, frequencies: np.ndarray) -> np.ndarray:
    """(trials, frequencies): against sines and cosines at each frequency and its second harmonic."""
    changes = np.diff(trials).swapaxes(1, 2).astype(float)
    changes -= changes.mean(1, keepdims=True)
    values, vectors = np.linalg.eigh(shrunk(changes.swapaxes(1, 2) @ changes, 1e-4))
    phases = 2 * np.pi * np.multiply.outer(frequencies, np.outer(np.arange(changes.shape[1]) / rate, _HARMONICS))
    references = np.linalg.qr(np.concatenate([np.cos(phases), np.sin(phases)], 2))[0]
    whitened = changes @ (vectors / np.sqrt(values)[:, None])
    return np.asarray(np.linalg.svd(references.swapaxes(1, 2) @ whitened[:, None], compute_uv=False)[..., 0])


class Ssvep(Scoring, OnTrials):
    """Classes are named by frequency, as `13Hz`; one other class is rest. `untrained` is plain CCA, with no rest."""

    def __init__(
        self, rate: float | None = None, channels: Channels = None, lead: float = 0.0, untrained: bool = False
    ) -> None:
        super().__init__(rate, channels, lead)
        self.untrained = untrained

    def fit(self, X: Any, y: Any = None) -> Self:
        trials, classes = self._adopt(X, y)
        named = np.array([frequency_of(name) or 0.0 for name in self.classes_])
        if np.sum(named == 0) > (not self.untrained) or not named.any():
            raise UserError(
                f"SSVEP classes are frequencies{'' if self.untrained else ' and one rest'}, not "
                f"{listing(self.classes_)}. "
                "Name them as in --event 1=13Hz."
            )
        if named.max() >= 0.45 * self.rate_:
            raise UserError(f"{named.max():g} Hz is too fast for EEG at {self.rate_:g} Hz. Use slower flicker.")
        self.flickers_, self.frequencies_ = np.flatnonzero(named), named[named > 0]
        self.rows_ = np.sort(np.argsort(self.montage_.positions[:, 1], kind="stable")[:_MOST_CHANNELS])
        on, beside = self._covariances(trials)
        self.noise_ = shrunk(beside.mean(0), 0.01)
        self.sources_ = self._sources(on, beside, classes)
        if not self.untrained:
            self.heads_ = [
                self._head(trials, classes),
                self._head(np.concatenate(crops := self._crops(trials)), np.tile(classes, len(crops))),
            ]
        return self

    def _covariances(self, trials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At and beside each tone: two of (trials, frequencies, harmonics, channels, channels)."""
        data, tones = trials[:, self.rows_, self.lead_ :], np.outer(self.frequencies_, _HARMONICS)
        waves = data @ _waves(self.rate_, data.shape[2], tuple(tones.ravel().tolist()))
        waves = np.moveaxis(waves.reshape(*data.shape[:2], *tones.shape, -1), 1, 3)
        on, beside = waves[..., : 2 * len(_ON)], waves[..., 2 * len(_ON) :]
        return on @ on.swapaxes(-1, -2) / len(_ON), beside @ beside.swapaxes(-1, -2) / len(_BESIDE)

    def _loudness(self, beside: np.ndarray) -> np.ndarray:
        return np.maximum((np.linalg.inv(self.noise_) * beside).sum((-1, -2), keepdims=True) / len(self.rows_), 1e-12)

    def _sources(self, on: np.ndarray, beside: np.ndarray, classes: np.ndarray) -> np.ndarray:
        """The response's own covariance. Trials are few, so each frequency borrows half from the others."""
        levelled, sizes = on / self._loudness(beside), _trace(self.noise_)[..., None, None]
        watched = np.array([levelled[classes == k, i].mean(0) for i, k in enumerate(self.flickers_)])
        watched, sources = (watched + (watched / sizes).mean(0) * sizes) / 2, np.zeros_like(watched)
        for tone in np.ndindex(watched.shape[:2]):
            values, vectors = eigh(watched[tone], self.noise_[tone])
            patterns = self.noise_[tone] @ vectors
            sources[tone] = patterns * np.maximum(values - 1, 1e-3) @ patterns.T
        return sources

    def patterns_and_filters(self) -> tuple[np.ndarray, np.ndarray]:
        """For each frequency, how its response lies on the scalp and the weights that pick it out."""
        patterns, filters = np.zeros((2, len(self.flickers_), len(self.montage_)))
        for i, (source, noise) in enumerate(zip(self.sources_[:, 0], self.noise_[:, 0], strict=True)):
            weights = eigh(source, noise)[1][:, -1]
            pattern = noise @ weights
            sign = np.sign(pattern[np.abs(pattern).argmax()])
            patterns[i, self.rows_], filters[i, self.rows_] = sign * pattern, sign * weights / np.abs(weights).max()
        return patterns, filters

    def _contrasts(self, trials: np.ndarray) -> np.ndarray:
        on, beside = self._covariances(trials)
        noise = shrunk((beside + self.noise_ * self._loudness(beside)) / 2, 0.01)
        inverse = np.linalg.inv(noise)
        form = inverse @ self.sources_ @ inverse
        return np.asarray(np.log((form * on).sum((-1, -2)) / (form * noise).sum((-1, -2)) + 1e-3))

    def _weighed(self, contrasts: np.ndarray, head: np.ndarray) -> np.ndarray:
        scores = np.zeros((len(contrasts), len(self.classes_)))
        scores[:, self.flickers_] = contrasts @ head[:2] + head[2] + head[3:]
        return scores

    def _head(self, trials: np.ndarray, classes: np.ndarray) -> np.ndarray:
        """A weight for each harmonic, the level that beats rest, and a small offset for each frequency."""
        contrasts, count = self._contrasts(trials), len(self.flickers_)
        usual, pull = np.r_[2.0, 1, -2, np.zeros(count)], np.r_[0.1, 0.1, 0.1, np.full(count, 0.5)]

        def error(head: np.ndarray) -> float:
            logs = log_softmax(self._weighed(contrasts, head), axis=1)
            return float(pull @ np.square(head - usual) - logs[np.arange(len(classes)), classes].sum())

        return np.asarray(minimize(error, usual).x)

    def scores(self, X: Any, head: int = 0) -> np.ndarray:
        trials = self._trials(X)
        if self.untrained:
            return canonical_correlations(trials[:, self.rows_, self.lead_ :], self.rate_, self.frequencies_)
        return self._weighed(self._contrasts(trials), self.heads_[head])

    def sliding_scores(self, X: Any) -> np.ndarray:
        return self.scores(X, head=1)
