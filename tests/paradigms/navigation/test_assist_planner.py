"""The map, the choosers and the planner, on made-up decisions."""

import ast
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.special import expit

from vrbci.decoders.model import Model
from vrbci.decoders.online.rules import STEP_SECONDS, Decision
from vrbci.dsp.artefacts import Artefact
from vrbci.paradigms.navigation.assist import choosers, planner
from vrbci.paradigms.navigation.assist.choosers import OFFER_SECONDS, OfferedInTurn, SummedEvidence
from vrbci.paradigms.navigation.assist.pair import choose_pair
from vrbci.paradigms.navigation.assist.planner import Planner, Stage
from vrbci.paradigms.scene_tables import MotionSettings
from vrbci.worlds.trail import LEFT, RIGHT
from vrbci.worlds.walks import build_walk

LIMIT = 20
MOTION = MotionSettings(speed=2)


def decision(log_odds, artefact=Artefact.NONE):
    return Decision(0, ("a", "b"), expit([-log_odds, log_odds]), artefact)


def switch(fired):
    return Decision(0, ("off", "on"), np.array([1.0, 0.0]), fired=fired)


def planner_for(chooser=None, place="park", forks=12):
    return Planner(build_walk(place, 1, forks).trail, chooser or SummedEvidence((0, 1), 0.95), MOTION, LIMIT)


def feed(walker, heard, while_in):
    """Give the same decision for as long as the walker is in these stages. Gives the poses."""
    poses = []
    while walker.stage in while_in:
        walker.hear(heard)
        poses.append(walker.step(STEP_SECONDS).pose)
    return poses


