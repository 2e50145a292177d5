"""Blinks, glances and sources to add to recordings, and neurofeedback played on the result. Benchmarks use it too."""

from pathlib import Path

import numpy as np

from tests.helpers import save_fif
from vrbci.acquisition.feed import Feed
from vrbci.acquisition.registry import make_source
from vrbci.analysis.band_covariance import MapSettings
from vrbci.dsp.cleaning.eye_field import eye_fields
from vrbci.dsp.design import butterworth
from vrbci.dsp.filters import StreamFilter
from vrbci.engine.launch import RunConfig, launch
from vrbci.head.eyes import eye_cleaner
from vrbci.head.grid import load_grid
from vrbci.head.models.spheres import dipole_gains
from vrbci.paradigms.scene_file import scene_from
from vrbci.simulation.simulator import TRUE_CONDUCTIVITIES, blink_pattern

OCCIPITAL_ALPHA = {"band": "alpha", "lobe": "occipital"}
FRONTAL_THETA = {"band": "theta", "brodmann": [24, 32]}
THETA_AT_FZ = {"band": "theta", "electrodes": ["Fz"]}
SLOW_AT_CZ = {"slow": True, "electrodes": ["Cz"]}
FRONTAL_MIDLINE_MNI = (4.0, 31.0, 29.0)


def blinks(montage, rate, count, start=0.0, microvolts=150.0):
    """A blink about every 3 s from `start` seconds on, as (channels, count)."""
    seconds = np.arange(count) / rate
    times = np.arange(start + 1.5, seconds[-1], 3.0)
    times += np.random.default_rng(0).uniform(-0.5, 0.5, len(times))
    wave = np.exp(-np.square((seconds[:, None] - times) / 0.08)).sum(axis=1)
    return microvolts * np.outer(blink_pattern(montage), wave)


def gaze(montage, course):
    """Eyes that turn up by `course`, in µV at the nearest electrode."""
    field = eye_fields(montage.positions)[:, 2] + eye_fields(montage.positions)[:, 1]
    return np.outer(field / field.max(), course)


def midline_field(montage, direction=(0.0, 0.5, 0.87)):
    """The scalp field of a frontal-midline source in a head unlike the inverse's, with 1 at its largest."""
    field = dipole_gains(montage.positions, np.array([FRONTAL_MIDLINE_MNI]), TRUE_CONDUCTIVITIES)[:, 0] @ direction
    return field / np.abs(field).max()


def rhythm(band, rate, count):
    """Noise in a band, of unit size."""
    wave = StreamFilter(butterworth(*band, rate, 3))(np.random.default_rng(1).standard_normal((1, count)))[0]
    return wave / wave.std()


def saved(path, recording, added):
    """Save a recording again, with something added to it."""
    data = recording.read(0, recording.samples) + added
    return save_fif(path, data, recording.montage.labels, recording.rate)


def protocol(reward, baseline_seconds, training_seconds=300):
    blocks = [{"kind": "baseline", "seconds": baseline_seconds}, {"kind": "training", "seconds": training_seconds}]
    feedback = {"threshold": 0.3, "reward": reward}
    table = {"format": 1, "title": "Eyes", "paradigm": "feedback", "feedback": feedback, "block": blocks}
    return scene_from(table, Path("eyes.toml"))


def play(source, scene, **choices):
    """The report of a scene that is played to its end, with nothing drawn."""
    with launch(RunConfig(scene, **choices), Feed(make_source(str(source)), fast=True)) as session:
        session.run_to_end()
        return session.report()


def planted_source_after_cleaning(recording, direction=(0.0, 0.5, 0.87)):
    """Give the share of a frontal-midline source's power that a recording's cleaner keeps, and the mm that it moves.

    The cleaner has not seen the source, which is the harder case. The share is the smaller of scalp's and map's.
    """
    montage = recording.montage
    projection = eye_cleaner(montage, recording.rate).fit(recording.blocks()).projection
    bad = ~projection.learned
    field = midline_field(montage, direction)
    cleaned = projection.apply(field, bad)
    before = MapSettings().make_inverse(montage, bad).activity(np.outer(field, field))
    after = MapSettings().make_inverse(montage, bad, projection).activity(np.outer(cleaned, cleaned))
    kept = min(cleaned[~bad].var() / field[~bad].var(), after.max() / before.max())
    mni = load_grid().mni
    return float(kept), float(np.linalg.norm(mni[after.argmax()] - mni[before.argmax()]))
