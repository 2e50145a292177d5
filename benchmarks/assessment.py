"""The assessment: each person of `rest19` against the other 23, as they are and with frontal theta planted."""

import numpy as np

from benchmarks.common import SCRATCH, Figure, data
from tests import resting
from vrbci.analysis.resting.group import measure_group
from vrbci.formats.recording import read_recording

_PLANTED_UV = 10


def measure():
    recordings = [read_recording(path) for path in sorted((data() / "rest19").glob("*.edf"))]
    rests = measure_group(recordings, resting.SETTINGS, [])
    comparisons = resting.left_out(rests)
    shares = [comparison.outside / comparison.compared for comparison in comparisons]
    detail = f"from {min(shares):.3f} to {max(shares):.3f} for one person"
    for target in ("≥ 0.02", "≤ 0.10"):
        yield Figure("share of values beyond ±1.96", np.mean(shares), target, detail)
    flagged = np.mean([bool(comparison.findings) for comparison in comparisons])
    yield Figure("share of people in whom anything stands out", flagged, "≤ 0.15")
    found = []
    for index, recording in enumerate(recordings):
        planted = resting.with_frontal_theta(recording, rests, index, SCRATCH / "theta_raw.fif", _PLANTED_UV)
        found.append(resting.finds_frontal_theta(planted))
    yield Figure(f"share in whom {_PLANTED_UV} µV of planted theta stands out at Fz", np.mean(found), "≥ 0.8")
