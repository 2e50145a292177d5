"""A recording's markers and breaks, as every exported format holds them."""

import re
from typing import NamedTuple

from vrbci.formats.readers.annotations import SIMULATED_MARKER
from vrbci.formats.recording import Recording


class Annotation(NamedTuple):
    """A named stretch of time, in seconds from the first sample."""

    onset: float
    duration: float
    name: str


def list_annotations(recording: Recording) -> list[Annotation]:
    """List the markers that lie within the EEG and the breaks, in order of time."""
    rate = recording.rate
    annotations = [
        Annotation(event.sample / rate, event.duration, _plain(event.name))
        for event in recording.events
        if 0 <= event.sample <= recording.samples
    ]
    annotations += [Annotation(sample / rate, 0.0, "BAD boundary") for sample in recording.breaks]
    if recording.simulated:
        annotations.append(Annotation(0.0, 0.0, SIMULATED_MARKER))  # EDF has no other place to say it
    return sorted(annotations, key=lambda annotation: annotation.onset)


def _plain(name: str) -> str:
    """Replace control characters, which separate EDF's annotations and a TSV's cells."""
    return re.sub(r"[\x00-\x1f]", " ", name.replace("–", "-"))
