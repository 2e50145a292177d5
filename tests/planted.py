"""Simulated trials with sources at known places and frequencies."""

import numpy as np

from tests.helpers import save_fif
from vrbci.simulation.participant import Generator
from vrbci.simulation.simulator import Simulator, scalp_patterns

SOURCES = {
    "a": Generator((-45, -18, 50), (-0.6, 0.2, 0.7), 22, 17.0),
    "b": Generator((39, 31, 29), (0.6, 0.6, 0.4), 22, 27.0),
    "c": Generator((46, -53, 43), (0.6, -0.4, 0.6), 22, 36.0),
}


def planted_trials(classes, each=25, seed=0):
    """Give trials of 2 s at 256 Hz, their labels and the channel names. Each class has its own source in SOURCES."""
    simulator = Simulator(seed=seed)
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.repeat(list(classes), each))
    seconds = np.arange(512) / 256
    trials = np.array([simulator.generate(2) for _ in labels])
    for name in classes:
        phases = 2 * np.pi * (SOURCES[name].frequency * seconds + rng.uniform(size=(each, 1, 1)))
        trials[labels == name] += scalp_patterns(simulator.montage, [SOURCES[name]]) * np.sin(phases)
    return trials, labels, simulator.montage.labels


def imagery_file(path, classes=("left", "right"), each=10, seed=0, setup="19", change=lambda data: data):
    """A calibration run: each cue lasts 4 s, after 3 s of rest."""
    simulator = Simulator(setup, seed)
    parts = []
    events = []
    for number, name in enumerate(np.random.default_rng(seed).permutation(np.repeat(classes, each))):
        for task, seconds in ((None, 3), (name, 4)):
            simulator.participant.imagine(task)
            parts.append(simulator.generate(seconds))
        events.append((7 * number + 3, 4, name))
    return save_fif(
        path, change(np.hstack([*parts, simulator.generate(1)])), simulator.montage.labels, simulator.rate, events
    )
