import json
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from tests.helpers import VRBCI, Desktop, process, result, wait_for, warm_pixels


@pytest.fixture
def eyes_closed(data):
    with process(
        sys.executable, "tests/foreign_player.py", data / "eegmmidb/S001R02.edf", stdout=subprocess.PIPE
    ) as player:
        wait_for(lambda: "playing" in player.stdout.readline())
        yield


def test_a_real_recording_from_another_program_lights_the_back_of_the_brain(eyes_closed, tmp_path):
    run = result("brain", "lsl", "--headless", "--duration", 6, "--screenshot", tmp_path / "out.png")
    assert (run["samples"], run["samples_lost"]) == (960, 0) and run["peak"]["mni"][1] < -60 and run["frames"] > 10
    assert Image.open(tmp_path / "out.png").size == (1280, 720)


@pytest.mark.parametrize("scale", [1, 1.8])
def test_the_window_obeys_keys_and_mouse(eyes_closed, x_display, scale):
    desktop = Desktop(x_display)

    def glow_across():
        """Where the activity lies, from 0 at the left of the head's area to 1 at its right."""
        head = desktop.picture()[round(160 * scale) : round(560 * scale), round(170 * scale) : round(870 * scale)]
        columns = np.nonzero(warm_pixels(head))[1]
        return columns.mean() / head.shape[1] if len(columns) > 300 else np.nan

    with process(
        *VRBCI,
        "brain",
        "lsl",
        "--json",
        env=x_display | {"QT_SCALE_FACTOR": str(scale)},
        stdout=subprocess.PIPE,
    ) as app:
        desktop.find()
        wait_for(lambda: glow_across() > 0)
        desktop.keys("v")
        wait_for(lambda: glow_across() < 0.45)  # seen from the right, the back of the head is at the left
        desktop.drag((300 * scale, 400 * scale), (670 * scale, 400 * scale))
        wait_for(lambda: glow_across() > 0.55)
        desktop.click(762 * scale, 36 * scale)  # the Gamma button
        desktop.keys("c", "x", "s", "b", "question", "Escape", "f", "9", "minus", "1", "2", "Return", "Escape")
        run = json.loads(app.communicate(timeout=30)[0])
    assert app.returncode == 0 and run["band"] == [9, 12] and run["samples_lost"] == 0
