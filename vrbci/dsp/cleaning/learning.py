"""Finding the eyes' components in a stretch of EEG, with no labels.

The moments in which the eyes move most are set against those in which they are still. The generalized eigenvectors of
the two covariances are the candidates. One is taken only if it is strong, slow and shaped like the eyes' own field, so
that neither frontal theta nor alpha can pass for it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrbci.dsp.artefacts import Artefact
from vrbci.dsp.cleaning.eye_field import eye_leads, likeness_to_eyes, near_eyes, on_forehead
from vrbci.dsp.cleaning.projection import FEWEST_ELECTRODES, EyeProjection, swings
from vrbci.dsp.design import butterworth
from vrbci.dsp.filters import StreamFilter

NO_EYE_ELECTRODE = "No good electrode is near the eyes, so blinks and glances are not removed. That needs Fp1 or Fp2."
TOO_FEW_ELECTRODES = (
    f"Blinks and glances are not removed. That needs {FEWEST_ELECTRODES} good electrodes over the head."
)
NO_BLINK = "There was no blink to learn from, so blinks are not removed. Next time, blink a few times at the start."

WORKING_RATE_HZ = 128  # faster EEG is averaged down to no less than this
_FEWEST_SECONDS = 3.0
_LOST_SHARE = 0.25  # an electrode that is bad for more of the time is not learned from
_PIECE_SECONDS = 0.5
_SLOW_BAND = (0.5, 5.0)
_WIDE_BAND = (0.5, 30.0)
_MOVING_SHARE = 0.07  # of the samples, for each of the two eye signals
_SHRINKAGE = 0.01
_CANDIDATES = 4
_MOST_COMPONENTS = 3
_ELECTRODES_A_COMPONENT = 4  # a small cap has few dimensions to spare
_LEAST_EIGENVALUE = 4.0
_LEAST_LIKENESS = 0.7
_CLEAR_EIGENVALUE = 8.0
_LEAST_LATER_LIKENESS = 0.4
_LEAST_SLOW_SHARE = 0.5
_LEAST_PEAK_UV = 20.0
_LEAST_BLINK_UV = 35.0  # on the forehead
_SMALLEST_SWING_UV = 1.0


class Stretch(NamedTuple):
    """Preprocessed EEG to learn from."""

    data: np.ndarray  # (channels, samples) in µV, uncleaned
    other_artefacts: np.ndarray  # (samples,), as in `Block`
    bad: np.ndarray  # (channels, samples)
    rate: float

    def pick(self, rows: Sequence[int] | np.ndarray) -> "Stretch":
        """Keep these channels."""
        return self._replace(data=self.data[rows], bad=self.bad[rows])


class Learned(NamedTuple):
    """What came of looking for the eyes."""

    projection: EyeProjection | None
    note: str = ""  # why blinks are not removed, for the user


class _Moments(NamedTuple):
    """The samples that can be learned from, each (channels, samples)."""

    slow: np.ndarray
    wide: np.ndarray
    swings: np.ndarray


def why_cap_is_unfit(positions: np.ndarray, good: np.ndarray) -> str:
    """Say why the eyes cannot be removed with these good electrodes, or give ""."""
    if not (good & on_forehead(positions)).any():
        return NO_EYE_ELECTRODE
    if good.sum() < FEWEST_ELECTRODES or not (good & ~near_eyes(positions)).any():
        return TOO_FEW_ELECTRODES
    return ""


def learn_eyes(
    labels: tuple[str, ...], positions: np.ndarray, stretches: Sequence[Stretch], brain: np.ndarray | None = None
) -> Learned:
    """Find a person's blinks and glances.

    Parameters
    ----------
    labels : tuple of str
        The channels' names.
    positions : ndarray, shape (channels, 3)
        In MNI millimetres; NaN where unknown.
    stretches : sequence of Stretch
        Of those channels. Half a minute with a few blinks in it is enough.
    brain : ndarray, shape (channels, channels), optional
        The covariance of sources that must be spared although the stretches may not show them, as a multiple of the
        background's mean variance.
    """
    good = np.isfinite(positions[:, 0])
    stretches = [stretch for stretch in stretches if stretch.data.shape[1] >= _FEWEST_SECONDS * stretch.rate]
    if stretches:
        good &= np.hstack([stretch.bad for stretch in stretches]).mean(axis=1) <= _LOST_SHARE
    if unfit := why_cap_is_unfit(positions, good):
        return Learned(None, unfit)
    if not stretches:
        return Learned(None, NO_BLINK)
    parts = [_usable_moments(stretch, good, positions) for stretch in stretches]
    moments = _Moments(*(np.hstack(arrays) for arrays in zip(*parts, strict=True)))
    if moments.slow.shape[1] < _FEWEST_SECONDS * min(WORKING_RATE_HZ, stretches[0].rate):
        return Learned(None, NO_BLINK)

    moving, still = _sort_by_eyes(eye_leads(positions, good) @ moments.slow)
    background = _background(moments.wide[:, still], good)
    patterns, has_blinks = _eye_patterns(moments, moving, background, positions, good)
    if not patterns.shape[1]:
        return Learned(None, NO_BLINK)
    if brain is not None:
        background = background + np.diag(background)[good].mean() * brain
    projection = EyeProjection(labels, positions, patterns, background, np.ones(len(good)), good)
    cleaned = projection.apply(moments.swings[:, still], ~good)
    usual_swing = np.maximum((cleaned - cleaned[good].mean(axis=0)).std(axis=1), _SMALLEST_SWING_UV)
    return Learned(replace(projection, usual_swing=usual_swing), "" if has_blinks else NO_BLINK)


def _usable_moments(stretch: Stretch, good: np.ndarray, positions: np.ndarray) -> _Moments:
    """Filter a stretch, and keep the samples in which nothing but the eyes disturbs it."""
    stride = max(1, int(stretch.rate // WORKING_RATE_HZ))
    rate = stretch.rate / stride
    count = stretch.data.shape[1] // stride
    data = stretch.data[:, : count * stride].reshape(len(good), count, stride).mean(axis=2, dtype=float)
    data -= data[good].mean(axis=0)
    spoiled = (stretch.other_artefacts != Artefact.NONE) | stretch.bad[good].any(axis=0)
    usable = ~spoiled[: count * stride : stride]
    swung = swings(data, rate)
    usable[: count - swung.shape[1]] = False
    slow = StreamFilter(butterworth(*_SLOW_BAND, rate, 2))(data)
    wide = StreamFilter(butterworth(_WIDE_BAND[0], min(_WIDE_BAND[1], 0.4 * rate), rate, 2))(data)
    return _Moments(slow[:, usable], wide[:, usable], swung[:, usable[count - swung.shape[1] :]])


def _sort_by_eyes(eyes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mark the samples in which the two eye signals are largest, and the calmer half of the time."""
    sizes = np.abs(eyes)
    moving = (sizes > np.quantile(sizes, 1 - _MOVING_SHARE, axis=1, keepdims=True)).any(axis=0)
    piece = np.ones(round(_PIECE_SECONDS * WORKING_RATE_HZ))
    unrest = np.convolve(np.square(eyes).sum(axis=0), piece, "same")
    return moving, unrest <= np.median(unrest)


