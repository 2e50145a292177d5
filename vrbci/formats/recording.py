"""Open any recording as EEG in microvolts, read in pieces."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from vrbci import limits
from vrbci.dsp.filters import MAINS
from vrbci.dsp.preprocessor import Block, Preprocessor
from vrbci.errors import UserError
from vrbci.formats import text
from vrbci.formats.channels import ReadOptions, check_size, plan_channels
from vrbci.formats.readers.choice import choose_reader, explain_failure
from vrbci.formats.table import Event, Table, decode_triggers
from vrbci.formats.units import choose_scale

_VALUES_A_PIECE = 500_000
_CHECK_SECONDS = 20
_SAME_EVENT_SECONDS = 0.05


class Recording:
    """The EEG of one file, as `read_recording` gives it. The samples stay on disk until they are read.

    Attributes
    ----------
    path : Path
        The file.
    name : str
        The file's name.
    rate : float
        The sampling rate, in Hz.
    samples : int
        The length, in samples.
    montage : Montage
        The EEG channels' labels and positions, in the order of the data's rows.
    events : list of Event
        The markers in order of time, each with a `sample`, a `name` and a `duration` in seconds.
    breaks : list of int
        The samples that do not follow on from the one before.
    left_out : list of str
        The labels of the channels that are not EEG, or were not picked.
    notes : list of str
        What was assumed in reading the file, and warnings.
    device : tuple of str
        The device's name and its own EEG labels, by which a cap is remembered.
    extras : Extras
        What only some formats state.
    """

    def __init__(self, path: Path, table: Table, options: ReadOptions) -> None:
        self.path = path
        self.name = path.name
        self.rate = float(options.rate or table.rate)
        self.samples = table.samples
        check_size(self.name, len(table.channels), self.rate)
        if self.samples < 1:
            raise UserError(f"{path} holds no samples. Record or copy it again.")
        self._table = table
        self._piece_samples = max(1, _VALUES_A_PIECE // len(table.channels))
        sample = self._read_middle()
        channels = table.channels
        if table.extras.get("settings"):  # our own recordings open whole, whatever their channels are called
            channels = [replace(channel, was_used=True) for channel in channels]
        plan = plan_channels(table.device or self.name, channels, options, sample)
        self._plan = plan
        self.montage = plan.montage
        self.device = plan.device
        self.left_out = [channel.label for channel in plan.others]
        self.breaks = table.breaks
        self.extras = table.extras
        unit = options.unit
        if unit is None and "averaged" in table.extras:  # an average may be far smaller than EEG
            unit = plan.units[0]
        self._scale, unit_notes = choose_scale(plan.units, sample[plan.rows], self.rate, unit)
        self.notes = [*table.notes, *plan.notes, *unit_notes]
        triggers = _drop_repeats(self._decode_triggers(plan.triggers), table.events, _SAME_EVENT_SECONDS * self.rate)
        self.events = sorted([*table.events, *triggers], key=lambda event: event.sample)

    @property
    def simulated(self) -> bool:
        """Whether the file says that its EEG comes from the simulator."""
        return bool(self.extras.get("simulated"))

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Read a stretch of the EEG.

        Parameters
        ----------
        start : int
            The first sample.
        stop : int, optional
            The sample after the last. By default, and at most, the recording's end.

        Returns
        -------
        ndarray, shape (channels, samples)
            Unfiltered EEG in µV.
        """
        if stop is None:
            stop = self.samples
        return self._plan.microvolts(self._read_stored(start, stop), self._scale)

    def segments(self) -> list[tuple[int, int]]:
        """List the unbroken stretches, as (start, stop) in samples."""
        return list(pairwise([0, *self.breaks, self.samples]))

    def pieces(self) -> Iterator[tuple[int, np.ndarray]]:
        """Read the whole recording in small pieces that never span a break.

        Yields
        ------
        start : int
            The piece's first sample.
        data : ndarray, shape (channels, samples)
            Unfiltered EEG in µV.
        """
        for first, last in self.segments():
            for start in range(first, last, self._piece_samples):
                yield start, self.read(start, min(last, start + self._piece_samples))

    def blocks(self, mains: tuple[float, ...] = MAINS) -> Iterator[Block]:
        """Pass the whole recording through the filters and quality checks that run live.

        Parameters
        ----------
        mains : tuple of float
            The mains frequencies to remove, in Hz.

        Yields
        ------
        Block
            Filtered EEG in µV, with its quality.
        """
        preprocessor = Preprocessor(self.montage.positions, self.rate, mains)
        breaks = set(self.breaks)
        for start, piece in self.pieces():
            if start in breaks:
                preprocessor.restart()
            yield from preprocessor.process(piece.astype(np.float32))

    def _read_stored(self, start: int, stop: int) -> np.ndarray:
        """Read every channel, in the file's own units."""
        try:
            return self._table.read(start, min(stop, self.samples))
        except Exception as error:
            raise explain_failure(self.path, error) from error

    def _read_middle(self) -> np.ndarray:
        """Read a stretch of the stored values, by which the unit and the channels' kinds are checked."""
        length = min(self._piece_samples, int(_CHECK_SECONDS * self.rate))
        start = max(0, (self.samples - self._piece_samples) // 2)
        return self._read_stored(start, start + length)

    def _decode_triggers(self, rows: list[int]) -> list[Event]:
        read_triggers = self._table.read_triggers or self._decode_row
        try:
            events = [event for row in rows for event in read_triggers(row)]
        except Exception as error:
            raise explain_failure(self.path, error) from error
        return list(dict.fromkeys(events))  # two channels may carry the same trigger

    def _decode_row(self, row: int) -> list[Event]:
        starts = range(0, self.samples, self._piece_samples)
        return decode_triggers(self._read_stored(start, start + self._piece_samples)[row] for start in starts)


def _drop_repeats(triggers: list[Event], markers: list[Event], tolerance: float) -> list[Event]:
    """Leave out the triggers that a marker of the same name repeats within `tolerance` samples."""
    marked = defaultdict(list)
    for marker in sorted(markers, key=lambda event: event.sample):
        marked[marker.name].append(marker.sample)
    kept = []
    for trigger in triggers:
        samples = marked[trigger.name]
        nearest = bisect_left(samples, trigger.sample - tolerance)
        if nearest == len(samples) or samples[nearest] > trigger.sample + tolerance:
            kept.append(trigger)
    return kept


def read_recording(path: str | Path, options: ReadOptions | None = None) -> Recording:
    """Open a recording.

    Parameters
    ----------
    path : str or Path
        An EDF, BDF, XDF, BCI2000 or CSV file, or EEG in any format that MNE-Python reads.
    options : ReadOptions, optional
        Channel names, positions, rate or unit, where the file lacks them or has them wrong.

    Returns
    -------
    Recording

    Raises
    ------
    UserError
        If the file is missing, damaged, past a limit, or holds no EEG.
    """
    path = Path(path)
    options = options or ReadOptions()
    text.check_file(path, limits.RECORDING_BYTES, "recording")
    try:
        table = choose_reader(path)(path, options)
    except Exception as error:  # readers fail in every imaginable way on a damaged file
        raise explain_failure(path, error) from error
    return Recording(path, table, options)
