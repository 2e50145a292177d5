"""P300 decoders. Each comes down to one weight for every electrode and moment."""

from functools import lru_cache
from typing import Self

import numpy as np
from scipy import linalg, signal
from sklearn.linear_model import BayesianRidge

from vrbci.decoders.base import FEWEST_FOR_AVERAGE_REFERENCE, Channels, Labels, OnTrials, Scoring, TrialsLike
from vrbci.dsp.spectra import shrunk
from vrbci.errors import UserError, listing

FILTERS = 3
_CLIP = 5.0  # standard deviations
_MOST_MODES = 64
_RIDGE = 0.05
_LAG_DECAY = 8  # moments; long lags are poorly estimated, so they are tapered
# What the untrained decoder assumes of a P300.
_USUAL_PLACE_MNI = (0, -35, 95)
_USUAL_WIDTH_MM = 45
_USUAL_LATENCY_SECONDS = 0.3
_USUAL_WIDTH_SECONDS = 0.06
_USUAL_SPREAD_UV = 15.0


@lru_cache(maxsize=8)
def _band_pass(rate: float, length: int, lead: int, top: float, new_rate: float) -> np.ndarray:
    """Make a matrix (length, moments) that passes 0.5 Hz to `top`, drops the run-up and keeps fewer samples."""
    impulses = np.eye(length)
    high_pass = signal.butter(1, 0.5, "high", fs=rate, output="sos")
    low_pass = signal.butter(3, top, fs=rate, output="sos")
    settled = signal.sosfilt_zi(high_pass)[:, None] * impulses[None, :, :1]
    passed = signal.sosfilt(high_pass, impulses, zi=settled)[0]
    passed = signal.sosfiltfilt(low_pass, passed, padlen=min(12, length - 1))
    kept = np.arange(lead, length - 0.5, rate / new_rate).round().astype(int)
    return passed[:, kept].astype(np.float32)


def _normal_matrix(onsets: np.ndarray, targets: np.ndarray, width: int) -> np.ndarray:
    """Compute DᵀD, (2 · width, 2 · width), for the Toeplitz designs D = [D₁ D₂] of target flashes and of all."""
    order = np.argsort(onsets)
    times = onsets[order]
    kinds = np.c_[targets, np.ones(len(targets))][order]
    lags = np.subtract.outer(np.arange(width), np.arange(width))
    overlap = np.zeros((2, width, 2, width))
    for step in range(len(times)):
        gaps = times[step:] - times[: len(times) - step]
        near = np.flatnonzero(gaps < width)
        if not near.size:
            break
        # A gap that is no whole number of samples is shared between the two nearest lags.
        nearness = np.maximum(1 - np.abs(gaps[near, None] - np.arange(1 - width, width)), 0)
        counts = np.einsum("na,nb,nl->abl", kinds[near], kinds[near + step], nearness)
        pairs = counts[:, :, lags + width - 1].transpose(0, 2, 1, 3)
        if step > 0:  # two different flashes overlap both ways round
            pairs = pairs + pairs.transpose(2, 3, 0, 1)
        overlap += pairs
    return overlap.reshape(2 * width, -1)


