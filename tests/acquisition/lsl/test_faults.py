"""What goes wrong between an amplifier and us."""

import subprocess
import sys

import numpy as np
import pylsl
import pytest

from tests.helpers import VRBCI, process, refusal, result, wait_for
from tests.senders import TEN_TWENTY, eeg, noise, outlet, sending
from vrbci.acquisition import feed as feeds
from vrbci.acquisition.feed import Feed
from vrbci.acquisition.registry import make_source
from vrbci.engine.engine import Engine
from vrbci.engine.launch import RunConfig, launch
from vrbci.engine.outputs.recorder import Recorder
from vrbci.engine.stages.source_map import SourceMapStage
from vrbci.formats.channels import ReadOptions
from vrbci.formats.recording import read_recording
from vrbci.paradigms.scene_file import load_scene
from vrbci.render.core.gl import match_platforms


def test_no_stream_is_one_line_that_lists_what_is_there(monkeypatch):
    monkeypatch.setattr(feeds, "PATIENCE_SECONDS", 2.5)
    _other = outlet("eye tracker", "Gaze", 2, 60)
    assert "eye tracker" in refusal("info", "lsl")


def test_twins_are_listed_and_taken_by_their_id():
    ours, _theirs = (
        outlet("amp", "EEG", eeg(labels), 250, source_id="same") for labels in (TEN_TWENTY, TEN_TWENTY[:8])
    )
    with sending(ours, 250):
        listed = {stream["channels"]: stream["id"] for stream in result("streams")["streams"]}
        assert all(uid in refusal("info", "lsl:amp") for uid in listed.values())
        assert len(result("info", f"lsl:{listed[19]}", "--duration", 0.5)["channels"]) == 19


def test_play_sends_a_file_with_its_markers(data):
    with process(*VRBCI, "play", data / "eegmmidb/S001R04.edf", "--name", "replay", stderr=subprocess.DEVNULL):
        found = result("info", "lsl:replay", "--duration", 4.5)
    assert (found["rate"], len(found["channels"]), found["samples"]) == (160, 64, 720) and {"T0", "T1", "T2"} & set(
        found["events"]
    )


def test_a_sender_killed_twenty_times_leaves_one_readable_recording(tmp_path):
    engine = Engine(Feed(make_source("lsl:counting")), SourceMapStage(optional=True))
    engine.record(Recorder(tmp_path / "r.xdf", {}))
    with engine:
        for _ in range(21):
            before = engine.position
            with process(sys.executable, "-m", "tests.counting_sender", 8, 250):
                wait_for(lambda before=before: engine.position > before + 20 and engine.state == "live")
            wait_for(lambda: engine.state == "lost")
    recording = read_recording(tmp_path / "r.xdf")
    assert len(recording.segments()) == 21 and recording.samples == engine.feed.samples and engine.feed.samples_lost > 0
    for span in recording.segments():
        np.testing.assert_array_equal(np.diff(recording.read(*span)[0]) % 1000, 1)


def test_a_heavy_stream_loses_nothing_behind_a_frozen_window(tmp_path):
    engine = Engine(Feed(make_source("lsl:counting", ReadOptions(montage="biosemi256")), duration=5))
    engine.record(Recorder(tmp_path / "r.xdf", {}))
    with process(sys.executable, "-m", "tests.counting_sender", 256, 2048), engine:
        wait_for(lambda: engine.done, 60)
    counts = read_recording(tmp_path / "r.xdf").read()[0]
    assert len(counts) == engine.position == 5 * 2048 and np.all(np.diff(counts) % 1000 == 1)


def test_a_silent_sender_earns_no_reward_and_resumes():
    scene, out = load_scene("bar"), outlet("amp", "EEG", eeg(["P3", "Pz", "P4"]), 250)
    scene.block[0].seconds, scene.feedback.threshold, scene.feedback.reward_rate = 5, -5, None
    with launch(RunConfig(scene), Feed(make_source("lsl"))) as session:

        def rewarded():
            state = session.snapshot().scene
            return bool(state and state.feedback and state.feedback.rewarded)

        with sending(out, 250):
            wait_for(rewarded)
        wait_for(lambda: session.snapshot().state == "lost")
        assert not rewarded()
        with sending(out, 250):
            wait_for(rewarded)


def test_half_the_declared_rate_is_shown_and_stops_calibration():
    with (
        sending(outlet("amp", "EEG", eeg(TEN_TWENTY), 500), 250, bunched=True, every=0.1),
        Engine(Feed(make_source("lsl"))) as engine,
    ):
        wait_for(lambda: engine.feed.rate_alarm and engine.feed.true_rate == pytest.approx(250, rel=0.05))
    assert "declares 500 Hz" in engine.feed.rate_alarm and "--rate" in engine.feed.rate_alarm
    with (
        launch(RunConfig(load_scene("gallery")), Feed(make_source("sim"), fast=True)) as session,
        pytest.raises(ValueError, match="Calibration stopped"),
    ):
        session.paradigm.alarm = engine.feed.rate_alarm
        for _ in range(1000):
            session.paradigm.tick()


def test_nan_and_impedances_in_a_stream():
    def samples(index):
        return np.c_[np.where(index[:, None] % 300 == 0, np.nan, noise(index, 2)), 4000 + 0 * index]

    out = outlet("amp", "EEG", [*eeg(["C3", "C4"]), ("C4", "Impedance", "ohms")], 250)
    with (
        sending(out, 250, samples, clock=pylsl.local_clock),
        Engine(Feed(make_source("lsl")), SourceMapStage(optional=True)) as engine,
    ):
        engine.run_for(1.5)
        snapshot = engine.snapshot()
    assert np.isfinite(snapshot.signals.traces).all() and snapshot.impedances == {"C4": 4.0}
    assert "at least 8" in snapshot.map.held


def test_too_many_channels_are_refused_at_once():
    _out = outlet("huge", "EEG", 600, 100)
    assert "limit is 512" in refusal("info", "lsl")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has two GL platforms")
@pytest.mark.parametrize(
    ("given", "platform"),
    [
        ({"WAYLAND_DISPLAY": "w"}, "egl"),
        ({"WAYLAND_DISPLAY": "w", "DISPLAY": ":0"}, "glx"),
        ({"DISPLAY": ":0", "QT_QPA_PLATFORM": "wayland"}, "egl"),
    ],
)
def test_qt_and_pyopengl_agree_on_wayland(given, platform):
    match_platforms(given, windowed=True)
    assert given["PYOPENGL_PLATFORM"] == platform and (given.get("QT_QPA_PLATFORM") == "xcb") == (platform == "glx")
