"""Channels of one source that are in different units."""

import numpy as np

from vrbci.formats.units import choose_scale

SIZES = np.array([1e3, 1, 1])  # µV
STORED = np.random.default_rng(0).normal(0, 20, (3, 1000)) / SIZES[:, None]


def test_channels_with_no_unit_are_sized_by_the_others():
    scale, notes = choose_scale(["mV", "", ""], STORED, 250, None)
    np.testing.assert_array_equal(scale, SIZES)
    assert "microvolts were assumed" in notes[0]
    assert choose_scale(["uV", ""], STORED[1:], 250, None)[1] == []


def test_one_unit_given_for_a_true_mixture_is_doubted():
    assert "different units" in choose_scale(["mV", "uV", "uV"], STORED, 250, "uV")[1][0]
    assert choose_scale(["mV", "uV"], STORED[1:], 250, "uV")[1] == []
