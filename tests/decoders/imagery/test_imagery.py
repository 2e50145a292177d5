"""The estimator, its prior and its centre, on simulated trials."""

from functools import cache

import mne
import numpy as np
import pytest
from pyriemann.geometry.mean import mean_logeuclid
from sklearn.base import clone

import vrbci
from vrbci.decoders.imagery.centre import Centre, of_eigenvalues
from vrbci.decoders.imagery.prior import ELECTRODES, Prior, covers_motor_cortex, match_electrodes, task_of
from vrbci.decoders.model import Model
from vrbci.decoders.online.recentring import RecentringRule
from vrbci.decoders.training.trials import Recipe
from vrbci.dsp.artefacts import Artefact
from vrbci.head.montage import Montage
from vrbci.simulation.simulator import Simulator, SimulatorConfig

CAP = ("Fz", "FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz", "Oz")
RATE = 256.0
LABELS = np.tile(["left", "right"], 20)


@cache
def simulated(labels=tuple(LABELS)):
    simulator = Simulator(SimulatorConfig(CAP))
    trials = []
    for name in labels:
        simulator.participant.imagine(name)
        trials.append(simulator.generate(4.0)[:, 192:])
    return np.array(trials)


def fitted(count=20, **options):
    return vrbci.Imagery(RATE, CAP, **options).fit(simulated()[:count], LABELS[:count])


def accuracy(estimator, scores, labels):
    return np.mean(estimator.classes_[scores.argmax(1)] == labels)


@pytest.mark.parametrize(("rows", "step"), [(slice(None), 1), (slice(None), 2), ([3, 5], 1), ([5, 4, 3], 2)])
def test_the_prior_alone_tells_the_hands_apart_on_any_motor_electrodes_at_any_rate(rows, step):
    trials = simulated()[:, rows, ::step]
    estimator = vrbci.Imagery(RATE / step, list(np.array(CAP)[rows]), untrained=True).fit(trials[:10])
    assert estimator.score(trials[10:], LABELS[10:]) >= 0.85


def test_untrained_learns_from_no_label():
    swapped = vrbci.Imagery(RATE, CAP, untrained=True).fit(simulated()[:20], LABELS[1:21])
    np.testing.assert_array_equal(swapped.scores(simulated()), fitted(untrained=True).scores(simulated()))


def test_own_trials_overrule_the_prior():
    estimator = fitted(10, untrained=True)
    backward = LABELS[::-1]
    assert estimator.score(simulated()[30:], backward[30:]) <= 0.2
    learner = estimator.adapting()
    for trial, label in zip(simulated()[10:30], backward[10:30], strict=True):
        learner.partial_fit(trial[None], [label])
    assert learner.score(simulated()[30:], backward[30:]) >= 0.8
    assert estimator.score(simulated()[30:], backward[30:]) <= 0.2


def test_classes_that_the_prior_does_not_know_need_training():
    names = np.where(LABELS == "left", "T1", "T2")
    estimator = vrbci.Imagery(RATE, CAP).fit(simulated()[:20], names[:20])
    assert estimator.unknown_classes() == ["T1", "T2"]
    assert estimator.score(simulated()[20:], names[20:]) >= 0.85
    with pytest.raises(vrbci.UserError, match="T1=left"):
        clone(estimator).set_params(untrained=True).fit(simulated(), names)


def test_epochs_name_their_tasks():
    events = np.c_[1000 * np.arange(40), np.zeros(40, int), np.where(LABELS == "left", 7, 3)]
    info = mne.create_info(list(CAP), RATE, "eeg")
    names = {"left_hand": 7, "Right Hand": 3}
    epochs = mne.EpochsArray(1e-6 * simulated(), info, events, event_id=names, verbose="error")
    estimator = vrbci.Imagery(untrained=True).fit(epochs)
    assert estimator.tasks_ == ["right", "left"]
    assert estimator.score(epochs, events[:, 2]) >= 0.85
    assert task_of("left foot") is None


def test_the_best_pair_is_one_whose_tasks_differ():
    labels = np.tile(["left", "right", "feet", "rest"], 8)
    done = tuple("feet" if name == "feet" else "rest" for name in labels)
    separations = vrbci.Imagery(RATE, CAP).fit(simulated(done), labels).separations()
    with_feet = [value for pair, value in separations.items() if "feet" in pair]
    without = [value for pair, value in separations.items() if "feet" not in pair]
    assert min(with_feet) > max(1.5, *without)


