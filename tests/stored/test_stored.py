"""Files that releases have written, all from the simulator. Add new ones; never make these again."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import result
from vrbci.decoders.storage.model_file import load_model
from vrbci.formats.cap_memory import recall_cap
from vrbci.formats.recording import read_recording
from vrbci.formats.xdf.stored import read_stored
from vrbci.lab.lesson import load_lesson
from vrbci.paradigms.scene_file import load_scene

FIRST = Path(__file__).parent / "format-1"
SCORES = json.loads((FIRST / "scores.json").read_text())


def probe(model):
    samples = np.arange(round(model.recipe.seconds * model.rate))
    return 10 * np.sin(np.outer(np.arange(1, len(model.montage) + 1), samples) * 0.07 + samples**2 * 0.013)[None]


@pytest.mark.parametrize("method", SCORES)
def test_a_model_decides_as_it_did_and_is_explained(method, tmp_path):
    model = load_model(FIRST / f"{method}.vrbci")
    np.testing.assert_allclose(model.estimator.scores(probe(model))[0], SCORES[method], rtol=1e-3, atol=1e-3)
    assert result("explain", FIRST / f"{method}.vrbci", "-o", tmp_path / "e.png", "--size", "960x540")["simulated"]


def test_a_recording_opens_whole(tmp_path):
    recording = read_recording(FIRST / "feedback.xdf")
    stored = read_stored(FIRST / "feedback.xdf")
    assert (recording.samples, len(recording.montage), stored.settings["participant"]) == (2080, 8, "p01")
    assert len(stored.feedback["z"]) == 512 and "block/training" in [event.name for event in recording.events]
    assert result("report", FIRST / "feedback.xdf", "-o", tmp_path / "r.html")["recordings"][0]["reward_share"] > 0


def test_scenes_rules_lessons_and_caps_open(tmp_path, monkeypatch):
    assert load_scene(FIRST / "protocol.toml").feedback.inhibit[1].limit == 2.5
    assert load_scene(FIRST / "navigation.toml").controls["feet"] == "forward"
    assert load_lesson(FIRST / "lesson.toml").benches()[1].noisy == ["C4"]
    assert len(result("rules", FIRST / "furia-rules.vrbci", FIRST / "rules.toml", "-o", tmp_path / "m")["rules"]) >= 2
    monkeypatch.setenv("VRBCI_HOME", str(tmp_path))
    shutil.copy(FIRST / "caps.json", tmp_path)
    assert recall_cap(["amp", "Ch1", "Ch2"]) == ("C3", "-")


def test_a_region_that_furia_learned_can_be_trained(tmp_path):
    text = (
        (FIRST / "protocol.toml").read_text().replace("brodmann = [1, 2, 3, 4]", f"model = '{FIRST / 'furia.vrbci'}'")
    )
    (tmp_path / "s.toml").write_text(text.replace('band = "smr"\n', ""))
    band = load_model(FIRST / "furia.vrbci").regions[0].band
    run = result("run", tmp_path / "s.toml", "sim:19", "--headless", "--fast", "--duration", 45)
    assert run["signal"].startswith(f"{band[0]:g}–{band[1]:g} Hz") and run["clean_share"] > 0.5
