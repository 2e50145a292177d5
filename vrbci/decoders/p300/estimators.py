"""P300 decoders. Each comes down to one weight for every electrode and moment."""

from functools import lru_cache
from typing import Any, Self

import numpy as np
from scipy import linalg, signal
from sklearn.linear_model import BayesianRidge

from vrbci.decoders.base import Channels, OnTrials, Scoring
from vrbci.dsp.spectra import shrunk
from vrbci.errors import UserError, listing

FILTERS = 3
_CLIP = 5.0  # standard deviations
_MOST_MODES = 64


@lru_cache(maxsize=8)
def _band_pass(rate: float, length: int, lead: int, top: float, new_rate: float) -> np.ndarray:
    """(length, moments): from 0.5 Hz up to `top`, with the run-up dropped and fewer samples kept."""
    impulses, high = np.eye(length), signal.butter(1, 0.5, "high", fs=rate, output="sos")
    passed = signal.sosfilt(high, impulses, zi=signal.sosfilt_zi(high)[:, None] * impulses[None, :, :1])[0]
    passed = signal.sosfiltfilt(signal.butter(3, top, fs=rate, output="sos"), passed, padlen=min(12, length - 1))
    return passed[:, np.arange(lead, length - 0.5, rate / new_rate).round().astype(int)].astype(np.float32)


