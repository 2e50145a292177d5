"""The pauses of a Persyst recording, which MNE passes over."""

import re
from itertools import pairwise
from pathlib import Path

_SAMPLE_TIME = re.compile(r"^(\d+)=([\d.]+)", re.MULTILINE)
_SHORTEST_PAUSE_SECONDS = 0.1  # less may be the clock's drift between two entries


def read_breaks(layout: Path, rate: float) -> list[int]:
    """Give the samples whose listed time of day does not follow from the entry before."""
    _, _, rest = layout.read_text("latin1").lower().partition("[sampletimes]")
    entries = [(int(sample), float(time)) for sample, time in _SAMPLE_TIME.findall(rest.partition("[")[0])]
    breaks = []
    for (earlier, began), (sample, time) in pairwise(entries):
        if abs(time - began - (sample - earlier) / rate) > _SHORTEST_PAUSE_SECONDS:
            breaks.append(sample)
    return breaks