def target_response(
    epochs: np.ndarray, targets: np.ndarray, onsets: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Estimate the response to a target flash, A₁ of the model X = D₁A₁ + D₂A₂ + noise (Rivet et al. 2009).

    Parameters
    ----------
    epochs : ndarray, shape (flashes, channels, moments)
    targets : ndarray of bool, shape (flashes,)
    onsets : ndarray, shape (flashes,), or None
        In the epochs' samples. They let least squares undo the overlap of responses.

    Returns
    -------
    response : ndarray, shape (channels, moments)
    root : ndarray, shape (moments, channels)
        B with BᵀB = Σ₁, the response's covariance for each flash.
    """
    width = epochs.shape[2]
    if onsets is None:
        onsets = np.arange(len(epochs)) * 2.0 * width  # far enough apart not to overlap
    normal = _normal_matrix(onsets, targets, width)
    sums = np.hstack([epochs[targets].sum(0), epochs.sum(0)])
    response = np.linalg.solve(normal + _RIDGE * np.diag(np.diag(normal)), sums.T)[:width].T
    values, vectors = np.linalg.eigh(normal[:width, :width])
    root = response @ vectors * np.sqrt(np.maximum(values, 0) / len(epochs))
    return response, root.T


def total_covariance(epochs: np.ndarray) -> np.ndarray:
    """Compute Σ, the channels' shrunk covariance for each flash, from epochs (flashes, channels, moments)."""
    flat = epochs.transpose(1, 0, 2).reshape(epochs.shape[1], -1).astype(float)
    return shrunk(flat @ flat.T / len(epochs), 0.005)


def xdawn(root: np.ndarray, total: np.ndarray, count: int) -> np.ndarray:
    """Give xDAWN's filters as rows: the leading generalized eigenvectors of (Σ₁, Σ)."""
    return np.asarray(linalg.eigh(root.T @ root, total)[1][:, ::-1][:, :count].T)


def _lagged_covariances(residuals: np.ndarray) -> np.ndarray:
    """Compute the channels' covariance at every lag, (2 · moments, channels, channels), negative lags last."""
    count, _, width = residuals.shape
    waves = np.fft.rfft(residuals, 2 * width).transpose(2, 1, 0)
    cross_spectra = waves @ waves.conj().transpose(0, 2, 1)
    return np.fft.irfft(cross_spectra, axis=0).astype(float) / (count * width)


def _toeplitz_lda(epochs: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Fit an LDA whose noise covariance depends only on the lag, which takes far fewer flashes to estimate."""
    modes = np.linalg.eigh(total_covariance(epochs))[1][:, -_MOST_MODES:]
    epochs = modes.T.astype(np.float32) @ epochs
    _, channels, width = epochs.shape
    means = np.array([epochs[~targets].mean(0), epochs[targets].mean(0)])
    lagged = _lagged_covariances(epochs - means[targets.astype(int)])
    lags = np.subtract.outer(np.arange(width), np.arange(width))
    blocks = lagged[lags] * np.exp(-np.abs(lags) / _LAG_DECAY)[..., None, None]
    noise = blocks.transpose(0, 2, 1, 3).reshape(channels * width, -1)
    # A response has few independent time courses; the rest of the mean is noise.
    difference = means[1] - means[0]
    root = np.linalg.cholesky(lagged[0] + _RIDGE * np.eye(channels))
    courses = np.linalg.svd(np.linalg.solve(root, difference), full_matrices=False)[2][:FILTERS]
    denoised = difference @ courses.T @ courses
    weights = linalg.solve(noise + _RIDGE * np.eye(len(noise)), denoised.T.ravel(), assume_a="pos")
    return np.asarray(modes @ weights.reshape(width, channels).T)


def _xdawn_lda(epochs: np.ndarray, targets: np.ndarray, onsets: np.ndarray | None) -> np.ndarray:
    """Fit Bayesian LDA behind xDAWN's filters, and fold both into weights (channels, moments)."""
    _, root = target_response(epochs, targets, onsets)
    filters = xdawn(root, total_covariance(epochs), FILTERS)
    regression = BayesianRidge().fit((filters @ epochs).reshape(len(epochs), -1), 2.0 * targets - 1)
    return filters.T @ regression.coef_.reshape(len(filters), -1)


class OnFlashes(Scoring, OnTrials):
    """Base of the P300 detectors, which score a flash by `weights_`, (channels, moments)."""

    top_hz = 10.0
    moments_hz = 25.0

    def moments(self, X: TrialsLike) -> np.ndarray:
        """Filter and downsample the epochs: (flashes, channels, moments) in µV."""
        trials = self._trials(X)
        top = min(self.top_hz, 0.4 * self.rate_)
        matrix = _band_pass(self.rate_, trials.shape[2], self.lead_, top, self.moments_hz)
        return np.asarray((trials - trials[..., :1]).astype(np.float32) @ matrix)

    def standardized(self, X: TrialsLike) -> np.ndarray:
        """Give `moments` in standard deviations, clipped so that an artefact cannot dominate."""
        return np.asarray(np.clip(self.moments(X) / self.spread_, -_CLIP, _CLIP))

    def prepare(self, X: TrialsLike, y: Labels) -> tuple[np.ndarray, np.ndarray]:
        """Begin a fit: learn the scaling. Return the standardized epochs, and which of them are targets."""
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
        """End a fit: keep the weights, scaled to give scores of unit spread."""
        raw = np.tensordot(epochs, weights)
        self.weights_ = weights / (raw.std() + 1e-12)
        self.middle_ = float(raw[targets].mean() + raw[~targets].mean()) / 2 / (raw.std() + 1e-12)
        return self

    def scores(self, X: TrialsLike) -> np.ndarray:
        """Score each flash as non-target and as target, (flashes, 2)."""
        margins = np.tensordot(self.standardized(X), self.weights_) - self.middle_
        return margins[:, None] * [-0.5, 0.5]


class P300(OnFlashes):
    """A P300 detector: xDAWN with Bayesian LDA (Rivet et al. 2009), averaged with a block-Toeplitz LDA.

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
    classes_ : ndarray, shape (2,)
        The labels, sorted. The second is the target.
    montage_ : Montage
        The channels in use.
    weights_ : ndarray, shape (channels, moments)
        The weight of each standardized sample, at 25 moments a second.
    middle_ : float
        The score midway between the classes.
    spread_ : ndarray, shape (channels, 1)
        The standard deviation by which each channel is divided, in µV.
    responses_ : ndarray, shape (2, channels, moments)
        Each class's mean response, in µV.
    """

    def fit(self, X: TrialsLike, y: Labels = None, onsets: np.ndarray | None = None) -> Self:
        """Learn from one epoch a flash.

        Parameters
        ----------
        X : mne.Epochs or ndarray, shape (flashes, channels, samples)
            An array is in µV.
        y : array-like, shape (flashes,), optional
            Two labels, of which the second by sorting is the target. By default, the epochs' event codes.
        onsets : ndarray, shape (flashes,), optional
            The flashes' times in seconds, where their responses overlap.
        """
        epochs, targets = self.prepare(X, y)
        if onsets is not None:
            onsets = onsets * self.moments_hz
        both = [_xdawn_lda(epochs, targets, onsets), _toeplitz_lda(epochs, targets)]
        # Each counts alike once its scores have unit spread.
        levelled = [weights / (np.tensordot(epochs, weights).std() + 1e-12) for weights in both]
        return self._settle(np.sum(levelled, 0), epochs, targets)


class Pearson(OnFlashes):
    """A P300 detector that weighs each sample by its correlation with being a target (Van Langenhove et al. 2007).

    Parameters
    ----------
    rate : float, optional
        Samples a second. Arrays need it; MNE epochs bring their own.
    channels : Montage or sequence of str, optional
        An array's channels. Those of epochs are matched by name, and ``info["bads"]`` is honoured.
    lead : float
        Seconds at the start of each trial that are only a run-up.
    untrained : bool
        Learn nothing, and weigh the samples near 300 ms around the top of the head.

    Attributes
    ----------
    classes_ : ndarray, shape (2,)
        The labels, sorted. The second is the target.
    montage_ : Montage
        The channels in use.
    weights_ : ndarray, shape (channels, moments)
        The weight of each standardized sample, at 16 moments a second.
    middle_ : float
        The score midway between the classes.
    spread_ : ndarray, shape (channels, 1)
        The standard deviation by which each channel is divided, in µV.
    responses_ : ndarray, shape (2, channels, moments)
        Each class's mean response, in µV.
    """

    top_hz = 7.0
    moments_hz = 16.0

    def __init__(
        self, rate: float | None = None, channels: Channels = None, lead: float = 0.0, untrained: bool = False
    ) -> None:
        super().__init__(rate, channels, lead)
        self.untrained = untrained

    def moments(self, X: TrialsLike) -> np.ndarray:
        """Filter the epochs, and take the average reference.

        Weights that are learned one by one cannot cancel what all electrodes share, so the average goes first.
        """
        moments = super().moments(X)
        if self.untrained or moments.shape[1] < FEWEST_FOR_AVERAGE_REFERENCE:
            return moments
        return moments - moments.mean(1, keepdims=True)

    def fit(self, X: TrialsLike, y: Labels = None, onsets: np.ndarray | None = None) -> Self:
        """Learn from one epoch a flash, as `P300.fit` does. This method has no use for `onsets`."""
        epochs, targets = self.prepare(X, y)
        if self.untrained:
            self.weights_ = self._usual_weights(epochs.shape[2])
            self.middle_ = 0.0
            self.spread_ = np.full_like(self.spread_, _USUAL_SPREAD_UV)
            return self
        signs = (targets - targets.mean()) / targets.std()
        correlations = np.tensordot(signs, epochs, 1) / len(epochs) / (epochs.std(0) + 1e-9)
        return self._settle(correlations, epochs, targets)

    def _usual_weights(self, moments: int) -> np.ndarray:
        """Weigh electrodes and moments by their nearness to the usual P300."""
        squared_mm = np.square(self.montage_.positions - _USUAL_PLACE_MNI).sum(1)
        where = np.nan_to_num(np.exp(-squared_mm / (2 * _USUAL_WIDTH_MM**2)), nan=0.1)
        seconds = np.arange(moments) / self.moments_hz
        when = np.exp(-0.5 * np.square((seconds - _USUAL_LATENCY_SECONDS) / _USUAL_WIDTH_SECONDS))
        return np.outer(where, when)
