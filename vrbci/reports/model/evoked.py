"""What a P300 or an SSVEP model has learned, ready to draw."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from vrbci.decoders.model import Model
from vrbci.head.inverse import Inverse
from vrbci.head.montage import FEWEST_FOR_INVERSE


@dataclass(eq=False)
class Evoked:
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
    maps: np.ndarray | None = None


def _p300(model: Model, estimator: Any) -> Evoked:
    difference, start = estimator.responses_[1] - estimator.responses_[0], model.recipe.span[0]
    times = 1000 * (start + np.arange(difference.shape[1]) / estimator.moments_hz)
    # The moments whose responses add most to the score, at least 100 ms apart.
    worth, moments = (estimator.weights_ * difference / estimator.spread_).sum(0), list[int]()
    for moment in np.argsort(-worth).tolist():
        moments += [moment] * all(abs(times[moment] - times[other]) >= 100 for other in moments)
    moments, ticks = moments[:2], np.arange(200 * np.ceil(times[0] / 200), times[-1], 200).tolist()
    row = int(np.abs(difference[:, moments[0]]).argmax())
    label, sign = model.montage.labels[row], "positive" if difference[row, moments[0]] > 0 else "negative"
    return Evoked(
        f"Response at {label}",
        "µV",
        times,
        {tick: f"{tick:.0f} ms" for tick in ticks},
        dict(zip(model.classes, estimator.responses_[:, row], strict=True)),
        difference[:, moments].T,
        [f"{times[moment]:.0f} ms" for moment in moments],
        estimator.weights_,
        {(tick - times[0]) * estimator.moments_hz / 1000: f"{tick:.0f} ms" for tick in ticks},
        f"if the EEG around {label} is more {sign} about {times[moments[0]]:.0f} ms after a flash, then target",
    )


def _ssvep(model: Model, estimator: Any) -> Evoked:
    names, (patterns, weights) = [model.classes[k] for k in estimator.flickers_], estimator.patterns_and_filters()
    frequencies, power = model.figures["frequencies"], model.figures["power"]
    shown = (frequencies >= 6) & (frequencies <= 45)
    return Evoked(
        "Spectrum through the weights",
        "dB",
        frequencies[shown],
        {tick: f"{tick:.0f} Hz" for tick in (10.0, 20.0, 30.0, 40.0)},
        dict(zip(model.classes, 10 * np.log10(power[:, shown] + 1e-12), strict=True)),
        patterns[:4],
        names[:4],
        weights.T,
        dict(enumerate(names)),
        (f"if one of {', '.join(names)} and its second harmonic stand out, then that one")
        + "; otherwise rest" * (len(names) < len(model.classes)),
    )


@lru_cache(maxsize=2)
def evoked_of(model: Model) -> Evoked:
    evoked = (_p300 if model.kind == "flashes" else _ssvep)(model, model.estimator)
    unused = np.count_nonzero(evoked.patterns, axis=0) == 0
    if (model.montage.placed & ~unused).sum() >= FEWEST_FOR_INVERSE:
        inverse = Inverse(model.montage, regularization=0.05, bad=unused)
        evoked.maps = np.square(inverse.apply(evoked.patterns.T)).sum(1).T
    return evoked


def is_evoked(model: Model) -> bool:
    return model.kind == "flashes" or model.recipe.method == "ssvep"
