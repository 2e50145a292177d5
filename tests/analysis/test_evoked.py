"""Responses to events: found where they were planted, and not found in noise."""

import re
from dataclasses import replace

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import responses
from tests.helpers import save_fif
from tests.peers import mne_sphere_forward
from vrbci.analysis.band_covariance import MapSettings
from vrbci.analysis.evoked import permutation
from vrbci.analysis.evoked.cautions import caution_of_baseline
from vrbci.analysis.evoked.query import EventQuery, plan_epoch
from vrbci.analysis.evoked.reading import read_trials
from vrbci.analysis.evoked.sources import map_trials
from vrbci.formats.recording import read_recording
from vrbci.head.grid import load_grid
from vrbci.simulation.simulator import Simulator

PLACE = responses.PLACES[0]
TONE = EventQuery(("tone",), (0.12, 0.22))


@pytest.fixture(scope="module")
def planted(data, tmp_path_factory):
    path = responses.plant_in(data / "rest19/sub-00.edf", tmp_path_factory.mktemp("eeg") / "tone_raw.fif", PLACE)
    return read_trials([read_recording(path)], TONE)


@pytest.fixture(scope="module")
def fingers(data):
    return read_trials([read_recording(data / "fingers/train-epo.fif")], EventQuery(("left", "right"), (0.4, 0.5)))


def test_a_response_planted_in_real_eeg_is_found(planted):
    result = map_trials(planted)
    millimetres, milliseconds = responses.errors(result, PLACE)
    assert millimetres <= 20
    assert milliseconds <= 15
    assert not result.painted[:, ~result.in_window].any()
    assert np.allclose(planted.average()[:, planted.epoch.within((-0.2, 0))].mean(axis=1), 0, atol=1e-3)


def test_minimum_norm_currents_are_those_of_mne(planted):
    result = map_trials(planted, MapSettings(method="mne", regularization=1 / 9))
    info, forward = mne_sphere_forward(planted.montage, planted.epoch.rate)
    evoked = mne.EvokedArray(planted.average() * 1e-6, info, verbose="error")
    evoked.set_eeg_reference(projection=True, verbose="error")
    evoked.info["bads"] = planted.montage.names(planted.bad)
    noise = mne.Covariance(result.noise * 1e-12, evoked.ch_names, evoked.info["bads"], [], 1000)
    norm = mne.minimum_norm
    operator = norm.make_inverse_operator(evoked.info, forward, noise, loose=1, depth=None, verbose="error")
    theirs = norm.apply_inverse(evoked, operator, 1 / 9, "MNE", pick_ori="vector", verbose="error").data
    assert np.corrcoef(theirs.ravel(), result.inverse.apply(planted.average()).ravel())[0, 1] >= 0.99


def test_left_against_right_peaks_in_the_hand_area(fingers):
    peak = load_grid().describe(map_trials(fingers).peak.voxel)
    assert peak["brodmann"] in (1, 2, 3, 4, 6)
    assert abs(peak["mni"][0]) >= 25


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_events_give_no_finding(fingers, seed):
    result = map_trials(replace(fingers, conditions=np.random.default_rng(seed).permutation(fingers.conditions)))
    assert result.peak is None
    assert not result.painted.any()
    assert result.describe()["significant"] is False


@pytest.mark.parametrize("query", [TONE, EventQuery(("tone",), (0, 1), (8, 13), (-0.3, 0))], ids=["average", "power"])
def test_markers_in_resting_eeg_give_no_finding(data, tmp_path, query):
    path = responses.plant_in(data / "rest19/sub-01.edf", tmp_path / "rest_raw.fif", PLACE, microvolts=0)
    assert map_trials(read_trials([read_recording(path)], query)).peak is None


@pytest.mark.parametrize("weights", [np.full(16, 1 / 16), np.r_[np.full(5, 1 / 5), np.full(11, -1 / 11)]])
def test_p_is_even_under_the_null(weights):
    rng = np.random.default_rng(0)
    kernel = rng.normal(size=(10, 3, 4))
    smallest = np.array(
        [permutation.p_of_currents(rng.normal(size=(16, 4, 3)), weights, kernel).min() for _ in range(200)]
    )
    assert 0.04 <= (smallest <= 0.1).mean() <= 0.17
    assert (smallest <= permutation.LEVEL).mean() <= 0.03


def test_spoiled_trials_and_a_dead_electrode_are_left_out(tmp_path):
    simulator = Simulator("19")
    eeg = simulator.generate(24)
    eeg[4] = 0
    eeg[9, 10 * 256 + 30 : 10 * 256 + 50] += 900
    events = [(second, 0, "tone") for second in (*range(4, 22, 2), 23.95)]
    path = save_fif(tmp_path / "a_raw.fif", eeg, simulator.montage.labels, 256, events)
    trials = read_trials([read_recording(path)], TONE)
    assert trials.bad[4]
    assert trials.rejected >= 2
    assert len(trials.data) + trials.rejected == len(events)
    assert np.abs(trials.data).max() < 200


def test_a_name_stands_for_its_parts_and_commas_join_names():
    assert EventQuery(("s 1",)).condition_of("Stimulus/S  1") == 0
    query = EventQuery(("row", "T1,T2"))
    assert [query.condition_of(marker) for marker in ("row/3", "T2", "arrow", "T10")] == [0, 1, None, None]


@given(st.sampled_from([100, 125, 600.6, 2048]), st.floats(-0.2, 0.4), st.floats(0.03, 0.1))
def test_an_epoch_covers_its_window_and_stays_inside_what_is_stored(rate, start, length):
    epoch = plan_epoch(EventQuery(("a",), (start, start + length)), rate, (-0.2, 0.5))
    assert round(-0.2 * rate) <= epoch.read.start <= epoch.kept[0] <= epoch.kept[-1] < epoch.read.stop
    assert epoch.read.stop <= round(0.5 * rate)
    assert epoch.times[0] <= start + 1 / epoch.rate
    assert epoch.times[-1] >= start + length - 2 / epoch.rate


@pytest.mark.parametrize(
    ("names", "gap", "words"), [("ab" * 8, 1, []), ("a" * 8 + "b" * 8, 1, ["drift"]), ("ab" * 8, 0.2, ["neighbours"])]
)
def test_blocks_and_overlapping_trials_get_a_caution(tmp_path, names, gap, words):
    simulator = Simulator("19")
    events = [(2 + gap * index, 0, name) for index, name in enumerate(names)]
    path = save_fif(tmp_path / "a_raw.fif", simulator.generate(19), simulator.montage.labels, 256, events)
    cautions = read_trials([read_recording(path)], EventQuery(("a", "b")), clean="none").cautions
    assert len(cautions) == len(words)
    assert all(word in caution for word, caution in zip(words, cautions, strict=True))


def test_an_average_is_set_beside_its_baseline(planted):
    def share(window):
        stored = replace(planted, is_averaged=True, epoch=replace(planted.epoch, window=window))
        return int(re.search(r"(\d+)%", caution_of_baseline(stored))[1])

    assert share((0.12, 0.22)) < 40
    assert share((0, 0.06)) > 60  # before the response
    assert not planted.cautions
