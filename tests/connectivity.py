"""Sources planted under C3 and C4 in real EEG, and what coherence feedback makes of them."""

import numpy as np
from scipy.signal import hilbert

from tests import eyes
from vrbci.formats.xdf.stored import BLOCK_KINDS, read_stored
from vrbci.head.models.spheres import dipole_gains

LEFT = (-45, -18, 50)
RIGHT = (45, -18, 50)
MIDDLE = (0, -18, 40)
ELECTRODES = {"electrodes": ["C3"], "partner": {"electrodes": ["C4"]}}
REGIONS = {"sphere": LEFT, "partner": {"sphere": RIGHT}}
BASELINE_SECONDS = 30
_MICROVOLTS = 25


def _field(montage, mni, direction):
    field = dipole_gains(montage.positions, np.array([mni], float))[:, 0] @ direction
    field = field - field.mean()
    return field / np.abs(field[[montage.labels.index(label) for label in ("C3", "C4")]]).max()


def planted(recording, coupled):
    """From the baseline's end: two alpha sources a quarter of a cycle apart, or one that both sides hear."""
    wave = _MICROVOLTS * hilbert(eyes.rhythm((8, 13), recording.rate, recording.samples))
    wave[: round(BASELINE_SECONDS * recording.rate)] = 0
    montage = recording.montage
    if coupled:
        left = np.outer(_field(montage, LEFT, (-0.65, 0, 0.75)), wave.real)
        return left + np.outer(_field(montage, RIGHT, (0.65, 0, 0.75)), wave.imag)
    return np.outer(_field(montage, MIDDLE, (1, 0, 0)), wave.real)


def training_z(source, scene, folder):
    """The mean z-score in a scene's training."""
    path = folder / "run.xdf"
    path.unlink(missing_ok=True)
    eyes.play(source, scene, recording=path)
    ticks = read_stored(path).feedback
    return np.nanmean(ticks["z"][ticks["kind"] == BLOCK_KINDS.index("training")])


def planted_z(recording, coupled, folder, places=ELECTRODES, measure="lagged_coherence"):
    source = eyes.saved(folder / "planted_raw.fif", recording, planted(recording, coupled))
    return training_z(source, eyes.protocol(places | {"measure": measure}, BASELINE_SECONDS, 25), folder)
