"""From launch to the first frame, in a real window."""

import shutil
import subprocess
import sys
import time

from benchmarks.common import Skipped, ratio, side_by_side
from tests import sandbox

# Each program leaves at the buffer swap that it is timed to.
_BARE = """
import os
from vispy import app, gloo
canvas = app.Canvas(app="pyside6", size=(1280, 720), show=True)
canvas.events.draw.connect(lambda event: gloo.clear())
canvas.native.frameSwapped.connect(lambda: os._exit(0))
app.run()
"""
_OURS = """
import os, sys
from vrbci import cli
from vrbci.ui import application
run = application.run
def watched(*arguments):
    from vrbci.render.core.loop import RenderLoop
    RenderLoop.swapped = lambda show: {ready} and os._exit(0)
    run(*arguments)
application.run = watched
sys.argv[1:] = {arguments}
cli.main()
"""


def measure():
    if not shutil.which("Xvfb"):
        raise Skipped("Xvfb is not installed")
    programs = {
        "bare": _BARE,
        "first frame of vrbci brain": _OURS.format(ready=True, arguments=["brain"]),
        "first frame of the console": _OURS.format(ready=True, arguments=[]),
        "first map of vrbci brain": _OURS.format(
            ready="show.view.map and show.view.map.values is not None", arguments=["brain"]
        ),
    }
    with sandbox.private_display() as environment:
        # An installed vrbci has its bytecode, as VisPy and Qt do. A checkout gets it in the first round.
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        calls = [
            lambda code=code: subprocess.run([sys.executable, "-c", code], env=environment, check=True)
            for code in programs.values()
        ]
        for call in calls:  # warms the caches
            call()
        time.sleep(0.5)
        bare, *ours = side_by_side(*calls, rounds=5, each=1)
    for name, seconds in zip(list(programs)[1:], ours, strict=True):
        yield ratio(f"{name} / a bare VisPy window", seconds, bare, "≤ 3" * ("frame" in name))
