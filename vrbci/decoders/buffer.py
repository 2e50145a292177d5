"""The stretch of preprocessed EEG that decoders cut their windows from, live or from a file."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from vrbci.dsp.artefacts import Artefact
from vrbci.dsp.cleaning.eyes import remaining_artefacts
from vrbci.dsp.cleaning.learning import Stretch
from vrbci.dsp.cleaning.projection import EyeProjection
from vrbci.dsp.design import butterworth
from vrbci.dsp.filters import StreamFilter
from vrbci.dsp.preprocessor import Block
from vrbci.dsp.ring import Ring
from vrbci.formats.recording import Recording
from vrbci.formats.table import Event
from vrbci.head.montage import Montage

_HIGHEST_RATE = 300.0
_ANTI_ALIAS_EDGE = 0.36  # as a share of the rate that is kept
_ANTI_ALIAS_ORDER = 6
_LANCZOS_LOBES = 6
_CODE_ROWS = 2  # a block's `artefacts` and `other_artefacts`; the rows after them say which channels are bad
_SPOILING_SHARE = 0.1  # of a window's samples


@lru_cache(maxsize=16)
def _resampling_weights(count: int, wanted: int, step: float) -> np.ndarray:
    """Make Lanczos weights, (count, wanted), for samples `step` apart that end on the last of `count`."""
    places = count - 1 - step * np.arange(wanted)[::-1]
    offsets = (np.arange(count)[:, None] - places) / max(1.0, step)
    weights = np.sinc(offsets) * np.sinc(offsets / _LANCZOS_LOBES)
    weights[np.abs(offsets) >= _LANCZOS_LOBES] = 0
    return weights / weights.sum(0)


class EegBuffer:
    """The latest EEG with its artefact flags, at no more than 300 Hz.

    The eyes are left in, so that each model can take out its own, and so that they can be scored alone.
    Times are seconds of signal since the first sample.

    Parameters
    ----------
    montage : Montage
    rate : float
        The source's rate in Hz.
    seconds : float
        How much to hold.
    name : str
        The source's name, for messages.

    Attributes
    ----------
    events : list of Event
        Markers, at the source's samples.
    breaks : list of float
        The times at which the signal does not follow on. The joins between epochs are not among them.
    epochs : (float, float) or None
        Each trial's start and end in seconds from its marker, if the data was cut into trials elsewhere.
    symbols : rows of str, or None
        A speller's matrix, if the recording has one.
    """

    def __init__(self, montage: Montage, rate: float, seconds: float, name: str = "") -> None:
        self.montage = montage
        self.name = name
        self.source_rate = rate
        self._stride = int(np.ceil(rate / _HIGHEST_RATE))
        self.rate = rate / self._stride
        self._low_pass: StreamFilter | None = None
        if self._stride > 1:
            self._low_pass = StreamFilter(butterworth(None, _ANTI_ALIAS_EDGE * self.rate, rate, _ANTI_ALIAS_ORDER))
        capacity = round(seconds * self.rate) + 1
        self._data = Ring(len(montage), capacity)
        self._flags = Ring(_CODE_ROWS + len(montage), capacity, np.uint8)
        self.events: list[Event] = []
        self.breaks: list[float] = []
        self.epochs: tuple[float, float] | None = None
        self.simulated = False
        self.symbols: Sequence[Sequence[str]] | None = None

    @classmethod
    def of(cls, recording: Recording) -> "EegBuffer":
        """Preprocess a whole recording, as it would be live."""
        buffer = cls(recording.montage, recording.rate, recording.samples / recording.rate, recording.name)
        buffer.events = recording.events
        buffer.epochs = recording.extras.get("epochs")
        buffer.simulated = recording.simulated
        flash_settings = recording.extras.get("settings", {}).get("scene", {}).get("flash", {})
        buffer.symbols = recording.extras.get("symbols") or flash_settings.get("symbols")
        for block in recording.blocks():
            buffer.process(block)
        return buffer

    def excerpt(self, start: float, events: list[Event]) -> "EegBuffer":
        """Make a compact copy from this time on, with these markers, to train on elsewhere."""
        first = max(self._data.start, int(start * self.rate))
        copy = EegBuffer(self.montage, self.source_rate, (self._data.end - first) / self.rate, self.name)
        copy._data.write(self._data.read(first, self._data.end))
        copy._flags.write(self._flags.read(first, self._flags.end))
        copy.events = [replace(event, sample=event.sample - first * self._stride) for event in events]
        began = first / self.rate
        copy.breaks = [time - began for time in self.breaks if time > began]
        copy.simulated = self.simulated
        copy.symbols = self.symbols
        return copy

    def process(self, block: Block) -> None:
        """Append a block, as it was before any cleaning."""
        block = block.uncleaned or block
        if self.epochs:
            # An epoch is too short for a filter to settle in, and was filtered by whoever cut it.
            data = block.raw
            codes = np.zeros((_CODE_ROWS, len(block.artefacts)), np.uint8)
            bad = np.zeros_like(block.bad)
        else:
            data = block.data
            codes = np.array([block.artefacts, block.other_artefacts])
            bad = block.bad
            if block.after_gap and self.seconds > 0:
                self.breaks.append(self.seconds)
        if self._low_pass is not None:
            if block.after_gap:
                self._low_pass.reset()
            data = self._low_pass(data)
        kept = slice(-block.start % self._stride, None, self._stride)
        codes = codes[:, kept]
        self._data.write(data[:, kept])
        self._flags.write(np.vstack([codes, np.repeat(bad[:, None], codes.shape[1], axis=1)]))

    @property
    def seconds(self) -> float:
        """The time at which the signal ends."""
        return self._data.end / self.rate

    def time_of(self, event: Event) -> float:
        """Give a marker's time."""
        return event.sample / self.source_rate

    def holds(self, end: float, seconds: float) -> bool:
        """Tell whether all of these seconds before `end` are held."""
        stop = round(end * self.rate)
        return stop <= self._data.end and stop - round(seconds * self.rate) >= self._data.start

    def has_break(self, start: float, end: float) -> bool:
        """Tell whether the signal breaks off between two times."""
        return any(start < time < end for time in self.breaks)

    def span(self, start: float, end: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Read as much of a stretch as is held.

        Returns
        -------
        data : ndarray, shape (channels, samples)
            EEG in µV.
        codes : ndarray, shape (samples,)
            `Artefact` codes.
        bad : ndarray of bool, shape (channels, samples)
        """
        stretch, codes = self.stretch(start, end)
        return stretch.data, codes, stretch.bad

    def stretch(self, start: float, end: float) -> tuple[Stretch, np.ndarray]:
        """Read as `span` does, in the form that cleaning takes, and with each sample's `Artefact` code."""
        last = min(round(end * self.rate), self._data.end)
        first = min(last, max(self._data.start, round(start * self.rate)))
        return self._read(first, last)

    def _read(self, first: int, last: int) -> tuple[Stretch, np.ndarray]:
        flags = self._flags.read(first, last)
        return Stretch(self._data.read(first, last), flags[1], flags[_CODE_ROWS:] > 0, self.rate), flags[0]

    def window(
        self,
        end: float,
        seconds: float,
        rate: float,
        rows: Sequence[int] | np.ndarray,
        earliest: float = -np.inf,
        projection: EyeProjection | None = None,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Cut a window of full length, resampled if need be.

        Parameters
        ----------
        end, seconds : float
            When it ends, and its length.
        rate : float
            Its rate in Hz.
        rows : sequence of int
            Its channels.
        earliest : float
            What lies before this time, or before the buffer's own start, repeats the first sample after it.
        projection : EyeProjection, optional
            The eyes to take out, with the help of all channels. What is really removed then has no code.

        Returns
        -------
        data : ndarray, shape (rows, samples)
            EEG in µV.
        codes : ndarray
            The `Artefact` code of each sample that was read.
        bad : ndarray of bool, shape (rows,)
            Which channels were bad at the end.
        """
        stop = max(self._data.start + 1, min(round(end * self.rate), self._data.end))
        wanted = round(seconds * rate)
        count = wanted
        if rate != self.rate:
            count = int(np.ceil((wanted - 1) * self.rate / rate)) + 1
        first_allowed = max(self._data.start, round(max(earliest, 0) * self.rate))
        start = min(stop - 1, max(stop - count, first_allowed))
        stretch, codes = self._read(start, stop)
        data = stretch.data
        if projection is not None:
            projection = projection.for_channels(self.montage.labels)
            ever_bad = np.asarray(stretch.bad.any(axis=1))
            data = projection.apply(data, ever_bad)
            codes = remaining_artefacts(projection, stretch, codes, ever_bad)
        data = data[rows]
        missing = count - (stop - start)
        if missing > 0:
            data = np.pad(data, ((0, 0), (missing, 0)), "edge")
        if rate != self.rate:
            data = data @ _resampling_weights(count, wanted, self.rate / rate)
        return data, codes, stretch.bad[rows, -1]


def window_artefact(codes: np.ndarray) -> Artefact:
    """Name the artefact that spoils a window, from its samples' codes.

    A blink counts only while it lasts, for it hardly touches a rhythm. Anything else counts while it lasts, and for
    as long as it fills a tenth of the window.
    """
    if not codes.any():
        return Artefact.NONE
    serious = codes[(codes > 0) & (codes != int(Artefact.BLINK))]
    if len(serious) > _SPOILING_SHARE * len(codes):
        return Artefact(serious[-1])
    return Artefact(codes[-1])
