"""Lagged coherence between C3 and C4, with sources planted in real EEG after the baseline."""

from benchmarks.common import SCRATCH, Figure, data
from tests import connectivity
from vrbci.formats.recording import read_recording


def measure():
    paths = [data() / "eegmmidb" / "S001R01.edf"]
    paths += sorted((data() / "rest19").glob("*.edf"))[:3]
    recordings = [read_recording(path) for path in paths]
    coupled = [connectivity.planted_z(recording, True, SCRATCH) for recording in recordings]
    yield Figure("two coupled sources, lowest mean z", min(coupled), "≥ 1.5", f"highest {max(coupled):.2f}")
    single = [connectivity.planted_z(recording, False, SCRATCH) for recording in recordings]
    yield Figure("one source that both hear, highest mean z", max(single), "≤ 0.5", f"lowest {min(single):.2f}")
