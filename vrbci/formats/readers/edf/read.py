"""The signals of an EDF or BDF file, at the rate of its EEG."""

from bisect import bisect_right
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np

from vrbci.errors import UserError, listing
from vrbci.formats.channels import Channel, ReadOptions
from vrbci.formats.readers.edf import events
from vrbci.formats.readers.edf.header import EdfFile, Signal
from vrbci.formats.readers.rates import choose_rate
from vrbci.formats.table import CUT_SHORT, Table
from vrbci.head.montage import parse_derivation, standard_label

_FILTER_REACH = 24  # samples of the slower rate, to each side
_KAISER_BETA = 8.0


class _Samples:
    """Reads any stretch of all signals at one rate, with the same result however the stretches are cut."""

    def __init__(self, file: EdfFile, signals: list[Signal], count: int, filtered: list[int]) -> None:
        self._file = file
        self._signals = signals
        self._count = count
        self._filtered = filtered
        self.segment_edges = [0, file.records]  # in records

    def read(self, start: int, stop: int) -> np.ndarray:
        """Read physical values, shape (signals, stop − start)."""
        first = start // self._count
        last = -(-stop // self._count)
        records = self._file.read_records(first, last)
        wanted = slice(start - first * self._count, stop - first * self._count)
        values = np.zeros((len(self._signals), stop - start))
        for row, signal in enumerate(self._signals):
            if signal.count == self._count:
                digital = self._file.digital(signal, records)[wanted]
            elif row in self._filtered or signal.count == 0:
                continue
            else:  # not EEG, so the latest value will do
                latest = np.arange(wanted.start, wanted.stop) * signal.count // self._count
                digital = self._file.digital(signal, records)[latest]
            np.multiply(digital, signal.gain, out=values[row])
            values[row] += signal.offset
        if self._filtered and stop > start:
            values[self._filtered] = self._resample(first, last)[:, wanted]
        return values

    def _resample(self, first: int, last: int) -> np.ndarray:
        """Resample whole records of the EEG that has another rate, with margins that stop at any pause."""
        from scipy.signal import resample_poly

        signals = [self._signals[row] for row in self._filtered]
        margin = -(-_FILTER_REACH // min(self._count, *(signal.count for signal in signals)))
        parts = []
        while first < last:
            segment = bisect_right(self.segment_edges, first)
            end = min(last, self.segment_edges[segment])
            low = max(self.segment_edges[segment - 1], first - margin)
            records = self._file.read_records(low, min(self.segment_edges[segment], end + margin))
            rows = []
            for signal in signals:
                up, down = Fraction(self._count, signal.count).as_integer_ratio()
                physical = self._file.digital(signal, records) * signal.gain + signal.offset
                resampled = resample_poly(physical, up, down, window=_design_filter(up, down), padtype="edge")
                rows.append(resampled[(first - low) * self._count : (end - low) * self._count])
            parts.append(rows)
            first = end
        return np.concatenate(parts, axis=1)


@cache
def _design_filter(up: int, down: int) -> np.ndarray:
    """Design a resampling filter whose every phase passes a constant exactly, so that an offset makes no ripple."""
    from scipy.signal import firwin

    ratio = max(up, down)
    taps = firwin(2 * _FILTER_REACH * ratio + 1, 1 / ratio, window=("kaiser", _KAISER_BETA))
    for phase in range(up):
        taps[phase::up] /= up * taps[phase::up].sum()
    return taps


def read_table(path: Path, options: ReadOptions) -> Table:
    """Open an EDF or BDF file, even one that was cut short."""
    file = EdfFile(path)
    signals = [signal for signal in file.signals if not signal.is_annotations]
    if not signals:
        raise UserError(f"{path} holds only annotations, such as a hypnogram, and no signals. Give the EEG's own file.")
    if file.record_seconds <= 0:
        raise ValueError("its records have no duration")
    rates = [signal.count / file.record_seconds for signal in signals]
    rate, channels = choose_rate(_describe_channels(signals), rates)
    count = round(rate * file.record_seconds)
    off_rate = [row for row, own in enumerate(rates) if own not in (0, rate)]
    # A difference between the ears is not EEG, but may be added to it.
    filtered = [row for row in off_rate if channels[row].is_eeg or parse_derivation(channels[row].label)]
    samples = _Samples(file, signals, count, filtered)
    table = Table(channels, round(rate, 9), file.records * count, samples.read)
    table.read_triggers = lambda row: events.read_triggers(file, signals[row], count)
    events.add_annotations(table, file)
    samples.segment_edges = [0, *(sample // count for sample in table.breaks if sample % count == 0), file.records]
    resampled = [channels[row].label for row in filtered if channels[row].is_eeg]
    if resampled:
        table.notes.append(f"{listing(resampled)}: recorded at another rate, and resampled to {rate:g} Hz.")
    if file.cut_short:
        table.notes.append(CUT_SHORT)
    return table


def _describe_channels(signals: list[Signal]) -> list[Channel]:
    """Describe the signals, numbering repeated labels. An electrode that is there twice is for the person to settle."""
    seen: Counter[str] = Counter()
    channels = []
    for signal in signals:
        channel = Channel(signal.label, unit=signal.unit)
        seen[signal.label] += 1
        if seen[signal.label] > 1 and signal.label and channel.is_eeg and not standard_label(signal.label):
            channel = replace(channel, label=f"{signal.label}-{seen[signal.label]}")
        channels.append(channel)
    return channels
