"""EEGLAB's numeric events, and its choice of axes."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from vrbci.formats.marker_names import marker_key
from vrbci.formats.table import Event

_NUMERIC_BOUNDARY = "-99"  # in a dataset whose event types are numbers
# How far the nose lies anticlockwise of +X, where MNE takes it to be, in quarter turns.
_NOSE_TURNS = {"+X": 0, "+Y": 1, "-X": 2, "-Y": 3}


def name_boundaries(events: list[Event]) -> list[Event]:
    """Give numeric boundary events the name that the others have."""
    return [
        replace(event, name="boundary") if marker_key(event.name) == _NUMERIC_BOUNDARY else event for event in events
    ]


def turn_nose_forward(path: Path, points: np.ndarray) -> np.ndarray:
    """Turn MNE's electrode positions so that y points to the nose, by the direction that the dataset states."""
    from pymatreader import read_mat

    content = read_mat(path, variable_names=["EEG", "chaninfo"])
    described = content.get("EEG", content).get("chaninfo")
    direction = described.get("nosedir") if isinstance(described, dict) else None
    for _ in range(_NOSE_TURNS.get(str(direction).upper(), 0)):
        points = points[:, [1, 0, 2]] * [1, -1, 1]
    return points
