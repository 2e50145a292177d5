"""What all our estimators share: they take MNE epochs, or arrays in microvolts."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from vrbci.decoders.epochs import NamedTrials, channel_covariance, named_trials, replace_bad_channels
from vrbci.dsp.spectra import Spectra, spectra_for
from vrbci.errors import UserError, listing
from vrbci.head.montage import Montage

if TYPE_CHECKING:
    from mne import BaseEpochs

Channels = Montage | Sequence[str] | None
Labels: TypeAlias = ArrayLike | None
TrialsLike: TypeAlias = "ArrayLike | BaseEpochs | Sequence[BaseEpochs]"
SLIDING_SECONDS = 1.5  # the longest window for steering: a longer one feels sluggish
FEWEST_FOR_AVERAGE_REFERENCE = 8
_FEWEST_OVER_MOTOR_CORTEX = 12


def _numbered(count: int) -> tuple[str, ...]:
    """Make up names for channels that have none."""
    return tuple(f"Ch{row + 1}" for row in range(count))


def _as_array(X: TrialsLike) -> np.ndarray:
    return X if isinstance(X, np.ndarray) else np.asarray(X, float)


class OnTrials(BaseEstimator):
    """Base of the estimators that take trials: MNE epochs, or arrays (trials, channels, samples) in µV.

    The channels of epochs are matched by name, in any order and usual spelling. Those in ``info["bads"]`` are
    left out of a fit; at prediction they are estimated from the others, with a warning. Epochs that lack a fitted
    channel, or have another rate, raise `UserError`. An array has no names, so its rows must keep their order.

    Parameters
    ----------
    rate : float, optional
        Samples a second. Arrays need it; epochs bring their own.
    channels : Montage or sequence of str, optional
        An array's channels, for methods that use anatomy. A `Montage` also places the channels of epochs.
    lead : float
        Seconds at the start of each trial that are only a run-up for the filters, and a baseline.

    Attributes
    ----------
    classes_ : ndarray, shape (classes,)
        The labels, sorted.
    rate_ : float
        Samples a second.
    lead_ : int
        The run-up in samples.
    montage_ : Montage
        The channels in use, in the order of every fitted array.
    input_names_ : tuple of str
        The same channels, as the fitted trials spelled them.
    input_used_ : ndarray of bool, shape (given channels,)
        Which of the given channels are in use.
    channel_covariance_ : ndarray, shape (channels, channels)
        In µV², of sample-to-sample differences. It predicts a bad channel from the good ones.
    """

    def __init__(self, rate: float | None = None, channels: Channels = None, lead: float = 0.0) -> None:
        self.rate = rate
        self.channels = channels
        self.lead = lead

    def _adopt(self, X: TrialsLike, y: Labels) -> tuple[np.ndarray, np.ndarray]:
        """Begin a fit: note the rate, channels and classes. Return the trials, and each one's class as an index."""
        parts = named_trials(X)
        trials = self._adopt_epochs(parts) if parts else self._adopt_array(_as_array(X))
        if y is None:
            if not parts:
                raise UserError("An array has no events to take the classes from. Give one label a trial, as y.")
            y = np.concatenate([part.event_codes for part in parts])
        self.lead_ = round(self.lead * self.rate_)
        self.classes_, classes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise UserError(f"There is only one class, {listing(self.classes_)}. Give trials of at least two.")
        self.channel_covariance_ = channel_covariance(trials)
        return trials, classes

    def _adopt_array(self, trials: np.ndarray) -> np.ndarray:
        if self.rate is None or trials.ndim != 3:
            raise UserError("Give MNE epochs, or an array (trials, channels, samples) together with rate=.")
        channels = _numbered(trials.shape[1]) if self.channels is None else self.channels
        self.rate_ = float(self.rate)
        self.montage_: Montage = channels if isinstance(channels, Montage) else Montage.from_labels(channels)
        self.input_names_ = tuple(self.montage_.labels)
        self.input_used_ = np.ones(len(self.montage_), bool)
        return self._checked_array(trials)

    def _adopt_epochs(self, parts: list[NamedTrials]) -> np.ndarray:
        montage, names = self._place(parts[0])
        self.rate_ = float(parts[0].rate)
        self.input_used_ = np.ones(len(names), bool)
        for part in parts:
            part.require_rate(self.rate_)
            self.input_used_ &= ~part.bad[part.rows_of(names)]
        used = np.flatnonzero(self.input_used_).tolist()
        if not used:
            raise UserError("Every EEG channel of these epochs is marked bad. Take some out of info['bads'].")
        self.montage_ = montage.pick(used)
        self.input_names_ = tuple(names[row] for row in used)
        return np.concatenate([part.data[:, part.rows_of(self.input_names_)] for part in parts])

    def _place(self, epochs: NamedTrials) -> tuple[Montage, Sequence[str]]:
        """Choose the montage for these epochs, and say what the epochs call each of its channels."""
        own = Montage.from_labels(epochs.names)
        if not isinstance(self.channels, Montage):
            return own, epochs.names
        labels = self.channels.labels
        if epochs.lacks(labels) and len(labels) == len(own) and not own.placed.any():
            # Names such as "EEG 001" say nothing, so the montage names the channels in order.
            return self.channels, epochs.names
        return self.channels, [epochs.names[row] for row in epochs.rows_of(labels)]

    def _trials(self, X: TrialsLike) -> np.ndarray:
        """Give trials as an array (trials, channels, samples) in µV, with the rows of `montage_`."""
        if not hasattr(self, "montage_"):
            check_is_fitted(self)
        if isinstance(X, np.ndarray):  # first, since a live decision takes this way
            return self._checked_array(X)
        if parts := named_trials(X):
            return np.concatenate([self._matched(part) for part in parts])
        return self._checked_array(_as_array(X))

    def _checked_array(self, trials: np.ndarray) -> np.ndarray:
        if trials.ndim == 3 and trials.shape[1] == len(self.montage_):
            return trials
        # An array may still hold the channels that were bad at the fit. Older stored models have no `input_used_`.
        if trials.ndim == 3 and hasattr(self, "input_used_") and trials.shape[1] == len(self.input_used_):
            return trials[:, self.input_used_]
        raise UserError(f"Expected trials of {len(self.montage_)} channels, not an array of shape {trials.shape}.")

    def _matched(self, epochs: NamedTrials) -> np.ndarray:
        """Put the channels of epochs in the fitted order, with stand-ins for the bad ones."""
        epochs.require_rate(self.rate_)
        rows = self._rows_in(epochs)
        trials = epochs.data[:, rows]
        bad = epochs.bad[rows]
        if not bad.any():
            return trials
        names = listing(self.montage_.names(bad))
        if bad.all() or not hasattr(self, "channel_covariance_"):
            raise UserError(
                f"The channels {names} are marked bad, and this estimator cannot do without them. "
                "Fit again on epochs in which they are marked bad too."
            )
        # A stand-in has only what its neighbours hear, so a decoder that leans on that channel can fall to chance.
        warnings.warn(
            f"The channels {names} are marked bad, and were estimated from the others, which can cost accuracy. "
            "Fit again with them marked bad to do without them.",
            stacklevel=2,
        )
        return replace_bad_channels(trials, bad, self.channel_covariance_)

    def _rows_in(self, epochs: NamedTrials) -> list[int]:
        labels = self.montage_.labels
        names = getattr(self, "input_names_", labels)
        if not epochs.lacks(names):
            return epochs.rows_of(names)
        if tuple(names) == _numbered(len(epochs.names)):  # fitted with no names, so there is only the order to go by
            return list(range(len(names)))
        return epochs.rows_of(labels)

    def _spectra(self, trials: np.ndarray, low: float = 1.0, high: float = 47.0) -> tuple[Spectra, np.ndarray]:
        """Give the Fourier basis from `low` to `high` Hz, and the coefficients (trials, channels, columns)."""
        count, channels, samples = trials.shape
        spectra = spectra_for(self.rate_, samples, self.lead_, low, high)
        coefficients = trials.reshape(-1, samples) @ spectra.basis
        return spectra, coefficients.reshape(count, channels, -1)

    def _crops(self, trials: np.ndarray) -> list[np.ndarray]:
        """Cut the trials into overlapping windows as long as the live ones."""
        width = self.lead_ + round(SLIDING_SECONDS * self.rate_)
        spare = trials.shape[2] - width
        if spare <= 0:
            return [trials]
        starts = np.linspace(0, spare, 2 + int(2 * spare / width)).astype(int)
        return [trials[..., start : start + width] for start in starts]

    def _reference(self, rows: np.ndarray) -> np.ndarray:
        """Make a matrix that keeps these channels, against their own average when there are enough of them."""
        picked = np.eye(len(self.montage_))[rows]
        if len(picked) < FEWEST_FOR_AVERAGE_REFERENCE:
            return picked
        # An orthonormal basis of the zero-mean patterns has one row fewer, so covariances keep full rank.
        zero_mean = np.linalg.svd(np.ones((1, len(picked))))[2][1:]
        return zero_mean @ picked

    def _over_motor_cortex(self) -> np.ndarray:
        """Pick the rows around the motor strip. Forehead, temples and neck add eyes and muscle, and no motor rhythm."""
        _, y, z = self.montage_.positions.T
        near = (y < 32) & (y > -85) & (z > 20)  # MNI millimetres
        if near.sum() < _FEWEST_OVER_MOTOR_CORTEX:
            return np.arange(len(near))
        return np.flatnonzero(near)


