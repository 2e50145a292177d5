"""Files with the quirks of clinics' exports, each with the result that the folder's cases.tsv asks for."""

import json

import edfio
import mne
import numpy as np
import pytest

from tests.helpers import refusal, result, run
from vrbci.formats.recording import read_recording
from vrbci.head.caps import CAPS

CAP = list(CAPS["10-20"])
EMOTIV = list(CAPS["emotiv-epoc"])
CLEAN_SD = pytest.approx(39.18, abs=0.01)
FACTS = {
    "ref_19.edf": {"placed": CAP, "sd_uv": CLEAN_SD, "breaks": [], "notes": []},
    "status_and_note.bdf": {"events": {"1": 4, "2": 4, "Recording starts": 1}},
    "gap_long.edf": {"events": {"open": 2, "closed": 1}, "breaks": [1600]},
    "boundary.set": {"breaks": [1600], "sd_uv": pytest.approx(39, abs=2)},
    "new_segment.vhdr": {"breaks": [1600], "sd_uv": pytest.approx(39, abs=2)},
    "linked_ears.edf": {"placed": CAP, "unplaced": []},
    "own_positions_raw.fif": {"unplaced": []},
    "vamp.ahdr": {"samples": 3200},
    "unit_lower_uv.edf": {"sd_uv": CLEAN_SD, "notes": []},
    "unit_lower_uv.edf --unit uV": {"sd_uv": CLEAN_SD},
    "unit_false_mv.edf": {"sd_uv": CLEAN_SD},
    "emotiv_pro.csv": {"channels": EMOTIV, "sd_uv": pytest.approx(34, abs=2)},
    "rates_slow_aux.edf": {"channels": CAP},
    "channels_in_rows.txt --rate 160": {"channels": [f"Ch{number}" for number in range(1, 20)], "samples": 400},
    "time_in_ms.txt": {"rate": 160},
    "emotiv_old.csv": {"rate": 128, "channels": EMOTIV, "events": {"8": 2}},
    "emotiv_version.edf": {"rate": 128, "channels": EMOTIV},
    "emotiv.edf": {"placed": EMOTIV, "unplaced": [], "events": {"8": 2}},
    "notes_cp1251.edf": {"events": {"глаза закрыты": 1}},
    "average-ave.fif": {"samples": 480},
    "scan41_short.cnt": {"samples": 3070, "rate": 400},
}


@pytest.fixture
def clinic(data):
    return data / "clinic"


@pytest.mark.parametrize("case", FACTS)
def test_info_gives_the_facts(clinic, case):
    name, *flags = case.split()
    found = result("info", clinic / name, *flags)
    assert {key: found[key] for key in FACTS[case]} == FACTS[case]


def recorded(path, folder):
    result("record", path, "--fast", "-o", folder / "r.xdf")
    return read_recording(folder / "r.xdf"), result("info", folder / "r.xdf")["sd_uv"]


def test_a_faster_ecg_changes_nothing(clinic, tmp_path):
    recording, amplitude = recorded(clinic / "rates_long_ecg.edf", tmp_path)
    np.testing.assert_allclose(
        recording.read()[0], edfio.read_edf(clinic / "rates_long_ecg.edf").signals[0].data, atol=0.01
    )
    assert amplitude == result("info", clinic / "rates_slow_eeg_only.edf")["sd_uv"]


def test_a_tone_keeps_its_pitch(clinic, tmp_path):
    recording, amplitude = recorded(clinic / "rates_tone.edf", tmp_path)
    peak = np.abs(np.fft.rfft(recording.read()[0])).argmax() * recording.rate / recording.samples
    assert peak == 10 and 13.5 < amplitude < 14.5


def test_events_after_a_pause_keep_their_samples(clinic):
    assert [event.sample for event in read_recording(clinic / "gap_long.edf").events] == [320, 1920, 2560]


def test_a_mixture_of_spellings_is_one_unit(clinic):
    clean = read_recording(clinic / "ref_19.edf").read()
    np.testing.assert_allclose(read_recording(clinic / "unit_mixed_case.edf").read(), clean)


@pytest.mark.parametrize(("name", "left"), [("train_status_and_note.bdf", "1"), ("train_numeric.set", "1.0")])
def test_numeric_events_train_a_decoder(clinic, tmp_path, name, left):
    flags = ("--event", f"{left}=left", "--event", "2=right")
    found = result("train", "csp", clinic / name, *flags, "-o", tmp_path / "m.vrbci")
    assert found["cv"]["trials"] == 15


@pytest.mark.parametrize("name", ["planted_same_side.edf", "ears_same_side.edf"])
def test_a_map_on_two_references_names_them(clinic, name):
    _, _, errors = run("localize", clinic / name)
    assert "A1" in errors and "A2" in errors


@pytest.mark.parametrize("copy", ["r.xdf", "r.edf", "r.fif", "bids"])
def test_mixed_references_outlast_a_copy(clinic, tmp_path, copy):
    original = read_recording(clinic / "planted_same_side.edf")
    if copy == "r.xdf":
        result("record", original.path, "--fast", "-o", tmp_path / copy)
    else:
        result("export", original.path, "-o", tmp_path / copy)
    found = read_recording(next(path for path in tmp_path.rglob("*") if path.suffix in (".xdf", ".edf", ".fif")))
    assert found.montage.labels == original.montage.labels and found.montage.has_mixed_references
    assert found.notes == original.notes


def test_a_fif_file_keeps_its_digitized_positions(clinic):
    info = mne.io.read_info(clinic / "own_positions_raw.fif", verbose="error")
    montage = read_recording(clinic / "own_positions_raw.fif").montage
    np.testing.assert_allclose(montage.pick([2]).digitized[0], 1000 * info["chs"][2]["loc"][:3])
    assert read_recording(clinic / "ref_19.edf").montage.digitized is None


def test_maps_use_the_right_positions(clinic):
    assert result("localize", clinic / "planted.edf")["peak"]["mni"][0] < -20
    found = result("localize", clinic / "own_positions_raw.fif")
    assert "occipital" in found["peak"]["lobe"].lower()


def test_a_bipolar_montage_gets_no_map(clinic):
    assert "bipolar" in refusal("localize", clinic / "bipolar_banana.edf")


def test_a_bipolar_channel_gives_feedback(clinic):
    found = result("run", "smr", clinic / "nf_c3c4_bipolar.edf", "--headless", "--fast", "--duration", 55)
    found.pop("notes", None)
    assert "C3-C4" in json.dumps(found)
