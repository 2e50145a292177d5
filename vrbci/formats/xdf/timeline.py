"""Time against sample index in an XDF stream, so that markers are placed by time and not by count."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vrbci.formats.xdf.index import XdfFile, XdfStream

_GAP_SECONDS = 1.0
_POOL_SECONDS = 5
_PAUSE_SAMPLES = 1.5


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
        One of the file's streams, with a regular rate and at least one sample.
    exact : bool
        Whether to take the stamps as they are. Those of our own recorder are smooth already.

    Attributes
    ----------
    breaks : list of int
        The samples whose stamps jump.
    """

    def __init__(self, file: XdfFile, stream: XdfStream, exact: bool) -> None:
        self.breaks: list[int] = []
        self._rate = stream.header.rate
        self._exact = exact
        self._chunk_positions: list[int] = []
        self._chunk_end_times: list[float] = []
        self._segments: list[list[_Pool]] = [[]]  # one for each stretch between breaks
        for first_sample, chunk in zip(stream.starts, file.read_timed(stream), strict=False):
            self._add_chunk(first_sample, chunk.stamps)
            self._chunk_positions.append(chunk.position)
            self._chunk_end_times.append(chunk.stamps[-1])
        knots = []
        for pools, (start, stop) in zip(self._segments, pairwise([0, *self.breaks, stream.samples]), strict=True):
            knots += self._make_knots(pools, start, stop)
        self._indices, times = np.array(knots).T
        self._times = np.maximum.accumulate(times)

    def sample_at(self, time: float) -> float:
        """Give the sample index at a time in seconds. Beyond either end it goes on at the nominal rate."""
        seconds_outside = min(0.0, time - self._times[0]) + max(0.0, time - self._times[-1])
        inside = np.interp(time, self._times, self._indices)
        return round(float(inside + seconds_outside * self._rate), 3)

    def time_near(self, position: int) -> float:
        """Give the stream's last stamp before a position in the file."""
        chunk = max(0, bisect_right(self._chunk_positions, position) - 1)
        return self._chunk_end_times[chunk]

    def _add_chunk(self, first_sample: int, stamps: np.ndarray) -> None:
        previous = self._chunk_end_times[-1] if self._chunk_end_times else stamps[0]
        jumps = np.abs(np.diff(stamps, prepend=previous)) > _GAP_SECONDS + 1 / self._rate
        edges = np.unique([0, *np.flatnonzero(jumps), len(stamps)]).tolist()
        for start, stop in pairwise(edges):
            if jumps[start]:
                self.breaks.append(first_sample + start)
                self._segments.append([])
            if self._exact:
                self._add_corners(first_sample + start, stamps[start:stop])
            else:
                self._add_to_pool(first_sample + start, stamps[start:stop])

    def _add_corners(self, first_sample: int, stamps: np.ndarray) -> None:
        """Keep the stamps at both ends of a run, and on both sides of any pause in it."""
        pauses = np.flatnonzero(np.diff(stamps) > _PAUSE_SAMPLES / self._rate)
        for corner in sorted({0, len(stamps) - 1, *pauses, *(pauses + 1)}):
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
        first = (start, times[0] - (indices[0] - start) * step)
        last = (stop - 1, times[-1] + (stop - 1 - indices[-1]) * step)
        return [first, *zip(indices, times, strict=True), last]
