"""Senders' stamps, made into smooth time on our own clock."""

import time
from dataclasses import dataclass

import numpy as np

from vrbci.acquisition.source import now

_FOREIGN_SECONDS = 30.0  # no stream is this late; its stamps are on another clock
_GAP_SECONDS = 1.0
_MEMORY_SECONDS = 30.0
# A young fit leans on the nominal rate: at first as much as on stamps that spread this far, and later not at all.
_PRIOR_SPREAD_SECONDS = 0.3
_PRIOR_FADES_SECONDS = 3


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
    """A running straight-line fit of stamp against sample count. A jump starts a new fit.

    Parameters
    ----------
    rate : float
        The nominal sampling rate, in Hz.

    Attributes
    ----------
    step : float
        The fitted time between samples, in seconds.
    shift : float
        The seconds to add to the sender's stamps to reach our clock.
    rebased : bool
        Whether the sender stamps on another clock than ours.
    """

    def __init__(self, rate: float) -> None:
        self.step = 1 / rate
        self.shift = 0.0
        self.rebased = False
        self._nominal_step = 1 / rate
        self._last_raw: float | None = None
        self._last_smooth = -np.inf
        self._count = 0
        self._line = _RunningLine()

    def restart(self) -> None:
        """Begin a new fit with the next stamps, as after a reconnection."""
        self._last_raw = None

    def unbroken(self, stamps: np.ndarray) -> int:
        """Count the stamps that come before the first jump."""
        jumps = np.flatnonzero(np.abs(np.diff(stamps)) > _GAP_SECONDS)
        if len(jumps):
            return int(jumps[0]) + 1
        return len(stamps)

    def smooth(self, stamps: np.ndarray) -> tuple[np.ndarray, float | None]:
        """Give increasing times for an unbroken run of stamps, and the seconds of the gap before it, if any."""
        is_new_fit = self._last_raw is None or abs(stamps[0] - self._last_raw) > _GAP_SECONDS
        if is_new_fit:
            self._begin_fit(stamps[-1])
        self._update_fit(stamps)
        counts_from_mean = np.arange(1 - len(stamps), 1) + self._count - self._line.mean_count
        fitted = self._line.mean_time + counts_from_mean * self.step
        earliest = self._last_smooth + np.arange(1, len(stamps) + 1) * self.step / 2
        times = np.maximum(fitted, earliest)
        gap = None
        if is_new_fit and np.isfinite(self._last_smooth):
            gap = times[0] - self._last_smooth
        self._last_smooth = times[-1]
        return times, gap

    def marker_time(self, stamp: float) -> float:
        """Move a marker's stamp to our clock, unsmoothed. An unknown clock leaves its arrival time."""
        if abs(stamp + self.shift - now()) < _GAP_SECONDS:
            return stamp + self.shift
        return stamp + self._nearest_shift(stamp)

    def _begin_fit(self, stamp: float) -> None:
        self.shift = self._nearest_shift(stamp)
        leaps_ahead = stamp + self.shift > now() + _GAP_SECONDS and np.isfinite(self._last_smooth)
        runs_back = stamp + self.shift < self._last_smooth
        if leaps_ahead or runs_back:
            self.shift = now() - stamp
        self.rebased = self.shift != 0
        self._count = 0
        self._line.weight = 0.0

    def _update_fit(self, stamps: np.ndarray) -> None:
        nominal = self._nominal_step
        self._last_raw = stamps[-1]
        self._count += len(stamps)
        # Only a chunk's last stamp is fitted: the others are often copied or counted back from it.
        decay = np.exp(-len(stamps) * nominal / _MEMORY_SECONDS)
        self._line.add(self._count, stamps[-1] + self.shift, len(stamps), decay)
        youth = max(0.0, 1 - self._count * nominal / _PRIOR_FADES_SECONDS)
        prior = youth * (_PRIOR_SPREAD_SECONDS / nominal) ** 2 + 1e-9
        slope = (self._line.covariance + prior * nominal) / (self._line.variance + prior)
        self.step = max(slope, nominal / 1000)

    def _nearest_shift(self, stamp: float) -> float:
        """Choose among our clock, the sender's last and Unix time. If none fits, take the stamp to mean now."""
        unix_shift = now() - time.time()
        shift = min((0.0, self.shift, unix_shift), key=lambda candidate: abs(stamp + candidate - now()))
        if abs(stamp + shift - now()) < _FOREIGN_SECONDS:
            return shift
        return now() - stamp