def share_right(signal, bias, seed, forks=12):
    """Play a chooser against slow, overlapping noise, as a real decoder's is."""
    rng = np.random.default_rng(seed)
    chooser = SummedEvidence((0, 1), 0.95)
    right = 0
    for wanted in np.concatenate([rng.permutation(2) for _ in range(forks // 2)]):
        noise = lfilter([np.sqrt(1 - 0.93**2)], [1, -0.93], rng.normal(size=8 * LIMIT))
        chooser.ask()
        for log_odds in noise + bias + signal * (2 * wanted - 1):
            if chooser.hear(decision(log_odds)) is not None:
                break
        side = chooser.settle()
        chooser.reconsider(side)
        right += side == wanted
    return right / forks


def test_weak_evidence_adds_up_despite_a_bias_twice_its_size():
    # A single window is right 60 % of the time.
    assert np.mean([share_right(0.35, 0.7, seed) for seed in range(10)]) > 0.72


@pytest.mark.parametrize("bias", [0, 1])
def test_no_evidence_gets_half(bias):
    assert np.mean([share_right(0, bias, seed) for seed in range(15)]) == pytest.approx(0.5, abs=0.1)


def test_a_stuck_decoder_gets_exactly_half():
    assert share_right(0, 50, seed=0) == 0.5


@settings(max_examples=25, deadline=None)
@given(st.lists(st.floats(-30, 30), min_size=30, max_size=80))
def test_mirrored_evidence_gives_the_mirrored_way(values):
    chooser = SummedEvidence((0, 1), 0.95)
    mirrored = SummedEvidence((1, 0), 0.95)
    for value in values:
        side = chooser.hear(decision(value))
        assert mirrored.hear(decision(value)) == (None if side is None else 1 - side)
        assert 0 <= chooser.share == mirrored.share <= 1


def test_neither_the_first_moments_nor_artefacts_nor_one_second_can_choose():
    chooser = SummedEvidence((0, 1), 0.95)
    for heard in [decision(50)] * 10 + [decision(50, Artefact.MUSCLE), decision(50, Artefact.BLINK)] * 50:
        assert chooser.hear(heard) is None and chooser.share == 0
    assert [chooser.hear(decision(50)) for _ in range(8)] == [None] * 8
    assert chooser.settle() is None


def test_at_the_time_limit_the_leading_way_is_taken_and_with_no_evidence_none():
    walker = planner_for()
    walker.ask()
    assert len(feed(walker, decision(3, Artefact.MUSCLE), [Stage.CHOOSING])) == LIMIT / STEP_SECONDS
    assert walker.stage is Stage.WAITING and walker.side is None
    walker.ask()
    feed(walker, decision(0.1), [Stage.CHOOSING])
    assert walker.side == RIGHT and not walker.was_sure


def test_a_turn_is_undone_by_the_other_class():
    walker = planner_for()
    walker.ask()
    feed(walker, decision(-3), [Stage.CHOOSING])
    assert walker.side == LEFT and walker.was_sure
    poses = feed(walker, decision(3), [Stage.SETTING_OUT, Stage.GOING_BACK, Stage.APPROACHING])
    left, right = walker.fork.ways
    assert walker.side == RIGHT and walker.was_undone
    assert poses[-1].distance_to(*right.site) < poses[-1].distance_to(*left.site)


@pytest.mark.parametrize(
    ("seconds", "side"), [(3, LEFT), (OFFER_SECONDS + 0.5, LEFT), (OFFER_SECONDS + 3, RIGHT), (17, LEFT)]
)
def test_a_switch_takes_the_way_that_was_on_offer(seconds, side):
    chooser = OfferedInTurn()
    for _ in range(round(seconds / STEP_SECONDS)):
        assert chooser.hear(switch(False)) is None
    assert chooser.settle() is None and chooser.hear(switch(True)) == side
    chooser.reconsider(side)
    assert [chooser.hear(switch(step in (2, 20))) for step in range(21)] == [None] * 20 + [1 - side]


@pytest.mark.parametrize("place", ["park", "street"])
def test_a_whole_walk_is_smooth_and_faces_each_sight(place):
    walker = planner_for(place=place, forks=6)
    poses = []
    for number in range(6):
        heard = decision(3 * (-1) ** number)
        walker.ask()
        poses += feed(walker, heard, [Stage.CHOOSING, Stage.SETTING_OUT, Stage.APPROACHING, Stage.LOOKING])
        assert walker.side == (number + 1) % 2 and abs(poses[-1].bearing_to(*walker.way.site)) < 5
        poses += feed(walker, heard, [Stage.WALKING_ON])
    changes = np.diff(poses, axis=0) / STEP_SECONDS
    assert walker.stage is Stage.FINISHED
    assert np.hypot(changes[:, 0], changes[:, 1]).max() <= MOTION.speed + 1e-6
    assert np.abs(changes[:, 3]).max() <= MOTION.turn_speed + 1e-6


@pytest.mark.parametrize("module", [planner, choosers])
def test_the_planner_imports_nothing_that_knows_the_intention(module):
    tree = ast.parse(Path(module.__file__).read_text("utf-8"))
    imported = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    knowing = ("vrbci.simulation", "vrbci.engine", "vrbci.paradigms.base", "vrbci.paradigms.state")
    assert imported and not [name for name in imported if name.startswith(knowing) or name.endswith(".paradigm")]


@pytest.mark.parametrize(
    ("classes", "confused", "pair"),
    [
        (("left", "right"), (), ("left", "right")),
        (("feet", "left"), (), ("left", "feet")),
        (("right", "tongue"), (), ("tongue", "right")),
        (("feet", "left", "right"), (), ("left", "right")),
        (("feet", "left", "right"), ("left", "right"), ("left", "feet")),
    ],
)
def test_the_best_pair_is_used_and_each_hand_keeps_its_side(classes, confused, pair):
    confusion = {name: {name: 10} for name in classes}
    confusion |= {name: dict.fromkeys(confused, 5) for name in confused}
    estimator = type("Fitted", (), {"classes_": classes})
    model = Model(None, estimator, None, 160, None, validation={"confusion": confusion})
    assert tuple(classes[column] for column in choose_pair(model)) == pair
