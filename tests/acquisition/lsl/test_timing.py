"""Losses, clocks and rates, over real LSL."""

import threading
import time
from contextlib import contextmanager

import numpy as np
import pylsl
import pytest
import pyxdf

from tests.helpers import result
from tests.senders import SD_UV, eeg, noise, outlet, sending
from vrbci.formats.recording import read_recording

RATE = 250


@contextmanager
def pulsing(eeg_offset, lost):
    """Send a pulse and a marker five times a second from when someone listens, but not the samples in `lost`."""
    cues = outlet("cues", "Markers", 1, format="string")
    amplifier = outlet("amp", "EEG", eeg(["C3", "C4"]), RATE)
    stop = threading.Event()

    def send():
        amplifier.wait_for_consumers(30)
        cues.wait_for_consumers(30)
        began = pylsl.local_clock()
        sent = 0
        while not stop.wait(0.02):
            due = int((pylsl.local_clock() - began) * RATE) + 1
            for sample in range(sent, due):
                if sample in lost:
                    continue
                is_pulse = sample % 50 == 25
                if is_pulse:
                    cues.push_sample(["pulse"], began + sample / RATE)
                amplifier.push_sample([500 * is_pulse, 20 * np.sin(sample)], began + sample / RATE + eeg_offset)
            sent = due

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@pytest.mark.parametrize("eeg_offset", [0, -7])
def test_pulses_stay_on_their_markers_across_a_short_loss(tmp_path, eeg_offset):
    with pulsing(eeg_offset, range(400, 450)):
        run = result("record", "lsl:amp", "--duration", 3, "-o", tmp_path / "r.xdf")
    recording = read_recording(tmp_path / "r.xdf")
    pulses = np.flatnonzero(recording.read()[0] > 400)
    markers = [event.sample for event in recording.events][: len(pulses)]
    assert run["samples_lost"] == 50 and recording.breaks == [400] and len(pulses) == 15
    np.testing.assert_allclose(markers, pulses, atol=0.01 * RATE)
    streams = {stream["info"]["name"][0]: stream for stream in pyxdf.load_xdf(tmp_path / "r.xdf")[0]}
    assert np.diff(streams["amp"]["time_stamps"]).max() == pytest.approx(51 / RATE, abs=0.01)
    own_stamps = streams["vrbci-sender-stamps"]["time_series"][:, 0]
    np.testing.assert_allclose(RATE * (own_stamps - own_stamps[0]), np.r_[:400, 450:800], atol=1e-3)


def test_integers_with_factors_and_no_rate():
    info = pylsl.StreamInfo("BrainAmp", "EEG", 2, 0, "int16", "BrainAmp")
    channels = info.desc().append_child("channels")
    for label in ("C3", "C4"):
        channel = channels.append_child("channel").append_child_value("label", label)
        channel.append_child_value("unit", "microvolts").append_child_value("scaling_factor", "0.1")
    with sending(pylsl.StreamOutlet(info), RATE, lambda index: (10 * noise(index, 2)).astype(int)):
        found = result("info", "lsl", "--rate", RATE, "--duration", 1)
    assert found["rate"] == RATE and found["sd_uv"] == pytest.approx(SD_UV, rel=0.25)


def test_info_says_when_the_rate_is_off():
    with sending(outlet("amp", "EEG", eeg(["C3", "C4"]), RATE), 0.78 * RATE, clock=time.time):
        found = result("info", "lsl", "--duration", 2)
    assert found["true_rate"] == pytest.approx(195, rel=0.03) and "declares 250 Hz" in found["notes"][-1]
