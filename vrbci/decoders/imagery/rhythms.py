"""The power of the motor rhythms, which `Imagery` reports beside its decisions for other programs to draw."""

from dataclasses import dataclass

import numpy as np

from vrbci.decoders.imagery.prior import BANDS
from vrbci.head.montage import Montage

_AREAS = ("C3", "Cz", "C4")  # right hand, feet, left hand
_SHOWN_BANDS = BANDS[:2]  # mu and beta


def _log_powers(covariances: np.ndarray, rows: np.ndarray) -> np.ndarray:
    powers = covariances[..., : len(_SHOWN_BANDS), rows, rows]
    return np.log(powers).reshape(*powers.shape[:-2], -1)


@dataclass(frozen=True, eq=False)
class Rhythms:
    """Mu and beta power at the electrodes nearest to C3, Cz and C4, with its mean and spread in training."""

    names: tuple[str, ...]
    rows: np.ndarray
    means: np.ndarray
    deviations: np.ndarray

    @classmethod
    def of(cls, montage: Montage, covariances: np.ndarray) -> "Rhythms":
        """Learn the usual powers from these electrodes' covariances, (trials, windows, bands, n, n)."""
        distances = np.linalg.norm(Montage.from_labels(_AREAS).positions[:, None] - montage.positions, axis=2)
        rows = np.unique(np.nan_to_num(distances, nan=np.inf).argmin(1))
        names = tuple(f"{montage.labels[row]} {low:g}–{high:g} Hz" for low, high in _SHOWN_BANDS for row in rows)
        powers = _log_powers(covariances, rows)
        return cls(names, rows, powers.mean((0, 1)), powers.std((0, 1)) + 1e-9)

    def values(self, covariances: np.ndarray) -> dict[str, float]:
        """Give one window's log powers by name, in standard deviations. `covariances` is (bands, n, n)."""
        scores = (_log_powers(covariances, self.rows) - self.means) / self.deviations
        return dict(zip(self.names, scores.tolist(), strict=True))
