"""Time against sample index in an XDF stream, so that markers are placed by time and not by count."""

import math
from bisect import bisect_right, insort
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vrbci.formats.xdf.counter import Counter, counter_row
from vrbci.formats.xdf.index import SampleChunk, XdfFile, XdfStream
from vrbci.formats.xdf.losses import JUMP_SECONDS, LossFinder, Run

_POOL_SECONDS = 5
_PAUSE_SAMPLES = 1.5
_MOST_BEND_SAMPLES = 0.2


@dataclass
class _Pool:
    """Neighbouring samples, whose mean index and mean stamp make one point of the timeline."""

    index_sum: float = 0.0
    stamp_sum: float = 0.0
    count: int = 0


class Timeline:
    """A piecewise linear map from time to sample index, with jitter averaged away.

    Parameters
    ----------
    file : XdfFile
    stream : XdfStream
        One of the file's streams, with at least one sample.
    rate : float
        Its nominal rate, in Hz.
    exact : bool
        Whether to take the stamps as they are. Those of our own recorder are smooth already, and it marks its losses.

    Attributes
    ----------
    breaks : list of int
        The samples that follow a loss, or a jump of the clock.
    losses : list of int
        The samples missing at each break that is a short loss.
    """

    def __init__(self, file: XdfFile, stream: XdfStream, rate: float, exact: bool) -> None:
        self.breaks: list[int] = []
        self.losses: list[int] = []
        self._rate = rate
        self._chunk_positions: list[int] = []
        self._chunk_end_times: list[float] = []
        self._segments: list[list[_Pool]] = [[]]  # one for each stretch between breaks
        self._placed = 0  # samples
        self._spanned_samples = 0.0
        self._spanned_seconds = 0.0
        if exact:
            self._follow_exactly(file, stream)
        else:
            self._follow_and_find_losses(file, stream)
        knots = []
        for pools, (start, stop) in zip(self._segments, pairwise([0, *self.breaks, stream.samples]), strict=True):
            knots += self._make_knots(pools, start, stop)
        self._indices, times = np.array(knots).T
        self._times = np.maximum.accumulate(times)

    @property
    def true_rate(self) -> float | None:
        """Samples a second between the breaks, by the stamps. None if the stream is too short to tell."""
        if self._spanned_seconds < _POOL_SECONDS / 2:
            return None
        return self._spanned_samples / self._spanned_seconds

    def sample_at(self, time: float) -> float:
        """Give the sample index at a time in seconds. Beyond either end it goes on at the nominal rate."""
        seconds_outside = min(0.0, time - self._times[0]) + max(0.0, time - self._times[-1])
        inside = np.interp(time, self._times, self._indices)
        return round(float(inside + seconds_outside * self._rate), 3)

    def time_near(self, position: int) -> float:
        """Give the stream's last stamp before a position in the file."""
        chunk = max(0, bisect_right(self._chunk_positions, position) - 1)
        return self._chunk_end_times[chunk]

    def _read_chunks(self, file: XdfFile, stream: XdfStream) -> Iterator[SampleChunk]:
        for chunk in file.read_timed(stream):
            self._chunk_positions.append(chunk.position)
            self._chunk_end_times.append(chunk.stamps[-1])
            yield chunk

    def _add_break(self, sample: int) -> None:
        self.breaks.append(sample)
        self._segments.append([])

    def _follow_exactly(self, file: XdfFile, stream: XdfStream) -> None:
        previous = None
        for first_sample, (_, stamps, _) in zip(stream.starts, self._read_chunks(file, stream), strict=False):
            steps = np.diff(stamps, prepend=stamps[0] if previous is None else previous)
            jumps = np.abs(steps) > JUMP_SECONDS + 1 / self._rate
            previous = stamps[-1]
            for start, stop in pairwise(np.unique([0, *np.flatnonzero(jumps), len(stamps)]).tolist()):
                if jumps[start]:
                    self._add_break(first_sample + start)
                self._add_corners(first_sample + start, stamps[start:stop])

    def _follow_and_find_losses(self, file: XdfFile, stream: XdfStream) -> None:
        row = counter_row(stream.header.channels)
        counter = None
        if row is not None:
            counter = Counter.learn(file.read(stream, 0, min(stream.samples, math.ceil(self._rate)))[row])
        finder = LossFinder(self._rate, counter)
        for chunk in self._read_chunks(file, stream):
            counts = None if row is None else np.asarray(chunk.samples)[:, row]
            self._add_runs(finder.add(chunk.stamps, counts))
        self._add_runs(finder.finish())

    def _add_runs(self, runs: list[Run]) -> None:
        most = math.ceil(self._rate)
        for run in runs:
            if run.after_gap:
                self._add_break(self._placed)
            if run.after_gap and not run.jumped:
                self.losses.append(run.missing)
            for start in range(0, len(run.stamps), most):
                self._add_to_pool(self._placed + start, run.stamps[start : start + most])
            self._placed += len(run.stamps)

    def _add_corners(self, first_sample: int, stamps: np.ndarray) -> None:
        """Keep the stamps at both ends of a run, on both sides of any pause in it, and wherever they bend."""
        pauses = np.flatnonzero(np.diff(stamps) > _PAUSE_SAMPLES / self._rate)
        corners = sorted({0, len(stamps) - 1, *pauses, *(pauses + 1)})
        while True:
            bends = np.abs(stamps - np.interp(np.arange(len(stamps)), corners, stamps[corners])) * self._rate
            worst = int(bends.argmax())
            if not bends[worst] > _MOST_BEND_SAMPLES or worst in corners:
                break
            insort(corners, worst)
        for corner in corners:
            self._segments[-1].append(_Pool(first_sample + corner, stamps[corner], 1))

    def _add_to_pool(self, first_sample: int, stamps: np.ndarray) -> None:
        pools = self._segments[-1]
        if not pools or pools[-1].count > _POOL_SECONDS * self._rate:
            pools.append(_Pool())
        mean_index = first_sample + (len(stamps) - 1) / 2
        pools[-1].index_sum += len(stamps) * mean_index
        pools[-1].stamp_sum += stamps.sum()
        pools[-1].count += len(stamps)

    def _make_knots(self, pools: list[_Pool], start: int, stop: int) -> list[tuple[float, float]]:
        """Give a segment's points as (index, time), extended to its first and last sample."""
        indices = [pool.index_sum / pool.count for pool in pools]
        times = [pool.stamp_sum / pool.count for pool in pools]
        step = 1 / self._rate
        if len(pools) > 1:
            step = (times[-1] - times[0]) / (indices[-1] - indices[0])
            self._spanned_samples += indices[-1] - indices[0]
            self._spanned_seconds += times[-1] - times[0]
        first = (start, times[0] - (indices[0] - start) * step)
        last = (stop - 1, times[-1] + (stop - 1 - indices[-1]) * step)
        return [first, *zip(indices, times, strict=True), last]
