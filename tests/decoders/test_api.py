"""Models from Python do what the commands do."""

import mne
import numpy as np
import pytest

import vrbci
from tests.helpers import ROOT, result
from tests.planted import imagery_file


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return imagery_file(tmp_path_factory.mktemp("api") / "run_raw.fif")


@pytest.mark.parametrize("method", ["riemann", "bandpower-rules"])
def test_training_and_scoring_match_the_commands(path, tmp_path, method):
    model = vrbci.train(method, [vrbci.read_recording(path)])
    assert model.validation == result("train", method, path, "-o", tmp_path / "theirs")["cv"]
    vrbci.save_model(model, tmp_path / "ours")
    assert vrbci.evaluate(vrbci.load_model(tmp_path / "ours"), path) == result("evaluate", tmp_path / "theirs", path)


def test_decisions_follow_the_cues(path):
    decisions = vrbci.decode(vrbci.train("riemann", path), path)
    np.testing.assert_allclose(np.diff(decisions.times), 0.125)
    np.testing.assert_allclose(decisions.probabilities.sum(1), 1)
    cues = vrbci.read_recording(path).events
    late = np.searchsorted(decisions.times, [cue.sample / 256 + 3 for cue in cues])
    decided = np.array(decisions.classes)[decisions.probabilities[late].argmax(1)]
    assert np.mean(decided == [cue.name for cue in cues]) > 0.8


def test_a_switch_fires_as_often_as_evaluate_counts(path):
    model = vrbci.train("switch", path, events={"left": "on"})
    assert vrbci.decode(model, path).fired.sum() == vrbci.evaluate(model, path)["firings"] > 0


def test_bad_input_is_refused(path):
    with pytest.raises(vrbci.UserError, match="no option 'crisp'"):
        vrbci.train("riemann", path, crisp=True)
    with pytest.raises(vrbci.UserError, match="no recording"):
        vrbci.train("riemann", [])
    with pytest.raises(vrbci.UserError, match="twice"):
        vrbci.train("riemann", [path, path])
    with pytest.raises(vrbci.UserError, match="not overwritten"):
        vrbci.save_model(vrbci.load_model(ROOT / "tests/stored/format-1/csp.vrbci"), path)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"window": 3}, "no range"),
        ({"window": (3, 1)}, "no range"),
        ({"window": (0, np.nan)}, "no range"),
        ({"band": (30, 8)}, "no range"),
        ({"filters": "six"}, "cannot be 'six'"),
        ({"events": ["left", "right"]}, "name no classes"),
    ],
)
def test_an_argument_of_the_wrong_form_is_refused(path, arguments, words):
    with pytest.raises(vrbci.UserError, match=words):
        vrbci.train("csp", path, **arguments)


def test_what_is_no_method_recording_or_model_is_refused(path, tmp_path):
    model = vrbci.load_model(ROOT / "tests/stored/format-1/csp.vrbci")
    with pytest.raises(vrbci.UserError, match="Expected a method"):
        vrbci.train(vrbci.CSP(), path)
    for wrong in (None, np.zeros((3, 99)), mne.io.read_raw(path, verbose="error")):
        for function in (vrbci.evaluate, vrbci.decode):
            with pytest.raises(vrbci.UserError, match=f"Expected a recording, not {type(wrong).__name__}"):
                function(model, wrong)
    for wrong in ("hands.vrbci", model.estimator):
        for function, second in ((vrbci.evaluate, path), (vrbci.decode, path), (vrbci.save_model, tmp_path / "m")):
            with pytest.raises(vrbci.UserError, match="Expected a model"):
                function(wrong, second)


def test_classes_may_be_numbers(path):
    assert vrbci.train("csp", path, events={"left": 1, "right": 2}).classes == ("1", "2")


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs/python.md").read_text("utf-8")
    for name in vrbci.__all__:
        assert getattr(vrbci, name).__name__ == name
        assert f"vrbci.{name}" in manual or f"`{name}`" in manual


def test_flashes_that_spell_nothing_are_scored(path):
    events = {"left": "target", "right": "other"}
    model = vrbci.train("p300", path, events=events)
    assert vrbci.evaluate(model, path)["text"] == ""
    assert len(vrbci.decode(model, path).times) == 20
    shuffled = result(
        "compare", path, "--methods", "p300", "--event", "left=target", "--event", "right", "--shuffle", "--jobs", 1
    )
    assert 0 <= shuffled["methods"]["p300"]["mean"] <= 1
