"""Lost samples, found in a sender's stamps and its counter. Live streams and XDF files both come through here.

A loss and a delay begin alike, with stamps that are late. After a delay the sender catches up, and after a loss
it never does. So late samples are held back until it is clear which it was; all others pass at once.
"""

from dataclasses import dataclass

import numpy as np

from vrbci.formats.xdf.counter import Counter
from vrbci.formats.xdf.pace import Pace, earliest_points

JUMP_SECONDS = 1.0  # stamps that step further than this may be on a new clock

_PORTION_SECONDS = 0.25
_SHORTEST_HOLD_SECONDS = 0.3
_SHORTEST_LEVEL_SECONDS = 0.1
_PRECISE_HOLD_SECONDS = 1.5  # the longest wait for the sake of a more precise length
_LONGEST_HOLD_SECONDS = 5.0
_FEWEST_POINTS = 3
_WANTED_ERROR_SECONDS = 0.003  # in the length of a loss
_VOUCHED_SECONDS = 0.1
_STEADY_SECONDS = 0.002


@dataclass(eq=False)
class Run:
    """Consecutive samples with no loss among them."""

    stamps: np.ndarray
    end: float  # the last stamp, or an earlier time if that one was plainly delayed
    missing: int = 0  # samples lost before the first
    jumped: bool = False  # whether the stamps before it may have been on another clock

    @property
    def after_gap(self) -> bool:
        """Whether the signal is broken before the first sample."""
        return self.jumped or self.missing > 0


