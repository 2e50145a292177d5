"""The SSVEP decoder, which tells which flicker a person watches.

The trained decoder sees only how far each frequency stands above its own neighbours in the same window.
Drift, tiredness and alpha raise both alike, so they cannot pass for rest or for watching.
"""

import re
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import minimize
from scipy.signal.windows import tukey
from scipy.special import log_softmax

from vrbci.decoders.base import Channels, Labels, OnTrials, Scoring, TrialsLike
from vrbci.dsp.spectra import shrunk
from vrbci.errors import UserError, listing

_HARMONICS = (1, 2)
# Offsets from a tone, in steps of one over the window's length.
_ON = np.array([-0.5, 0, 0.5])
_BESIDE = np.r_[-8:-1, 2:9]
_MOST_CHANNELS = 16  # the hindmost
_WHOLE_TRIALS = 0  # the place of each head in `heads_`
_SLIDING = 1


def frequency_of(name: object) -> float | None:
    """Read the frequency in a class name such as `13Hz` or `8,5 hz`; None for any other name."""
    match = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?hz", str(name).strip().lower())
    return float(match[1].replace(",", ".")) if match else None


@lru_cache(maxsize=16)
def _waves(rate: float, length: int, tones: tuple[float, ...]) -> np.ndarray:
    """Make sines and cosines at and beside each tone, with a difference built in to keep drift out."""
    frequencies = np.add.outer(tones, np.r_[_ON, _BESIDE] * rate / length)
    phases = 2 * np.pi * np.multiply.outer(np.arange(length - 1) / rate, frequencies)
    waves = np.stack([np.cos(phases), np.sin(phases)], -1).reshape(length - 1, -1) * tukey(length - 1, 0.15)[:, None]
    return np.asarray(-np.diff(waves, axis=0, prepend=0, append=0))


def _trace(matrices: np.ndarray) -> np.ndarray:
    return np.asarray(np.trace(matrices, axis1=-2, axis2=-1))


def canonical_correlations(trials: np.ndarray, rate: float, frequencies: np.ndarray) -> np.ndarray:
    """Correlate trials with sines and cosines at each frequency and its second harmonic: (trials, frequencies)."""
    changes = np.diff(trials).swapaxes(1, 2).astype(float)
    changes -= changes.mean(1, keepdims=True)
    values, vectors = np.linalg.eigh(shrunk(changes.swapaxes(1, 2) @ changes, 1e-4))
    phases = 2 * np.pi * np.multiply.outer(frequencies, np.outer(np.arange(changes.shape[1]) / rate, _HARMONICS))
    references = np.linalg.qr(np.concatenate([np.cos(phases), np.sin(phases)], 2))[0]
    whitened = changes @ (vectors / np.sqrt(values)[:, None])
    return np.asarray(np.linalg.svd(references.swapaxes(1, 2) @ whitened[:, None], compute_uv=False)[..., 0])


