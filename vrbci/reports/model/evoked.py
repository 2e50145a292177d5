"""What a P300 or an SSVEP model has learned, ready to draw."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vrbci.decoders.model import Model
from vrbci.decoders.p300.estimators import P300, Pearson
from vrbci.decoders.ssvep.estimator import Ssvep
from vrbci.head.inverse import Inverse
from vrbci.head.models.choice import recall_head
from vrbci.head.montage import FEWEST_FOR_INVERSE

_MOMENTS_SHOWN = 2
_MOMENTS_APART_MS = 100
_TICK_MS = 200
_SHOWN_BAND = (6, 45)  # Hz
_TICKS_HZ = (10.0, 20.0, 30.0, 40.0)
_MOST_PATTERNS = 4
_REGULARIZATION = 0.05


@dataclass(eq=False)
class Evoked:
    """A plot with a curve for each class, the scalp patterns behind it, and the weights that read them."""

    title: str
    unit: str
    axis: np.ndarray
    ticks: dict[float, str]
    curves: dict[str, np.ndarray]
    patterns: np.ndarray  # (patterns, channels)
    pattern_names: list[str]
    weights: np.ndarray  # (channels, moments or frequencies)
    weight_ticks: dict[float, str]
    sentence: str
    maps: np.ndarray | None = None  # (patterns, voxels), given enough electrodes


def _telling_moments(contributions: np.ndarray, times_ms: np.ndarray) -> list[int]:
    """Choose the moments that add most to the score, and lie well apart."""
    chosen: list[int] = []
    for moment in np.argsort(-contributions).tolist():
        if all(abs(times_ms[moment] - times_ms[other]) >= _MOMENTS_APART_MS for other in chosen):
            chosen.append(moment)
    return chosen[:_MOMENTS_SHOWN]


def _describe_p300(model: Model) -> Evoked:
    estimator = model.estimator
    difference = estimator.responses_[1] - estimator.responses_[0]
    times = 1000 * (model.recipe.span[0] + np.arange(difference.shape[1]) / estimator.moments_hz)
    contributions = (estimator.weights_ * difference / estimator.spread_).sum(0)
    moments = _telling_moments(contributions, times)
    best = moments[0]
    row = int(np.abs(difference[:, best]).argmax())
    label = model.montage.labels[row]
    sign = "positive" if difference[row, best] > 0 else "negative"
    ticks = np.arange(_TICK_MS * np.ceil(times[0] / _TICK_MS), times[-1], _TICK_MS).tolist()
    return Evoked(
        title=f"Response at {label}",
        unit="µV",
        axis=times,
        ticks={tick: f"{tick:.0f} ms" for tick in ticks},
        curves=dict(zip(model.classes, estimator.responses_[:, row], strict=True)),
        patterns=difference[:, moments].T,
        pattern_names=[f"{times[moment]:.0f} ms" for moment in moments],
        weights=estimator.weights_,
        weight_ticks={(tick - times[0]) * estimator.moments_hz / 1000: f"{tick:.0f} ms" for tick in ticks},
        sentence=f"if the EEG around {label} is more {sign} about {times[best]:.0f} ms after a flash, then target",
    )


def _describe_ssvep(model: Model) -> Evoked:
    names = [model.classes[index] for index in model.estimator.flickers_]
    patterns, filters = model.estimator.patterns_and_filters()
    frequencies = model.figures["frequencies"]
    shown = (frequencies >= _SHOWN_BAND[0]) & (frequencies <= _SHOWN_BAND[1])
    decibels = 10 * np.log10(model.figures["power"][:, shown] + 1e-12)
    sentence = f"if one of {', '.join(names)} and its second harmonic stand out, then that one"
    if len(names) < len(model.classes):
        sentence += "; otherwise rest"
    return Evoked(
        title="Spectrum through the weights",
        unit="dB",
        axis=frequencies[shown],
        ticks={tick: f"{tick:.0f} Hz" for tick in _TICKS_HZ},
        curves=dict(zip(model.classes, decibels, strict=True)),
        patterns=patterns[:_MOST_PATTERNS],
        pattern_names=names[:_MOST_PATTERNS],
        weights=filters.T,
        weight_ticks=dict(enumerate(names)),
        sentence=sentence,
    )


# By the estimator's own class: another package's decoder of the same kind learns other things.
_DESCRIBERS = {P300: _describe_p300, Pearson: _describe_p300, Ssvep: _describe_ssvep}


def cleaning_of(model: Model) -> np.ndarray | None:
    """Give the matrix that cleans a model's channels, if any does. Its maps must be computed through that."""
    if model.projection is None:
        return None
    return model.projection.for_channels(model.montage.labels).matrix(np.zeros(len(model.montage), bool))


def is_evoked(model: Model) -> bool:
    """Tell whether `evoked_of` can describe a model."""
    return type(model.estimator) in _DESCRIBERS


@lru_cache(maxsize=2)
def evoked_of(model: Model) -> Evoked:
    """Describe a P300 or an SSVEP model, with its patterns' sources if it reads enough electrodes."""
    evoked = _DESCRIBERS[type(model.estimator)](model)
    unused = np.count_nonzero(evoked.patterns, axis=0) == 0
    if (model.montage.placed & ~unused).sum() >= FEWEST_FOR_INVERSE:
        head = recall_head(model.recipe.head)
        inverse = Inverse(
            model.montage, regularization=_REGULARIZATION, bad=unused, head=head, cleaning=cleaning_of(model)
        )
        evoked.maps = np.square(inverse.apply(evoked.patterns.T)).sum(1).T
    return evoked