class Scoring(ClassifierMixin):
    """A mixin that derives scikit-learn's predictions from one method, `scores`."""

    classes_: np.ndarray

    def scores(self, X: TrialsLike) -> np.ndarray:
        """Score every class of every trial.

        Parameters
        ----------
        X : mne.Epochs or ndarray, shape (trials, channels, samples)
            An array is in µV.

        Returns
        -------
        ndarray, shape (trials, classes)
            In the order of `classes_`. The highest wins.
        """
        raise NotImplementedError

    def sliding_scores(self, X: TrialsLike) -> np.ndarray:
        """Score windows that are tied to no cue, in the shape of `scores`."""
        return self.scores(X)

    def decision_function(self, X: TrialsLike) -> np.ndarray:
        """Give the scores (trials, classes) or, for two classes, the second one's lead (trials,)."""
        scores = self.scores(X)
        if scores.shape[1] == 2:
            return scores[:, 1] - scores[:, 0]
        return scores

    def predict_proba(self, X: TrialsLike) -> np.ndarray:
        """Give the softmax of the scores, (trials, classes). It is not calibrated."""
        return softmax(self.scores(X), axis=1)

    def predict(self, X: TrialsLike) -> np.ndarray:
        """Give each trial's best class, (trials,)."""
        best = self.scores(X).argmax(1)
        return self.classes_[best]


