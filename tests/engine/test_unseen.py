"""Cues that nobody saw are voided, and only a replay's markers are obeyed."""

import numpy as np
import pytest

from tests.paradigms.scenes import changed, session_of
from vrbci.acquisition.feed import Feed
from vrbci.acquisition.source import Marker
from vrbci.decoders.storage.model_file import load_model
from vrbci.engine.commands import FrameShown
from vrbci.engine.launch import RunConfig, launch
from vrbci.engine.stages.unseen import FROZEN_SECONDS, REPEAT_SECONDS, UnseenWatch
from vrbci.formats.recording import read_recording
from vrbci.formats.xdf.stored import VOID
from vrbci.simulation.simulator import Simulator

STEP = 0.125
TRIALS = 5
SHORT = [{"kind": "baseline", "seconds": 6}, {"kind": "training", "seconds": 6}]


class Troubled(Simulator):
    """A simulator that can pass for a live stream, stall, break off and send markers."""

    def __init__(self, live=True):
        super().__init__()
        self.live = live
        self.stalled = False
        self.gap = False
        self.names = []

    def read(self, until):
        chunk = None if self.stalled else super().read(until)
        if chunk is not None:
            chunk.after_gap = self.gap
            chunk.markers = [Marker(chunk.times[0], name) for name in self.names]
            self.gap = False
            self.names = []
        return chunk


def calibrate_with(trouble, scene, folder):
    """Calibrate before a screen that swaps on the virtual clock, with trouble from the second cue on."""
    source = Troubled()
    session = launch(RunConfig(scene, recording=folder / "r.xdf", save_model=folder / "m"), Feed(source, fast=True))
    next(stage for stage in session.stages if isinstance(stage, UnseenWatch))._watches_screen = True

    def show(done):
        while not done(session.paradigm.state):
            session.advance_virtual_time(STEP)
            session.send(FrameShown(session.feed.now(), session.position))

    with session:
        show(lambda state: state.tally.startswith("Calibration 2") and state.cue in ("left", "right"))
        session.advance_virtual_time(STEP)
        began = session.paradigm.time
        source.gap = trouble == "gap"
        source.stalled = trouble in ("stalled stream", "suspended computer")
        for _ in range(0 if trouble in ("gap", "none") else round(15 / STEP)):
            session.advance_virtual_time(STEP)
            if trouble == "stalled stream":
                session.send(FrameShown(session.feed.now(), session.position))
        if trouble == "suspended computer":  # the window is back before the samples are
            source.live = False
            session.send(FrameShown(session.feed.now(), session.position))
        source.stalled = False
        session.advance_virtual_time(STEP)
        ended = session.paradigm.time
        show(lambda state: state.phase == "play")
    return began, ended


def markers_of(path):
    recording = read_recording(path)
    return [(round(event.sample / recording.rate, 3), event.name) for event in recording.events]


@pytest.mark.parametrize("trouble", ["none", "gap", "frozen window", "stalled stream", "suspended computer"])
def test_unseen_cues_are_voided_and_repeated_and_a_replay_does_the_same(trouble, tmp_path):
    scene = changed("gallery", decoder={"trials": TRIALS, "method": "bandpower-rules"})
    began, ended = calibrate_with(trouble, scene, tmp_path)
    markers = markers_of(tmp_path / "r.xdf")
    voids = np.array([time for time, name in markers if name == VOID])
    cues = np.array([time for time, name in markers if name in ("left", "right")])
    if trouble == "none":
        assert len(voids) == 0 and len(cues) == 2 * TRIALS
        return
    seconds = scene.decoder.cue_seconds
    spoiled = cues[(cues + seconds > began) & (cues < ended - STEP)]
    assert len(spoiled) and all(((voids >= cue) & (voids <= cue + seconds)).any() for cue in spoiled)
    assert began - STEP <= voids[0] <= began + FROZEN_SECONDS + STEP and voids[-1] <= ended + 2 * STEP
    assert np.all(np.diff(voids) <= REPEAT_SECONDS + STEP)
    assert len(cues) - len(spoiled) == len(load_model(tmp_path / "m").trials.data) == 2 * TRIALS

    with session_of(scene, tmp_path / "r.xdf", recording=tmp_path / "again.xdf") as replay:
        replay.run_to_end()
    again = sorted(time for time, name in markers_of(tmp_path / "again.xdf") if name == VOID)
    assert again == sorted(2 * voids.tolist())  # the source's, and the paradigm's own at the very same ticks


def test_cues_that_pass_in_a_backlog_at_the_start_are_voided(tmp_path):
    scene = changed("gallery", decoder={"trials": TRIALS, "method": "bandpower-rules"})
    with launch(RunConfig(scene, recording=tmp_path / "r.xdf"), Feed(Troubled(), fast=True)) as session:
        session.advance_virtual_time(20)
        assert session.paradigm.state.tally.startswith("Calibration 1 ")
        session.run_for(25)
    markers = markers_of(tmp_path / "r.xdf")
    voids = np.array([time for time, name in markers if name == VOID])
    cues = [time for time, name in markers if name in ("left", "right") and time < 20]
    assert len(cues) >= 2 and all(((voids >= cue) & (voids <= cue + 1)).any() for cue in cues)
    assert voids[-1] <= 20 + 2 * STEP


@pytest.mark.parametrize("live", [True, False])
def test_a_source_s_actions_are_obeyed_neither_at_once_nor_in_a_replay(live, tmp_path):
    scene = changed("bar", block=SHORT, feedback={"reward_rate": None, "threshold": 0.5})
    source = Troubled(live)
    with launch(RunConfig(scene, recording=tmp_path / "r.xdf"), Feed(source, fast=True)) as session:
        session.run_for(7)
        source.names = ["vrbci/pause", "vrbci/threshold/9", VOID, "cue"]
        session.run_for(20)
    with session_of(scene, tmp_path / "r.xdf") as replay:
        replay.run_to_end()
    for paradigm in (session.paradigm, replay.paradigm):
        assert paradigm.completed and paradigm.interruptions == 0 and paradigm.state.feedback.threshold == 0.5
    assert {"vrbci/foreign/pause", "cue"} <= {name for _, name in markers_of(tmp_path / "r.xdf")}
