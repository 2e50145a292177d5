"""What every live amplifier needs: its raw rows and stamps, made into chunks of EEG on our own clock."""

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vrbci.acquisition.clocks import SenderClock, StampSmoother
from vrbci.acquisition.source import Chunk, Marker, SourceInfo
from vrbci.errors import UserError
from vrbci.formats.channels import ReadOptions, check_size, plan_channels
from vrbci.formats.table import TriggerDecoder
from vrbci.formats.units import choose_scale
from vrbci.formats.xdf.counter import Counter, counter_row
from vrbci.formats.xdf.losses import LossFinder, Run
from vrbci.formats.xdf.pace import guess_rate, guessed_rate_note
from vrbci.formats.xdf.streams import StreamHeader

logger = logging.getLogger(__name__)

_UNIT_CHECK_SECONDS = 0.5
_RATE_CHECK_SECONDS = 2.0
_LARGEST_SAID_OFFSET_SECONDS = 3600


@dataclass(frozen=True, eq=False)
class Samples:
    """Samples as they were received."""

    values: np.ndarray  # (channels, samples), as sent
    stamps: np.ndarray  # as sent
    corrected: np.ndarray  # the stamps, less any known difference between the sender's computer and this one
    arrivals: np.ndarray  # on our clock

    def __getitem__(self, part: slice) -> "Samples":
        return Samples(self.values[:, part], self.stamps[part], self.corrected[part], self.arrivals[part])

    def followed_by(self, later: "Samples") -> "Samples":
        """Join two stretches."""
        return Samples(
            np.hstack([self.values, later.values]),
            np.concatenate([self.stamps, later.stamps]),
            np.concatenate([self.corrected, later.corrected]),
            np.concatenate([self.arrivals, later.arrivals]),
        )


