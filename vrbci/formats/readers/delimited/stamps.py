"""The rate and the pauses of a text recording, from a time column that a spreadsheet may have mangled."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vrbci import limits
from vrbci.errors import UserError
from vrbci.formats import text

TIME = re.compile(
    r"((lsl|unix|date|sample|rel|relative)[ _]?)?time.*|elapsed.*|"
    r"t|seconds|m?sec|ms|milliseconds|(t|latency|zeit|temps|tiempo)\W.*|zeit|temps|tiempo",
    re.IGNORECASE,
)

_USUAL_RATES = np.array([100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 500, 512, 600, 1000, 1024, 1200, 2000, 2048])
_RATE_TOLERANCE = 0.015
_STATED_RATE = re.compile(
    r"(?:sampl\w+[ _]?(?:rate|frequency)\W+(?:hz\W+|eeg_)?|sampling:\s*|time:(?=[\d.]+hz))(\d+(?:[.,]\d+)?)",
    re.IGNORECASE,
)
_TIME_OF_DAY = re.compile(r"(\d+):(\d\d):(\d\d)(?:[.,:](\d+))?")
_MINUTES_AND_SECONDS = re.compile(r"(\d+):(\d\d)[.,](\d+)")  # as a spreadsheet shows a time with a fraction
_DAY_SECONDS = 24 * 3600
_CLOCK_TURNS = (3600, 12 * 3600, _DAY_SECONDS)  # seconds after which such times start again
_STATED_UNITS = {
    r"(\b|_)(ms|msec|millis\w*)\b": 1e-3,
    r"(\b|_)([uµμ]s|usec|micros\w*)\b": 1e-6,
    r"(\b|_)(s|sec|seconds)\b": 1.0,
}
_EARLIEST_UNIX_SECONDS = 1e8
_LATEST_UNIX_SECONDS = 1e11  # a larger stamp is in a smaller unit
_FASTEST_IN_MILLISECONDS_HZ = 5000
_STAMPS_A_PIECE = 65_536
_MEDIAN_STAMPS = 5
# A pause is longer than so many samples, and than ten times the stamps' own jitter.
_SHORTEST_PAUSE = 4
_SHORTEST_PAUSE_IN_BURSTS = 500
_JITTERS_A_PAUSE = 10
_WORST_DISAGREEMENT = 1.2


class Timing(NamedTuple):
    """What a time column shows, in its own unit."""

    period: float  # from one sample to the next; NaN if the column cannot tell
    breaks: list[int]
    first: float  # the first stamp that was believed


NO_TIMING = Timing(np.nan, [], np.nan)


def parse_stamp(cell: str, decimal: str) -> float:
    """Parse a number, or the time of day in any form of date, to seconds. Anything else gives NaN."""
    clock = _TIME_OF_DAY.search(cell)
    if clock:
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(f"{clock[3]}.{clock[4] or 0}")
    clock = _MINUTES_AND_SECONDS.fullmatch(cell.strip())
    if clock:
        return 60 * int(clock[1]) + float(f"{clock[2]}.{clock[3]}")
    try:
        return text.number(cell, decimal)
    except ValueError:
        return np.nan


def measure_timing(read_stamps: Callable[[int, int], np.ndarray], samples: int) -> Timing:
    """Measure the period and find the pauses, passing over stamps that are missing, repeated or stray.

    Stamps are rounded and come in bursts, so only their whole span between pauses is trusted.
    """
    spanned_time = 0.0
    spanned_samples = 0
    periods: list[float] = []
    breaks = []
    first = np.nan
    for start in range(0, samples - 1, _STAMPS_A_PIECE):
        rows, stamps = _select_fresh(read_stamps(start, min(samples, start + _STAMPS_A_PIECE + 1)))
        period = _usual_period(rows, stamps)
        if not period > 0:
            continue
        rows, stamps, jumps = _find_jumps(rows, stamps, period)
        steps = np.diff(stamps)
        spanned_time += steps[~jumps].sum()
        spanned_samples += np.diff(rows)[~jumps].sum()
        turns = np.abs(steps[:, None] + _CLOCK_TURNS).min(1) < np.diff(rows) * period + 1
        breaks += (start + rows[1:][jumps & ~turns]).tolist()
        if not periods:
            first = stamps[0]
        if not periods or len(rows) > _STAMPS_A_PIECE / 2:
            periods.append(period)
    if spanned_time <= 0 or max(periods) > _WORST_DISAGREEMENT * min(periods):
        return NO_TIMING
    return Timing(spanned_time / spanned_samples, breaks, first)


def _select_fresh(stamps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the rows at which a new stamp first appears, and those stamps."""
    rows = np.flatnonzero(np.isfinite(stamps))
    is_fresh = np.diff(stamps[rows], prepend=np.nan) != 0
    if len(rows) and is_fresh.mean() < 0.5:  # they are coarse, and the first may have begun before the file
        is_fresh[0] = False
    return rows[is_fresh], stamps[rows[is_fresh]]


