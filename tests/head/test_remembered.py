"""Models and recordings name their head, and open without it."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from sklearn.base import clone

import vrbci
from tests.helpers import ROOT, result
from vrbci.acquisition.registry import make_source
from vrbci.engine import commands
from vrbci.engine.stages.source_map import SourceMapStage
from vrbci.paths import bundled

FIRST = ROOT / "tests" / "stored" / "format-1"


@pytest.fixture
def own(tmp_path):
    return shutil.copyfile(bundled("headmodels", "template.vrhead"), tmp_path / "own.vrhead")


def test_files_of_the_first_release_mean_the_spheres():
    assert {vrbci.load_model(path).head for path in FIRST.glob("*.vrbci")} == {"spheres"}


def test_furia_learns_in_the_head_and_its_model_outlives_the_file(data, own, tmp_path):
    run = data / "eegmmidb" / "S004R04.edf"
    model = tmp_path / "a.vrbci"
    cap = ["--pick", "FC3,FC4,C5,C3,Cz,C4,C6,CP3,CP4,Pz"]
    trained = result("train", "furia", run, "--event", "T1", "--event", "T2", *cap, "--head", own, "-o", model)
    assert trained["head"] == "own.vrhead"
    estimator = vrbci.load_model(model).estimator
    assert estimator.extractor_._inverse().head.name == "own.vrhead"
    assert clone(estimator).head == str(own)
    own.unlink()
    explained = result("explain", model)
    assert (explained["head"], explained["rules"]) == ("own.vrhead", trained["rules"])
    assert "own.vrhead cannot be opened" in explained["notes"][-1]
    assert np.isfinite(vrbci.decode(vrbci.load_model(model), run).probabilities).all()


def test_a_recording_is_replayed_and_reported_in_its_head(gl, own, tmp_path):
    recording = tmp_path / "a.xdf"
    quick = ["--headless", "--fast", "--duration", 3, "--size", "64x64"]
    assert result("run", "alpha", "sim:8", *quick, "--head", own, "--record", recording)["head"] == "own.vrhead"
    assert result("run", "alpha", recording, *quick)["head"] == "own.vrhead"
    assert result("report", recording)["head"] == "own.vrhead"
    own.unlink()
    replayed = result("run", "alpha", recording, *quick)
    assert replayed["head"] == "template"
    assert any("own.vrhead cannot be opened" in note for note in replayed["notes"])


def test_the_template_needs_no_mne():
    code = """
import sys, vrbci
vrbci.Inverse(vrbci.Montage.from_labels("F3 F4 C3 Cz C4 P3 P4 Oz".split()), head="template")
print("mne" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_the_live_map_shows_what_a_clicked_voxel_hears():
    source = make_source("sim:19")
    stage = SourceMapStage()
    stage.begin(source.open())
    assert "Click" in stage.handle(commands.ToggleHearing())
    stage.handle(commands.PinVoxel(700))
    shown = stage.current()
    assert (shown.focus, shown.caption) == (700, "What this place hears")
    assert shown.values[700] == pytest.approx(1)
    stage.handle(commands.ToggleHearing())
    assert not stage.current().caption
