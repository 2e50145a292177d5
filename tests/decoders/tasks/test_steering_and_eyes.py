"""Control is given by the sliding path, and the eyes are never credited."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax

from tests.helpers import result, run
from tests.planted import imagery_file
from tests.recordings import runs
from vrbci.decoders import api
from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.eyes import eye_rows, follow_the_class
from vrbci.decoders.storage.model_file import load_model, save_model
from vrbci.decoders.tasks.cued import fit_temperature
from vrbci.decoders.training.cutting import cut
from vrbci.decoders.training.eye_score import eye_report
from vrbci.decoders.training.fitting import Dataset, fit, judge_stored
from vrbci.decoders.training.scoring import CONTROL_LEVEL, verdict_in_words
from vrbci.decoders.training.steering import steering_report
from vrbci.decoders.training.trials import Recipe, Trials
from vrbci.formats.recording import read_recording
from vrbci.head.montage import Montage
from vrbci.reports.model.explanation import NOT_IN_STEERING, lines_of

HANDS = ("--event", "T1=left", "--event", "T2=right")


def held_out_windows(rng, class_count, features, effect, trials=45, windows=7):
    """Cross-validate nearest means, on windows that share most of their noise within a trial."""
    classes = np.concatenate([rng.permutation(np.arange(trials // 3) % class_count) for _ in range(3)])
    values = rng.standard_normal((trials, 1, features)) + 0.5 * rng.standard_normal((trials, windows, features))
    values[..., 0] += effect * classes[:, None]
    scores = np.empty((trials, windows, class_count))
    for fold in range(3):
        test = np.arange(trials) // (trials // 3) == fold
        means = np.array([values[~test & (classes == k)].mean((0, 1)) for k in range(class_count)])
        scores[test] = values[test] @ means.T - np.square(means).sum(1) / 2
    return scores, classes


@pytest.mark.parametrize(("class_count", "features"), [(2, 1), (2, 5), (2, 50), (3, 5)])
def test_null_data_gets_control_no_more_often_than_stated(class_count, features):
    rng = np.random.default_rng(0)
    reports = [steering_report(*held_out_windows(rng, class_count, features, 0)) for _ in range(500)]
    standard_error = np.sqrt(CONTROL_LEVEL / len(reports))
    assert np.mean([not report["at_chance"] for report in reports]) <= CONTROL_LEVEL + standard_error


def test_weak_evidence_usually_gets_control_but_not_free_steering():
    rng = np.random.default_rng(0)
    reports = [steering_report(*held_out_windows(rng, 2, 2, 1.3)) for _ in range(100)]
    assert 0.65 < np.mean([report["score"] for report in reports]) < 0.75
    assert np.mean([not report["at_chance"] for report in reports]) > 0.7


def test_more_windows_of_the_same_trials_prove_nothing_more():
    scores, classes = held_out_windows(np.random.default_rng(0), 2, 2, 1.0)
    once = steering_report(scores, classes)
    often = steering_report(np.repeat(scores, 10, axis=1), classes)
    assert often["p"] == pytest.approx(once["p"]) and often["interval"] == pytest.approx(once["interval"])


def test_sliding_windows_are_as_sure_as_they_are_right():
    scores, classes = held_out_windows(np.random.default_rng(0), 2, 2, 1.3, trials=600)
    probabilities = softmax(fit_temperature(40 * scores, classes) * 40 * scores, axis=2)
    assert probabilities.max(2).mean() == pytest.approx(steering_report(scores, classes)["score"], abs=0.03)


def test_always_naming_the_commonest_class_is_chance():
    report = steering_report(np.tile([1.0, 0.0], (40, 7, 1)), np.repeat([0, 1], [35, 5]))
    assert report["score"] == pytest.approx(0.5) and report["at_chance"]


def test_still_eyes_score_at_chance_and_are_seldom_suspected():
    rng = np.random.default_rng(0)
    classes = np.arange(45) % 2
    unused = np.zeros((45, 1, 1))
    trials = Trials(unused, classes.astype(str), np.arange(45) // 15, np.arange(45.0) * 8, unused, unused, None, 1.0)
    folds = Dataset(Recipe("csp", window=(0.5, 3.5)), trials).folds()
    shifts = rng.standard_normal((60, 45, 6))
    reports = [eye_report(replace(trials, eyes=each), folds) for each in shifts]
    assert max(report["score"] for report in reports) < 0.75
    assert sum(not report["at_chance"] for report in reports) <= 2
    assert np.mean([follow_the_class(each, classes) for each in shifts]) < 0.2


def test_glances_are_noticed_in_thirty_trials_despite_blinks():
    rng = np.random.default_rng(0)
    classes = np.arange(30) % 2
    shifts = rng.standard_normal((40, 30, 6))
    shifts[..., 3:] += 1.5 * classes[:, None]
    shifts[:, :2] += 50 * rng.standard_normal((40, 2, 6))
    assert np.mean([follow_the_class(each, classes) for each in shifts]) >= 0.9


def test_which_electrodes_are_near_the_eyes():
    montage = Montage.from_labels(["Fp1", "F7", "F3", "Fz", "FC5", "C3", "AF8", "nowhere"])
    assert eye_rows(montage).tolist() == [0, 1, 6]


@pytest.fixture(scope="module")
def glancing(data, tmp_path_factory):
    """S001 looks at the cue, and FuRIA finds little else."""
    path = tmp_path_factory.mktemp("eyes") / "m"
    return path, result("train", "furia", *runs(data, [1], (4, 8, 12)), *HANDS, "-o", path)


def test_the_eyes_are_scored_and_not_learned(glancing):
    path, trained = glancing
    assert trained["eye_score"] > 0.85 and trained["cv_score"] < 0.75
    assert not any("slow potential" in rule for rule in trained["rules"])
    assert any("The eyes alone" in note and "no slow potentials" in note for note in trained["notes"])
    explained = result("explain", path)
    assert (explained["steering_score"], explained["eye_score"]) == (trained["steering_score"], trained["eye_score"])


def test_a_stored_model_that_learned_the_eyes_loses_control(data, glancing, tmp_path):
    trained = load_model(glancing[0])
    recipe = replace(trained.recipe, clean="none")  # as in the release
    trials = cut([EegBuffer.of(read_recording(path)) for path in runs(data, [1], (4, 8, 12))], recipe)
    model = fit(recipe, replace(trials, eyes=np.empty((45, 0))))
    model.trials = replace(trials, eyes=None)
    model.validation = {key: trained.validation[key] for key in ("measure", "trials", "interval", "chance")}
    model.validation |= {"score": 0.89, "at_chance": False}
    assert model.gets_control
    judge_stored(model)
    assert model.steering_score < 0.6 and not model.gets_control and not model.steers_freely
    assert "no control" in verdict_in_words(model.validation) and "glances" in model.notes[-1]
    assert "sliding_temperature" not in model.figures

    save_model(model, tmp_path / "old")
    _, text, _ = run("explain", tmp_path / "old", "-o", tmp_path / "e.html", "--size", "640x360")
    terms = [line for line in text.splitlines() if " is high" in line or " is low" in line]
    assert len(terms) >= 4 and all(("slow potential" in term) == (NOT_IN_STEERING in term) for term in terms)
    assert f"{NOT_IN_STEERING}<br>" in (tmp_path / "e.html").read_text()


def test_a_good_model_steers_freely_with_odds_of_its_own(tmp_path):
    model = api.train("csp", imagery_file(tmp_path / "a_raw.fif", setup="8"))
    assert model.gets_control and model.steers_freely and model.steering_score > 0.8
    model.figures["sliding_temperature"] = 0.0
    np.testing.assert_allclose(model.sliding_probabilities(np.array([3.0, -3.0])), 0.5)


def test_a_rule_is_broken_only_when_long_and_only_between_terms():
    assert lines_of("if C3 is low and C4 is high, then right") == ["if C3 is low and C4 is high, then right"]
    terms = ["if left hippocampus and amygdala 8–12 Hz is low", "and right motor cortex 8–12 Hz is high"]
    assert lines_of(" ".join(terms) + ", then rock and roll") == [*terms, "then rock and roll"]
