"""A trial that a frozen window, a gap or a pause broke into is neither learned from nor scored, and is done again."""

from collections import Counter
from types import SimpleNamespace

import pytest

from tests.paradigms.scenes import changed, session_of, until
from vrbci.decoders.training.fitting import Dataset
from vrbci.decoders.training.trials import Recipe
from vrbci.formats.table import Event
from vrbci.formats.xdf.stored import VOID
from vrbci.paradigms.base import PAUSE, RESUME

QUICK = {"trials": 5, "cue_seconds": 2.5, "rest_seconds": 1}
UNTRAINED = {"untrained": True}
OUTCOMES = ("trial/hit", "trial/miss")


class Spy:
    """Notes what a paradigm marks and what it trains on."""

    def __init__(self, session, trains=True):
        self.paradigm = session.paradigm
        self.markers = []
        self.trained_on = None
        self._trains = trains
        self._mark = self.paradigm.mark
        self._train = self.paradigm.train
        self.paradigm.mark = self.mark
        self.paradigm.train = self.train

    def mark(self, name, duration=0.0):
        self.markers.append(name)
        self._mark(name, duration)

    def train(self, recipe, events, *arguments, **keywords):
        self.trained_on = list(events)
        while not self._trains:
            yield
        return (yield from self._train(recipe, events, *arguments, **keywords))

    def interrupt(self, actions=(VOID,)):
        """Break into the trial, and give the sample at which that happened."""
        for action in actions:
            self.paradigm.act(action)
        return self.paradigm.time * self.paradigm.info.rate

    def count(self, *beginnings):
        return sum(name.startswith(beginnings) for name in self.markers)


def is_cued(state):
    return state.cue not in (None, "+")


def flashes(state):
    return bool(state.stimulus.lit or state.stimulus.flicker)


@pytest.mark.parametrize("actions", [(VOID,), (PAUSE, RESUME)], ids=["void", "pause"])
@pytest.mark.parametrize(
    ("name", "in_trial", "expected"),
    [
        ("gallery", is_cued, {"left": 5, "right": 5}),
        ("tightrope", flashes, {"13Hz": 5, "17Hz": 5, "rest": 5}),
        ("speller", flashes, {"target/A": 1, "target/B": 1}),
    ],
    ids=["cued", "ssvep", "p300"],
)
def test_calibration_never_learns_from_a_void_trial(name, in_trial, expected, actions):
    scene = changed(name, decoder=QUICK, flash={"calibration_text": "AB", "calibration_repetitions": 2})
    with session_of(scene, "sim:8") as session:
        spy = Spy(session, trains=False)
        until(session, in_trial)
        voided_at = spy.interrupt(actions)
        until(session, lambda _: spy.trained_on is not None)
    labels = Counter(event.name for event in spy.trained_on if event.name in expected)
    assert labels == expected
    assert min(event.sample for event in spy.trained_on) > voided_at
    assert spy.count(*expected) == labels.total() + 1
    assert actions[0] in spy.markers


def test_a_switch_learns_neither_on_nor_off_from_a_void_trial():
    with session_of(changed("tour", decoder=QUICK), "sim:8") as session:
        spy = Spy(session, trains=False)
        until(session, is_cued)
        spy.interrupt()
        voided_at = spy.paradigm.time
        until(session, lambda _: spy.trained_on is not None)
    excerpt = spy.paradigm.buffer.excerpt(0, spy.trained_on)
    windows = Dataset.of([excerpt], Recipe("switch", {"feet": "on"})).trials
    during_void_cue = (windows.times > voided_at) & (windows.times < voided_at + QUICK["cue_seconds"])
    assert set(windows.labels[during_void_cue]) <= {""}
    assert "on" in windows.labels
    assert spy.count("feet") == 6


