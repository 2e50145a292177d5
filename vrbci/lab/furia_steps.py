"""FuRIA's five steps on simulated left and right hand imagery, kept so that each can be drawn."""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from vrbci.head.grid import load_grid
from vrbci.simulation.simulator import Simulator, SimulatorConfig

if TYPE_CHECKING:
    from vrbci.decoders.interpretable.regions import Region

_TRIALS_A_CLASS = 24
_MOST_REGIONS = 8
_LEVEL = 0.01
Shown = tuple[np.ndarray, tuple[float, float]]  # memberships, and a band


@dataclass(frozen=True, eq=False)
class FuriaSteps:
    """What each of FuRIA's steps found: counts for the answers, and regions to draw, by the step's name."""

    frequencies: np.ndarray
    largest_t: np.ndarray  # at each frequency
    best_frequency: float
    signed_t: np.ndarray  # at that frequency; zero where not significant
    counts: dict[str, int]
    regions: dict[str, list[Shown]]
    rules: list[str]


def _imagery_trials(simulator: Simulator, labels: np.ndarray) -> np.ndarray:
    """Simulate three seconds of imagery for each label, and keep the last two."""
    trials = []
    for name in labels:
        simulator.participant.imagine(name)
        trials.append(simulator.generate(3)[:, round(simulator.rate) :])
    return np.array(trials)


def _crisp(regions: "list[Region]") -> list[Shown]:
    return [(region.voxels.astype(float), region.extent) for region in regions[:_MOST_REGIONS]]


def _voxel_count(regions: "list[Region]") -> int:
    return int(sum(region.voxels.sum() for region in regions))


@cache
def furia_steps() -> FuriaSteps:
    """Run FuRIA once on a simulated person, and keep every step."""
    # These bring scikit-learn, for which the lab's first frame must not wait.
    from vrbci.decoders.interpretable.furia import FuriaFeatures
    from vrbci.decoders.interpretable.fuzzy import FuzzyRules

    simulator = Simulator(SimulatorConfig(skill=0.7), seed=2)
    labels = np.tile(["left", "right"], _TRIALS_A_CLASS)
    trials = _imagery_trials(simulator, labels)
    furia = FuriaFeatures(simulator.rate, simulator.montage, slow=False, most=2).fit(trials, labels)
    rules = FuzzyRules().fit(furia.transform(trials), labels)

    finder = furia.rhythm_finder(trials, (labels == "right").astype(int))
    adapted = finder.find(_LEVEL)
    bands = list(finder.outcomes)
    largest_t = np.array([outcome.strength.max() for outcome in finder.outcomes.values()])
    best_band = bands[int(largest_t.argmax())]
    outcome = finder.outcomes[best_band]
    significant = outcome.p <= _LEVEL
    signed_t = outcome.strength * significant * np.where(outcome.pattern % 2, 1, -1)
    clustered = [region for region in finder.clustered if region.extent == best_band]
    merged = sorted(finder.merged, key=lambda region: -region.strength)

    regions = {
        "cluster": _crisp(clustered),
        "merge": _crisp(merged),
        "adapt": _crisp(adapted),
        "fuzzify": [(region.memberships, region.extent) for region in adapted[:_MOST_REGIONS]],
        "rules": [
            (each.memberships, each.band) for each in furia.features_ if each.memberships is not None and each.band
        ],
    }
    counts = {
        "significant": int(significant.sum()),
        "clusters here": len(clustered),
        "clusters": len(finder.clustered),
        "merged": len(merged),
        "dropped": _voxel_count(merged) - _voxel_count(adapted),
        "core": int(np.sum(adapted[0].memberships > 0.5)),
        "strongest": int(adapted[0].voxels.sum()),
        "voxels": len(load_grid()),
    }
    sentences = rules.sentences(furia.get_feature_names_out())
    return FuriaSteps(np.array(bands)[:, 0], largest_t, best_band[0], signed_t, counts, regions, sentences)
