"""`localize`, `view` and `brain` on events."""

import imageio_ffmpeg
import mne
import nibabel
import numpy as np
import pytest
from PIL import Image

from tests import responses
from tests.helpers import refusal, result, run, warm_pixels
from vrbci.cli.commands import localize
from vrbci.head.grid import load_grid
from vrbci.simulation.simulator import Simulator

PLACE = responses.PLACES[0]
TONE = ("--event", "tone", "--window", 0.14, 0.2)


@pytest.fixture(scope="module")
def tones(tmp_path_factory):
    simulator = Simulator("19")
    path = tmp_path_factory.mktemp("eeg") / "tone_raw.fif"
    return responses.plant(path, simulator.generate(26), simulator.montage, 256, PLACE, microvolts=35, count=26)


def test_the_exports_hold_the_reported_peak(tones, tmp_path):
    found = result("localize", tones, *TONE, "-o", tmp_path / "a.nii.gz")
    peak = found["peak"]
    assert found["significant"]
    assert found["trials"] + found["rejected"] == 26
    assert abs(peak["time"] - responses.LATENCY) < 0.015
    image = nibabel.load(tmp_path / "a.nii.gz")
    *cell, volume = np.unravel_index(image.get_fdata().argmax(), image.shape)
    assert list(nibabel.affines.apply_affine(image.affine, cell)) == peak["mni"]
    assert image.header["toffset"] + volume * image.header["pixdim"][4] == pytest.approx(peak["time"], abs=1e-4)
    result("localize", tones, *TONE, "-o", tmp_path / "a.stc")
    voxel, time = mne.read_source_estimate(tmp_path / "a-vl.stc").get_peak()
    assert list(load_grid().mni[voxel]) == peak["mni"]
    assert time == pytest.approx(peak["time"], abs=1e-4)


def test_a_film_is_saved(tones, tmp_path, monkeypatch):
    monkeypatch.setattr(localize, "_FILM_SECONDS", 0.2)
    result("localize", tones, *TONE, "-o", tmp_path / "a.mp4")
    assert imageio_ffmpeg.count_frames_and_secs(tmp_path / "a.mp4")[0] >= 6


def test_the_live_average_is_the_offline_one(tones, tmp_path):
    picture = tmp_path / "a.png"
    live = result("brain", tones, *TONE, "--clean", "none", "--headless", "--fast", "--screenshot", picture)["event"]
    offline = result("localize", tones, *TONE, "--clean", "none")
    assert (live["peak"], live["trials"]) == (offline["peak"], offline["trials"])
    assert warm_pixels(np.asarray(Image.open(picture))[100:450, 200:860]).sum() > 300


def test_an_average_needs_no_event_and_says_that_it_is_untested(data):
    status, out, err = run("localize", data / "anatomy/sample-ave.fif.gz", "--window", 0.08, 0.12)
    assert status == 0
    assert "no trials to test" in out
    assert "Untested peak" in out
    assert "this one has 3" in err
    assert "baseline alone reaches" in err
    assert "Left Auditory" in out
    assert "Right visual" in err


def test_movement_lowers_beta_power_over_the_hand_area(data):
    ask = ("--contrast", "left", "right", "--band", 13, 30, "--window", 0.25, 0.5, "--clean", "none")
    found = result("localize", data / "fingers/train-epo.fif", *ask)
    x, y, z = found["peak"]["mni"]
    assert abs(x) > 25
    assert -45 < y < 5
    assert z > 25
    assert np.sign(found["regions"][0]["peak"]) == -np.sign(x)  # less power opposite the left hand


@pytest.mark.parametrize("command", [("localize",), ("view", "--headless")])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--event", "foot"), "left, right"),
        (("--event", "left", "--window", 0.4, 0.9), "outside the epochs"),
        (("--event", "left", "--window", 0.4, 0.1), "earlier first"),
        (("--event", "left", "--window", "nan", 1), "earlier first"),
        (("--contrast", "left", "left"), "two different"),
        (("--event", "left", "--contrast", "left", "right"), "one of them"),
        (("--event", "left", "--band", 8, 13), "needs a baseline"),
    ],
)
def test_a_bad_question_is_refused(data, command, arguments, words):
    assert words in refusal(*command, data / "fingers/test-epo.fif", *arguments)


def test_mixed_references_are_in_the_notes(data):
    found = result("localize", data / "clinic/planted_same_side.edf", "--head", "template", "--clean", "none")
    assert any("different references" in note for note in found["notes"])
    assert (found["head"], found["unplaced"]) == ("template", [])


def test_other_refusals(tones, tmp_path):
    simulator = Simulator("19")
    few = responses.plant(tmp_path / "few_raw.fif", simulator.generate(6), simulator.montage, 256, PLACE, count=3)
    assert "too few" in refusal("localize", few, *TONE)
    assert "twice" in refusal("localize", tones, tones, *TONE)
    assert "--event" in refusal("localize", tones, few)
    assert "lasts 26 s" in refusal("view", tones, "--at", 99, "--headless")
