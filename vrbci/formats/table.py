"""What every file reader returns: all of a file's channels, in the file's own units."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, TypedDict

import numpy as np

from vrbci.formats.channels import Channel

CUT_SHORT = "The recording was cut short; everything before the cut was read."
_TRIGGER_CODES = 2**16  # BioSemi keeps flags in the higher bits
_ANALOGUE_SHARE = 0.3
_FEWEST_ANALOGUE_CHANGES = 100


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
    started: datetime  # the time of the first sample
    settings: dict[str, Any]  # the JSON that vrbci stores in its own recordings
    epochs: tuple[float, float]  # where each epoch starts and ends, in seconds from its event
    symbols: list[list[str]]  # a speller's matrix, by row
    marked_bad: list[str]  # the channels that the file itself calls bad, by its own labels
    averaged: dict[str, int]  # in a file of averages, how many trials went into each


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
    # For a file whose trigger channels are best read by themselves, such as at a rate of their own: row → events.
    read_triggers: Callable[[int], list[Event]] | None = None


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


def decode_triggers(pieces: Iterable[np.ndarray]) -> list[Event]:
    """Turn a whole trigger channel, given in pieces, into events. An analogue signal gives none."""
    decoder = TriggerDecoder()
    events: list[Event] = []
    start = 0
    for piece in pieces:
        events += [Event(start + at, name) for at, name in decoder.decode(piece)]
        start += len(piece)
        if is_analogue(len(events), start):
            return []
    return events


def is_analogue(changes: int, samples: int) -> bool:
    """Tell whether a channel changes too often to carry event codes."""
    return changes > max(_FEWEST_ANALOGUE_CHANGES, samples * _ANALOGUE_SHARE)
