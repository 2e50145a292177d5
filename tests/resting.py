"""Resting recordings and reference groups, for tests and benchmarks."""

import numpy as np

from tests import eyes
from tests.helpers import save_fif
from vrbci.analysis.resting.comparison import compare
from vrbci.analysis.resting.group import build_reference
from vrbci.analysis.resting.rest import RestSettings, measure_rest
from vrbci.formats.recording import read_recording

LABELS = ("F3", "Fz", "F4", "C3", "C4", "P3", "Pz", "P4")
RATE = 128
SETTINGS = RestSettings()


def made_up_eeg(seed, seconds=20, labels=LABELS):
    """Noise that neighbours share, and an alpha rhythm, each of a size that differs from person to person."""
    rng = np.random.default_rng(seed)
    times = np.arange(seconds * RATE) / RATE
    noise = rng.standard_normal((len(labels), len(times))) + 2 * rng.standard_normal(len(times))
    alpha = np.outer(np.linspace(0, 1, len(labels)), np.sin(2 * np.pi * rng.uniform(9, 11) * times))
    return 5 * rng.lognormal(0, 0.2) * noise + 15 * rng.lognormal(0, 0.3) * alpha


def made_up_file(path, seed, seconds=20, labels=LABELS, events=()):
    return save_fif(path, made_up_eeg(seed, seconds, labels), labels, RATE, events)


def group_without(rests, index):
    return build_reference(rests[:index] + rests[index + 1 :], SETTINGS, "group", [])


def left_out(rests):
    """Each person against all the others."""
    return [compare(rest, group_without(rests, index)) for index, rest in enumerate(rests)]


def with_frontal_theta(recording, rests, index, path, microvolts):
    """One person, with a frontal-midline source added, against all the others."""
    wave = microvolts * eyes.rhythm((5, 7), recording.rate, recording.samples)
    planted = read_recording(eyes.saved(path, recording, np.outer(eyes.midline_field(recording.montage), wave)))
    (rest,), _ = measure_rest(planted, {None: [(0, planted.samples)]}, rests[index].age, SETTINGS)
    return compare(rest, group_without(rests, index))


def finds_frontal_theta(comparison):
    return any(found[:3] == ("power", "theta", "Fz") and found.z > 0 for found in comparison.findings)