class Linear(BaseEstimator):
    """A fitted linear classifier, kept as bare arrays: quick to apply, and storable without pickle.

    Attributes
    ----------
    weights_ : ndarray, shape (classes, features)
    offsets_ : ndarray, shape (classes,)
    """

    def adopt(self, fitted: BaseEstimator) -> Self:
        """Copy the weights of a fitted scikit-learn classifier, with a row for each class even if there are two."""
        self.weights_ = np.atleast_2d(fitted.coef_)
        self.offsets_ = np.atleast_1d(fitted.intercept_)
        if len(self.weights_) == 1:
            self.weights_ = np.vstack([-self.weights_, self.weights_]) / 2
            self.offsets_ = np.r_[-self.offsets_, self.offsets_] / 2
        return self

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Turn features (trials, features) into scores (trials, classes)."""
        return features @ self.weights_.T + self.offsets_


def class_means(values: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Average the trials of each class: (trials, ...) becomes (classes, ...)."""
    return np.array([values[classes == k].mean(0) for k in np.unique(classes)])


def explained_share(values: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Compute the share of each column's variance that the classes explain (R²). It orders columns as t or F would."""
    centred = values - values.mean(0)
    between = sum(np.square(centred[classes == k].sum(0)) / np.sum(classes == k) for k in np.unique(classes))
    return between / np.maximum(np.square(centred).sum(0), 1e-30)
