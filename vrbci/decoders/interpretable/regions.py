"""FuRIA's five steps (Lotte, Lécuyer and Arnaldi 2008), over frequencies or over spans of time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import cdist

from vrbci.decoders.interpretable.permutation import Outcome, PermutationTest
from vrbci.head.grid import load_grid

Extent = tuple[float, float]  # a band in Hz, or a span in seconds
_CLUSTER_MM = 30.0
_CLUSTER_T = 4.0  # a difference in t that counts as much as that distance
_FEWEST_VOXELS = 3


@dataclass(eq=False)
class Region:
    extent: Extent
    pattern: int
    voxels: np.ndarray  # a mask
    memberships: np.ndarray = field(default_factory=lambda: np.zeros(0))
    strength: float = 0.0


def mean_shift(points: np.ndarray) -> np.ndarray:
    """A cluster number for each point, with a flat kernel of radius 1.

    All seeds move at once; scikit-learn's version, a seed at a time, took most of a fit.
    """
    seeds = points[np.unique(np.rint(points), axis=0, return_index=True)[1]]
    for _ in range(30):
        near = cdist(seeds, points, "sqeuclidean") <= 1
        moved = near @ points / near.sum(1, keepdims=True)
        if np.abs(moved - seeds).max() < 1e-3:
            break
        seeds = moved
    modes: list[np.ndarray] = []
    for seed in seeds[np.argsort(-near.sum(1), kind="stable")]:
        if not modes or cdist([seed], modes).min() > 1:
            modes.append(seed)
    return cdist(points, modes).argmin(1)


def cluster(outcome: Outcome, significant: np.ndarray, extent: Extent) -> list[Region]:
    """Step 2. Voxels that differ in opposite ways never join."""
    regions = []
    for pattern in np.unique(outcome.pattern[significant]):
        voxels = np.flatnonzero(significant & (outcome.pattern == pattern))
        numbers = mean_shift(np.c_[load_grid().mni[voxels] / _CLUSTER_MM, outcome.strength[voxels] / _CLUSTER_T])
        for number in np.flatnonzero(np.bincount(numbers) >= _FEWEST_VOXELS):
            mask = np.isin(np.arange(len(significant)), voxels[numbers == number])
            regions.append(Region(extent, int(pattern), mask, strength=float(outcome.strength[mask].max())))
    return regions


def merge(regions: Sequence[Region], touching: float) -> list[Region]:
    """Step 3. Extents no more than `touching` apart count as touching."""
    waiting, done = sorted(regions, key=lambda region: region.strength), list[Region]()
    while waiting:
        one = waiting.pop()
        for other in done:
            apart = max(one.extent[0], other.extent[0]) - min(one.extent[1], other.extent[1])
            if one.pattern != other.pattern or apart > touching:
                continue
            if 2 * np.sum(one.voxels & other.voxels) > min(one.voxels.sum(), other.voxels.sum()):
                extent = min(one.extent[0], other.extent[0]), max(one.extent[1], other.extent[1])
                done.remove(other)
                waiting.append(
                    Region(extent, one.pattern, one.voxels | other.voxels, strength=max(one.strength, other.strength))
                )
                break
        else:
            done.append(one)
    return done


def fuzzify(strength: np.ndarray) -> np.ndarray:
    """Step 5, on |t|: permutation confidences saturate."""
    shortfall = strength.max() - strength
    return np.exp(-0.5 * np.square(shortfall / max(0.5 * np.sqrt(np.mean(shortfall**2)), 1e-9)))


class RegionFinder:
    """`values_in` gives every trial's value at every voxel, (trials, voxels), for an extent."""

    def __init__(
        self,
        values_in: Callable[[Extent], np.ndarray],
        extents: Sequence[Extent],
        test: PermutationTest,
        touching: float,
    ) -> None:
        self._values_in, self.test, self._touching = values_in, test, touching
        self.outcomes = {extent: test(values_in(extent)) for extent in extents}
        self.clustered: list[Region] = []
        self.merged: list[Region] = []

    def find(self, level: float) -> list[Region]:
        """Steps 2 to 5 at this corrected level, strongest region first. At level 1, the best that there is."""
        best = max(outcome.strength.max() for outcome in self.outcomes.values())
        self.clustered = [
            region
            for extent, outcome in self.outcomes.items()
            for region in cluster(outcome, outcome.p <= level if level < 1 else outcome.strength >= 0.7 * best, extent)
        ]
        self.merged, adapted = merge(self.clustered, self._touching), []
        for region in self.merged:
            voxels = np.flatnonzero(region.voxels)
            outcome = self.test(self._values_in(region.extent)[:, voxels])
            kept = outcome.p <= level
            if kept.sum() >= _FEWEST_VOXELS:
                memberships = np.zeros(len(region.voxels))
                memberships[voxels[kept]] = fuzzify(outcome.strength[kept])
                mask = np.isin(np.arange(len(memberships)), voxels[kept])
                adapted.append(Region(region.extent, region.pattern, mask, memberships, float(outcome.strength.max())))
        return sorted(adapted, key=lambda region: -region.strength)
