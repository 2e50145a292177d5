"""`train imagery` on real recordings. These people are in the shipped prior; benchmarks/imagery.py leaves them out."""

import numpy as np
import pytest

import vrbci
from tests.helpers import refusal, result, save_fif
from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.tasks.recentred import allow_for_picking
from vrbci.decoders.training import fitting
from vrbci.decoders.training.evaluation import evaluate
from vrbci.decoders.training.scoring import accuracy_report
from vrbci.decoders.training.trials import Recipe

HANDS = ("--event", "T1=left", "--event", "T2=right")


@pytest.fixture(scope="module")
def buffers(data):
    return [EegBuffer.of(vrbci.read_recording(data / f"eegmmidb/S007R{run:02}.edf")) for run in (4, 8)]


@pytest.fixture(scope="module")
def dataset(buffers):
    return fitting.Dataset.of(buffers, Recipe("imagery", {"T1": "left", "T2": "right"}))


def test_a_stored_model_scores_a_new_run_as_cross_validation_does(buffers, dataset, tmp_path):
    fold = dataset.folds()[1]
    model = fitting.fit(dataset.recipe, dataset.trials[fold.learn])
    vrbci.save_model(model, tmp_path / "m")
    report = evaluate(vrbci.load_model(tmp_path / "m"), buffers[1:])
    predicted = np.array(model.classes)[fitting.held_out(dataset, *fold)[:, :2].argmax(1)]
    assert report["confusion"] == accuracy_report(dataset.trials.labels[fold.test], predicted)["confusion"]
    assert report["score"] >= 0.75


def test_shuffled_labels_are_at_chance(dataset):
    model = fitting.train(dataset.shuffled(0))
    assert model.validation["at_chance"]
    assert not model.gets_control


def test_a_recording_of_rest_is_enough_when_untrained(data, tmp_path):
    folder = data / "eegmmidb"
    trained = result("train", "imagery", folder / "S001R01.edf", "--untrained", *HANDS, "-o", tmp_path / "m")
    assert trained["classes"] == ["left", "right"]
    assert trained["cv_score"] is None
    assert result("evaluate", tmp_path / "m", folder / "S001R04.edf")["trials"] == 15


def test_no_motor_electrodes_is_one_clear_line(tmp_path):
    noise = 10 * np.random.default_rng(0).standard_normal((4, 128 * 62))
    events = [(1 + 5 * number, 4, ("left", "right")[number % 2]) for number in range(12)]
    path = save_fif(tmp_path / "band_raw.fif", noise, ["AF7", "AF8", "TP9", "TP10"], 128, events)
    assert "C3 and C4" in refusal("train", "imagery", path, "-o", tmp_path / "m")


def test_the_best_of_six_pairs_must_do_better_than_one_pair():
    truth = np.tile(["left", "rest"], 15)

    def report(right):
        return accuracy_report(truth, np.r_[truth[:right], truth[::-1][right:]])

    assert not report(21)["at_chance"]
    assert allow_for_picking(report(21), 6)["at_chance"]
    assert not allow_for_picking(report(24), 6)["at_chance"]
