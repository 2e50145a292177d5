"""Taking the eyes out: what it costs, how much time it wins, and what it leaves of the brain."""

import numpy as np

from benchmarks.common import SCRATCH, Figure, data, ratio, side_by_side
from tests import eyes
from tests.helpers import save_fif
from vrbci.acquisition.feed import Feed
from vrbci.acquisition.registry import make_source
from vrbci.engine.engine import Engine
from vrbci.formats.recording import read_recording
from vrbci.simulation.simulator import Simulator

IMAGERY_RUNS = ("04", "08", "12")
BASELINE_SECONDS = 40  # as in the alpha scene
RESTING_BASELINE_SECONDS = 25
STEP_SECONDS = 1 / 32
STEPS_A_TURN = 96  # three seconds, so that each turn has a blink


def _speed():
    """Time the engine on a file, so that the simulator's own work is not in the step."""
    simulator = Simulator("64")
    eeg = simulator.generate(60)
    eeg += eyes.blinks(simulator.montage, 512, eeg.shape[1])
    path = save_fif(SCRATCH / "blinks_raw.fif", eeg, simulator.montage.labels, 512)

    def engine(clean):
        return Engine(Feed(make_source(str(path)), fast=True), clean=clean)

    def turn(running):
        for _ in range(STEPS_A_TURN):
            running.advance_virtual_time(STEP_SECONDS)

    with engine("eyes") as cleaning, engine("none") as plain:
        cleaning.run_for(22)
        plain.run_for(22)
        assert cleaning.cleaning.removed
        seconds = side_by_side(lambda: turn(cleaning), lambda: turn(plain), rounds=12, each=1)
    steps = [each / STEPS_A_TURN for each in seconds]
    yield ratio("engine step with cleaning / without, 64 channels, a blink every 3 s", *steps, "≤ 1.1")


def _clean_shares(runs):
    scene = eyes.protocol(eyes.OCCIPITAL_ALPHA, BASELINE_SECONDS)
    for clean, target in (("eyes", "≥ 0.93"), ("none", "")):
        shares = [eyes.play(run, scene, clean=clean)["clean_share"] for run in runs]
        detail = f"{len(runs)} runs, from {min(shares):.2f} to {max(shares):.2f}"
        yield Figure(f"median clean share of occipital alpha, --clean {clean}", np.median(shares), target, detail)


def _added_blinks(resting):
    rises = []
    for path in resting:
        recording = read_recording(path)
        for reward in (eyes.FRONTAL_THETA, eyes.THETA_AT_FZ):
            scene = eyes.protocol(reward, RESTING_BASELINE_SECONDS)
            plain = eyes.play(path, scene)["reward_share"]
            for start in (0, RESTING_BASELINE_SECONDS):
                added = eyes.blinks(recording.montage, recording.rate, recording.samples, start)
                blinking = eyes.saved(SCRATCH / "blinking_raw.fif", recording, added)
                rises.append(100 * (eyes.play(blinking, scene)["reward_share"] - plain))
    detail = f"{len(rises)} cases, from {min(rises):.1f} to {max(rises):.1f}"
    yield Figure("mean points of frontal theta reward that added blinks earn", np.mean(rises), "≤ 5", detail)


def _planted_source(runs):
    kept, moved = np.transpose([eyes.planted_source_after_cleaning(read_recording(run)) for run in runs])
    yield Figure("least share of a frontal-midline source's power that is kept", kept.min(), "≥ 0.7")
    yield Figure("most mm that it moves", moved.max(), "≤ 10", f"{len(runs)} people")


def measure():
    """Yield the speed, and then the figures on all the people of eegmmidb."""
    yield from _speed()
    folder = data() / "eegmmidb"
    runs = sorted(path for run in IMAGERY_RUNS for path in folder.glob(f"S*R{run}.edf"))
    yield from _planted_source(runs[:: len(IMAGERY_RUNS)])
    yield from _added_blinks(sorted(folder.glob("S*R01.edf")))
    yield from _clean_shares(runs)
