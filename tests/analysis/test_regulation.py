import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.visits import NULLS, shown_share
from vrbci.analysis import learning
from vrbci.analysis.regulation import LEVEL, BlockMean, Estimate, measure_regulation


@pytest.mark.parametrize("null", NULLS)
def test_null_series_show_regulation_no_more_often_than_the_level(null):
    assert shown_share(null, 500) <= LEVEL


def test_half_a_standard_deviation_is_found_under_a_drift():
    assert shown_share("a steady drift", 50, effect=0.5) > 0.9


@given(st.floats(-1, 1), st.floats(-2, 2), st.lists(st.floats(5, 90), min_size=9, max_size=9), st.sampled_from([1, -1]))
def test_a_drift_cancels_however_the_blocks_are_spaced(drift, effect, gaps, goal):
    blocks = []
    for index, time in enumerate(np.cumsum(gaps)):
        own_goal = goal * (index % 2)
        blocks.append(BlockMean(own_goal, time, 5.0, drift * time + own_goal * effect))
    assert measure_regulation(blocks).value == pytest.approx(effect, abs=1e-9)


def test_a_drift_with_no_noise_and_too_few_blocks_show_nothing():
    blocks = [BlockMean(index % 2, 10.0 * index, 8.0, 0.1 * index) for index in range(9)]
    assert not measure_regulation(blocks).is_above_zero()
    assert measure_regulation(blocks[:6]) is None and measure_regulation([]) is None


@pytest.mark.parametrize("count", [4, 10, 100])
def test_visits_that_only_vary_from_day_to_day_seldom_show_a_change(count):
    days = np.random.default_rng(0).normal(size=(600, count))
    changes = [learning.change_across([Estimate(value, 0.2, 4) for value in values]) for values in days]
    assert np.mean([change.is_above_zero(learning.LEVEL) for change in changes]) <= learning.LEVEL
