"""Permutation tests against SciPy's, live decisions against pyRiemann's MDM, and elimination against its xDAWN."""

import time

import numpy as np
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import Xdawn
from scipy import stats

from benchmarks.common import SCRATCH, Figure, data, in_a_process, ratio, side_by_side
from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.interpretable.permutation import PermutationTest
from vrbci.decoders.p300 import sensors
from vrbci.decoders.registry import METHODS
from vrbci.decoders.training.fitting import Dataset
from vrbci.decoders.training.trials import Recipe
from vrbci.formats.recording import read_recording
from vrbci.head.caps import CAPS
from vrbci.simulation.simulator import Simulator, SimulatorConfig


def _permutations():
    values = np.random.default_rng(0).standard_normal((316, 2394))
    classes = np.arange(316) % 2

    def largest_t(first, second, axis):
        spread = np.sqrt(first.var(axis) / first.shape[axis] + second.var(axis) / second.shape[axis])
        return np.abs(first.mean(axis) - second.mean(axis)) / spread

    def by_scipy():
        return stats.permutation_test(
            (values[::2], values[1::2]), largest_t, vectorized=True, n_resamples=500, batch=25
        )

    theirs, ours = side_by_side(by_scipy, lambda: PermutationTest(classes, 500)(values), rounds=3, each=1)
    yield ratio("scipy.stats.permutation_test / ours, 316 trials × 2394 voxels", theirs, ours, "≥ 20")


def _decision(name, method, trials, labels, montage):
    rate = method.rate or 256.0
    if method.kind == "flashes":
        lead = 0.5
        seconds = lead + 0.8
    else:
        lead = 0.25
        seconds = lead + (method.window_seconds or 1.5)
    windows = trials[..., : round(seconds * rate)]
    classes = np.where(labels == "left", "13Hz", "17Hz") if name == "ssvep" else labels
    estimator = method.load()(rate, montage, lead).fit(windows, classes)
    decide = estimator.inspect if method.kind == "switch" else estimator.sliding_scores
    one = windows[:1]
    mdm = MDM().fit(Covariances().transform(trials), labels)
    covariance = Covariances().transform(trials[:1])
    ours, theirs = side_by_side(lambda: decide(one), lambda: mdm.predict(covariance), rounds=20, each=30)
    return ratio(
        f"one {name} decision from samples / MDM.predict from a covariance",
        ours,
        theirs,
        "≤ 0.5" if method.kind == "switch" else "≤ 1",
    )


def _decisions():
    simulator = Simulator(SimulatorConfig(CAPS["biosemi16"]))
    labels = np.tile(["left", "right"], 30)
    trials = []
    for name in labels:
        simulator.participant.imagine(name)
        trials.append(simulator.generate(2.5)[:, 128:].astype(np.float32))
    for name, method in METHODS.items():
        if name != "imagery":  # benchmarks/imagery.py times it together with its update
            yield _decision(name, method, np.array(trials), labels, simulator.montage)


def _elimination():
    buffers = [EegBuffer.of(read_recording(file)) for file in sorted((data() / "speller64").glob("train*"))]
    dataset = Dataset.of(buffers, Recipe("p300"))
    epochs = sensors.Epochs.of(dataset, np.ones(len(dataset.trials), bool))
    (ours,) = side_by_side(lambda: sensors.eliminate([epochs]), rounds=5, each=1)
    theirs = 0.0
    for size in range(64, 2, -2):  # one subset of each size stands for all of that size
        subset = epochs.data[:, : size - 1].astype(float)
        began = time.perf_counter()
        Xdawn(min(4, size - 1), classes=[True]).fit(subset, epochs.targets)
        theirs += size * (time.perf_counter() - began)
    yield ratio("refitting pyRiemann's xDAWN / elimination from 64 to 2", theirs, ours, "≥ 50")


def measure():
    """Yield every figure of the decoders' speed and memory."""
    yield from _permutations()
    yield from _decisions()
    yield from _elimination()
    seconds, megabytes = in_a_process(
        "train", "furia", data() / "fingers/train-epo.fif", "--window", 0.25, 0.5, "-o", SCRATCH / "m"
    )
    yield Figure(
        "train furia on fingers: megabytes",
        megabytes,
        "≤ 1000",
        f"{seconds:.1f} s for start-up, five folds and the fit",
    )
