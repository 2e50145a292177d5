"""What every file reader returns: all of a file's channels, in the file's own units."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np

from vrbci.formats.channels import Channel

CUT_SHORT = "The recording was cut short; everything before the cut was read."
_TRIGGER_CODES = 2**16  # BioSemi keeps flags in the higher bits


@dataclass(frozen=True)
class Event:
    """A marker in a recording.

    Attributes
    ----------
    sample : float
        Its sample index, which may lie between samples or outside the data.
    name : str
        Its text. A trigger code is written as a decimal number.
    duration : float
        How long it lasted, in seconds.
    """

    sample: float
    name: str
    duration: float = 0.0


class Extras(TypedDict, total=False):
    """What only some files state."""

    simulated: bool
    settings: dict[str, Any]  # the JSON that vrbci stores in its own recordings
    epochs: tuple[float, float]  # where each epoch starts and ends, in seconds from its event
    symbols: list[list[str]]  # a speller's matrix, by row


@dataclass
class Table:
    """An open file's channels and markers, and a function that reads its samples."""

    channels: list[Channel]
    rate: float  # Hz
    samples: int
    read: Callable[[int, int], np.ndarray]  # (start, stop) → (channels, stop − start)
    events: list[Event] = field(default_factory=list)
    breaks: list[int] = field(default_factory=list)  # samples that do not follow on from the one before
    notes: list[str] = field(default_factory=list)
    device: str = ""
    extras: Extras = field(default_factory=Extras)


class TriggerDecoder:
    """Turns a trigger channel into events. A line may idle at a value other than zero."""

    def __init__(self) -> None:
        self._idle: float | None = None
        self._last = 0.0

    def decode(self, values: np.ndarray) -> list[tuple[int, str]]:
        """Give the index and code of each trigger that starts in the channel's next values."""
        if len(values) == 0:
            return []
        codes = np.nan_to_num(values, posinf=0, neginf=0)
        codes = np.where(np.abs(codes) > _TRIGGER_CODES - 1, codes % _TRIGGER_CODES, codes)
        if self._idle is None:
            self._idle = codes[0]
            self._last = codes[0]
        previous = np.r_[self._last, codes[:-1]]
        idle = np.minimum.accumulate(np.r_[self._idle, codes])[1:]  # the lowest value so far
        self._idle = idle[-1]
        self._last = codes[-1]
        starts = (codes != previous) & (codes != 0) & (codes != idle)
        return [(int(index), f"{codes[index]:g}") for index in np.flatnonzero(starts)]
