"""Assisted walks, played through the engine."""

from dataclasses import replace

import numpy as np
import pytest

from tests.helpers import refusal, result
from tests.paradigms.scenes import changed, played, session_of, until
from tests.recordings import runs
from vrbci.acquisition.feed import Feed
from vrbci.acquisition.registry import make_source
from vrbci.decoders import api
from vrbci.decoders.storage.model_file import load_model, save_model
from vrbci.engine.commands import ResumeAutopilot, SteerByHand
from vrbci.engine.launch import RunConfig, launch
from vrbci.errors import UserError
from vrbci.formats.recording import read_recording
from vrbci.paradigms.navigation.assist.paradigm import fewest_beyond_luck
from vrbci.paradigms.scene_file import load_scene
from vrbci.simulation.recorded_person import RecordedPerson

SIM = "sim:8"


def brisk(name, speed=30, **tables):
    """Make a short walk, at a pace that saves the tests' time."""
    assist = {"on": True, "forks": 6, "seconds": 10}
    return changed(name, assist=assist, motion={"speed": speed, "turn_speed": 90}, **tables)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("m") / "pair.vrbci"
    outcome = played(brisk("park", decoder={"trials": 7, "method": "riemann"}), SIM, save_model=path)
    assert outcome["completed"] and outcome["right_choices"] == outcome["choices"] == 6
    assert 0.3 < outcome["assisted_share"] < 1
    return path


@pytest.mark.parametrize("name", ["park", "tour", "street"])
def test_two_classes_are_enough_for_every_walk(model, name):
    outcome = result(
        "run", name, SIM, "--assist", "--model", model, "--headless", "--fast", "--duration", 22, "--size", "64x64"
    )
    assert outcome["choices"] == outcome["right_choices"] == 1
    assert not outcome["completed"] and outcome["score"] < 0.1
    assert load_scene(name).assist.forks >= 10


def test_one_switch_walks_the_tour():
    outcome = played(brisk("tour", decoder={"trials": 10}), "sim:19")
    assert outcome["choices"] == 6 and outcome["right_choices"] >= 5


def test_the_same_eeg_walks_the_same_way_whatever_is_wanted(model):
    """A participant with no skill has the same EEG whatever they intend, and the seed changes only the task."""
    walks = []
    cues = []
    for seed in (1, 3):
        config = RunConfig(brisk("park"), seed=seed, model=model)
        with launch(config, Feed(make_source("sim:noise", seed=0), fast=True)) as session:
            states = []
            while session.paradigm.time < 40:
                session.advance_virtual_time(0.5)
                states.append(session.paradigm.state)
        walks.append([state.pose for state in states])
        cues.append([state.cue for state in states])
    assert cues[0] != cues[1] and walks[0] == walks[1] and len(set(walks[0])) > 5


def test_noise_wins_nothing(model):
    outcome = played(brisk("park"), "sim:noise", model=model)
    assert not outcome["completed"] and outcome["right_choices"] < 6


def test_a_decoder_at_chance_makes_no_choice(model, tmp_path):
    trained = load_model(model)
    trained.validation["steering"]["at_chance"] = True
    save_model(trained, tmp_path / "chance")
    outcome = played(brisk("park"), SIM, model=tmp_path / "chance")
    assert (outcome["choices"], outcome["right_choices"], outcome["score"], outcome["completed"]) == (0, 0, 0, False)


def test_a_wrong_turn_is_undone_and_nothing_marks_the_way_until_then(model):
    with session_of(brisk("park", speed=1.2), SIM, model=model) as session:
        until(session, lambda state: state.choice)
        state = session.paradigm.state
        (other,) = set(state.choice.classes) - {state.cue}
        session.send(SteerByHand(other))
        until(session, lambda state: state.choice.question.startswith("Wrong way"))
        assert not session.paradigm.state.props
        session.send(ResumeAutopilot())
        until(session, lambda state: state.props)
    assert session.report()["undone"] == session.report()["right_choices"] == 1


def test_a_pause_starts_the_choice_again(model):
    with session_of(brisk("park"), SIM, model=model) as session:
        until(session, lambda state: state.choice and state.choice.share > 0.3)
        session.toggle_pause()
        session.advance_virtual_time(6)
        session.toggle_pause()
        session.advance_virtual_time(1.5)
        state = session.paradigm.state
    assert state.choice.share == 0 and state.pose == session.paradigm.place.start


def test_the_dial_is_symmetrical_whichever_way_leads(gl, model):
    from vrbci.render.core.compositor import Compositor
    from vrbci.render.scenes.registry import view_for

    with session_of(brisk("park"), SIM, model=model) as session:
        until(session, lambda state: state.choice)
        view = view_for(session)
        view.shows_brain = False
        snapshot = session.snapshot()
    pictures = []
    for second, share in enumerate((0, 0.6), 1):
        choice = replace(snapshot.scene.choice, leaning=snapshot.scene.cue, share=share)
        view.update(replace(snapshot, clock=snapshot.clock + second, scene=replace(snapshot.scene, choice=choice)))
        pictures.append(Compositor(view).picture(640, 360).astype(int))
    _, columns = np.nonzero(np.abs(pictures[0] - pictures[1]).max(2) > 30)
    assert len(columns) > 300 and columns.mean() == pytest.approx(320, abs=2)


@pytest.mark.parametrize(
    ("name", "score", "assist", "words"),
    [
        ("park", 0.7, True, "too unsure"),
        ("gallery", 0.7, False, "Try park"),
        ("park", 0.95, True, "lacks a task"),
        ("gallery", 0.95, False, ""),
        ("park", 0.5, False, "no control"),
        ("alpha", 0.7, False, ""),
    ],
)
def test_the_console_proposes_assist_for_a_weak_decoder(model, name, score, assist, words):
    from vrbci.ui.console.assist_offer import advise

    steering = {"score": score, "chance": 0.5, "at_chance": score == 0.5}
    advice = advise(load_scene(name), replace(load_model(model), validation={"steering": steering}))
    assert advice.assist == assist and words in advice.reason and bool(advice.reason) == bool(words)


def test_a_recorded_person_chooses(data, tmp_path):
    *learn, unseen = runs(data, [7], (3, 7, 11))
    trained = api.train("riemann", learn, events={"T1": "left", "T2": "right"}, window=(0.5, 3.5))
    save_model(trained, tmp_path / "m")
    person = RecordedPerson([read_recording(unseen)], trained.recipe.events, trained.recipe.span)
    with launch(RunConfig(brisk("park"), model=tmp_path / "m"), Feed(person, fast=True)) as session:
        session.run_to_end()
    assert session.report()["right_choices"] >= 5


def test_winning_takes_more_than_luck():
    assert [fewest_beyond_luck(forks) for forks in (6, 10, 12, 20)] == [6, 9, 10, 15]


def test_a_scene_with_no_walk_refuses_assist():
    assert "park, tour and street" in refusal("run", "gallery", "--assist", "--headless")
    with pytest.raises(UserError, match=r"assist\.on"):
        changed("road", assist={"on": True})
