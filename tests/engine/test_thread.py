"""The engine on its own thread, and the seam between it and the front ends."""

import ast
import dataclasses
import threading
from collections.abc import Mapping

import numpy as np
import pytest
from sklearn.base import BaseEstimator

from tests.helpers import ROOT, wait_for
from tests.paradigms.scenes import changed, session_of, until
from vrbci.acquisition.feed import Feed
from vrbci.acquisition.source import now
from vrbci.engine import commands
from vrbci.engine.engine import Engine
from vrbci.engine.launch import RunConfig, launch
from vrbci.engine.stages.base import Stage
from vrbci.engine.stages.map_maker import MapMaker
from vrbci.errors import UserError
from vrbci.paradigms.scene_file import load_scene
from vrbci.simulation.simulator import Simulator

FRONT_END_IMPORTS = {"vrbci.engine.commands", "vrbci.engine.snapshot"}
PLAIN_NAMES = {"RunConfig", "dated_path"}


class Listening:
    """An output that keeps what it gets."""

    private = False

    def __init__(self):
        self.markers = []
        self.threads = []

    def marker(self, marker):
        self.markers.append(marker)

    def values(self, stream, labels, time, values):
        self.threads.append(threading.current_thread().name)

    def close(self):
        pass


class Failing(Stage):
    def process(self, block):
        raise UserError("no good")


def parts_of(value):
    yield value
    if dataclasses.is_dataclass(value):
        inner = vars(value).values()
    elif isinstance(value, Mapping):
        inner = value.values()
    elif isinstance(value, tuple | list):
        inner = value
    else:
        inner = ()
    for part in inner:
        yield from parts_of(part)


def test_front_ends_import_only_snapshots_and_commands():
    files = [path for folder in ("render", "ui", "lab") for path in (ROOT / "vrbci" / folder).rglob("*.py")]
    trespassers = set()
    for path in files:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("vrbci.engine"):
                for name in node.names:
                    known = {node.module, f"{node.module}.{name.name}"} & FRONT_END_IMPORTS
                    if not known and name.name not in PLAIN_NAMES:
                        trespassers.add(path.name)
    assert trespassers == {"controller.py"}  # it owns the console's engines
    assert {name for name in vars(commands.EngineHandle) if not name.startswith("_")} == {"snapshot", "send"}
    assert all(command.__dataclass_params__.frozen for command in commands.Command.__subclasses__())


def test_a_snapshot_never_changes_and_holds_no_estimator():
    with session_of(changed("gallery", decoder={"trials": 5, "method": "bandpower-rules"})) as session:
        until(session, lambda state: state.phase == "play" and state.evidence)
        snapshot = session.snapshot()
        arrays = [part for part in parts_of(snapshot) if isinstance(part, np.ndarray)]
        copies = [array.copy() for array in arrays]
        session.send(commands.SetBand((13, 30)))
        session.advance_virtual_time(5)
        session.snapshot()
    assert snapshot.decision is not None and snapshot.map_controls.band == (8, 13)
    assert not any(isinstance(part, BaseEstimator | Stage | Engine) for part in parts_of(snapshot))
    for array, copy in zip(arrays, copies, strict=True):
        np.testing.assert_array_equal(array, copy)
    with pytest.raises(dataclasses.FrozenInstanceError):
        snapshot.seconds = 0
    with pytest.raises(ValueError, match="read-only"):
        snapshot.map.values[0] = 0


def test_outputs_go_on_with_nobody_looking_and_behind_a_slow_map(monkeypatch):
    session = launch(RunConfig(load_scene("bar")), Feed(Simulator()))
    output = Listening()
    session.add_output(output)
    maps = []

    def make_slowly(maker, inputs):
        maps.append(inputs)
        before = len(output.threads)
        wait_for(lambda: len(output.threads) > before + 10)

    monkeypatch.setattr(MapMaker, "make", make_slowly)
    with session:
        wait_for(lambda: len(output.threads) > 10 and session.snapshot(brief=True).samples)
        assert not maps
        session.snapshot()
    assert len(maps) == 1 and set(output.threads) == {"vrbci-engine"}


def test_an_error_on_the_engine_thread_reaches_whoever_looks():
    engine = Engine(Feed(Simulator()))
    engine.stages.append(Failing())
    with engine, pytest.raises(UserError, match="no good"):
        wait_for(lambda: engine.snapshot().done)


def test_an_error_that_nobody_saw_is_raised_on_closing():
    engine = Engine(Feed(Simulator()))
    engine.stages.append(Failing())
    with pytest.raises(UserError, match="no good"), engine:
        wait_for(lambda: "vrbci-engine" not in [thread.name for thread in threading.enumerate()])


def test_each_swap_is_one_frame_and_a_flash_is_stamped_with_its_own():
    scene = changed("speller", decoder={"untrained": True})
    session = launch(RunConfig(scene, real_screen=True, consented=True), Feed(Simulator()))
    session.paradigm.screen.assume(60.0)
    output = Listening()
    session.add_output(output)
    frames = []

    def draw_frames():
        for _ in range(3):  # unevenly, and unrelated to the engine's passes
            snapshot = session.snapshot(brief=True)
            frames.append((now(), snapshot.scene.stimulus.lit))
            session.send(commands.FrameShown(frames[-1][0], snapshot.samples))

    def flashes():
        return [marker.time for marker in output.markers if marker.name.startswith(("row/", "col/"))]

    with session:
        wait_for(lambda: len(flashes()) > 10, 60, step=draw_frames)
    onsets = [i for i in range(1, len(frames)) if frames[i][1] and not frames[i - 1][1]]
    assert flashes() == [frames[i][0] + scene.flash.display_delay_ms / 1000 for i in onsets]
    on = round(scene.flash.on_ms * 60 / 1000)
    for onset in onsets[:-1]:
        assert [lit for _, lit in frames[onset : onset + on + 1]] == [frames[onset][1]] * on + [frozenset()]
