"""Cutting trials out of a stream of blocks, live or from a file."""

import heapq
from typing import NamedTuple

import numpy as np

from vrbci.analysis.evoked.query import Epoch
from vrbci.dsp.preprocessor import Block
from vrbci.dsp.ring import Ring

_LATE_MARKER_SECONDS = 10


class Cut(NamedTuple):
    """One event's EEG."""

    condition: int
    data: np.ndarray | None  # (channels, times) in µV, filtered and uncleaned; None if it is spoiled or incomplete
    bad: np.ndarray  # the channels that were bad at the time
    trials: int = 1  # more than one in a stored average


class TrialCutter:
    """Keeps the last seconds of a stream, and cuts each expected trial as soon as it is complete."""

    def __init__(self, epoch: Epoch, channels: int) -> None:
        self._epoch = epoch
        capacity = len(epoch.read) + max(0, -epoch.read.stop) + round(_LATE_MARKER_SECONDS * epoch.source_rate)
        self._ring = Ring(channels + 1, capacity)  # the last row holds artefact codes
        self._expected: list[tuple[int, int]] = []  # a heap of samples, each with its condition
        self._bad = np.zeros(channels, bool)

    @property
    def is_idle(self) -> bool:
        """Whether every expected trial has been cut."""
        return not self._expected

    def expect(self, sample: float, condition: int) -> None:
        """Announce an event, which may lie ahead or a few seconds back."""
        heapq.heappush(self._expected, (round(sample), condition))

    def process(self, block: Block) -> list[Cut]:
        """Take the next block, and give the trials that it completes. A cleaned block's flags count, not its data."""
        self._ring.write(np.vstack([(block.uncleaned or block).data, block.artefacts]))
        self._bad = block.bad
        cuts = []
        while self._expected and self._expected[0][0] + self._epoch.read.stop <= self._ring.end:
            cuts.append(self._cut(*heapq.heappop(self._expected)))
        return cuts

    def finish(self) -> list[Cut]:
        """Give the trials that are still expected when the stream ends."""
        cuts = [self._cut(*expected) for expected in sorted(self._expected)]
        self._expected = []
        return cuts

    def _cut(self, sample: int, condition: int) -> Cut:
        ring = self._ring
        epoch = self._epoch
        first = sample + epoch.kept.start
        stop = sample + epoch.kept.stop
        if first < ring.start or stop > ring.end:
            return Cut(condition, None, self._bad)
        # A margin may reach past the recording's ends.
        read_from = max(sample + epoch.read.start, ring.start)
        read_to = min(sample + epoch.read.stop, ring.end)
        held = ring.read(read_from, read_to)
        if held[-1, first - read_from : stop - read_from].any():
            return Cut(condition, None, self._bad)
        missing = (read_from - sample - epoch.read.start, sample + epoch.read.stop - read_to)
        return Cut(condition, epoch.make_trial(np.pad(held[:-1], ((0, 0), missing), "reflect")), self._bad)