def test_a_cap_with_no_motor_electrodes_is_refused():
    assert not covers_motor_cortex(Montage.from_labels(["Fp1", "Fp2", "TP9", "TP10", "Pz", "P3", "EXG1"]))
    with pytest.raises(vrbci.UserError, match="over the motor cortex"):
        vrbci.Imagery(RATE).fit(simulated(), LABELS)


def test_electrodes_are_matched_by_name_or_else_by_place():
    known = Montage.from_labels(["C4", "Oz", "C3"])
    renamed = Montage(("E1", "E2", "E3"), known.positions + 3)
    for montage in (known, renamed):
        rows, places = match_electrodes(montage)
        assert rows.tolist() == [2, 0]
        assert [ELECTRODES[place] for place in places] == ["C3", "C4"]


def test_the_shipped_prior_has_each_hand_quieten_the_opposite_side():
    toward_right = Prior.load().direction("left", "right").reshape(3, 28, 28).diagonal(axis1=1, axis2=2)
    assert (toward_right[:, ELECTRODES.index("C3")] < 0).all()
    np.testing.assert_allclose(toward_right[:, ELECTRODES.index("C3")], -toward_right[:, ELECTRODES.index("C4")])


def test_a_damaged_prior_is_refused(tmp_path):
    (tmp_path / "prior.npz").write_text("no arrays")
    with pytest.raises(vrbci.UserError, match="Cannot read the prior"):
        fitted(prior=str(tmp_path / "prior.npz"))


def test_the_centre_is_pyriemanns_mean_whether_found_at_once_or_trial_by_trial():
    covariances = fitted().covariances(simulated()[:8])
    centre = Centre.of(covariances[:4])
    for trial in covariances[4:]:
        centre = centre.moved(trial)
    expected = [mean_logeuclid(band) for band in covariances.mean(1).swapaxes(0, 1)]
    np.testing.assert_allclose(of_eigenvalues(centre.log_mean, np.exp), expected, atol=1e-6)


def test_following_looks_at_no_later_trial():
    np.testing.assert_allclose(
        fitted().adapting().follow(simulated()[20:25]), fitted().adapting().follow(simulated()[20:])[:5]
    )


def drifted(trials, overall=1.0):
    """Make the left of the head three times as loud, as another day's cap might."""
    gains = np.where([label.endswith("3") for label in CAP], 3.0, 1.0)
    return overall * gains[:, None] * trials


@pytest.mark.parametrize("overall", [1.0, 0.02, 50.0])
def test_following_undoes_a_change_of_gains(overall):
    estimator = fitted()
    later = drifted(simulated()[20:], overall)
    assert estimator.score(later, LABELS[20:]) <= 0.7
    assert accuracy(estimator, estimator.adapting().follow(later)[6:], LABELS[26:]) >= 0.85


def steered(rule, trials):
    """Decide on four windows of each trial, and tell for each trial whether the last was "right"."""
    said_right = []
    for number, trial in enumerate(trials):
        for part, start in enumerate((0, 150, 300, 448)):
            decision = rule.decide(3 * number + 0.75 * part, trial[None, :, start : start + 384], Artefact.NONE)
        said_right.append(decision.probabilities[1] > 0.5)
    return np.array(said_right)


def rule_of(estimator):
    model = Model(Recipe("imagery"), estimator, estimator.montage_, RATE, np.eye(len(CAP)), temperature=5.0)
    return RecentringRule(model)


def test_free_steering_keeps_a_command_that_is_held_for_minutes():
    assert steered(rule_of(fitted()), np.tile(simulated()[21::2], (6, 1, 1))).all()


def test_free_steering_follows_drift():
    later = np.tile(drifted(simulated()[20:]), (3, 1, 1))
    said_right = steered(rule_of(fitted()), later)
    assert np.mean(said_right[-20:] == (LABELS[20:] == "right")) >= 0.85


def test_the_centre_stands_still_between_tasks_and_in_artefacts():
    rule = rule_of(fitted())
    before = rule.estimator.centre_
    rule.expect_task(False)
    steered(rule, simulated()[20:24])
    rule.take_trial(simulated()[:1], Artefact.MUSCLE, "left")
    rule.expect_task(True)
    steered(rule, simulated()[20:21])
    assert rule.estimator.centre_ is before
    rule.expect_task(False)
    assert rule.estimator.centre_ is not before
