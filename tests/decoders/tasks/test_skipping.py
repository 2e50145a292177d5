"""Trials that were not seen or not recorded whole are skipped, and counted."""

from pathlib import Path

import mne
import numpy as np
import pytest

import vrbci
from tests.planted import imagery_file
from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.training.fitting import Dataset
from vrbci.decoders.training.trials import Recipe
from vrbci.formats.table import Event
from vrbci.formats.xdf.stored import VOID

CUES = 3 + 7 * np.arange(20)  # seconds; each lasts 4


@pytest.fixture(scope="module")
def path(tmp_path_factory) -> Path:
    return imagery_file(tmp_path_factory.mktemp("skipping") / "run_raw.fif")


def spoiled(path, voids=(), breaks=()):
    recording = vrbci.read_recording(path)
    recording.events = [*recording.events, *(Event(time * recording.rate, VOID) for time in voids)]
    recording.breaks = [round(time * recording.rate) for time in breaks]
    return recording


@pytest.mark.parametrize(
    ("fault", "lost"),
    [
        ({"voids": [CUES[2] + 1, CUES[5] + 3.9]}, [2, 5]),
        ({"voids": [CUES[2] - 1]}, []),
        ({"breaks": [CUES[4] + 2]}, [4]),
        ({"breaks": [CUES[4] - 1]}, []),
    ],
)
def test_only_the_trial_under_way_is_lost(path, fault, lost):
    dataset = Dataset.of([EegBuffer.of(spoiled(path, **fault))], Recipe("csp"))
    np.testing.assert_allclose(dataset.trials.times, np.delete(CUES, lost))
    assert bool(dataset.notes) == bool(lost)


def test_train_and_evaluate_say_how_many(path):
    recording = spoiled(path, voids=[CUES[2] + 1], breaks=[CUES[4] + 2])
    model = vrbci.train("csp", recording)
    report = vrbci.evaluate(model, recording)
    assert model.validation["trials"] == report["trials"] == 18
    assert "Skipped 2 trials" in model.notes[-1]
    assert any("Skipped 2 trials" in note for note in report["notes"])
    with pytest.raises(vrbci.UserError, match="Skipped 20 trials"):
        vrbci.evaluate(model, spoiled(path, voids=CUES + 1))
    with pytest.raises(vrbci.UserError, match=r"Skipped 14 trials.*Too few"):
        vrbci.train("csp", spoiled(path, voids=CUES[:14] + 1))


def test_a_switchs_void_cue_is_neither_on_nor_off(path):
    cue = next(event for event in vrbci.read_recording(path).events if event.name == "left")
    start = cue.sample / 256
    recording = spoiled(path, voids=[start + 1])
    trials = Dataset.of([EegBuffer.of(recording)], Recipe("switch", {"left": "on"})).trials
    assert set(trials.labels[(trials.times > start) & (trials.times < start + 4)]) == {""}
    model = vrbci.train("switch", recording, events={"left": "on"})
    whole = vrbci.evaluate(model, path)
    report = vrbci.evaluate(model, recording)
    assert (whole["trials"], report["trials"]) == (10, 9)
    assert report["firings"] - report["hits"] <= whole["firings"] - whole["hits"]


def test_flashes_whose_response_holds_a_void_are_skipped(path):
    recording = spoiled(path)
    lines = [f"{kind}/{number}" for kind in ("row", "col") for number in range(1, 7)] * 10
    flashes = [Event((5 + 0.25 * i) * 256, name) for i, name in enumerate(lines)]
    recording.events = [Event(256, "target/A"), *flashes, Event(10.1 * 256, VOID)]
    dataset = Dataset.of([EegBuffer.of(recording)], Recipe("p300"))
    assert dataset.notes == ["Skipped 3 flashes that were not seen or not recorded whole."]
    assert [flash.event.sample / 256 for flash in dataset.flashes] == dataset.trials.times.tolist()
    assert not np.isin([9.5, 9.75, 10.0], dataset.trials.times).any()


def test_an_excerpt_keeps_its_breaks(path):
    assert EegBuffer.of(spoiled(path, breaks=[5, 30])).excerpt(10, []).breaks == [20]


def test_the_joins_of_epochs_are_no_breaks(path, tmp_path):
    raw = mne.io.read_raw(path, verbose="error")
    mne.Epochs(raw, tmin=0, tmax=3, baseline=None, verbose="error").save(tmp_path / "run-epo.fif", verbose="error")
    model = vrbci.train("csp", tmp_path / "run-epo.fif")
    assert model.validation["trials"] == 20
    assert len(vrbci.decode(model, tmp_path / "run-epo.fif").times) == 20
