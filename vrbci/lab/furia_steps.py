"""FuRIA's five steps on simulated left and right hand imagery, kept so that each can be drawn."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from vrbci.head.grid import load_grid
from vrbci.simulation.simulator import Simulator, SimulatorConfig

_TRIALS, _MOST_REGIONS = 24, 8
Shown = tuple[np.ndarray, tuple[float, float]]  # memberships, and a band


@dataclass(frozen=True, eq=False)
class FuriaSteps:
    frequencies: np.ndarray
    largest_t: np.ndarray  # at each frequency
    best_frequency: float
    signed_t: np.ndarray  # at that frequency; zero where not significant
    counts: dict[str, int]
    regions: dict[str, list[Shown]]
    rules: list[str]


@cache
def furia_steps() -> FuriaSteps:
    from vrbci.decoders.interpretable.furia import FuriaFeatures
    from vrbci.decoders.interpretable.fuzzy import FuzzyRules

    simulator, labels, trials = Simulator(SimulatorConfig(skill=0.7), seed=2), np.tile(["left", "right"], _TRIALS), []
    for name in labels:
        simulator.participant.imagine(name)
        trials.append(simulator.generate(3)[:, 256:])
    furia = FuriaFeatures(simulator.rate, simulator.montage, slow=False, most=2).fit(np.array(trials), labels)
    rules = FuzzyRules().fit(furia.transform(np.array(trials)), labels).sentences(furia.get_feature_names_out())
    finder = furia.rhythm_finder(np.array(trials), (labels == "right").astype(int))
    adapted, largest = finder.find(0.01), np.array([outcome.strength.max() for outcome in finder.outcomes.values()])
    extent = list(finder.outcomes)[int(largest.argmax())]
    outcome, clustered = finder.outcomes[extent], [region for region in finder.clustered if region.extent == extent]
    merged = sorted(finder.merged, key=lambda region: -region.strength)
    stages = {"cluster": clustered, "merge": merged, "adapt": adapted}
    regions = {
        name: [(r.voxels.astype(float), r.extent) for r in found[:_MOST_REGIONS]] for name, found in stages.items()
    }
    regions["fuzzify"] = [(region.memberships, region.extent) for region in adapted[:_MOST_REGIONS]]
    regions["rules"] = [(f.memberships, f.band) for f in furia.features_ if f.memberships is not None and f.band]
    counts = {
        "significant": int(np.sum(outcome.p <= 0.01)),
        "clusters here": len(clustered),
        "clusters": len(finder.clustered),
        "merged": len(merged),
        "dropped": int(sum(r.voxels.sum() for r in merged) - sum(r.voxels.sum() for r in adapted)),
        "core": int(np.sum(adapted[0].memberships > 0.5)),
        "strongest": int(adapted[0].voxels.sum()),
        "voxels": len(load_grid()),
    }
    signed = outcome.strength * (outcome.p <= 0.01) * np.where(outcome.pattern % 2, 1, -1)
    return FuriaSteps(np.array(list(finder.outcomes))[:, 0], largest, extent[0], signed, counts, regions, rules)
