"""The eyes neither hold neurofeedback without need, nor earn its reward."""

import numpy as np
import pytest

from tests import eyes
from tests.helpers import result, save_fif
from vrbci.dsp.cleaning.learning import NO_BLINK, NO_EYE_ELECTRODE
from vrbci.formats.recording import read_recording
from vrbci.formats.xdf.cleaner import read_projection
from vrbci.formats.xdf.stored import read_stored
from vrbci.paradigms.neurofeedback.eye_guards import EYES_HOLD_SLOW, EYES_UNSEEN
from vrbci.simulation.simulator import Simulator

RATE = 256
BASELINE_SECONDS = 12


@pytest.fixture(scope="module")
def rest():
    """Half a minute of simulated EEG with no blink, and its montage."""
    simulator = Simulator("19")
    calm = simulator.generate(5)
    return np.tile(np.hstack([calm, calm[:, ::-1]]), 3), simulator.montage


def played(path, data, labels, reward, **choices):
    return eyes.play(
        save_fif(path / "x_raw.fif", data, labels, RATE), eyes.protocol(reward, BASELINE_SECONDS), **choices
    )


def test_a_real_persons_blinks_stop_holding_alpha(data):
    run = data / "eegmmidb" / "S003R01.edf"
    scene = eyes.protocol(eyes.OCCIPITAL_ALPHA, 30, 25)
    cleaned = eyes.play(run, scene)
    plain = eyes.play(run, scene, clean="none")
    assert cleaned["removed"] > 0 and cleaned["clean_share"] > 0.9
    assert plain["removed"] == 0 and plain["clean_share"] < 0.7


@pytest.mark.parametrize("person", ["S001", "S003"])  # S003's own blinks are so large that the added ones get no flag
def test_blinks_added_to_real_rest_earn_no_frontal_theta(data, tmp_path, person):
    recording = read_recording(data / "eegmmidb" / f"{person}R01.edf")
    added = eyes.blinks(recording.montage, recording.rate, recording.samples, start=25)
    scene = eyes.protocol(eyes.FRONTAL_THETA, 25)
    blinking = eyes.play(eyes.saved(tmp_path / "x_raw.fif", recording, added), scene)
    assert blinking["reward_share"] - eyes.play(recording.path, scene)["reward_share"] < 0.05


def test_after_a_baseline_with_no_blink_blinks_still_hold(rest, tmp_path):
    eeg, montage = rest
    added = eyes.blinks(montage, RATE, eeg.shape[1], start=BASELINE_SECONDS)
    report = played(tmp_path, eeg + added, montage.labels, eyes.THETA_AT_FZ)
    assert report["notes"].count(NO_BLINK) == 1
    assert report["removed"] == 0 and 0.5 < report["clean_share"] < 0.85


@pytest.mark.parametrize(
    ("reward", "note"), [({"electrodes": ["Cz"]}, NO_EYE_ELECTRODE), (eyes.SLOW_AT_CZ, EYES_UNSEEN)]
)
def test_a_cap_with_no_electrode_near_the_eyes_gets_one_line_and_feedback(rest, tmp_path, reward, note):
    eeg, montage = rest
    labels = ["C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "O2"]
    report = played(tmp_path, eeg[[montage.labels.index(label) for label in labels]], labels, reward)
    assert [line for line in report["notes"] if "eyes" in line] == [note]
    assert report["removed"] == 0 and report["clean_share"] > 0.9


@pytest.mark.parametrize("microvolts", [-80, 80])
def test_looking_up_or_down_earns_no_slow_potential_reward(rest, tmp_path, microvolts):
    eeg, montage = rest
    seconds = np.arange(eeg.shape[1]) / RATE
    away = microvolts * np.interp(seconds, [13, 15, 30], [0, 1, 2.5])
    still = played(tmp_path, eeg, montage.labels, eyes.SLOW_AT_CZ)
    looking = played(tmp_path, eeg + eyes.gaze(montage, away), montage.labels, eyes.SLOW_AT_CZ)
    assert EYES_HOLD_SLOW in looking["notes"]
    assert still["clean_share"] > 0.8 and looking["clean_share"] < 0.15


@pytest.mark.parametrize("clean", ["eyes", "none"])
def test_a_recording_keeps_the_raw_eeg_and_the_cleaner_and_replays_alike(rest, tmp_path, clean):
    eeg, montage = rest
    eeg = eeg + eyes.blinks(montage, RATE, eeg.shape[1])
    first = tmp_path / "first.xdf"
    report = played(tmp_path, eeg, montage.labels, eyes.FRONTAL_THETA, clean=clean, recording=first)
    np.testing.assert_allclose(read_recording(first).read(0, eeg.shape[1]), eeg, atol=1e-3)
    stored = read_projection(first)
    assert (stored is not None) == (report["removed"] > 0) == (clean == "eyes")

    eyes.play(first, eyes.protocol(eyes.FRONTAL_THETA, BASELINE_SECONDS), recording=tmp_path / "again.xdf")
    np.testing.assert_allclose(read_stored(tmp_path / "again.xdf").feedback["z"], read_stored(first).feedback["z"])


def test_localize_removes_the_eyes_unless_told_not_to(rest, tmp_path):
    eeg, montage = rest
    path = save_fif(tmp_path / "x_raw.fif", eeg + eyes.blinks(montage, RATE, eeg.shape[1]), montage.labels, RATE)
    cleaned = result("localize", path)
    plain = result("localize", path, "--clean", "none")
    assert (cleaned["removed"], plain["removed"]) == (1, 0)
    assert cleaned["clean_seconds"] > plain["clean_seconds"] + 3 and cleaned["peak"]["lobe"] == plain["peak"]["lobe"]
