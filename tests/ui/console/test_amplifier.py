"""Connecting an amplifier in the console. Only BrainFlow's synthetic board is opened."""

import pytest

from tests.ui.driving import at_the_console

pytest.importorskip("brainflow")


def test_a_board_is_chosen_and_runs_a_scene(x_display, tmp_path):
    with at_the_console(x_display, tmp_path) as operator:
        for name in ("Connect amplifier…", "Connect"):
            operator.press(name)
        operator.reads("Type it under Port")
        for name in ("box OpenBCI Cyton", "item BrainFlow test signal", "Connect", "Start"):
            operator.press(name)
        operator.reads("Baseline")
