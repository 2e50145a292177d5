"""The straight line that a sender's stamps follow, and how far they stray from it."""

import numpy as np

RATE_TOLERANCE = 0.05  # a true rate that is further than this share from the declared one is reported

_POINT_SECONDS = 0.05
_KEPT_POINTS = 200
_LEVEL_POINTS = 20
_FEWEST_POINTS = 4
_DEVIATIONS_A_MAD = 1.48
_UNKNOWN_TOLERANCE_SECONDS = 1.0
_SMALLEST_TOLERANCE_SECONDS = 0.02  # Windows' timer alone can move stamps by 16 ms
_SMALLEST_TOLERANCE_SAMPLES = 1.5
_TOLERANCE_DEVIATIONS = 3
_UNSTEADY_CAUTION = 3  # a sender far off its rate is often paced by a program, whose stamps wander with no loss
_USUAL_RATES = (100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048)
_USUAL_RATE_SHARE = 0.01


def earliest_points(stamps: np.ndarray, step: float) -> np.ndarray:
    """Give the indices of the stamps that were delayed least, at most one in a twentieth of a second.

    Samples that are stamped in a bunch are all late but the last, so only one that a pause follows is taken.
    """
    ends = np.flatnonzero(np.diff(stamps) > step / 2)
    blocks = ends // max(1, round(_POINT_SECONDS / step))
    by_delay = np.lexsort((stamps[ends] - ends * step, blocks))
    is_first_of_block = np.diff(blocks, prepend=-1) > 0
    return ends[by_delay[is_first_of_block]]


def measure_rate(counts: np.ndarray, times: np.ndarray) -> float | None:
    """Measure samples a second from counts and their times, any of which may be late. None if they do not tell."""
    third = len(counts) // 3
    if third == 0:
        return None
    first = 0
    last = len(counts) - 1
    for _ in range(3):  # the least delayed point near each end depends on the rate, and the rate on them
        if not times[last] > times[first]:
            return None
        delays = times - counts * (times[last] - times[first]) / (counts[last] - counts[first])
        first = int(delays[:third].argmin())
        last = len(counts) - third + int(delays[-third:].argmin())
    if not times[last] > times[first]:
        return None
    return float((counts[last] - counts[first]) / (times[last] - times[first]))


def guess_rate(stamps: np.ndarray) -> float | None:
    """Give the rate of a stream that declares none: a usual one if its stamps come close to that."""
    measured = measure_rate(np.arange(len(stamps)), stamps)
    if measured is None:
        return None
    nearest = min(_USUAL_RATES, key=lambda rate: abs(rate - measured))
    if abs(measured / nearest - 1) <= _USUAL_RATE_SHARE:
        return float(nearest)
    return float(f"{measured:.4g}")


def guessed_rate_note(name: str, rate: float) -> str:
    """Say that a stream's rate was measured."""
    return f"{name} declares no rate; by its stamps, {rate:g} Hz was assumed. --rate overrides this."


def rate_warning(name: str, declared: float, measured: float | None) -> str:
    """Say so if the true rate is far from the declared one. Otherwise the text is empty."""
    if not measured or abs(measured / declared - 1) <= RATE_TOLERANCE:
        return ""
    return (
        f"{name} declares {declared:g} Hz but sends {measured:.0f}, so frequencies are off. "
        f"Mend the sender, or give --rate {measured:.0f}."
    )


class Pace:
    """A robust line through the latest stamps, against the count of samples.

    Attributes
    ----------
    step : float
        The time between samples, in seconds.
    jitter : float
        The stamps' robust standard deviation about the line, in seconds.
    tolerance : float
        How many seconds late a stamp must be to stand out from the jitter.
    """

    def __init__(self, rate: float, first_stamp: float) -> None:
        self.step = 1 / rate
        self.jitter = 0.0
        self.tolerance = _UNKNOWN_TOLERANCE_SECONDS
        self._nominal_step = 1 / rate
        self._origin = first_stamp  # the line's time at count 0
        self._count = 0.0  # samples so far, with those lost
        self._unfitted = np.zeros(0)
        self._counts = np.zeros(0)
        self._stamps = np.zeros(0)

    def lateness(self, stamps: np.ndarray) -> np.ndarray:
        """Give the seconds by which each of the next stamps lies above the line."""
        return stamps - self._origin - (self._count + np.arange(len(stamps))) * self.step

    def recent_lateness(self) -> float:
        """Give the seconds by which the last few stamps lay above the line."""
        self._fit()
        if len(self._counts) < _FEWEST_POINTS:
            return 0.0
        return float(np.median(self._stamps[-3:] - self._origin - self._counts[-3:] * self.step))

    def follow(self, stamps: np.ndarray) -> None:
        """Learn from the next stamps, which have no loss among them."""
        self._unfitted = np.concatenate([self._unfitted, stamps])
        self._count += len(stamps)
        worth_fitting = _POINT_SECONDS * max(1, len(self._counts) / 10)
        if len(self._unfitted) * self._nominal_step > worth_fitting:
            self._fit()

    def skip(self, seconds: float) -> None:
        """Move on over a loss."""
        self._fit()
        self._unfitted = np.zeros(0)
        self._count += seconds / self.step

    def _fit(self) -> None:
        if len(self._unfitted) < 2:
            return
        points = earliest_points(self._unfitted, self._nominal_step)
        first_count = self._count - len(self._unfitted)
        self._counts = np.concatenate([self._counts, first_count + points])[-_KEPT_POINTS:]
        self._stamps = np.concatenate([self._stamps, self._unfitted[points]])[-_KEPT_POINTS:]
        self._unfitted = self._unfitted[-1:]  # whether it ends a bunch shows with the next stamp
        if len(self._counts) < _FEWEST_POINTS:
            self._origin = self._unfitted[0] - (self._count - 1) * self.step
            return
        self._fit_step()
        origins = self._stamps - self._counts * self.step
        self._origin = float(np.median(origins[-_LEVEL_POINTS:]))
        # Few points can look steadier than the sender is.
        caution = 1 + (2 * _FEWEST_POINTS / len(origins)) ** 2
        if abs(self.step / self._nominal_step - 1) > RATE_TOLERANCE:
            caution *= _UNSTEADY_CAUTION
        smallest = max(_SMALLEST_TOLERANCE_SECONDS, _SMALLEST_TOLERANCE_SAMPLES * self.step)
        self.tolerance = caution * max(smallest, _TOLERANCE_DEVIATIONS * self.jitter)

    def _fit_step(self) -> None:
        """Take the median slope between the points' two halves, or the nominal one where that could be as true."""
        half = len(self._counts) // 2
        spans = self._counts[-half:] - self._counts[:half]
        slope = float(np.median((self._stamps[-half:] - self._stamps[:half]) / spans))
        origins = self._stamps - self._counts * slope
        self.jitter = _DEVIATIONS_A_MAD * float(np.median(np.abs(origins - np.median(origins))))
        slope_error = 2 * self.jitter / (spans[0] * np.sqrt(half))
        self.step = self._nominal_step
        if slope > 0 and abs(slope - self._nominal_step) > 2 * slope_error:
            self.step = slope
