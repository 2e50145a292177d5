"""In real time: latency, feedback in every frame, frames during training, and a heavy stream over LSL."""

import sys
import time
from itertools import pairwise

import numpy as np

from benchmarks.common import SCRATCH, Figure, ratio
from tests.helpers import process, result
from vrbci.acquisition.feed import Feed
from vrbci.engine.launch import RunConfig, launch
from vrbci.formats.recording import read_recording
from vrbci.paradigms.scene_file import load_scene
from vrbci.render.core import gl
from vrbci.render.core.display import Display
from vrbci.simulation.simulator import Simulator


def _frames(scene):
    """The time and the view at each frame of a real-time run."""
    gl.offscreen_canvas().set_current()
    from vispy import gloo

    from vrbci.render.core.loop import RenderLoop
    from vrbci.render.scenes.registry import view_for

    with launch(RunConfig(scene), Feed(Simulator())) as session:
        show = RenderLoop(view_for(session), session, Display())
        while not session.done:
            began = time.perf_counter()
            show.step()
            show.compositor.draw_off_screen(1280, 720)
            gloo.finish()
            show.swapped()
            time.sleep(max(0, began + 1 / 60 - time.perf_counter()))
            yield time.perf_counter(), show.view


def _feedback():
    scene = load_scene("bar")
    scene.block = [
        scene.block[0].model_copy(update={"seconds": 6}),
        scene.block[1].model_copy(update={"seconds": 15, "repeat": 1}),
    ]
    shown = np.array([(view.bar, view.feedback.z) for _, view in _frames(scene) if view.feedback.block == "training"])
    moved, fresh = (np.diff(shown, axis=0)[np.isfinite(np.diff(shown[:, 1]))] != 0).mean(0)
    yield Figure(
        "share of frames in which the feedback moves, at 60 a second",
        moved,
        "≥ 0.99",
        f"{fresh:.0%} have a new estimate",
    )


def _training():
    scene = load_scene("gallery")
    scene.decoder.trials, scene.decoder.rest_seconds, scene.task.trials = 6, 1, 2
    phases = [(moment, view.state.phase) for moment, view in _frames(scene)]
    frames = [(phase, later - earlier) for (earlier, _), (later, phase) in pairwise(phases)]
    usual = np.median([gap for phase, gap in frames if phase == "calibrate"])
    yield ratio(
        "longest frame while training and decoding / the usual frame",
        max(g for p, g in frames if p in ("train", "play")),
        usual,
        "≤ 3",
    )


def _heavy_stream(seconds=300):
    with process(sys.executable, "-m", "tests.counting_sender", 256, 2048):
        reading = ("--montage", "biosemi256")
        run = result(
            "brain", "lsl:counting", "--headless", "--duration", seconds, "--record", SCRATCH / "heavy.xdf", *reading
        )
    counts = np.concatenate([piece[0] for _, piece in read_recording(SCRATCH / "heavy.xdf").pieces()])
    lost = max(run["samples_lost"], 2048 * seconds - len(counts), np.count_nonzero(np.diff(counts) % 1000 != 1))
    yield Figure(
        "samples lost in 5 minutes of 256 channels at 2048 Hz", lost, "≤ 0", f"{run['fps']} frames a second, recording"
    )


def measure():
    run = result("brain", "sim:64", "--headless", "--duration", 30)
    detail = (
        f"{run['latency_ms']['p99']} ms at {run['fps']} frames a second; the filter adds {run['filter_delay_ms']} ms"
    )
    yield Figure(
        "arrival to frame, 99th percentile, in frame times", run["latency_ms"]["p99"] * run["fps"] / 1000, "≤ 3", detail
    )
    yield from _feedback()
    yield from _training()
    yield from _heavy_stream()
