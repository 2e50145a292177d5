"""Null series, and neurofeedback visits, for the tests and the benchmark of the report."""

import numpy as np

from tests.paradigms.scenes import changed, played
from vrbci.analysis.regulation import block_mean, measure_regulation
from vrbci.paradigms.neurofeedback.protocol import sequence
from vrbci.paradigms.scene_file import load_scene

STEP = 0.5  # seconds between the values of a null series


def pink(rng, count):
    spectrum = np.fft.rfft(rng.normal(size=4 * count))[1:]
    noise = np.fft.irfft(np.r_[0, spectrum / np.sqrt(np.arange(1, len(spectrum) + 1))])[:count]
    return noise / noise.std()


NULLS = {
    "white noise": lambda rng, count: rng.normal(size=count),
    "1/f": pink,
    "a random walk under white noise": lambda rng, count: rng.normal(size=count) + rng.normal(0, 0.1, count).cumsum(),
    "a steady drift": lambda rng, count: rng.normal(size=count) + np.linspace(0, 20, count),
}


def shown_share(null, runs, scene="alpha", effect=0.0):
    """How often regulation is shown in a shipped protocol's blocks, with a fifth of the values lost."""
    rng = np.random.default_rng(0)
    blocks = [block for block in sequence(load_scene(scene).block, rng) if block.kind != "transfer"]
    edges = np.cumsum([0, *(round(block.seconds / STEP) for block in blocks)])
    times = STEP * np.arange(edges[-1])
    shown = 0
    for _ in range(runs):
        values = np.where(rng.random(len(times)) < 0.2, np.nan, NULLS[null](rng, len(times)))
        means = []
        for block, start, end in zip(blocks, edges, edges[1:], strict=False):
            goal = int(block.kind == "training")
            means.append(block_mean(goal, times[start:end], values[start:end] + goal * effect, STEP))
        shown += measure_regulation(means).is_above_zero()
    return shown / runs


def practice(repeat=4, training=10, rest=10, baseline=14):
    turns = {"repeat": repeat, "group": "practice"}
    return [
        {"kind": "baseline", "seconds": baseline},
        {"kind": "training", "seconds": training, **turns},
        {"kind": "rest", "seconds": rest, **turns},
    ]


def visit(path, source="sim:8", blocks=None, feedback=None, **plan):
    """Records a run of alpha, with its own blocks unless others are given."""
    tables = {"feedback": feedback or {}}
    if blocks:
        tables["block"] = blocks
    played(changed("alpha", **tables), source, recording=path, **plan)
    return path