class Ssvep(Scoring, OnTrials):
    """A classifier of which flicker a person watches, if any.

    Classes are named by frequency, as `13Hz`; one other class may be rest. Each frequency and its second harmonic
    are compared with their neighbours, through learned spatial filters.

    Parameters
    ----------
    rate : float, optional
        Samples a second. Arrays need it; MNE epochs bring their own.
    channels : Montage or sequence of str, optional
        An array's channels. Those of epochs are matched by name, and ``info["bads"]`` is honoured.
    lead : float
        Seconds at the start of each trial that are only a run-up.
    untrained : bool
        Use plain canonical correlation (Lin et al. 2006), which has no rest class.

    Attributes
    ----------
    classes_ : ndarray, shape (classes,)
        The labels, sorted.
    montage_ : Montage
        The channels in use.
    flickers_ : ndarray, shape (frequencies,)
        The classes that flicker, as indices.
    frequencies_ : ndarray, shape (frequencies,)
        Their frequencies in Hz.
    rows_ : ndarray, shape (n,)
        The channels that are read: the 16 hindmost at most.
    noise_, sources_ : ndarray, shape (frequencies, harmonics, n, n)
        The covariances of the background and of the response.
    heads_ : list of ndarray
        The weights for whole trials, and for live windows. Absent if `untrained`.
    """

    def __init__(
        self, rate: float | None = None, channels: Channels = None, lead: float = 0.0, untrained: bool = False
    ) -> None:
        super().__init__(rate, channels, lead)
        self.untrained = untrained

    def fit(self, X: TrialsLike, y: Labels = None) -> Self:
        """Learn from epochs or an array (trials, channels, samples) in µV, with labels such as `13Hz` and `rest`."""
        trials, classes = self._adopt(X, y)
        frequencies = self._class_frequencies()
        self.flickers_ = np.flatnonzero(frequencies)
        self.frequencies_ = frequencies[self.flickers_]
        back_to_front = np.argsort(self.montage_.positions[:, 1], kind="stable")
        self.rows_ = np.sort(back_to_front[:_MOST_CHANNELS])
        on, beside = self._covariances(trials)
        self.noise_ = shrunk(beside.mean(0), 0.01)
        self.sources_ = self._sources(on, beside, classes)
        if not self.untrained:
            crops = self._crops(trials)
            self.heads_ = [self._head(trials, classes), self._head(np.concatenate(crops), np.tile(classes, len(crops)))]
        return self

    def _class_frequencies(self) -> np.ndarray:
        """Read each class's frequency in Hz from its name, with 0 for rest, and refuse what cannot be decoded."""
        frequencies = np.array([frequency_of(name) or 0.0 for name in self.classes_])
        most_rests = 0 if self.untrained else 1
        if np.sum(frequencies == 0) > most_rests or not frequencies.any():
            allowed = "frequencies" if self.untrained else "frequencies and one rest"
            raise UserError(
                f"SSVEP classes are {allowed}, not {listing(self.classes_)}. Name them as in --event 1=13Hz."
            )
        if frequencies.max() >= 0.45 * self.rate_:
            raise UserError(f"{frequencies.max():g} Hz is too fast for EEG at {self.rate_:g} Hz. Use slower flicker.")
        return frequencies

    def _covariances(self, trials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the covariances at and beside each tone: two of (trials, frequencies, harmonics, channels, channels)."""
        data = trials[:, self.rows_, self.lead_ :]
        tones = np.outer(self.frequencies_, _HARMONICS)
        waves = data @ _waves(self.rate_, data.shape[2], tuple(tones.ravel().tolist()))
        waves = np.moveaxis(waves.reshape(*data.shape[:2], *tones.shape, -1), 1, 3)
        on = waves[..., : 2 * len(_ON)]
        beside = waves[..., 2 * len(_ON) :]
        return on @ on.swapaxes(-1, -2) / len(_ON), beside @ beside.swapaxes(-1, -2) / len(_BESIDE)

    def _loudness(self, beside: np.ndarray) -> np.ndarray:
        """Measure the background beside each tone, as a multiple of the fitted one."""
        whitened_power = (np.linalg.inv(self.noise_) * beside).sum((-1, -2), keepdims=True)
        return np.maximum(whitened_power / len(self.rows_), 1e-12)

    def _sources(self, on: np.ndarray, beside: np.ndarray, classes: np.ndarray) -> np.ndarray:
        """Estimate the response's own covariance. Trials are few, so each frequency borrows half from the others."""
        levelled = on / self._loudness(beside)
        sizes = _trace(self.noise_)[..., None, None]
        watched = np.array([levelled[classes == k, i].mean(0) for i, k in enumerate(self.flickers_)])
        watched = (watched + (watched / sizes).mean(0) * sizes) / 2
        sources = np.zeros_like(watched)
        for tone in np.ndindex(watched.shape[:2]):
            values, vectors = eigh(watched[tone], self.noise_[tone])
            patterns = self.noise_[tone] @ vectors
            sources[tone] = patterns * np.maximum(values - 1, 1e-3) @ patterns.T
        return sources

    def patterns_and_filters(self) -> tuple[np.ndarray, np.ndarray]:
        """Give each response's scalp pattern, and the weights that pick it out: two of (frequencies, channels)."""
        patterns = np.zeros((len(self.flickers_), len(self.montage_)))
        filters = np.zeros_like(patterns)
        for i, (source, noise) in enumerate(zip(self.sources_[:, 0], self.noise_[:, 0], strict=True)):
            weights = eigh(source, noise)[1][:, -1]
            pattern = noise @ weights
            sign = np.sign(pattern[np.abs(pattern).argmax()])
            patterns[i, self.rows_] = sign * pattern
            filters[i, self.rows_] = sign * weights / np.abs(weights).max()
        return patterns, filters

    def _contrasts(self, trials: np.ndarray) -> np.ndarray:
        """Give the log ratio of each tone's power to its background, (trials, frequencies, harmonics)."""
        on, beside = self._covariances(trials)
        noise = shrunk((beside + self.noise_ * self._loudness(beside)) / 2, 0.01)
        inverse = np.linalg.inv(noise)
        form = inverse @ self.sources_ @ inverse
        return np.asarray(np.log((form * on).sum((-1, -2)) / (form * noise).sum((-1, -2)) + 1e-3))

    def _weighed(self, contrasts: np.ndarray, head: np.ndarray) -> np.ndarray:
        """Turn contrasts into scores (trials, classes). Rest always scores zero."""
        scores = np.zeros((len(contrasts), len(self.classes_)))
        harmonic_weights, level, offsets = np.split(head, [len(_HARMONICS), len(_HARMONICS) + 1])
        scores[:, self.flickers_] = contrasts @ harmonic_weights + level + offsets
        return scores

    def _head(self, trials: np.ndarray, classes: np.ndarray) -> np.ndarray:
        """Fit a weight for each harmonic, the level that beats rest, and a small offset for each frequency."""
        contrasts = self._contrasts(trials)
        count = len(self.flickers_)
        # Trials are few, so the head is pulled toward usual values.
        usual = np.r_[2.0, 1, -2, np.zeros(count)]
        pull = np.r_[0.1, 0.1, 0.1, np.full(count, 0.5)]

        def error(head: np.ndarray) -> float:
            logs = log_softmax(self._weighed(contrasts, head), axis=1)
            return float(pull @ np.square(head - usual) - logs[np.arange(len(classes)), classes].sum())

        return np.asarray(minimize(error, usual).x)

    def scores(self, X: TrialsLike, head: int = _WHOLE_TRIALS) -> np.ndarray:
        """Score every class, (trials, classes). Untrained, the scores are canonical correlations."""
        trials = self._trials(X)
        if self.untrained:
            return canonical_correlations(trials[:, self.rows_, self.lead_ :], self.rate_, self.frequencies_)
        return self._weighed(self._contrasts(trials), self.heads_[head])

    def sliding_scores(self, X: TrialsLike) -> np.ndarray:
        """Score live windows, with the head that was fitted to their length."""
        return self.scores(X, head=_SLIDING)
