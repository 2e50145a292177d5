"""Calibration as play, the search for the best pair of tasks, and play with no calibration."""

import pytest

from tests.paradigms.scenes import changed, played, session_of, until
from vrbci.paradigms.navigation.pairs import controls_for, instructions
from vrbci.simulation.participant import Participant

QUICK = {"trials": 8, "cue_seconds": 3, "rest_seconds": 1}


def gallery(**decoder):
    return changed("gallery", decoder=QUICK | decoder, task={"trials": 4})


def cue_is_in_control(state):
    return [name for name, _, in_control in state.evidence if in_control] == [state.cue]


def test_the_first_cue_already_gives_feedback_and_then_turns_the_world():
    with session_of(gallery(), "sim:19") as session:
        until(session, cue_is_in_control, seconds=30)
        cued = session.paradigm.state
        assert cued.phase == "calibrate"
        assert cued.tally.startswith(("Calibration 1 of", "Calibration 2 of"))
        until(session, lambda state: state.moving, seconds=10)
        assert session.paradigm.state.cue == "+"
        assert session.paradigm.state.tally.startswith(("Calibration 2 of", "Calibration 3 of"))


def test_the_world_stands_still_while_a_trial_is_learned_from():
    with session_of(gallery(), "sim:19") as session:
        headings = {}
        for _ in range(240):
            session.advance_virtual_time(0.125)
            state = session.paradigm.state
            if state.cue in ("left", "right"):
                headings.setdefault(state.tally, set()).add(state.pose.heading)
    assert len(set.union(*headings.values())) > 1
    assert all(len(in_one_trial) == 1 for in_one_trial in headings.values())


def test_untrained_play_starts_after_a_short_rest_and_learns():
    with session_of(gallery(untrained=True), "sim:19") as session:
        until(session, lambda state: state.phase == "play", seconds=12)
        session.run_to_end()
        assert (session.paradigm.decoder.estimator.seen_classes_ >= 0).sum() >= 3
    assert session.report()["score"] >= 0.75


def test_someone_whose_hands_look_alike_gets_another_pair_and_keeps_it(monkeypatch, tmp_path):
    imagine = Participant.imagine
    monkeypatch.setattr(Participant, "imagine", lambda self, task: imagine(self, {"left": "right"}.get(task, task)))
    outcome = played(gallery(), "sim:19", save_model=tmp_path / "m")
    assert set(outcome["tasks"]) & {"feet", "rest"}
    assert outcome["practice"][0]["score"] < 0.8 <= outcome["practice"][-1]["score"]
    assert outcome["score"] >= 0.75
    assert played(gallery(), "sim:19", model=tmp_path / "m")["score"] >= 0.75


def test_on_noise_no_pair_works_and_the_person_is_told_what_to_try():
    outcome = played(gallery(trials=5), "sim:noise")
    assert outcome["score"] == 0
    assert any(note.startswith("No pair of tasks worked") and "C3" in note for note in outcome["notes"])


def test_a_scene_that_names_a_method_keeps_it():
    with session_of(gallery(method="csp"), "sim:19") as session:
        until(session, lambda state: state.cue in ("left", "right"), seconds=9)
        assert session.paradigm.method == "csp"
        assert session.paradigm.state.evidence == ()


@pytest.mark.parametrize(
    ("controls", "pair", "expected"),
    [
        ({"left": "turn_left", "right": "turn_right"}, ("rest", "left"), ["left", "rest"]),
        ({"left": "turn_left", "right": "turn_right"}, ("right", "feet"), ["feet", "right"]),
        ({"feet": "forward", "hand": "stop"}, ("rest", "right"), ["right", "rest"]),
        ({"feet": "forward", "hand": "stop"}, ("left", "feet"), ["feet", "left"]),
        ({"hand": "steer_left", "rest": "steer_right"}, ("right", "left"), ["left", "right"]),
    ],
)
def test_another_pair_takes_the_actions_that_are_easiest_to_remember(controls, pair, expected):
    assert controls_for(controls, pair) == dict(zip(expected, controls.values(), strict=True))


def test_the_goal_is_reworded_for_another_pair():
    assert instructions({"right": "forward", "rest": "stop"}) == "Imagine your right hand to walk. Rest to stop."
