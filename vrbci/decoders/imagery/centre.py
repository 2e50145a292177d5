"""Re-centring: a person's usual covariances, against which each window is measured (Zanini et al. 2018).

Heads, caps and days differ far more than tasks do. Measured from their own centre, people's windows are alike
enough to share a decoder. pyRiemann's `TLCenter` does this for finished sets; a stream needs a centre that moves.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

MEMORY_TRIALS = 12.0
_FLOOR = 0.3  # added to whitened eigenvalues: a short window says little about its quietest directions
_FAR = 2.0  # in usual distances from the centre
_FAR_IN_A_ROW = 2


def of_eigenvalues(matrices: np.ndarray, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Apply a function to symmetric matrices, (..., n, n). pyRiemann's checks would take longer than a decision."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)


def _whitening(log_mean: np.ndarray) -> np.ndarray:
    return of_eigenvalues(log_mean, lambda values: np.exp(-values / 2))


def _tangents(covariances: np.ndarray, whitening: np.ndarray) -> np.ndarray:
    return of_eigenvalues(whitening @ covariances @ whitening, lambda values: np.log(np.abs(values) + _FLOOR))


def _sizes(matrices: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...ij,...ij->...", matrices, matrices))


@dataclass(frozen=True, eq=False)
class Centre:
    """The middle of a person's band covariances. It never changes: `moved` makes the next one.

    Attributes
    ----------
    log_mean : ndarray, shape (bands, n, n)
        The logarithm of the trials' log-Euclidean mean, which one artefact hardly moves.
    whitening : ndarray, shape (bands, n, n)
        That mean's inverse square root.
    offset : ndarray, shape (bands, n, n)
        The mean of the windows in the tangent space there.
    spread : float
        A window's usual distance from `offset`.
    weight : float
        How many trials it counts for against new ones.
    far_count : int
        How many of the latest updates in a row lay far away.
    """

    log_mean: np.ndarray
    whitening: np.ndarray
    offset: np.ndarray
    spread: float
    weight: float
    far_count: int = 0

    @classmethod
    def of(cls, covariances: np.ndarray) -> "Centre":
        """Find the centre of covariances, (trials, windows, bands, n, n)."""
        log_mean = of_eigenvalues(covariances.mean(1), np.log).mean(0)
        whitening = _whitening(log_mean)
        tangents = _tangents(covariances, whitening)
        offset = tangents.mean((0, 1))
        spread = float(np.median(_sizes(tangents - offset)))
        return cls(log_mean, whitening, offset, spread, float(len(covariances)))

    def features(self, covariances: np.ndarray) -> np.ndarray:
        """Turn covariances, (trials, windows, bands, n, n), into features, (trials, bands · n · n).

        Each window counts by its direction from the centre alone, so that no loud one can outvote the others.
        """
        tangents = _tangents(covariances, self.whitening) - self.offset
        directions = tangents / (_sizes(tangents)[..., None, None] + 1e-9)
        return directions.mean(1).reshape(len(covariances), -1)

    def shift_of(self, covariances: np.ndarray) -> np.ndarray:
        """Measure how far these trials lie from `log_mean` and from `offset`: (2, bands, n, n)."""
        log_mean = of_eigenvalues(covariances.mean(1), np.log).mean(0)
        offset = _tangents(covariances, self.whitening).mean((0, 1))
        return np.array([log_mean - self.log_mean, offset - self.offset])

    def moved(self, covariances: np.ndarray, weight: float = 1.0, explained: np.ndarray | None = None) -> "Centre":
        """Move toward a stretch of signal.

        Parameters
        ----------
        covariances : ndarray, shape (windows, bands, n, n)
        weight : float
            How many trials the stretch counts for.
        explained : ndarray, shape (2, bands, n, n), optional
            The part of its shift that is the person's task and no drift, as `shift_of` gives it.
        """
        task_log_mean, task_offset = np.zeros(2) if explained is None else explained
        distance = np.median(_sizes(_tangents(covariances, self.whitening) - self.offset))
        far_count = self.far_count + 1 if distance > _FAR * self.spread else 0
        # No task moves the signal so far for so long. The cap or the amplifier has changed, so the past is no guide.
        has_jumped = far_count >= _FAR_IN_A_ROW
        kept = weight / 2 if has_jumped else min(self.weight, MEMORY_TRIALS)
        share = weight / (kept + weight)
        stretch_log_mean = of_eigenvalues(covariances.mean(0), np.log) - task_log_mean
        log_mean = self.log_mean + share * (stretch_log_mean - self.log_mean)
        whitening = _whitening(log_mean)
        offset = self.offset
        if far_count == 0:
            offset = offset + share * (_tangents(covariances, whitening).mean(0) - task_offset - offset)
        return replace(
            self, log_mean=log_mean, whitening=whitening, offset=offset, weight=kept + weight, far_count=far_count
        )
