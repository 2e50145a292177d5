"""How the live map reads on real resting EEG: how much it lights, and how often its peak leaps."""

import itertools

import numpy as np

from benchmarks.common import Figure, data
from vrbci.acquisition.feed import Feed
from vrbci.acquisition.registry import make_source
from vrbci.engine.engine import Engine
from vrbci.formats.channels import ReadOptions
from vrbci.head.caps import CAPS
from vrbci.head.grid import load_grid

STEP_SECONDS = 0.2
SECONDS = 30


def live_maps(path, pick=()):
    """Play a recording's first half minute, and give the map of every step."""
    with Engine(Feed(make_source(str(path), ReadOptions(pick=pick)), fast=True)) as engine:
        engine.advance_virtual_time(3)
        maps = []
        for _ in range(round(SECONDS / STEP_SECONDS)):
            engine.advance_virtual_time(STEP_SECONDS)
            maps.append(engine.snapshot().map)
    return [shown for shown in maps if shown.values is not None]


def lit_share(maps):
    from vrbci.render.visuals.glow import fitting_threshold

    return np.mean([shown.values > fitting_threshold(shown) * shown.scale for shown in maps])


def leaps_a_minute(maps):
    lobes = [load_grid().lobe[shown.focus] for shown in maps]
    return sum(one != other for one, other in itertools.pairwise(lobes)) * 60 / (STEP_SECONDS * len(maps))


def measure():
    open_eyes = [data() / "eegmmidb" / f"{name}R01.edf" for name in ("S001", "S003")]
    groups = {
        "rest19, the last six": [live_maps(path) for path in sorted((data() / "rest19").glob("*.edf"))[-6:]],
        "open eyes, 64 channels": [live_maps(path) for path in open_eyes],
        "open eyes, 19 channels": [live_maps(path, CAPS["10-20"]) for path in open_eyes],
    }
    for name, runs in groups.items():
        yield Figure(f"{name}: voxels lit, %", 100 * np.mean([lit_share(maps) for maps in runs]), "≤ 15")
        yield Figure(f"{name}: changes of lobe a minute", np.mean([leaps_a_minute(maps) for maps in runs]), "≤ 10")