def _has_settled(seconds: np.ndarray, lateness: np.ndarray, jitter: float) -> bool:
    """Tell whether points, at these seconds of signal, stay a while at their lowest level and have ceased to fall."""
    least = lateness.min()
    at_level = np.flatnonzero(lateness <= least + 2 * _STEADY_SECONDS + 3 * jitter)
    first, last = at_level[[0, -1]]
    if len(at_level) < _FEWEST_POINTS or seconds[last] - seconds[first] < _SHORTEST_LEVEL_SECONDS:
        return False
    if len(at_level) <= (last - first + 1) / 2:  # it passed that level twice, after two delays
        return False
    return bool(lateness[: len(lateness) // 2].min() - least <= _STEADY_SECONDS + jitter)


class LossFinder:
    """Splits a stream into runs, at each loss and at each jump of its clock.

    Parameters
    ----------
    rate : float
        The nominal sampling rate, in Hz.
    counter : Counter, optional
        How the sender counts. With it a single lost sample shows; stamps show losses from about 30 ms.
    """

    def __init__(self, rate: float, counter: Counter | None = None) -> None:
        self._rate = rate
        self._counter = counter
        self._pace: Pace | None = None
        self._held = np.zeros(0)
        self._runs: list[Run] = []
        self._missing = 0
        self._jumped = False
        self._last_stamp = -np.inf
        self._uncounted_seconds = 0.0  # of losses that a sender who stamps by count left out of its stamps
        self._doubted_samples = 0  # for how many more the stamps must judge, because the counter could not

    def add(self, stamps: np.ndarray, counts: np.ndarray | None = None) -> list[Run]:
        """Take the next stamps, and give the runs that are settled. Every sample comes out once, in order.

        Parameters
        ----------
        stamps : ndarray, shape (samples,)
            In seconds, on any clock.
        counts : ndarray, shape (samples,), optional
            The counter's values.
        """
        lost = np.zeros(len(stamps))
        if self._counter is not None and counts is not None:
            lost = self._counter.count_lost(counts)
        runs_back = np.diff(stamps, prepend=self._last_stamp) < -JUMP_SECONDS
        self._last_stamp = stamps[-1]
        portion = max(1, round(_PORTION_SECONDS * self._rate))
        starts = sorted({*range(0, len(stamps), portion), *np.flatnonzero((lost > 0) | runs_back).tolist()})
        for start, stop in zip(starts, [*starts[1:], len(stamps)], strict=True):
            if runs_back[start]:
                self._start_afresh()
            elif lost[start] > 0:
                self._accept_counted_loss(int(lost[start]), stamps[start])
            if np.isnan(lost[start:stop]).any():
                self._doubted_samples = len(self._held) + stop - start + portion
            self._held = np.concatenate([self._held, stamps[start:stop] + self._uncounted_seconds])
            self._judge()
        return self._take_runs()

    def finish(self) -> list[Run]:
        """Settle what is held back, when the stream ends or falls silent."""
        self._judge(final=True)
        return self._take_runs()

    def restart(self) -> list[Run]:
        """Settle what is held back, and expect a gap and perhaps another clock, as after a reconnection."""
        self._start_afresh()
        self._last_stamp = -np.inf
        if self._counter is not None:
            self._counter.restart()
        return self._take_runs()

    def _take_runs(self) -> list[Run]:
        runs = self._runs
        self._runs = []
        return runs

    def _start_afresh(self) -> None:
        self._judge(final=True)
        self._jumped = self._jumped or self._pace is not None
        self._pace = None
        self._uncounted_seconds = 0.0

    def _accept_counted_loss(self, samples: int, next_stamp: float) -> None:
        pace = self._pace
        if pace is None:
            return
        seconds = samples * pace.step
        late_by = pace.lateness(np.append(self._held, next_stamp + self._uncounted_seconds))[-1]
        stamps_deny_it = late_by < seconds / 2 and seconds > 2 * pace.tolerance
        if stamps_deny_it and seconds > JUMP_SECONDS:  # the counter was reset
            self._doubted_samples = len(self._held) + round(self._rate)
            return
        self._release(len(self._held))
        if stamps_deny_it:
            self._uncounted_seconds += seconds
        self._skip(seconds)

    def _judge(self, final: bool = False) -> None:
        """Release the held samples up to the last that is on time, and see whether a loss made the rest late."""
        while len(self._held):
            if self._pace is None:
                self._pace = Pace(self._rate, self._held[0])
            lateness = self._pace.lateness(self._held)
            limit = self._tolerance(self._pace)
            # One stamp that strays a little, just before a loss, is no part of it.
            limit = min(max(lateness[len(lateness) // 2] / 2, limit), limit + self._pace.tolerance)
            on_time = np.flatnonzero(~(lateness > limit))
            if len(on_time):
                self._release(int(on_time[-1]) + 1)
                continue
            seconds = self._measure_loss(self._pace, final)
            if seconds is None:
                return
            if seconds == 0:
                self._release(len(self._held))
            else:
                self._skip_measured_loss(self._pace, seconds)

    def _tolerance(self, pace: Pace) -> float:
        """Give the lateness that may be a loss. A counter vouches for small steps only, as it may go round or lie."""
        if self._counter is None or self._doubted_samples > 0:
            return pace.tolerance
        return max(pace.tolerance, _VOUCHED_SECONDS)

    def _measure_loss(self, pace: Pace, final: bool) -> float | None:
        """Give the seconds lost before the held samples: 0 if they are only late, and None if it is too soon to say."""
        waited = self._held[-1] - self._held[0]
        must_decide = final or waited > _LONGEST_HOLD_SECONDS
        if waited < _SHORTEST_HOLD_SECONDS and not must_decide:
            return None
        before = pace.recent_lateness()
        points = np.append(earliest_points(self._held, 1 / self._rate), len(self._held) - 1)
        lateness = pace.lateness(self._held)[points]
        least = float(lateness.min())
        if least - before < pace.tolerance / 2:  # they drifted there, and did not step
            return 0.0
        if not _has_settled(points / self._rate, lateness, pace.jitter):
            if not must_decide:
                return None
            return least if least > JUMP_SECONDS else 0.0
        is_precise = pace.jitter / np.sqrt(len(points)) < _WANTED_ERROR_SECONDS
        if not is_precise and waited < _PRECISE_HOLD_SECONDS and not must_decide:
            return None
        return float(np.median(lateness[lateness <= least + pace.tolerance]))

    def _skip_measured_loss(self, pace: Pace, seconds: float) -> None:
        self._skip(seconds)
        if self._pace is not None:
            # At least one sample goes, so that the same loss is never weighed twice.
            on_time = np.flatnonzero(pace.lateness(self._held) <= pace.tolerance)
            self._release(int(on_time.max(initial=0)) + 1)
            return
        # The line starts anew from the least delayed stamp, since the first may open a long bunch.
        origins = self._held - np.arange(len(self._held)) / self._rate
        self._pace = Pace(self._rate, float(origins.min()))
        self._release(int(np.flatnonzero(origins <= origins.min() + JUMP_SECONDS)[-1]) + 1)

    def _skip(self, seconds: float) -> None:
        assert self._pace is not None
        self._missing += round(seconds / self._pace.step)
        if seconds > JUMP_SECONDS:
            self._jumped = True
            self._pace = None
        else:
            self._pace.skip(seconds)

    def _release(self, count: int) -> None:
        if count == 0:
            return
        assert self._pace is not None
        stamps = self._held[:count]
        self._held = self._held[count:]
        self._doubted_samples -= count
        delay = max(0.0, self._pace.lateness(stamps)[-1] - self._pace.tolerance)
        self._pace.follow(stamps)
        run = Run(stamps, float(stamps[-1] - delay), self._missing, self._jumped)
        self._missing = 0
        self._jumped = False
        if self._runs and not run.after_gap:
            self._runs[-1].stamps = np.concatenate([self._runs[-1].stamps, stamps])
            self._runs[-1].end = run.end
        else:
            self._runs.append(run)
