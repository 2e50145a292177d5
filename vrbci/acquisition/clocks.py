"""Senders' stamps, made into smooth time on our own clock."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vrbci.acquisition.source import now

# Stamps that lie further than this from their arrival are on another clock.
_MOST_LATE_SECONDS = 0.4
_MOST_EARLY_SECONDS = 0.25
# A smaller distance may be a true delay. It is told if it is this large in so many successive seconds.
_NOTABLE_LAG_SECONDS = 0.1
_LAG_PROOF_SECONDS = 3
_MOST_MARKER_SECONDS = 1.0
_MOST_BACKDATED_SECONDS = 30.0  # for a marker on a clock that has proved right before

_MEMORY_SECONDS = 30
# A young fit leans on the nominal rate: at first as much as on stamps that spread this far, and later not at all.
_PRIOR_SPREAD_SECONDS = 0.3
_PRIOR_FADES_SECONDS = 3
_CLOCK_READINGS = 3


def offset_to_ours(clock: Callable[[], float]) -> float:
    """Measure the seconds to add to a time on another of this machine's clocks to reach ours.

    It does not stay the same: some clocks count the time that the computer sleeps, and others do not.
    """
    brackets = [(now(), clock(), now()) for _ in range(_CLOCK_READINGS)]
    before, theirs, after = min(brackets, key=lambda bracket: bracket[2] - bracket[0])
    return float((before + after) / 2 - theirs)


def unix_to_ours() -> float:
    """Measure the seconds to add to a Unix time to reach our clock."""
    return offset_to_ours(time.time)


@dataclass
class _RunningLine:
    """The weighted moments of time against sample count, with older points forgotten."""

    weight: float = 0.0
    mean_count: float = 0.0
    mean_time: float = 0.0
    variance: float = 0.0
    covariance: float = 0.0

    def add(self, count: int, stamp: float, weight: int, decay: float) -> None:
        """Multiply the earlier points' weight by `decay`, and add a point."""
        self.weight = self.weight * decay + weight
        share = weight / self.weight
        count_error = count - self.mean_count
        time_error = stamp - self.mean_time
        self.mean_count += share * count_error
        self.mean_time += share * time_error
        self.variance = (1 - share) * (self.variance + share * count_error * count_error)
        self.covariance = (1 - share) * (self.covariance + share * count_error * time_error)


class StampSmoother:
    """A running straight-line fit of stamp against sample count, for stamps at a nominal rate in Hz."""

    def __init__(self, rate: float) -> None:
        self._nominal_step = 1 / rate
        self._count = 0
        self._line = _RunningLine()

    def smooth(self, samples: int, last_stamp: float, missing: int = 0) -> np.ndarray:
        """Give even times for the next samples, which come after `missing` lost ones.

        Only their last stamp is fitted: the others are often copied or counted back from it.
        """
        nominal = self._nominal_step
        self._count += missing + samples
        decay = np.exp(-samples * nominal / _MEMORY_SECONDS)
        self._line.add(self._count, last_stamp, samples, decay)
        youth = max(0.0, 1 - self._count * nominal / _PRIOR_FADES_SECONDS)
        prior = youth * (_PRIOR_SPREAD_SECONDS / nominal) ** 2 + 1e-9
        slope = (self._line.covariance + prior * nominal) / (self._line.variance + prior)
        counts_from_mean = np.arange(1 - samples, 1) + self._count - self._line.mean_count
        return self._line.mean_time + counts_from_mean * max(slope, nominal / 1000)


class SenderClock:
    """Where a sender's clock stands against ours.

    The clock that it should use is believed if its stamps fit their arrival, and so is Unix time. Any other is
    anchored on the least (arrival − stamp) of the last half minute, which follows its drift.

    Attributes
    ----------
    shift : float
        The seconds to add to the sender's stamps to reach our clock.
    error : float
        The seconds by which `shift` differs from what the expected clock would need; 0 if that one is believed.
    """

    def __init__(self) -> None:
        self.shift = 0.0
        self.error = 0.0
        self._least_delays: deque[float] = deque(maxlen=_MEMORY_SECONDS)  # one for each second
        self._second_began = -np.inf
        self._anchored = False

    @property
    def lag(self) -> float:
        """The seconds by which even the promptest samples trail their believed stamps; 0 unless that is notable."""
        if len(self._least_delays) < _LAG_PROOF_SECONDS:
            return 0.0
        lag = min(self._least_delays) - self.shift
        return lag if abs(lag) >= _NOTABLE_LAG_SECONDS else 0.0

    def restart(self) -> None:
        """Forget the clock, which may have been set anew."""
        self._least_delays.clear()
        self._second_began = -np.inf
        self._anchored = False

    def observe(self, stamps: np.ndarray, arrivals: np.ndarray, expected_shift: float) -> None:
        """Learn from samples' stamps and their arrival on our clock. `expected_shift` suits the expected clock."""
        delay = float(np.min(arrivals - stamps))
        if arrivals[-1] - self._second_began >= 1:
            self._second_began = arrivals[-1]
            self._least_delays.append(delay)
        self._least_delays[-1] = min(self._least_delays[-1], delay)
        least = min(self._least_delays)
        leeway = 0.5 if self._anchored else 1.0  # so that a clock near the limit does not go to and fro
        self.shift = least
        self._anchored = True
        for known_shift in (expected_shift, unix_to_ours()):
            if -leeway * _MOST_EARLY_SECONDS < least - known_shift < leeway * _MOST_LATE_SECONDS:
                self.shift = known_shift
                self._anchored = False
                break
        self.error = self.shift - expected_shift


class MarkerClock:
    """Where the clock of one marker stream stands against ours. Markers are moved to our clock, never smoothed.

    Attributes
    ----------
    foreign : bool
        Whether a marker was on none of the known clocks, so that it was placed by its arrival.
    """

    def __init__(self) -> None:
        self.foreign = False
        self._proven: int | None = None  # the index of the known clock that has fitted
        self._own_shift = np.inf

    def to_ours(self, stamp: float, known_shifts: Sequence[float], since: float, until: float) -> float:
        """Give the time of a marker that arrived between `since` and `until`. The likeliest clock comes first."""
        misfits = [max(0.0, since - stamp - shift, stamp + shift - until) for shift in known_shifts]
        best = int(np.argmin(misfits))
        if misfits[best] < _MOST_MARKER_SECONDS:
            self._proven = best
        if self._proven is not None and misfits[self._proven] < _MOST_BACKDATED_SECONDS:
            return stamp + known_shifts[self._proven]
        self.foreign = True
        delay = until - stamp
        was_set_back = delay - self._own_shift > until - since + _MOST_MARKER_SECONDS
        if delay < self._own_shift or was_set_back:
            self._own_shift = delay
        return stamp + self._own_shift