def _covariance(data: np.ndarray) -> np.ndarray:
    return data @ data.T / max(1, data.shape[1])


def _background(still: np.ndarray, good: np.ndarray) -> np.ndarray:
    """Compute the covariance of what is to be kept, shrunk so that no filter leans on a single quiet electrode."""
    covariance = _covariance(still)
    return covariance + (_SHRINKAGE * np.diag(covariance)[good].mean() + 1e-9) * np.eye(len(good))


def _eye_patterns(
    moments: _Moments, moving: np.ndarray, background: np.ndarray, positions: np.ndarray, good: np.ndarray
) -> tuple[np.ndarray, bool]:
    """Give the patterns, (channels, components), of the candidates that are eyes, and whether one is a blink."""
    slow = moments.slow[:, moving]
    whitener = np.linalg.inv(np.linalg.cholesky(background[np.ix_(good, good)]))
    eigenvalues, vectors = np.linalg.eigh(_covariance(whitener @ slow[good]))
    eigenvalues = eigenvalues[::-1][:_CANDIDATES]
    filters = vectors[:, ::-1][:, :_CANDIDATES].T @ whitener
    courses = filters @ slow[good]
    # By regression, so that a channel that was left out has a pattern too.
    patterns = slow @ courses.T / np.maximum(np.square(courses).sum(axis=1), 1e-12)
    peaks = np.abs(patterns) * np.abs(courses).max(axis=1, initial=0) * good[:, None]  # in µV

    wide_power = np.square(filters @ moments.wide[good]).mean(axis=1)
    slow_power = np.square(filters @ moments.slow[good]).mean(axis=1)
    is_strong = (eigenvalues >= _LEAST_EIGENVALUE) & (peaks.max(axis=0) >= _LEAST_PEAK_UV)
    is_slow = slow_power >= _LEAST_SLOW_SHARE * wide_power
    is_at_the_eyes = near_eyes(positions)[peaks.argmax(axis=0)]
    likeness = likeness_to_eyes(patterns[good], positions[good])
    is_like_eyes = likeness >= _LEAST_LIKENESS
    if is_like_eyes[0] and is_slow[0]:
        # A later candidate may be the difference between two kinds of blink, which is less like the eyes than either.
        is_like_eyes |= (eigenvalues >= _CLEAR_EIGENVALUE) & (likeness >= _LEAST_LATER_LIKENESS)
    most = min(_MOST_COMPONENTS, good.sum() // _ELECTRODES_A_COMPONENT)
    chosen = np.flatnonzero(is_strong & is_slow & is_at_the_eyes & is_like_eyes)[:most]

    vertical = np.abs(eye_leads(positions, good)[0] @ patterns) * np.abs(courses).max(axis=1, initial=0)
    return patterns[:, chosen], bool((vertical[chosen] >= _LEAST_BLINK_UV).any())
