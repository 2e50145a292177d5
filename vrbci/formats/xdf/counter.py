"""A sender's own count of its samples or packets, which tells exactly how many were lost."""

import re
from collections.abc import Sequence

import numpy as np

from vrbci.formats.channels import Channel

_LABEL = re.compile(r"(sample|pack(et|age))[ _]?(count(er)?|index|num(ber)?|id)|count(er)?|cnt", re.IGNORECASE)
_FEWEST_STEPS = 5
_REGULAR_SHARE = 0.75
_LARGEST_STRIDE = 2  # OpenBCI's Daisy skips every other number
_LARGEST_EXACT_FLOAT32 = 2**24


def counter_row(channels: Sequence[Channel]) -> int | None:
    """Find the channel whose label says that it counts samples or packets."""
    return next((row for row, channel in enumerate(channels) if _LABEL.fullmatch(channel.label)), None)


class Counter:
    """A counter that rises by `stride` once in `packet_samples`, and may wrap round at any value."""

    def __init__(self, stride: int, packet_samples: int) -> None:
        self._stride = stride
        self._packet_samples = packet_samples
        self._last: float | None = None
        self._lowest = np.inf
        self._highest = -np.inf
        self._has_wrapped = False

    @classmethod
    def learn(cls, values: np.ndarray) -> "Counter | None":
        """See from a channel's first values how it counts. Gives None if it does not count regularly."""
        steps = np.diff(values.astype(float))
        changes = np.flatnonzero(steps)
        if len(changes) < _FEWEST_STEPS:
            return None
        stride = np.median(steps[changes])
        packet_samples = np.median(np.diff(changes))
        regular_share = min(np.mean(steps[changes] == stride), np.mean(np.diff(changes) == packet_samples))
        if regular_share < _REGULAR_SHARE or stride not in range(1, _LARGEST_STRIDE + 1):
            return None
        return cls(int(stride), int(packet_samples))

    def restart(self) -> None:
        """Forget the last value, as after a reconnection."""
        self._last = None

    def count_lost(self, values: np.ndarray) -> np.ndarray:
        """Give the samples lost before each of the next values, and NaN where the counter cannot tell."""
        counts = values.astype(float)
        if values.dtype == np.float32:
            counts[np.abs(counts) >= _LARGEST_EXACT_FLOAT32] = np.nan
        steps = np.diff(counts, prepend=counts[0] if self._last is None else self._last)
        self._last = counts[-1]
        self._lowest = np.fmin.reduce(counts, initial=self._lowest)
        self._highest = np.fmax.reduce(counts, initial=self._highest)
        for wrap in np.flatnonzero(steps < 0):
            if self._has_wrapped:
                steps[wrap] += self._highest - self._lowest + self._stride
            else:  # its range is not known before it has gone round once
                steps[wrap] = np.nan
                self._has_wrapped = True
        return np.maximum(0, np.round(steps / self._stride) - 1) * self._packet_samples
