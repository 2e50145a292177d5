"""An `EyeProjection` as rows of numbers, which is how a recording stores it."""

from collections.abc import Sequence

import numpy as np

from vrbci.dsp.cleaning.projection import EyeProjection
from vrbci.errors import UserError

STREAM = "cleaner"
VERSION = 1
_LEADING = ("version", "part")
# What a row holds. Each projection begins with its one row of learned channels.
_LEARNED, _USUAL_SWING, _POSITION, _PATTERN, _BACKGROUND = range(5)


def columns(projection: EyeProjection) -> tuple[str, ...]:
    """Name the columns of `rows`."""
    return (*_LEADING, *projection.labels)


def rows(projection: EyeProjection) -> list[list[float]]:
    """Write a projection. Each row is the version, the part that it belongs to, and a value for each channel."""
    parts = {
        _LEARNED: projection.learned[None].astype(float),
        _USUAL_SWING: projection.usual_swing[None],
        _POSITION: projection.positions.T,
        _PATTERN: projection.patterns.T,
        _BACKGROUND: projection.background,
    }
    return [[VERSION, part, *row] for part, values in parts.items() for row in values.tolist()]


def last_projection(names: Sequence[str], table: np.ndarray) -> EyeProjection | None:
    """Read the last projection from (rows, columns) with these column names. None if it was cut short."""
    if (table[:, 0] > VERSION).any():
        raise UserError("This recording's cleaner was made by a newer vrbci. Upgrade vrbci.")
    starts = np.flatnonzero(table[:, 1] == _LEARNED)
    if len(starts) == 0:
        return None
    part = table[starts[-1] :, 1]
    values = table[starts[-1] :, len(_LEADING) :]
    background = values[part == _BACKGROUND]
    if len(background) != values.shape[1]:
        return None
    return EyeProjection(
        labels=tuple(names[len(_LEADING) :]),
        positions=values[part == _POSITION].T,
        patterns=values[part == _PATTERN].T,
        background=background,
        usual_swing=values[part == _USUAL_SWING][0],
        learned=values[0] > 0,
    )
