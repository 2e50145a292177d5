import numpy as np
import pytest

from tests.helpers import save_fif, wait_for
from vrbci.acquisition.feed import Feed
from vrbci.acquisition.file import FileSource
from vrbci.acquisition.source import Marker
from vrbci.engine.engine import Engine
from vrbci.errors import UserError
from vrbci.head.grid import load_grid
from vrbci.simulation.simulator import Simulator


def play(engine, seconds, step=0.1):
    snapshots = []
    for _ in range(round(seconds / step)):
        engine.advance_virtual_time(step)
        snapshots.append(engine.snapshot())
    return snapshots


def test_the_map_is_the_same_whatever_the_chunk_size():
    maps = []
    for step in (1 / 32, 3.0):
        with Engine(Feed(Simulator("loose"), fast=True)) as engine:
            maps.append(play(engine, 12, step)[-1].map.values)
    np.testing.assert_allclose(*maps, rtol=1e-4)


def test_simulated_alpha_is_occipital_and_loose_electrodes_are_left_out():
    with Engine(Feed(Simulator("loose"), fast=True)) as engine:
        play(engine, 15)
    report = engine.report()
    assert report["peak"]["lobe"] == "occipital" and report["simulated"] and report["bad_channels"] == ["P7", "C4"]


def test_a_blink_holds_the_map_and_paints_no_frontal_source():
    with Engine(Feed(Simulator(), fast=True)) as engine:
        engine.mapper.set_band((1, 4))
        maps = [snapshot.map for snapshot in play(engine, 12)[30:]]
    held = [i for i, shown in enumerate(maps) if shown.held == "blink"]
    np.testing.assert_array_equal(maps[held[0]].values, maps[held[2]].values)
    frontal = np.array([shown.values[load_grid().mni[:, 1] > 50].max() for shown in maps])
    assert frontal.max() < 3 * np.median(frontal)


def test_change_from_baseline_finds_the_quieted_motor_cortex():
    simulator = Simulator()
    with Engine(Feed(simulator, fast=True)) as engine:
        with pytest.raises(UserError, match="baseline"):
            engine.mapper.take_baseline()
        play(engine, 12)
        engine.mapper.take_baseline()
        engine.mapper.set_band((17, 25))
        simulator.participant.imagine("left")
        change = np.mean([snapshot.map.values for snapshot in play(engine, 12)[20:]], axis=0)
    assert (
        load_grid().region_name(change < 0.8 * change.min()) in ("right motor cortex", "right sensorimotor cortex")
        and change.min() < -2
    )


def test_noise_gives_no_map(tmp_path):
    labels = Simulator().montage.labels
    path = save_fif(tmp_path / "noise_raw.fif", np.random.default_rng(0).normal(0, 20, (32, 2560)), labels, 256)
    with Engine(Feed(FileSource(path), fast=True)) as engine:
        shown = play(engine, 9)[-1].map
    assert shown.values is None and "check the cap" in shown.held and engine.report()["peak"] is None


def test_a_marker_that_comes_before_its_eeg_waits_and_is_placed_by_time():
    with Engine(Feed(Simulator(), fast=True)) as engine:
        engine.timeline.add_marker(Marker(2.0, "early"))
        play(engine, 1.5)
        assert not engine.timeline.events
        play(engine, 1)
    assert [(event.name, event.sample) for event in engine.timeline.events] == [("early", 511)]


def test_an_error_on_the_acquisition_thread_reaches_the_caller(tmp_path):
    (tmp_path / "junk.edf").write_bytes(bytes(range(256)))
    with Engine(Feed(FileSource(tmp_path / "junk.edf"))) as engine, pytest.raises(UserError, match="damaged"):
        wait_for(lambda: engine.snapshot().done)


def test_a_frozen_window_costs_no_sample():
    with Engine(Feed(Simulator(), duration=1.5)) as engine:
        wait_for(lambda: engine.done)
    assert engine.position == 384 and engine.feed.samples_lost == 0
