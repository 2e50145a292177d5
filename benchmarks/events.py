"""Responses to events: how well planted ones are found, and how often noise passes for one."""

from dataclasses import replace

import numpy as np

from benchmarks.common import SCRATCH, Figure, data
from tests import responses
from vrbci.analysis.evoked.query import EventQuery
from vrbci.analysis.evoked.reading import read_trials
from vrbci.analysis.evoked.sources import map_trials
from vrbci.formats.recording import read_recording

SHUFFLES = 40


def _planted(name, files):
    errors = []
    for seed, place in enumerate(responses.PLACES):
        path = responses.plant_in(files[seed % len(files)], SCRATCH / f"{len(files)}-{seed}_raw.fif", place, seed=seed)
        result = map_trials(read_trials([read_recording(path)], EventQuery(("tone",), (0.1, 0.25))))
        errors.append(responses.errors(result, place))
    millimetres, milliseconds = np.transpose(errors)
    detail = f"mean {millimetres.mean():.1f}"
    yield Figure(f"25 µV planted 70 times, {name}: largest error in mm", millimetres.max(), "≤ 20", detail)
    yield Figure(f"25 µV planted 70 times, {name}: largest error in ms", milliseconds.max(), "≤ 15")


def measure():
    yield from _planted("19 channels", sorted(data().glob("rest19/*.edf"))[: len(responses.PLACES)])
    yield from _planted("64 channels", sorted(data().glob("eegmmidb/S00[13]R0[12].edf")))
    trials = read_trials([read_recording(data() / "fingers/train-epo.fif")], EventQuery(("left", "right"), (0.4, 0.5)))
    peak = map_trials(trials).describe()["peak"]
    is_hand_area = peak["brodmann"] in (1, 2, 3, 4, 6) and abs(peak["mni"][0]) >= 25
    yield Figure("fingers, left against right: peak in the hand area", is_hand_area, "≥ 1", str(peak["mni"]))
    rng = np.random.default_rng(0)
    shuffled = (replace(trials, conditions=rng.permutation(trials.conditions)) for _ in range(SHUFFLES))
    findings = sum(map_trials(each).peak is not None for each in shuffled)
    yield Figure(f"fingers, shuffled {SHUFFLES} times: findings", findings, "≤ 2")
