"""A model learns the eyes, keeps them in its file, and takes them out of what it decodes."""

import numpy as np
import pytest

import vrbci
from tests import eyes
from tests.helpers import result, save_fif
from vrbci.dsp.cleaning.learning import NO_EYE_ELECTRODE
from vrbci.simulation.simulator import Simulator


@pytest.fixture(scope="module")
def calibration(tmp_path_factory):
    """Twelve simulated cues, with a blink every three seconds."""
    simulator = Simulator("19")
    cues = ["left", "right"] * 6
    parts = []
    for cue in cues:
        for task, seconds in ((None, 1), (cue, 3)):
            simulator.participant.imagine(task)
            parts.append(simulator.generate(seconds))
    eeg = np.hstack(parts)
    eeg += eyes.blinks(simulator.montage, simulator.rate, eeg.shape[1])
    events = [(1 + 4 * number, 3, cue) for number, cue in enumerate(cues)]
    path = tmp_path_factory.mktemp("eyes") / "calibration_raw.fif"
    return save_fif(path, eeg, simulator.montage.labels, simulator.rate, events)


def test_a_saved_model_decodes_through_blinks(calibration, tmp_path):
    trained = vrbci.train("riemann", calibration)
    vrbci.save_model(trained, tmp_path / "m.vrbci")
    model = vrbci.load_model(tmp_path / "m.vrbci")
    plain = vrbci.train("riemann", calibration, clean="none")
    decisions = vrbci.decode(model, calibration)
    assert (model.removed, plain.removed) == (1, 0)
    np.testing.assert_allclose(decisions.probabilities, vrbci.decode(trained, calibration).probabilities)
    assert decisions.clean.mean() > 0.95 and vrbci.decode(plain, calibration).clean.mean() < 0.85
    np.testing.assert_array_equal(model.trials.eyes, plain.trials.eyes)  # the eyes are scored uncleaned


def test_train_says_what_it_removed(calibration, tmp_path):
    command = ("train", "csp", calibration, "-o", tmp_path / "m.vrbci")
    assert result(*command)["removed"] == 1
    assert result(*command, "--clean", "none")["removed"] == 0
    behind = result(*command, "--pick", "C3,Cz,C4,P3,Pz,P4,O1,O2")
    assert behind["removed"] == 0 and NO_EYE_ELECTRODE in behind["notes"]