def target_response(
    epochs: np.ndarray, targets: np.ndarray, onsets: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """A₁ of the model X = D₁A₁ + D₂A₂ + noise (Rivet et al. 2009), and B with BᵀB = Σ₁ for each flash.

    `onsets` count in the epochs' samples. They let least squares undo the overlap of responses.
    """
    width = epochs.shape[2]
    onsets = np.arange(len(epochs)) * 2.0 * width if onsets is None else onsets
    order = np.argsort(onsets)
    times, kinds, overlap = onsets[order], np.c_[targets, np.ones(len(targets))][order], np.zeros((2, width, 2, width))
    lags = np.subtract.outer(np.arange(width), np.arange(width))
    for step in range(len(times)):
        gaps = times[step:] - times[: len(times) - step]
        if not (near := np.flatnonzero(gaps < width)).size:
            break
        nearness = np.maximum(1 - np.abs(gaps[near, None] - np.arange(1 - width, width)), 0)
        counts = np.einsum("na,nb,nl->abl", kinds[near], kinds[near + step], nearness)
        pairs = counts[:, :, lags + width - 1].transpose(0, 2, 1, 3)
        overlap += pairs + pairs.transpose(2, 3, 0, 1) * (step > 0)
    normal, sums = overlap.reshape(2 * width, -1), np.hstack([epochs[targets].sum(0), epochs.sum(0)])
    response = np.linalg.solve(normal + 0.05 * np.diag(np.diag(normal)), sums.T)[:width].T
    values, vectors = np.linalg.eigh(normal[:width, :width])
    return response, (response @ vectors * np.sqrt(np.maximum(values, 0) / len(epochs))).T


def total_covariance(epochs: np.ndarray) -> np.ndarray:
    flat = epochs.transpose(1, 0, 2).reshape(epochs.shape[1], -1).astype(float)
    return shrunk(flat @ flat.T / len(epochs), 0.005)


def xdawn(root: np.ndarray, total: np.ndarray, count: int) -> np.ndarray:
    """The leading generalized eigenvectors of (Σ₁, Σ), as rows."""
    return np.asarray(linalg.eigh(root.T @ root, total)[1][:, ::-1][:, :count].T)


def _toeplitz_lda(epochs: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """LDA whose noise covariance depends only on the lag, which takes far fewer flashes to estimate."""
    modes = np.linalg.eigh(total_covariance(epochs))[1][:, -_MOST_MODES:]
    epochs = modes.T.astype(np.float32) @ epochs
    means, (count, channels, width) = np.array([epochs[~targets].mean(0), epochs[targets].mean(0)]), epochs.shape
    waves = np.fft.rfft(epochs - means[targets.astype(int)], 2 * width).transpose(2, 1, 0)
    lagged = np.fft.irfft(waves @ waves.conj().transpose(0, 2, 1), axis=0).astype(float) / (count * width)
    lags = np.subtract.outer(np.arange(width), np.arange(width))
    noise = (
        (lagged[lags] * np.exp(-np.abs(lags) / 8)[..., None, None]).transpose(0, 2, 1, 3).reshape(channels * width, -1)
    )
    # A response has few independent time courses; the rest of the mean is noise.
    difference, root = means[1] - means[0], np.linalg.cholesky(lagged[0] + 0.05 * np.eye(channels))
    courses = np.linalg.svd(np.linalg.solve(root, difference), full_matrices=False)[2][:FILTERS]
    weights = linalg.solve(
        noise + 0.05 * np.eye(len(noise)), (difference @ courses.T @ courses).T.ravel(), assume_a="pos"
    )
    return np.asarray(modes @ weights.reshape(width, channels).T)


class OnFlashes(Scoring, OnTrials):
    """The second class, by sorting, is the target. `weights_` is (channels, moments)."""

    top_hz, moments_hz = 10.0, 25.0

    def moments(self, X: Any) -> np.ndarray:
        """Filtered epochs in µV."""
        trials = self._trials(X)
        matrix = _band_pass(
            self.rate_, trials.shape[2], self.lead_, min(self.top_hz, 0.4 * self.rate_), self.moments_hz
        )
        return np.asarray((trials - trials[..., :1]).astype(np.float32) @ matrix)

    def standardized(self, X: Any) -> np.ndarray:
        return np.asarray(np.clip(self.moments(X) / self.spread_, -_CLIP, _CLIP))

    def prepare(self, X: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        trials, classes = self._adopt(X, y)
        if len(self.classes_) != 2:
            raise UserError(
                f"A P300 decoder takes two classes, not {listing(self.classes_)}. Give --event NAME=target."
            )
        moments = self.moments(trials)
        self.spread_ = np.maximum(moments.std((0, 2)), 1e-6)[:, None]
        self.responses_ = np.array([moments[classes == k].mean(0) for k in (0, 1)])
        return np.clip(moments / self.spread_, -_CLIP, _CLIP), classes == 1

    def _settle(self, weights: np.ndarray, epochs: np.ndarray, targets: np.ndarray) -> Self:
        raw = np.tensordot(epochs, weights)
        self.weights_ = weights / (raw.std() + 1e-12)
        self.middle_ = float(raw[targets].mean() + raw[~targets].mean()) / 2 / (raw.std() + 1e-12)
        return self

    def scores(self, X: Any) -> np.ndarray:
        return (np.tensordot(self.standardized(X), self.weights_) - self.middle_)[:, None] * [-0.5, 0.5]


class P300(OnFlashes):
    """xDAWN with Bayesian LDA (Rivet et al. 2009), averaged with a block-Toeplitz LDA."""

    def fit(self, X: Any, y: Any = None, onsets: np.ndarray | None = None) -> Self:
        """`onsets` are the flashes' times in seconds, where their responses overlap."""
        epochs, targets = self.prepare(X, y)
        root = target_response(epochs, targets, None if onsets is None else onsets * self.moments_hz)[1]
        filters = xdawn(root, total_covariance(epochs), FILTERS)
        fitted = BayesianRidge().fit((filters @ epochs).reshape(len(epochs), -1), 2.0 * targets - 1)
        both = filters.T @ fitted.coef_.reshape(len(filters), -1), _toeplitz_lda(epochs, targets)
        return self._settle(np.sum([w / (np.tensordot(epochs, w).std() + 1e-12) for w in both], 0), epochs, targets)


class Pearson(OnFlashes):
    """Each sample weighs as much as it correlates with being a target (Van Langenhove et al. 2007).

    `untrained` learns nothing, and weighs the samples near 300 ms around the top of the head.
    """

    top_hz, moments_hz = 7.0, 16.0

    def __init__(
        self, rate: float | None = None, channels: Channels = None, lead: float = 0.0, untrained: bool = False
    ) -> None:
        super().__init__(rate, channels, lead)
        self.untrained = untrained

    def moments(self, X: Any) -> np.ndarray:
        """Weights that are learned one by one cannot cancel what all electrodes share, so the average goes first."""
        moments = super().moments(X)
        return moments if self.untrained or moments.shape[1] < 8 else moments - moments.mean(1, keepdims=True)

    def fit(self, X: Any, y: Any = None, onsets: np.ndarray | None = None) -> Self:
        epochs, targets = self.prepare(X, y)
        if self.untrained:
            near = np.exp(-np.square(self.montage_.positions - [0, -35, 95]).sum(1) / (2 * 45**2))
            when = np.exp(-0.5 * np.square((np.arange(epochs.shape[2]) / self.moments_hz - 0.3) / 0.06))
            self.weights_, self.middle_ = np.outer(np.nan_to_num(near, nan=0.1), when), 0.0
            self.spread_ = np.full_like(self.spread_, 15.0)
            return self
        signs = (targets - targets.mean()) / targets.std()
        return self._settle(np.tensordot(signs, epochs, 1) / len(epochs) / (epochs.std(0) + 1e-9), epochs, targets)
