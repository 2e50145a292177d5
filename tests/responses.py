"""Evoked responses planted in real or simulated EEG."""

import numpy as np

from tests.helpers import save_fif
from vrbci.formats.recording import read_recording
from vrbci.head.grid import load_grid
from vrbci.head.models.spheres import CENTRE
from vrbci.simulation.participant import Generator
from vrbci.simulation.simulator import scalp_patterns

LATENCY = 0.17
PLACES = ((46, -25, 50), (-52, -25, 10), (18, -88, 15), (-38, 31, 29), (-31, -60, 50), (53, -60, 1))


def plant(path, eeg, montage, rate, place, microvolts=25, count=70, seed=0):
    """Save the EEG with a response after each marker "tone", made through the simulator's own head."""
    rng = np.random.default_rng(seed)
    outward = np.subtract(place, CENTRE)
    direction = outward / np.linalg.norm(outward) + 0.5 * rng.normal(size=3)
    pattern = scalp_patterns(montage, [Generator(place, tuple(direction), 1, 10.0)])[:, 0]
    pattern = pattern - pattern.mean()
    pattern *= microvolts / np.abs(pattern).max()
    seconds = np.arange(eeg.shape[1]) / rate
    onsets = np.linspace(2, seconds[-1] - 1, count) + rng.uniform(-0.1, 0.1, count)
    onsets = np.round(onsets * rate) / rate
    course = sum(np.exp(-0.5 * ((seconds - onset - LATENCY) / 0.025) ** 2) for onset in onsets)
    return save_fif(path, eeg + np.outer(pattern, course), montage.labels, rate, [(at, 0, "tone") for at in onsets])


def plant_in(rest, path, place, **how):
    recording = read_recording(rest)
    return plant(path, recording.read(), recording.montage, recording.rate, place, **how)


def errors(result, place):
    """Give the peak's distance in millimetres, and its lateness in milliseconds."""
    return np.linalg.norm(load_grid().mni[result.peak.voxel] - place), 1000 * abs(result.peak.time - LATENCY)