class Receiver:
    """Picks and scales a stream's EEG, finds its losses, and gives every sample a time.

    Give it samples with `add`. Once it is `ready`, call `start`, and then `take` again and again.

    Parameters
    ----------
    header : StreamHeader
        What the stream says about itself.
    options : ReadOptions
        The person's overrides.
    expected_shift : callable
        Measures the seconds from the clock that the sender should use to ours.
    notes : list of str
        The source's notes, which are added to.
    """

    def __init__(
        self, header: StreamHeader, options: ReadOptions, expected_shift: Callable[[], float], notes: list[str]
    ) -> None:
        self.rate = options.rate or header.rate  # 0 until it is measured, if none is declared
        check_size(header.name, len(header.channels), self.rate or 1.0)
        self.clock = SenderClock()
        self._header = header
        self._unit = options.unit
        self._expected_shift = expected_shift
        self._notes = notes
        self._plan = plan_channels(header.name, header.channels, options)
        self._triggers = {row: TriggerDecoder() for row in self._plan.triggers}
        self._counter_row = counter_row(header.channels)
        self._finder: LossFinder | None = None
        self._unsettled: Samples | None = None
        self._chunks: deque[Chunk] = deque()
        self._last_time = -np.inf
        self._noted_clock = False
        self._noted_lag = False

    @property
    def has_triggers(self) -> bool:
        """Whether the stream has a trigger channel."""
        return bool(self._triggers)

    @property
    def ready(self) -> bool:
        """Whether enough has come to check the unit by, and to measure the rate if none is declared."""
        if self._unsettled is None:
            return False
        arrivals = self._unsettled.arrivals
        if self.rate:
            return len(arrivals) >= _UNIT_CHECK_SECONDS * self.rate
        return bool(arrivals[-1] - arrivals[0] >= _RATE_CHECK_SECONDS)

    def add(self, values: np.ndarray, stamps: np.ndarray, arrival: float, correction: float = 0.0) -> None:
        """Take values of shape (channels, samples), with their stamps and the time at which they reached us."""
        samples = Samples(values, stamps, stamps + correction, np.full(len(stamps), arrival))
        self._unsettled = samples if self._unsettled is None else self._unsettled.followed_by(samples)
        if self._finder is not None:
            self._find_losses(samples)

    def start(self, kind: str) -> SourceInfo:
        """Settle the rate, the unit and the counter by the first samples, and describe the source."""
        assert self._unsettled is not None
        header = self._header
        plan = self._plan
        first = self._unsettled
        if not self.rate:
            self._measure_rate(first)
        first_eeg = header.apply_factors(first.values)[plan.rows].astype(float)
        self._scale, unit_notes = choose_scale(plan.units, first_eeg, self.rate, self._unit)
        self._notes += [*plan.notes, *unit_notes]
        self._other_rows = [row for row in range(len(header.channels)) if row not in plan.rows]
        counter = None
        if self._counter_row is not None:
            counter = Counter.learn(first.values[self._counter_row])
        self._finder = LossFinder(self.rate, counter)
        self._smoother = StampSmoother(self.rate)
        self._find_losses(first)
        logger.info("An EEG stream is open: %d channels at %g Hz.", len(plan.rows), self.rate)
        return SourceInfo(header.name, kind, self.rate, plan.montage, header.simulated, tuple(plan.others), plan.device)

    def take(self) -> Chunk | None:
        """Give the next chunk that is settled, with the markers of any trigger channel."""
        return self._chunks.popleft() if self._chunks else None

    def flush(self) -> None:
        """Settle the samples that are held back, since the stream has fallen silent."""
        if self._finder is not None:
            self._make_chunks(self._finder.finish())

    def restart(self) -> None:
        """Expect a gap and perhaps another clock, after a reconnection."""
        if self._finder is None:
            self._unsettled = None
        else:
            self._make_chunks(self._finder.restart())

    def _measure_rate(self, first: Samples) -> None:
        name = self._header.name
        rate = guess_rate(first.corrected)
        if rate is None:
            raise UserError(f"{name} declares no rate, and its stamps do not tell it. Give --rate HZ.")
        check_size(name, len(self._header.channels), rate)
        self.rate = rate
        self._notes.append(guessed_rate_note(name, rate))

    def _find_losses(self, samples: Samples) -> None:
        assert self._finder is not None
        counts = None if self._counter_row is None else samples.values[self._counter_row]
        self._make_chunks(self._finder.add(samples.corrected, counts))

    def _make_chunks(self, runs: list[Run]) -> None:
        for run in runs:
            assert self._unsettled is not None
            samples = self._unsettled[: len(run.stamps)]
            self._unsettled = self._unsettled[len(run.stamps) :]
            self._chunks.append(self._make_chunk(run, samples))

    def _make_chunk(self, run: Run, samples: Samples) -> Chunk:
        times = self._place_in_time(run, samples.arrivals)
        missing = run.missing
        if run.jumped:  # the sender's clock may have been set, so only ours can tell how long the gap was
            missing = max(0, round((times[0] - self._last_time) * self.rate) - 1)
        if run.after_gap:
            logger.warning("The EEG stream has a gap of %d samples.", missing)
        self._last_time = times[-1]
        values = self._header.apply_factors(samples.values)
        return Chunk(
            data=self._plan.microvolts(values, self._scale),
            times=times,
            markers=self._decode_triggers(samples.values, times),
            after_gap=run.after_gap,
            missing=missing,
            others=values[self._other_rows],
            stamps=samples.stamps,
        )

    def _place_in_time(self, run: Run, arrivals: np.ndarray) -> np.ndarray:
        """Give smooth and increasing times on our clock."""
        count = len(run.stamps)
        missing = run.missing
        if run.jumped:
            self.clock.restart()
            self._smoother = StampSmoother(self.rate)
            missing = 0
        self.clock.observe(run.stamps, arrivals, self._expected_shift())
        self._note_foreign_clock()
        self._note_lag()
        fitted = self._smoother.smooth(count, run.end, missing) + self.clock.shift
        earliest = self._last_time + np.arange(1, count + 1) / (4 * self.rate)
        return np.maximum(fitted, earliest)

    def _note_foreign_clock(self) -> None:
        error = self.clock.error
        if self._noted_clock or error == 0:
            return
        self._noted_clock = True
        how_far = ""
        if abs(error) < _LARGEST_SAID_OFFSET_SECONDS:
            how_far = f", {abs(error):.1f} s {'behind' if error > 0 else 'ahead of'} this one"
        self._notes.append(f"{self._header.name} is stamped on another clock{how_far}; it was re-based.")

    def _note_lag(self) -> None:
        """Mention an offset that is too small to re-base: if it is a true delay, markers are right as they are."""
        if self._noted_lag or self.clock.lag == 0:
            return
        self._noted_lag = True
        lag = self.clock.lag
        self._notes.append(
            f"The samples of {self._header.name} arrive {abs(lag):.2f} s {'after' if lag > 0 else 'before'} their "
            "stamps, which were believed. If its clock is off, markers from other programs are off by as much."
        )

    def _decode_triggers(self, values: np.ndarray, times: np.ndarray) -> list[Marker]:
        markers = []
        for row, decoder in self._triggers.items():
            markers += [Marker(times[at], name) for at, name in decoder.decode(values[row].astype(float))]
        return markers
