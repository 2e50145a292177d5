"""What every source of EEG has in common: LSL, a file, the simulator or a plug-in.

A package adds a source with an entry point in the group ``vrbci.sources``. The entry point's name is the KIND that
people type, as ``KIND`` or ``KIND:NAME``. Its target takes a `SourceRequest` and returns a `Source`::

    class Flat:
        live = False
        connected = True

        def __init__(self, request: SourceRequest) -> None:
            self.name = "flat"
            self.notes: list[str] = []
            self._pacer = Pacer(rate=256.0)

        def open(self) -> SourceInfo:
            montage = Montage.from_labels(["C3", "Cz", "C4"])
            return SourceInfo(self.name, "flat", 256.0, montage, simulated=True)

        def read(self, until: float) -> Chunk | None:
            count = self._pacer.due(until)
            if count <= 0:
                return None
            return Chunk(np.zeros((3, count)), self._pacer.advance(count))

        def close(self) -> None:
            pass
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from vrbci.formats.channels import Channel, ReadOptions
from vrbci.head.montage import Montage

now = time.perf_counter  # every stamp inside vrbci is on this clock

PATIENCE_SECONDS = 15.0  # how long a run with no window waits for a live source

_LONGEST_CHUNK_SECONDS = 10
_ROUNDING_SAMPLES = 1e-6  # keeps a sample that is due exactly from being rounded away


@dataclass(frozen=True)
class SourceRequest:
    """What a person asked of a source. A source ignores what does not apply to it.

    Attributes
    ----------
    name : str
        The NAME of ``KIND:NAME``, or "" if only the kind was given.
    options : ReadOptions
        The person's word on channels, montage, unit and rate, which overrides the device's.
    seed : int
        The seed of anything that the source draws at random.
    markers : tuple of str
        The marker streams to listen to. If empty, the source chooses.
    loop : bool
        Whether a source that has an end starts again there.
    """

    name: str = ""
    options: ReadOptions = field(default_factory=ReadOptions)
    seed: int = 0
    markers: tuple[str, ...] = ()
    loop: bool = False


@dataclass(frozen=True, eq=False)
class SourceInfo:
    """The description of an open source, which holds for all its chunks.

    Attributes
    ----------
    name : str
        What the source is called on screen and in a recording.
    kind : str
        "file", or the name of the source's entry point, such as "lsl" or "sim".
    rate : float
        The sampling rate, in Hz.
    montage : Montage
        The EEG channels, in the order of the rows of `Chunk.data`.
    simulated : bool
        Whether the EEG comes from no person. Views and recordings then say so.
    others : tuple of Channel
        The channels that are not EEG, in the order of the rows of `Chunk.others`. They are kept for the recording.
    device : tuple of str
        The device's name followed by its own EEG labels, under which a cap is remembered. May be empty.
    """

    name: str
    kind: str
    rate: float
    montage: Montage
    simulated: bool = False
    others: tuple[Channel, ...] = ()
    device: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """The name to show, which says so if the EEG is simulated."""
        if self.simulated:
            return f"{self.name} (simulated)"
        return self.name


@dataclass(frozen=True)
class Marker:
    """A named moment, such as a cue or a trigger.

    Attributes
    ----------
    time : float
        When it began, in seconds on the clock `now`.
    name : str
        Its text. A trigger code is written as a decimal number.
    duration : float
        How long it lasted, in seconds; 0 for an instant.
    """

    time: float
    name: str
    duration: float = 0.0


@dataclass(eq=False)
class Chunk:
    """Consecutive samples with no gap among them, and the markers that arrived with them.

    Attributes
    ----------
    data : ndarray, shape (channels, samples)
        Unfiltered EEG in µV, at least one sample.
    times : ndarray, shape (samples,)
        Each sample's stamp, increasing, in seconds on the clock `now`.
    markers : list of Marker
        The markers that arrived since the last chunk.
    after_gap : bool
        Whether the signal is broken between the last chunk and this one.
    missing : int
        The number of samples that the gap should have held.
    others : ndarray, shape (other channels, samples), optional
        The values of `SourceInfo.others`, in the device's own units.
    stamps : ndarray, shape (samples,), optional
        The sender's own stamps, untouched, in seconds on its own clock. They are kept for the recording.
    """

    data: np.ndarray
    times: np.ndarray
    markers: list[Marker] = field(default_factory=list)
    after_gap: bool = False
    missing: int = 0
    others: np.ndarray | None = None
    stamps: np.ndarray | None = None


class Source(Protocol):
    """A supplier of EEG, which is opened, read again and again, and closed.

    It is used by one thread at a time. No call may block for more than a few seconds. For a fault that the
    person can mend, raise `vrbci.errors.UserError` with one line that names the cause and the remedy. A live
    source may also have a method ``explain_silence(seconds) -> str``, which gives such a line when nothing comes.

    Attributes
    ----------
    name : str
        What to call the source in messages, even before it is open.
    live : bool
        True if it sets its own pace, as an amplifier does. False if it can be read faster than real time.
    connected : bool
        False while a live source is silent or lost.
    notes : list of str
        Assumptions and warnings for the person. Only ever append to it.
    """

    name: str
    live: bool
    connected: bool
    notes: list[str]

    def open(self) -> SourceInfo | None:
        """Connect to the device, or read the file's header.

        Returns
        -------
        SourceInfo or None
            None while there is nothing to open yet. The call is then repeated.
        """

    def read(self, until: float) -> Chunk | None:
        """Give the next samples.

        Parameters
        ----------
        until : float
            The time to read up to, in seconds on the clock `now`. A live source gives whatever has arrived.

        Returns
        -------
        Chunk or None
            None if there is no new sample yet.

        Raises
        ------
        EOFError
            At the end of a source that has one.
        """

    def close(self) -> None:
        """Release the device. It may be called on a source that never opened."""


# The target of an entry point. It returns quickly: connecting belongs in `Source.open`.
SourceFactory = Callable[[SourceRequest], Source]


class Pacer:
    """Pace and stamps for a source that has no clock of its own. The first call of `due` sets time zero.

    Parameters
    ----------
    rate : float
        The sampling rate, in Hz.

    Attributes
    ----------
    position : int
        The number of samples given so far.
    origin : float or None
        Time zero, in seconds on the clock `now`.
    """

    def __init__(self, rate: float) -> None:
        self.rate = rate
        self.position = 0
        self.origin: float | None = None

    def due(self, until: float) -> int:
        """Count the samples due by a time in seconds: ten seconds of them at most, and 0 or less if none."""
        if self.origin is None:
            self.origin = until
        elapsed_samples = int((until - self.origin) * self.rate + _ROUNDING_SAMPLES)
        return min(elapsed_samples - self.position, round(_LONGEST_CHUNK_SECONDS * self.rate))

    def time_of(self, sample: float) -> float:
        """Give the stamp, in seconds, of the sample with this index."""
        return (self.origin or 0.0) + (sample + 1) / self.rate

    def advance(self, count: int) -> np.ndarray:
        """Move on by `count` samples, and give their stamps in seconds, shape (count,)."""
        first_time = self.time_of(self.position)
        self.position += count
        return first_time + np.arange(count) / self.rate
