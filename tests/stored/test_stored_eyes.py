"""A model and a recording with a cleaner in them, both from the simulator, and the release's that have none."""

from pathlib import Path

import numpy as np
import pytest

import vrbci
from tests import eyes
from vrbci.formats.xdf.cleaner import read_projection
from vrbci.formats.xdf.stored import read_stored
from vrbci.paradigms.scene_file import scene_from

STORED = Path(__file__).parent
RECORDING = STORED / "format-2" / "eyes.xdf"


def test_a_model_cleans_and_decides_as_it_did():
    model = vrbci.load_model(STORED / "format-2" / "riemann-eyes.vrbci")
    decisions = vrbci.decode(model, RECORDING)
    assert model.removed == 1 and decisions.clean.mean() > 0.9
    np.testing.assert_allclose(decisions.probabilities[::20, 0], [0.6129, 0.9525, 0.1031, 0.7311, 0.8949], atol=1e-3)
    assert vrbci.load_model(STORED / "format-1" / "riemann.vrbci").removed == 0


@pytest.mark.parametrize(("path", "removed"), [(RECORDING, 1), (STORED / "format-1" / "feedback.xdf", 0)])
def test_a_recording_replays_as_it_went(path, removed, tmp_path):
    stored = read_stored(path)
    scene = scene_from(stored.settings["scene"], Path(stored.settings["scene_name"] + ".toml"))
    assert eyes.play(path, scene, recording=tmp_path / "again.xdf")["removed"] == removed
    assert (read_projection(path) is not None) == bool(removed)
    np.testing.assert_allclose(read_stored(tmp_path / "again.xdf").feedback["z"], stored.feedback["z"], atol=1e-3)
