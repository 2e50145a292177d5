"""Decoders that a program adds to `METHODS` itself, and what a model file can hold of them."""

import sys
import types

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from vrbci.decoders.methods import METHODS, Method

import vrbci
from tests.planted import imagery_file


class Variances(vrbci.Scoring, vrbci.OnTrials):
    def fit(self, X, y):
        trials, classes = self._adopt(X, y)
        self.means_ = np.array([np.log(trials[classes == k].var(2)).mean(0) for k in np.unique(classes)])
        return self

    def scores(self, X):
        return -np.linalg.norm(np.log(self._trials(X).var(2))[:, None] - self.means_, axis=2)


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return imagery_file(tmp_path_factory.mktemp("own") / "learn_raw.fif", each=5)


@pytest.fixture
def model(monkeypatch, recording):
    module = types.ModuleType("vrbci.decoders.own")
    module.Variances = Variances
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(METHODS, "own", Method("own.Variances"))
    return vrbci.train("own", recording)


def test_a_row_added_as_the_release_did_trains_saves_and_loads(model, recording, tmp_path):
    vrbci.save_model(model, tmp_path / "m")
    assert vrbci.evaluate(vrbci.load_model(tmp_path / "m"), recording) == vrbci.evaluate(model, recording)


def test_the_releases_module_names_still_resolve():
    assert Method("riemann.CSP").load() is vrbci.CSP
    with pytest.raises(vrbci.UserError, match="cannot be loaded"):
        Method("nowhere:Nothing").load()


@pytest.mark.parametrize(
    ("name", "state"),
    [
        ("lda_", LinearDiscriminantAnalysis()),
        ("parts_", [len]),
        ("by_class_", {0: 1.0}),
        ("ragged_", np.array([None, 1], object)),
        ("weights", np.zeros(3)),
        ("_cache_", 1),
    ],
)
def test_state_that_cannot_be_stored_is_named(model, tmp_path, name, state):
    setattr(model.estimator, name, state)
    with pytest.raises(vrbci.UserError, match=f"cannot be saved: its estimator's {name} "):
        vrbci.save_model(model, tmp_path / "m")
    assert not list(tmp_path.iterdir())
