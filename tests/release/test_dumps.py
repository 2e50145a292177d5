"""Estimators that release 0.1.0 fitted on synthetic trials and joblib saved. Never make these again.

A dump names the module of each class in it, so those paths must keep importing.
"""

import json
import subprocess
import sys
from pathlib import Path

import joblib
import numpy as np
import pytest

import vrbci
from tests.helpers import ROOT

DUMPS = Path(__file__).parent / "dumps"
EXPECTED = json.loads((DUMPS / "expected.json").read_text("utf-8"))
RATE = 128
CHANNELS = ["F3", "F4", "C3", "Cz", "C4", "Pz", "O1", "O2"]
LOAD_EACH = "import sys, joblib; print(*(type(joblib.load(path)).__name__ for path in sys.argv[1:]))"


def synthetic(name, count, seed):
    """Noise, with 13 Hz at C3 in even trials and 17 Hz at C4 in odd ones. RandomState's numbers never change."""
    random = np.random.RandomState(seed)
    times = np.arange(2 * RATE) / RATE
    trials = 5 * random.standard_normal((count, len(CHANNELS), len(times)))
    trials[0::2, 2] += 6 * np.sin(2 * np.pi * 13 * times)
    trials[1::2, 4] += 6 * np.sin(2 * np.pi * 17 * times)
    return np.log(trials[:, [2, 4]].var(2)) if name == "FuzzyRules" else trials


def answers(name, estimator):
    probe = synthetic(name, 4, seed=1)
    return estimator.transform(probe) if name == "FuriaFeatures" else estimator.decision_function(probe)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_dump_answers_as_it_did(name):
    estimator = joblib.load(DUMPS / f"{name}.joblib")
    assert type(estimator) is getattr(vrbci, name)
    assert estimator.get_params()
    np.testing.assert_allclose(answers(name, estimator), EXPECTED[name], rtol=1e-3, atol=1e-3)


def test_dumps_load_in_a_process_that_has_imported_nothing():
    command = [sys.executable, "-c", LOAD_EACH, *(str(DUMPS / f"{name}.joblib") for name in EXPECTED)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == list(EXPECTED), done.stderr
