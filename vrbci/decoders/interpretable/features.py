"""Features that can be named: a region or an electrode, in a band or a span of time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import TransformerMixin

from vrbci.decoders.base import Channels, OnTrials, explained_share
from vrbci.dsp.filters import band_text
from vrbci.head.grid import load_grid


@dataclass(frozen=True, eq=False)
class Feature:
    """Log power in `band` through the rows of `filters` or, with a `span`, the signed mean over it."""

    place: str
    filters: np.ndarray  # (rows, channels)
    band: tuple[float, float] | None = None
    span: tuple[float, float] | None = None  # seconds from the start of the window
    memberships: np.ndarray | None = None
    strength: float = 0.0
    window_start: float = 0.0  # seconds from the marker, so that the name can count from there
    centre: tuple[int, ...] | None = None  # MNI millimetres

    @property
    def when(self) -> str:
        if self.band is not None:
            return band_text(self.band)
        assert self.span is not None
        return (
            "slow potential "
            f"{1000 * (self.window_start + self.span[0]):.0f}–{1000 * (self.window_start + self.span[1]):.0f} ms"
        )

    @property
    def name(self) -> str:
        return f"{self.place} {self.when}"

    def describe(self) -> dict[str, Any]:
        about: dict[str, Any] = {
            "name": self.name,
            "band": self.band or (0.0, round(0.5 / np.ptp(self.span or (0, 1)), 1)),
        }
        if self.memberships is not None:
            about |= {
                "mni": list(self.centre or load_grid().centre_of(self.memberships**2)),
                "voxels": int(np.sum(self.memberships > 0)),
            }
        return about | {
            "span": self.span and [round(self.window_start + edge, 3) for edge in self.span],
            "t": round(self.strength, 1),
        }


def span_weights(span: tuple[float, float], length: int, lead: int, rate: float) -> np.ndarray:
    """Weights over a trial's samples: the span's mean, less that of the run-up or, without one, of the start."""
    weights = np.zeros(length)
    first = min(lead + round(span[0] * rate), length - 1)
    inside, baseline = (
        weights[first : max(first + 1, lead + round(span[1] * rate))],
        weights[: lead or max(1, length // 10)],
    )
    inside += 1 / len(inside)
    baseline -= 1 / len(baseline)
    return weights


class NamedFeatures(TransformerMixin, OnTrials):
    """Turns trials into standardized values of `features_`."""

    features_: list[Feature]

    def _standardize(self, trials: np.ndarray) -> None:
        self.centre_, self.spread_ = np.zeros(len(self.features_)), np.ones(len(self.features_))
        values = self.transform(trials)
        self.centre_, self.spread_ = values.mean(0), np.maximum(values.std(0), 1e-9)

    def transform(self, X: Any) -> np.ndarray:
        trials = self._trials(X)
        spectra, waves = self._spectra(trials)
        values = np.empty((len(trials), len(self.features_)))
        for column, feature in enumerate(self.features_):
            if feature.band is not None:
                values[:, column] = np.log(
                    np.square(feature.filters @ waves[..., spectra.columns(feature.band)]).sum((1, 2)) + 1e-12
                )
            elif feature.span is not None:
                values[:, column] = (
                    trials @ span_weights(feature.span, trials.shape[2], self.lead_, self.rate_) @ feature.filters[0]
                )
        return (values - self.centre_) / self.spread_

    @property
    def cue_locked(self) -> np.ndarray:
        """Slow potentials mean something only at a known time after a cue."""
        return np.array([feature.band is None for feature in self.features_])

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Unique, since rules refer to features by name."""
        names = [feature.name for feature in self.features_]
        return np.array(
            [name + f" ({names[:i].count(name) + 1})" * (name in names[:i]) for i, name in enumerate(names)], object
        )


class BandPowers(NamedFeatures):
    """Log power over the hand areas, in a mu and a beta band picked for the person."""

    def __init__(
        self, rate: float | None = None, channels: Channels = None, lead: float = 0.0, mu_only: bool = False
    ) -> None:
        super().__init__(rate, channels, lead)
        self.mu_only = mu_only

    def _laplacian(self) -> np.ndarray:
        """Each electrode against its four nearest, which keeps occipital alpha out. Small caps stay as they are."""
        positions, filters = self.montage_.positions, np.eye(len(self.montage_))
        for row in np.flatnonzero(self.montage_.placed) if self.montage_.placed.sum() >= 14 else ():
            filters[row, np.argsort(np.linalg.norm(positions - positions[row], axis=1))[1:5]] = -0.25
        return filters

    def fit(self, X: Any, y: Any = None) -> "BandPowers":
        trials, classes = self._adopt(X, y)
        labels, (spectra, waves) = self.montage_.labels, self._spectra(trials)
        filters = self._laplacian()
        waves = np.square(filters @ waves)
        choices = [
            [(float(low), float(high)) for low in range(first, last - 1) for high in range(low + 2, last + 1)]
            for first, last in ((8, 14), (16, 30))[: 2 - self.mu_only]
        ]
        shares = {
            band: explained_share(np.log(waves[..., spectra.columns(band)].sum(2) + 1e-12), classes)
            for bands in choices
            for band in bands
        }
        motor = [row for row, label in enumerate(labels) if label.upper().startswith(("C3", "CZ", "C4"))]
        best = np.max(list(shares.values()), axis=0)
        rows = sorted(
            sorted(motor if len(motor) > 1 else range(len(labels)), key=lambda row: -best[row])[
                : 2 if self.mu_only else len(self.classes_)
            ]
        )
        picked = [max(bands, key=lambda band: shares[band][rows].sum()) for bands in choices]
        self.features_ = [Feature(labels[row], filters[[row]], band) for band in picked for row in rows]
        self._standardize(trials)
        return self
