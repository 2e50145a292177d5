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


class Recording:
    """The EEG of one file: `rate`, `montage`, `samples`, `events`, and `read` for the data."""

    def __init__(self, path: Path, table: Table, options: ReadOptions) -> None:
        self.path, self.name, self._table = path, path.name, table
        self.rate, self.samples = float(options.rate or table.rate), table.samples
        check_size(self.name, len(table.channels), self.rate)
        if self.samples < 1:
            raise UserError(f"{path} holds no samples. Record or copy it again.")
        plan = plan_channels(table.device or self.name, table.channels, options)
        self.montage, self.device, self._rows = plan.montage, plan.device, plan.rows
        self.left_out = [channel.label for channel in plan.others]
        self.breaks, self.extras = table.breaks, table.extras
        self._piece = max(1, _VALUES_A_PIECE // len(table.channels))
        middle = max(0, (self.samples - self._piece) // 2)
        probe = self._raw(middle, min(self.samples, middle + min(self._piece, int(20 * self.rate))))
        self._scale, unit_notes = choose_scale(plan.units, probe[plan.rows], self.rate, options.unit)
        self.notes = [*table.notes, *plan.notes, *unit_notes]
        events = table.events or self._trigger_events(plan.triggers)
        self.events = sorted(events, key=lambda event: event.sample)

    @property
    def simulated(self) -> bool:
        return bool(self.extras.get("simulated"))

    def _raw(self, start: int, stop: int) -> np.ndarray:
        try:
            return self._table.read(start, stop)
        except Exception as error:
            raise _damaged(self.path, error) from error

    def _trigger_events(self, rows: list[int]) -> list[Event]:
        decoders, events = {row: TriggerDecoder() for row in rows}, []
        for start in range(0, self.samples if rows else 0, self._piece):
            piece = self._raw(start, min(self.samples, start + self._piece))
            for row, decoder in decoders.items():
                events += [Event(start + at, name) for at, name in decoder.decode(piece[row])]
        return list(dict.fromkeys(events))

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Microvolts, (channels, samples)."""
        stop = self.samples if stop is None else min(stop, self.samples)
        return self._raw(start, stop)[self._rows] * self._scale[:, None]

    def segments(self) -> list[tuple[int, int]]:
        """The unbroken stretches, as (start, stop)."""
        return list(pairwise([0, *self.breaks, self.samples]))

    def pieces(self) -> Iterator[tuple[int, np.ndarray]]:
        """The whole recording as (start, data), in pieces that never span a break."""
        for first, last in self.segments():
            for start in range(first, last, self._piece):
                yield start, self.read(start, min(last, start + self._piece))

    def blocks(self, mains: tuple[float, ...] = MAINS) -> Iterator[Block]:
        """The whole recording through the filters and quality checks that run live."""
        conditioner, breaks = Preprocessor(self.montage.positions, self.rate, mains), set(self.breaks)
        for start, piece in self.pieces():
            if start in breaks:
                conditioner.restart()
            yield from conditioner.process(piece.astype(np.float32))


def _damaged(path: Path, error: Exception) -> UserError:
    return UserError(f"{path} is damaged or incomplete ({first_line(error)}). Copy or export it again.")


def _reader(path: Path) -> Callable[[Path, ReadOptions], Table]:
    """Content decides, since files get renamed."""
    with open(path, "rb") as file:
        start = file.read(4096)
    if start.startswith(b"XDF:"):
        return xdf_read.read_table
    if re.match(rb"(BCI2000V|HeaderLen)=", start):
        return bci2000.read_table
    if through_mne.format_of(path, start):
        return through_mne.read_table
    if path.suffix.lower() in (".edf", ".bdf", ".gdf", ".fif", ".xdf", ".set", ".vhdr") and b"\n" not in start[:2000]:
        raise _damaged(path, ValueError(f"it does not begin like {path.suffix[1:].upper()}"))
    if text.encoding_of(start):
        return delimited.read_table
    raise UserError(
        f"{path} is damaged, or in a format that we do not read. "
        "Give EDF, BDF, GDF, FIF, BrainVision, EEGLAB, XDF, BCI2000 or CSV."
    )


def read_recording(path: str | Path, options: ReadOptions | None = None) -> Recording:
    """Open a file of any supported format."""
    path, options = Path(path), options or ReadOptions()
    text.check_file(path, limits.RECORDING_BYTES, "recording")
    reader = _reader(path)
    try:
        table = reader(path, options)
    except UserError:
        raise
    except Exception as error:  # readers fail in every imaginable way on a damaged file
        raise _damaged(path, error) from error
    return Recording(path, table, options)
