"""Other programs' XDF files, with the faults that live streams have."""

import numpy as np
import pytest

from tests.acquisition.stamps import packets
from vrbci.formats.channels import Channel, ReadOptions
from vrbci.formats.recording import read_recording
from vrbci.formats.xdf.write import XdfWriter


def write(path, sent, rate=250, format="float32"):
    """Cz has a pulse each second, with a marker at its true time."""
    file = XdfWriter(path)
    eeg = file.add_stream("amp", "EEG", rate, format, [Channel("Cz", "EEG", "microvolts")])
    cues = file.add_stream("cues", "Markers", 0, "string", [Channel()])
    for index, stamps, _ in sent:
        file.add_samples(eeg, 100 + stamps, np.c_[20 * (index % 2) + 500 * (index % 250 == 125)])
        for pulse in index[index % 250 == 125]:
            file.add_samples(cues, [100 + pulse / 250], ["pulse"])
    file.finish()
    file.close()
    return path


@pytest.mark.parametrize("kind", ["exact", "counted back", "jittered"])
def test_a_short_loss_is_a_break_and_markers_stay_on_their_pulses(tmp_path, kind):
    recording = read_recording(write(tmp_path / "a.xdf", packets(kind, 0, 250, 20, [(6, 0.2), (13, 0.4)])))
    assert recording.breaks == [1500, 3200] and "in 2 places" in recording.notes[0]
    pulses = np.flatnonzero(recording.read()[0] > 400)
    np.testing.assert_allclose([event.sample for event in recording.events], pulses, atol=2.5)


def test_a_rate_of_0_is_measured_or_given(tmp_path):
    path = write(tmp_path / "a.xdf", packets("pushed", 0, 250, 5), rate=0)
    assert read_recording(path).rate == 250 and "declares no rate" in read_recording(path).notes[0]
    assert read_recording(path, ReadOptions(rate=250)).notes == []


def test_a_wrong_rate_is_said(tmp_path):
    recording = read_recording(write(tmp_path / "a.xdf", packets("pushed", 0, 250, 12, speed=0.78)))
    assert recording.breaks == [] and "--rate 195" in recording.notes[0]


def test_integers_are_scaled_by_their_factor(tmp_path):
    path = write(tmp_path / "a.xdf", packets("exact", 0, 250, 2), format="int16")
    plain = read_recording(path).read()
    stated = b"<type>EEG</type><unit>microvolts</unit></channel></channels>"
    content = path.read_bytes().replace(stated, b"<scaling_factor>.5</scaling_factor></channel></channels>".ljust(60))
    path.write_bytes(content)
    np.testing.assert_array_equal(read_recording(path).read(), plain / 2)


@pytest.mark.parametrize(
    ("name", "breaks"),
    [("gusbamp16_markers", 0), ("muse_four_streams", 0), ("unicorn_17ch_unlabelled", 0), ("clock_resets", 1)],
)
def test_real_senders_jitter_is_no_loss(data, name, breaks):
    assert len(read_recording(data / f"formats/xdf/{name}.xdf").breaks) == breaks


def test_markers_and_gaps_keep_their_samples_where_our_own_stamps_are_uneven(tmp_path):
    steps = np.r_[np.ones(100), np.full(20, 0.25), np.ones(130)]  # as after a sender's stall
    times = np.cumsum(steps) / 250
    file = XdfWriter(tmp_path / "r.xdf")
    eeg = file.add_stream("amp", "EEG", 250, "float32", [Channel("Cz", "EEG", "uV")], vrbci='{"format": 1}')
    markers = file.add_stream("vrbci-markers", "Markers", 0, "string", [Channel()])
    file.add_samples(eeg, times, 20 * np.sin(np.arange(250))[:, None])
    file.add_samples(markers, times[[90, 130]], ["cue", "vrbci/gap"])
    file.finish()
    file.close()
    recording = read_recording(tmp_path / "r.xdf")
    assert recording.breaks == [130] and round(recording.events[0].sample) == 90