def _usual_period(rows: np.ndarray, stamps: np.ndarray) -> float:
    """Estimate the period roughly, over spans that hold many bursts and seldom a pause."""
    if len(rows) < 2:
        return np.nan
    lag = max(1, len(rows) // 32)
    return float(np.median((stamps[lag:] - stamps[:-lag]) / (rows[lag:] - rows[:-lag])))


def _find_jumps(rows: np.ndarray, stamps: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Drop stray stamps, and give the rest with a flag for each step between them that is a jump."""
    lateness = (stamps - stamps[0]) / period - rows
    jitter = np.quantile(np.abs(np.diff(lateness)), 0.98, method="lower")
    shortest = max(_SHORTEST_PAUSE if jitter < 0.5 else _SHORTEST_PAUSE_IN_BURSTS, _JITTERS_A_PAUSE * jitter)
    if len(rows) >= _MEDIAN_STAMPS:
        padded = np.pad(lateness, _MEDIAN_STAMPS // 2, mode="reflect")
        believed = np.abs(lateness - np.median(sliding_window_view(padded, _MEDIAN_STAMPS), axis=1)) < shortest
        rows = rows[believed]
        stamps = stamps[believed]
        lateness = lateness[believed]
    return rows, stamps, np.abs(np.diff(lateness)) > shortest


def find_rate(path: Path, preamble: str, timing: Timing, column: str, example: str, notes: list[str]) -> float:
    """Take the rate that a file states, or else that of its time column, rounded to a usual one that is near.

    `column` is that column's name, empty if there is none, and `example` is one of its cells.
    """
    stated = _STATED_RATE.search(preamble)
    if stated:
        return float(stated[1].replace(",", "."))
    if not column:
        raise UserError(f"{path} does not state its sampling rate. Give it with --rate HZ (a Unicorn runs at 250).")
    if np.isnan(timing.period):
        raise UserError(
            f"{path} does not state its sampling rate, and the times under {column} ('{example[:24]}') do not show "
            "it; a spreadsheet may have rounded them. Give it with --rate HZ."
        )
    measured = 1 / (timing.period * _find_unit(timing, column, example, notes))
    if measured < limits.SLOWEST_RATE_HZ:
        raise UserError(
            f"{path} has {measured:.2g} rows a second, too few to be EEG. Record again at the full rate "
            "(in Mind Monitor, interval 'Constant'), or give --rate HZ if the time column is wrong."
        )
    nearest = _USUAL_RATES[np.argmin(np.abs(_USUAL_RATES - measured))]
    if abs(nearest / measured - 1) < _RATE_TOLERANCE:
        return float(nearest)
    return float(round(measured, 2))


def _find_unit(timing: Timing, column: str, example: str, notes: list[str]) -> float:
    """Give the time column's unit in seconds: by its form, its name, its size, or the rate that it would give."""
    if ":" in example:
        return 1.0
    if timing.first > _LATEST_UNIX_SECONDS:
        return 1000.0 ** -np.ceil(np.log10(timing.first / _LATEST_UNIX_SECONDS) / 3)
    for pattern, unit in _STATED_UNITS.items():
        if re.search(pattern, column, re.IGNORECASE):
            return unit
    if 1 / timing.period > limits.SLOWEST_RATE_HZ * _DAY_SECONDS:  # a spreadsheet counts its times in days
        return _DAY_SECONDS
    may_count_samples = timing.period == 1 and example.strip().isdigit()
    fits_milliseconds = limits.SLOWEST_RATE_HZ <= 1000 / timing.period <= _FASTEST_IN_MILLISECONDS_HZ
    if fits_milliseconds and not may_count_samples and timing.first < _EARLIEST_UNIX_SECONDS:
        notes.append(f"{column} states no unit; by its steps, milliseconds were assumed. --rate overrides this.")
        return 1e-3
    return 1.0
