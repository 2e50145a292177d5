"""Long runs and long files."""

import psutil

from benchmarks.common import SCRATCH, Figure, in_a_process, ratio, side_by_side
from vrbci.acquisition.feed import Feed
from vrbci.engine.launch import RunConfig, launch
from vrbci.paradigms.scene_file import load_scene
from vrbci.simulation.simulator import Simulator


def _two_hours():
    scene, memory = load_scene("alpha"), []
    scene.block[1].repeat = scene.block[2].repeat = 110

    def session(name):
        return launch(RunConfig(scene, recording=SCRATCH / name), Feed(Simulator("64"), fast=True))

    with session("old.xdf") as old:
        for minutes in (10, 120):
            old.run_for(60 * minutes)
            memory.append(psutil.Process().memory_info().rss / 2**20)
        with session("young.xdf") as young:
            young.run_for(600)
            steps = side_by_side(
                *(lambda each=each: (each.advance_virtual_time(1 / 30), each.snapshot()) for each in (old, young)),
                rounds=60,
            )
    yield Figure(
        "memory after 2 simulated hours of alpha / after 10 minutes",
        memory[1] / memory[0],
        "≤ 1.05",
        f"{memory[1]:.0f} MB",
    )
    yield ratio("an engine step then / in a run of 10 minutes", *steps, "≤ 1.05")


def _long_files():
    files = [SCRATCH / f"{minutes}.xdf" for minutes in (5, 50)]
    for file in files:
        in_a_process("record", "sim:64", "--fast", "--duration", 60 * int(file.stem), "-o", file)
    for command, *flags in (("localize",), ("brain", "--headless", "--fast")):
        (short, small), (long, large) = (in_a_process(command, file, *flags) for file in files)
        yield ratio(f"{command}: time for 50 minutes / for 5", long, short, "≤ 10")
        yield Figure(
            f"{command}: memory for 50 minutes / for 5",
            large / small,
            "≤ 1.05",
            f"{large:.0f} MB against {small:.0f} MB",
        )


def measure():
    short, long = (in_a_process("brain", "sim:64", "--headless", "--duration", seconds)[1] for seconds in (75, 180))
    yield Figure("live brain, 64 channels: megabytes", long, "≤ 700")
    yield Figure("live brain: memory after 3 minutes / after 75 s, when its buffers are full", long / short, "≤ 1.05")
    yield from _long_files()
    yield from _two_hours()
