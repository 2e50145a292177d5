"""Exports, as other programs read them."""

import json
from datetime import UTC, datetime

import edfio
import mne
import mne_bids
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import refusal, result
from vrbci.formats.channels import Channel
from vrbci.formats.export.edf import choose_record_size
from vrbci.formats.recording import read_recording
from vrbci.formats.xdf.write import XdfWriter

STARTED = "2024-03-05T14:30:07+01:00"


def record(path, rate=250.0, labels=("C3", "C4", "Cz"), first_position=None):
    channels = [Channel(label, "EEG", "microvolts") for label in labels]
    channels[0] = Channel(labels[0], "EEG", "microvolts", first_position)
    values = np.random.default_rng(0).normal(0, 20, (900, 3)) * [1, 1, 0] + [0, 40_000, 0]
    values[5, 0] = np.nan
    file = XdfWriter(path)
    about = json.dumps({"format": 1, "started": STARTED, "participant": "7"})
    eeg = file.add_stream("amp", "EEG", rate, "float32", channels, vrbci=about)
    cues = file.add_stream("cues", "Markers", 0, "string", [Channel()])
    file.add_samples(eeg, np.arange(900) / rate, values)
    file.add_samples(cues, np.array([100, 100, 899]) / rate, ["lëft", "a\tb", "last"])
    file.finish()
    file.close()
    return path


@settings(max_examples=50, deadline=None)
@given(st.floats(1, 16_000))
def test_a_record_states_any_rate_to_a_part_in_a_million(rate):
    samples, seconds = choose_record_size(rate)
    assert samples / float(seconds) == pytest.approx(rate, rel=1e-6) and len(f"{seconds:f}") <= 8


@pytest.mark.parametrize("rate", [250, 250.4, 499.907, 1000 / 3])
def test_edf_keeps_the_rate_the_start_the_values_and_the_markers(tmp_path, rate):
    original = read_recording(record(tmp_path / "r.xdf", rate))
    result("export", original.path, "-o", tmp_path / "a.edf")
    edf = edfio.read_edf(tmp_path / "a.edf")
    assert edf.signals[0].sampling_frequency == pytest.approx(rate, rel=1e-8) and edf.is_continuous
    assert datetime.combine(edf.startdate, edf.starttime) == datetime(2024, 3, 5, 14, 30, 7)
    np.testing.assert_allclose([signal.data[:900] for signal in edf.signals], np.nan_to_num(original.read()), atol=0.01)
    raw = mne.io.read_raw(tmp_path / "a.edf", verbose="error")
    samples = dict(zip(raw.annotations.description, np.round(raw.annotations.onset * rate), strict=True))
    assert samples.items() >= {"lëft": 100, "a b": 100, "last": 899}.items()


def test_fif_keeps_the_start(tmp_path):
    result("export", record(tmp_path / "r.xdf"), "-o", tmp_path / "a.fif")
    raw = mne.io.read_raw(tmp_path / "a.fif", verbose="error")
    assert raw.info["meas_date"] == datetime.fromisoformat(STARTED)
    assert raw.annotations.onset[0] == pytest.approx(0.4, abs=1e-5)


def test_a_label_that_edf_cannot_hold_is_refused(tmp_path):
    path = record(tmp_path / "r.xdf", labels=("C3", "C4", "a very long label indeed"))
    assert ".fif" in refusal("export", path, "-o", tmp_path / "a.edf") and not (tmp_path / "a.edf").exists()


def read_bids(path):
    return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path), verbose="error")


def test_template_positions_are_not_written_as_electrodes(tmp_path):
    raw = read_bids(result("export", record(tmp_path / "r.xdf", 250.4), "-o", tmp_path / "bids")["output"])
    assert not list((tmp_path / "bids").rglob("*electrodes*")) and raw.info["sfreq"] == 250.4
    assert raw.info["meas_date"] == datetime(2024, 3, 5, 13, 30, 7, tzinfo=UTC)
    assert {"lëft", "a b", "last"} <= set(raw.annotations.description)


def test_each_cap_keeps_its_own_electrodes_and_people_s_columns_stay(tmp_path):
    folder = tmp_path / "bids"
    written = []
    for number, x in enumerate([-60, -50, -60]):
        path = record(tmp_path / f"{number}.xdf", first_position=(x, 0, 60))
        written.append(result("export", path, "-o", folder)["output"])
        if number == 0:
            (folder / "participants.tsv").write_text("participant_id\tgroup\nsub-1\tsham\n")
    assert [path.split("_task-eeg_")[1][:14] for path in written] == [
        "acq-cap1_run-1",
        "acq-cap2_run-1",
        "acq-cap1_run-2",
    ]
    for path, x in zip(written, [-0.06, -0.05, -0.06], strict=True):
        places = read_bids(path).get_montage().get_positions()["ch_pos"]
        assert places["C3"][0] == pytest.approx(x, abs=0.005) and np.isnan(places["C4"]).all()
    assert (folder / "participants.tsv").read_text() == "participant_id\tgroup\nsub-1\tsham\nsub-7\tn/a\n"
    assert len((folder / "sub-7/sub-7_scans.tsv").read_text().splitlines()) == 4
