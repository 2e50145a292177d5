"""A recording cannot follow our cues, and a run that is cut short is not complete."""

import pytest

from tests.helpers import ROOT, refusal, result, run
from tests.planted import imagery_file
from vrbci.formats.table import Event
from vrbci.paradigms.recorded_cues import cues_to_learn_from

FAST = ("--headless", "--fast")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    imagery_file(folder / "a_raw.fif", setup="8", each=6)
    imagery_file(folder / "other_raw.fif", ("hand", "feet"), setup="8", each=1)
    result("train", "csp", folder / "a_raw.fif", "-o", folder / "m")
    return folder


@pytest.mark.parametrize("scene", ["gallery", "street", "park", "tour", "speller", "apartment", "tightrope"])
def test_no_scene_calibrates_on_a_foreign_file(folder, scene):
    assert "vrbci train" in refusal("run", scene, folder / "a_raw.fif", *FAST)


def test_nor_does_a_gate_or_further_learning(folder):
    model = ("--model", folder / "m")
    assert "train switch" in refusal("run", "gallery", folder / "a_raw.fif", *model, "--gate", *FAST)
    assert "nothing to learn" in refusal("run", "gallery", folder / "other_raw.fif", *model, "--learn", *FAST)


def test_our_own_calibration_replays_whatever_the_seed(tmp_path):
    scene = tmp_path / "short.toml"
    gallery = (ROOT / "scenes/gallery.toml").read_text()
    scene.write_text(gallery.replace("trials = 15", "trials = 6").replace("trials = 16", "trials = 2"))
    first = result("run", scene, "sim:8", *FAST, "--seed", 5, "--record", tmp_path / "r.xdf")
    again = result("run", scene, tmp_path / "r.xdf", *FAST)
    assert first["cv_score"] > 0.75 and again["cv_score"] == pytest.approx(first["cv_score"], abs=0.05)
    assert "vrbci train" in refusal("run", "street", tmp_path / "r.xdf", *FAST)


def test_a_replay_that_is_out_of_step_learns_from_the_files_markers():
    own = [Event(100, "left", 4), Event(800, "right", 4)]
    assert cues_to_learn_from(own, None, (0, 12), 100) == own
    assert cues_to_learn_from(own, [Event(99, "left", 4), Event(799, "right", 4)], (0, 12), 100) == own
    late = [Event(300, "left", 4), Event(1000, "right", 4), Event(1700, "left", 4)]
    assert cues_to_learn_from(own, late, (0, 12), 100) == late[:2]


def test_a_run_that_is_stopped_is_not_completed(folder):
    command = ("run", "gallery", folder / "a_raw.fif", "--model", folder / "m", *FAST)
    stopped = result(*command, "--duration", 30)
    assert stopped["trials"] == 4 and stopped["stopped"] and not stopped["completed"]
    _, line, _ = run(*command, "--duration", 30)
    assert "stopped before the end" in line and "of 4 trials" in line and "completed" not in line
    whole = result(*command)
    assert whole["completed"] and not whole["stopped"]
