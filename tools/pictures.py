"""Draw the pictures of the README and the docs again, all from the simulator: python tools/pictures.py"""

import os
import tempfile
from pathlib import Path

from PIL import Image

from vrbci.acquisition.feed import Feed
from vrbci.cli import invoke
from vrbci.engine.launch import RunConfig, launch
from vrbci.paradigms.scene_file import load_scene
from vrbci.render.core import gl
from vrbci.simulation.simulator import Simulator

FOLDER = Path(__file__).parents[1] / "assets" / "pictures"
SECONDS_INTO_PLAY = {
    "gallery": 7, "street": 14, "road": 9, "lookout": 6, "park": 9, "tour": 22, "alpha": 380, "smr": 170,
    "inside": 290, "bar": 30, "speller": 42, "apartment": 62, "traffic": 9, "tightrope": 20,
}  # fmt: skip


def save(picture, name, width):
    picture.resize((width, width * 9 // 16), Image.Resampling.LANCZOS).save(
        FOLDER / f"{name}.jpg", quality=88, subsampling=0
    )


def draw_scene(name, seconds):
    from vrbci.render.core.compositor import Compositor
    from vrbci.render.scenes.registry import view_for

    with launch(RunConfig(load_scene(name)), Feed(Simulator(), fast=True)) as session:
        while session.paradigm.state.phase != "play":
            session.advance_virtual_time(0.125)
        session.run_for(session.paradigm.time + seconds - 2)
        compositor = Compositor(view := view_for(session))

        def advance(steps, until=lambda: False):
            for _ in range(steps):
                session.advance_virtual_time(1 / 30)
                view.update(session.snapshot())
                if until():
                    break

        advance(90)
        advance(12, lambda: view.state.stimulus.lit)
        save(Image.fromarray(compositor.picture(1280, 720, smooth=True)), name, 640)
        if name == "park":
            frames = [(advance(6), Image.fromarray(compositor.picture(560, 315, smooth=True)))[1] for _ in range(56)]
            frames = [frame.quantize(255, Image.Quantize.FASTOCTREE) for frame in frames]
            frames[0].save(FOLDER / "park.gif", save_all=True, append_images=frames[1:], duration=100, loop=0)


with tempfile.TemporaryDirectory() as scratch:
    os.environ["VRBCI_HOME"] = scratch
    FOLDER.mkdir(exist_ok=True)
    gl.offscreen_canvas()
    for scene, moment in SECONDS_INTO_PLAY.items():
        draw_scene(scene, moment)
    (model,) = map(str, Path(scratch).glob("models/*/*gallery.vrbci"))
    commands = {
        "brain": ["brain", "sim:64", "--duration", "20", "--seed", "3"],
        "lab": ["lab", "depth", "--step", "3"],
        "explain": ["explain", model],
    }
    for name, command in commands.items():
        invoke([*command, "--headless", "--screenshot", f"{scratch}/{name}.png"])
        save(Image.open(f"{scratch}/{name}.png"), name, 1280)
