"""The heads: the time to a first map, and how far each misses dipoles in a real person's anatomy."""

import mne
import numpy as np

from benchmarks.common import SCRATCH, Figure, data, in_a_process, ratio, side_by_side
from tests.head.anatomy import lone_dipoles, mean_error, peaks_of
from vrbci.formats.recording import read_recording
from vrbci.head.caps import CAP_OF_SIZE
from vrbci.head.grid import load_grid
from vrbci.head.inverse import Inverse
from vrbci.head.montage import Montage

_TARGETS = {"template": "≤ 8.5", "own": "≤ 5"}


def _speed():
    brain = ["brain", "sim:64", "--headless", "--fast", "--duration", 3, "--size", "320x180", "--head"]
    in_a_process(*brain, "spheres")  # fills their cache
    calls = [lambda head=head: in_a_process(*brain, head) for head in ("template", "spheres")]
    yield ratio("launch to a first map, template / spheres", *side_by_side(*calls, rounds=3, each=1), "≤ 1.2")
    cap = Montage.from_labels(CAP_OF_SIZE[64])
    covariance = np.cov(np.random.default_rng(0).standard_normal((64, 512)))
    inverses = [Inverse(cap, head=head) for head in ("template", "spheres")]
    calls = [lambda inverse=inverse: inverse.activity(covariance) for inverse in inverses]
    yield ratio("one map update, template / spheres", *side_by_side(*calls), "≤ 1.1")


def _errors(title, montage, heads, voxels, scalp, targets):
    areas = load_grid().brodmann
    for name, head in heads.items():
        inverse = Inverse(montage, head=head)
        right = np.mean(areas[peaks_of(inverse, scalp)] == areas[voxels])
        detail = f"the right Brodmann area for {right:.0%} of {len(voxels)}"
        yield Figure(f"mm of error, {title}, {name}", mean_error(inverse, voxels, scalp), targets.get(name, ""), detail)


def measure():
    yield from _speed()
    anatomy = data() / "anatomy"
    trans = anatomy / "sample-trans.fif"
    heads = {"spheres": "spheres", "template": "template", "own": SCRATCH / "sample.vrhead"}
    in_a_process("head", anatomy / "sample", "--trans", trans, "-o", heads["own"])
    for size, targets in ((64, _TARGETS), (19, {})):
        cap = Montage.from_labels(CAP_OF_SIZE[size])
        yield from _errors(f"{size} electrodes", cap, heads, *lone_dipoles(anatomy, cap), targets)
    cap = read_recording(anatomy / "sample-ave.fif.gz").montage
    info = mne.io.read_info(anatomy / "sample-ave.fif.gz", verbose="error")
    info = mne.pick_info(info, [info.ch_names.index(label) for label in cap.labels])
    yield from _errors("60 digitized electrodes", cap, heads, *lone_dipoles(anatomy, info, trans=trans), {"own": "≤ 5"})
