"""Voxel-wise permutation tests, corrected by the maximum statistic (Holmes et al. 1996)."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Outcome:
    strength: np.ndarray  # |t| for two classes, √F for more
    p: np.ndarray  # corrected for all voxels
    pattern: np.ndarray  # the same number where the classes differ in the same way


class PermutationTest:
    """Once voxels are standardized, t and F rise with the class sums alone: all permutations are one product."""

    def __init__(self, classes: np.ndarray, permutations: int = 500, seed: int = 0) -> None:
        rng, counts = np.random.default_rng(seed), np.bincount(classes)
        self._members = (classes == np.arange(len(counts))[:, None]) / counts[:, None]
        # Orthonormal contrasts: their squared products with a standardized voxel add up to R².
        contrasts = np.linalg.svd(self._members - self._members.mean(1, keepdims=True), full_matrices=False)[2][:-1]
        orders = np.vstack([np.arange(len(classes)), rng.random((permutations, len(classes))).argsort(1)])
        self._contrasts = contrasts[:, orders].astype(np.float32)
        self._freedom = (len(classes) - len(counts)) / (len(counts) - 1)

    def __call__(self, values: np.ndarray) -> Outcome:
        """`values` is (trials, voxels)."""
        centred = (values - values.mean(0)).astype(np.float32)
        centred /= np.maximum(np.sqrt(np.einsum("tv,tv->v", centred, centred)), 1e-20)
        shares = self._contrasts[0] @ centred
        np.square(shares, out=shares)
        for contrast in self._contrasts[1:]:
            shares += np.square(contrast @ centred)
        maxima, share = np.sort(shares[1:].max(1)), np.minimum(shares[0], 1 - 1e-6)
        p = (1 + len(maxima) - np.searchsorted(maxima, share)) / (1 + len(maxima))
        means = self._members @ centred
        odd_one = np.abs(means - means.mean(0)).argmax(0) if len(means) > 2 else np.zeros(len(share), int)
        pattern = 2 * odd_one + (means[odd_one, np.arange(len(share))] > 0)
        return Outcome(np.sqrt(self._freedom * share / (1 - share)), p, pattern)
