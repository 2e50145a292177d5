"""Regulation: the signal in training against the rest on either side, with the block as the unit."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import stdtr, stdtrit

LEVEL = 0.05  # two-sided, so that a signal which does nothing is called regulated at most half as often
FEWEST_COMPARISONS = 3
_SETTLING_SECONDS = 2.0  # in which a person reads the instruction, and the block before dies away
_FEWEST_CLEAN_SECONDS = 3.0
_LEAST_ERROR = 1e-6  # or rounding could pass for an effect


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error, to be judged by Student's t with `freedom` degrees of freedom."""

    value: float
    error: float
    freedom: float

    @property
    def interval(self) -> tuple[float, float]:
        """The 95 % interval."""
        margin = float(stdtrit(self.freedom, 0.975)) * self.error
        return self.value - margin, self.value + margin

    @property
    def p(self) -> float:
        """The two-sided p-value against zero."""
        return float(2 * stdtr(self.freedom, -abs(self.value) / max(self.error, _LEAST_ERROR)))

    def is_above_zero(self, level: float = LEVEL) -> bool:
        """Say whether the value is positive, and significant at this two-sided level."""
        return self.value > 0 and self.p < level


@dataclass(frozen=True)
class BlockMean:
    """One block's mean signal.

    Attributes
    ----------
    goal : int
        1 for training that should raise the signal, -1 for training that should lower it, and 0 for rest.
    middle : float
        The mean time of its clean values, in seconds.
    seconds : float
        How much of it was clean.
    mean : float
    """

    goal: int
    middle: float
    seconds: float
    mean: float


def block_mean(goal: int, times: np.ndarray, values: np.ndarray, step: float) -> BlockMean | None:
    """Average a block's values, which are `step` seconds apart and NaN at artefacts. Too few give None."""
    kept = np.isfinite(values) & (times >= times[0] + _SETTLING_SECONDS)
    seconds = float(kept.sum() * step)
    if seconds < _FEWEST_CLEAN_SECONDS:
        return None
    return BlockMean(goal, float(times[kept].mean()), seconds, float(values[kept].mean()))


def _comparisons(blocks: Sequence[BlockMean]) -> np.ndarray:
    """Weigh the blocks, (comparisons, blocks): the training between two rests, minus the line that joins those."""
    rests = [index for index, block in enumerate(blocks) if block.goal == 0]
    rows = []
    for before, after in pairwise(rests):
        training = range(before + 1, after)
        if not training:
            continue
        row = np.zeros(len(blocks))
        gap = blocks[after].middle - blocks[before].middle
        for index in training:
            weight = blocks[index].goal / len(training)
            along = (blocks[index].middle - blocks[before].middle) / gap
            row[index] = weight
            row[before] -= weight * (1 - along)
            row[after] -= weight * along
        rows.append(row)
    return np.reshape(rows, (len(rows), len(blocks)))


def measure_regulation(blocks: Sequence[BlockMean]) -> Estimate | None:
    """Estimate how far training moved the signal toward its goal, from the neighbouring rest.

    A steady drift cancels, and slow noise nearly does. Neighbouring comparisons share a rest block, so they are
    correlated, most of all under white noise. The standard error and its degrees of freedom allow for that case.

    Parameters
    ----------
    blocks : sequence of BlockMean
        Training and rest, in order of time.

    Returns
    -------
    Estimate or None
        In the signal's unit. None if fewer than `FEWEST_COMPARISONS` stretches of training have rest on both sides.
    """
    weights = _comparisons(blocks)
    count = len(weights)
    if count < FEWEST_COMPARISONS:
        return None
    differences = weights @ [block.mean for block in blocks]
    covariance = (weights / [block.seconds for block in blocks]) @ weights.T
    centred = (np.eye(count) - 1 / count) @ covariance
    expected_variance = np.trace(centred) / (count - 1)
    # The variance of the mean over that of one comparison; never less than if they were independent.
    share = max(covariance.mean() / expected_variance, 1 / count)
    freedom = np.trace(centred) ** 2 / np.trace(centred @ centred)  # Satterthwaite's
    error = np.sqrt(share * differences.var(ddof=1))
    return Estimate(float(differences.mean()), float(error), float(freedom))
