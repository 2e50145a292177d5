"""Open any recording as EEG in microvolts, read in pieces."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from vrbci import limits
from vrbci.dsp.filters import MAINS
from vrbci.dsp.preprocessor import Block, Preprocessor
from vrbci.errors import UserError, first_line
from vrbci.formats import text
from vrbci.formats.channels import ReadOptions, check_size, plan_channels
from vrbci.formats.readers import bci2000, delimited, through_mne
from vrbci.formats.table import Event, Table, TriggerDecoder
from vrbci.formats.units import choose_scale
from vrbci.formats.xdf import read as xdf_read

_VALUES_A_PIECE = 500_000
_UNIT_CHECK_SECONDS = 20
_SIGNATURE_BYTES = 4096
_FIRST_LINE_BYTES = 2000
_KNOWN_SUFFIXES = (".edf", ".bdf", ".gdf", ".fif", ".xdf", ".set", ".vhdr")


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
        plan = plan_channels(table.device or self.name, table.channels, options)
        self.montage = plan.montage
        self.device = plan.device
        self.left_out = [channel.label for channel in plan.others]
        self.breaks = table.breaks
        self.extras = table.extras
        self._table = table
        self._rows = plan.rows
        self._piece_samples = max(1, _VALUES_A_PIECE // len(table.channels))
        self._scale, unit_notes = choose_scale(plan.units, self._read_middle(), self.rate, options.unit)
        self.notes = [*table.notes, *plan.notes, *unit_notes]
        events = table.events or self._decode_triggers(plan.triggers)
        self.events = sorted(events, key=lambda event: event.sample)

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
        return self._read_stored(start, stop)[self._rows] * self._scale[:, None]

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
            raise _damaged(self.path, error) from error

    def _read_middle(self) -> np.ndarray:
        """Read a stretch of the EEG's stored values, by whose size the unit is checked."""
        start = max(0, (self.samples - self._piece_samples) // 2)
        length = min(self._piece_samples, int(_UNIT_CHECK_SECONDS * self.rate))
        return self._read_stored(start, start + length)[self._rows]

    def _decode_triggers(self, rows: list[int]) -> list[Event]:
        if not rows:
            return []
        decoders = {row: TriggerDecoder() for row in rows}
        events = []
        for start in range(0, self.samples, self._piece_samples):
            piece = self._read_stored(start, start + self._piece_samples)
            for row, decoder in decoders.items():
                events += [Event(start + at, name) for at, name in decoder.decode(piece[row])]
        return list(dict.fromkeys(events))  # two channels may carry the same trigger


def _damaged(path: Path, error: Exception) -> UserError:
    return UserError(f"{path} is damaged or incomplete ({first_line(error)}). Copy or export it again.")


def _choose_reader(path: Path) -> Callable[[Path, ReadOptions], Table]:
    """Choose by the file's content, since files get renamed."""
    with open(path, "rb") as file:
        start = file.read(_SIGNATURE_BYTES)
    if start.startswith(b"XDF:"):
        return xdf_read.read_table
    if re.match(rb"(BCI2000V|HeaderLen)=", start):
        return bci2000.read_table
    if through_mne.format_of(path, start):
        return through_mne.read_table
    if path.suffix.lower() in _KNOWN_SUFFIXES and b"\n" not in start[:_FIRST_LINE_BYTES]:
        raise _damaged(path, ValueError(f"it does not begin like {path.suffix[1:].upper()}"))
    if text.encoding_of(start):
        return delimited.read_table
    raise UserError(
        f"{path} is damaged, or in a format that we do not read. "
        "Give EDF, BDF, GDF, FIF, BrainVision, EEGLAB, XDF, BCI2000 or CSV."
    )


def read_recording(path: str | Path, options: ReadOptions | None = None) -> Recording:
    """Open a recording.

    Parameters
    ----------
    path : str or Path
        An EDF, BDF, GDF, FIF, BrainVision, EEGLAB, XDF, BCI2000 or CSV file.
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
    read_table = _choose_reader(path)
    try:
        table = read_table(path, options)
    except UserError:
        raise
    except Exception as error:  # readers fail in every imaginable way on a damaged file
        raise _damaged(path, error) from error
    return Recording(path, table, options)
