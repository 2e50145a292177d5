"""A model learns the eyes, keeps them in its file, and takes them out of what it decodes."""

import numpy as np
import pytest

import vrbci
from tests import eyes
from tests.helpers import result, save_fif
from vrbci.decoders.model import EYES_LEFT_IN, NO_EYES_LEARNED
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


def test_a_model_cleans_as_it_is_told_or_says_why_not(calibration, tmp_path):
    model = vrbci.train("csp", calibration)
    path = tmp_path / "m.vrbci"
    vrbci.save_model(model, path)
    assert result("evaluate", path, calibration)["removed"] == 1
    scene = ("run", "gallery", calibration, "--model", path, "--fast", "--headless", "--duration", 2)
    for command in (("evaluate", path, calibration), scene):
        plain = result(*command, "--clean", "none")
        assert plain["removed"] == 0 and EYES_LEFT_IN in plain["notes"]
    assert vrbci.decode(model, calibration, clean="none").clean.mean() < 0.85
    assert model.removed == 1
    without_eyes = model.with_cleaning("none", [])
    assert NO_EYES_LEARNED in vrbci.evaluate(without_eyes, calibration, clean="eyes")["notes"]


def test_evaluate_names_a_run_that_was_learned_from(data):
    seen, unseen = (data / "eegmmidb" / f"S002R{run}.edf" for run in ("04", "08"))
    model = vrbci.train("csp", seen, events={"T1": "left", "T2": "right"})
    (note,) = [note for note in vrbci.evaluate(model, [seen, unseen])["notes"] if "learned from" in note]
    assert seen.name in note and unseen.name not in note


def test_train_says_what_it_removed(calibration, tmp_path):
    command = ("train", "csp", calibration, "-o", tmp_path / "m.vrbci")
    assert result(*command)["removed"] == 1
    assert result(*command, "--clean", "none")["removed"] == 0
    behind = result(*command, "--pick", "C3,Cz,C4,P3,Pz,P4,O1,O2")
    assert behind["removed"] == 0 and NO_EYE_ELECTRODE in behind["notes"]
