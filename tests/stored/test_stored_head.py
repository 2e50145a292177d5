"""A head of version 1: the template cut to ten scalp patterns, with one made-up electrode. Never make it again."""

from pathlib import Path

import numpy as np

import vrbci
from vrbci.head.models.choice import load_head

HEAD = Path(__file__).parent / "head-1" / "small.vrhead"
GAINS = [[0.03677, 0.00168, 0.0548], [0.03237, -0.08003, -0.00233]]


def test_a_head_gives_the_lead_field_that_it_gave():
    gains = vrbci.lead_field(vrbci.Montage.from_labels(["Cz", "O1"]), head=HEAD)
    np.testing.assert_allclose(gains[:, 1000], GAINS, atol=2e-5)
    np.testing.assert_array_equal(load_head(HEAD).from_digitizer[:3, 3], [0, -20, -45])