@pytest.mark.parametrize(
    ("name", "start"), [("speller", "target/"), ("apartment", "target/"), ("traffic", "target/"), ("tightrope", "1")]
)
def test_a_void_selection_does_nothing_and_is_done_again(name, start):
    scene = changed(name, decoder=UNTRAINED, task={"trials": 1}, flash={"text": "A"})
    with session_of(scene) as session:
        spy = Spy(session)
        until(session, flashes)
        spy.interrupt()
        until(session, lambda _: spy.count(start) == 2)
        assert spy.count("trial/", "select/", "command/") == 0
        until(session, lambda _: spy.count(*OUTCOMES) == 1 or spy.paradigm.finished)
        session.run_to_end()
    assert spy.paradigm.completed
    assert spy.count(*OUTCOMES) <= 1


def test_free_spelling_types_nothing_from_a_void_selection():
    with session_of(changed("speller", decoder=UNTRAINED, flash={"text": ""})) as session:
        spy = Spy(session)
        until(session, flashes)
        spy.interrupt()
        until(session, lambda _: spy.paradigm.frames is None, seconds=1)
        until(session, lambda _: spy.paradigm.frames is not None, seconds=4)
    assert spy.count("select/") == 0


@pytest.mark.parametrize(("interrupted", "typed"), [(False, ["select/A"]), (True, [])])
def test_a_source_s_void_character_is_not_typed(interrupted, typed):
    with session_of(changed("speller", decoder=UNTRAINED)) as session:
        spy = Spy(session)
        until(session, lambda state: state.phase == "play")
        paradigm = spy.paradigm
        sure_of_a = SimpleNamespace(add=lambda *_: None, choice=lambda _: "A", final_choice=lambda: "A")
        paradigm.new_posterior = lambda: sure_of_a
        paradigm.cues += [Event(paradigm.time * paradigm.info.rate, name, 0) for name in paradigm.markers]
        until(session, lambda _: not paradigm.cues)
        if interrupted:
            spy.interrupt()
        session.run_to_end()
    assert [name for name in spy.markers if name.startswith("select/")] == typed


def test_a_void_after_the_outcome_changes_nothing():
    with session_of(changed("apartment", decoder=UNTRAINED, task={"trials": 1})) as session:
        spy = Spy(session)
        until(session, flashes)
        until(session, lambda state: not state.wanted)
        spy.interrupt()
        session.run_to_end()
    assert (spy.count("target/"), spy.count(*OUTCOMES)) == (1, 1)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("void") / "m.vrbci"
    with session_of(changed("gallery", decoder=QUICK | {"method": "csp"}), save_model=path) as session:
        until(session, lambda state: state.phase == "play")
    return path


def test_cued_play_neither_scores_nor_learns_a_void_trial(model):
    with session_of(changed("gallery", task={"trials": 2}), model=model, learn=True) as session:
        spy = Spy(session, trains=False)
        until(session, is_cued)
        voided_at = spy.interrupt()
        until(session, lambda _: spy.trained_on is not None)
    assert (spy.count("left", "right"), spy.count(*OUTCOMES)) == (3, 2)
    assert sorted(event.name for event in spy.trained_on) == ["left", "right"]
    assert spy.trained_on[0].sample > voided_at


def test_a_source_s_cue_is_void_even_if_it_comes_after_the_void(model):
    with session_of(changed("gallery", task={"trials": 1}), model=model) as session:
        spy = Spy(session)
        until(session, lambda state: state.phase == "play")
        spy.paradigm.cues.append(Event(spy.interrupt() - 10, "left", 3))
        until(session, is_cued)
        until(session, lambda state: not is_cued(state))
        assert spy.count(*OUTCOMES) == 0
        spy.paradigm.cues.append(Event(spy.paradigm.time * spy.paradigm.info.rate, "left", 3))
        until(session, lambda _: spy.count(*OUTCOMES) == 1, seconds=5)


def test_a_void_barrier_is_put_up_again(model):
    scene = changed("gallery", paradigm="road", task={"trials": 2})
    with session_of(scene, model=model) as session:
        spy = Spy(session)
        until(session, lambda state: state.moving)
        spy.interrupt()
        session.run_to_end()
    barriers = [prop for prop in spy.paradigm.state.props if prop.shape == "barrier"]
    assert spy.count(*OUTCOMES) == 2
    assert barriers[-1].y == pytest.approx(3 * 7 * scene.motion.speed)
