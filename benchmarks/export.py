"""Exports of a long recording."""

import tracemalloc

from benchmarks.common import SCRATCH, Figure, in_a_process
from vrbci.formats.exporting import export
from vrbci.formats.recording import read_recording


def _peak_megabytes(recording, out):
    tracemalloc.start()
    export(recording, out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def measure():
    recordings = []
    for minutes in (2, 20):
        path = SCRATCH / f"{minutes}.xdf"
        in_a_process("record", "sim:64", "--fast", "--duration", 60 * minutes, "-o", path)
        recordings.append(read_recording(path))
    for title, ending in (("EDF", ".edf"), ("BIDS", "")):
        short, long = (_peak_megabytes(each, each.path.with_suffix(ending)) for each in recordings)
        detail = f"{long:.0f} MB against {short:.0f} MB"
        yield Figure(f"export to {title}: memory taken for 20 minutes / for 2", long / short, "≤ 1.05", detail)
