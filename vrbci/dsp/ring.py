"""The newest samples of a stream, addressed by their index since its start."""

import numpy as np
from numpy.typing import DTypeLike


class Ring:
    """A ring buffer that holds samples `start` to `end` − 1 of a stream."""

    def __init__(self, rows: int, capacity: int, dtype: DTypeLike = np.float32) -> None:
        # Samples are contiguous, so a long ring takes memory only as it fills.
        self._data = np.zeros((capacity, rows), dtype)
        self.capacity = capacity
        self.end = 0

    @property
    def start(self) -> int:
        """The index of the oldest sample held."""
        return max(0, self.end - self.capacity)

    def write(self, data: np.ndarray) -> None:
        """Append (rows, samples)."""
        kept = np.atleast_2d(data)[:, -self.capacity :].T
        at = (self.end + data.shape[-1] - len(kept)) % self.capacity
        first = min(len(kept), self.capacity - at)
        self._data[at : at + first] = kept[:first]
        self._data[: len(kept) - first] = kept[first:]
        self.end += data.shape[-1]

    def read(self, start: int, stop: int) -> np.ndarray:
        """Copy samples start…stop − 1, as (rows, samples)."""
        if not self.start <= start <= stop <= self.end:
            raise IndexError(f"samples {start}–{stop} are not within {self.start}–{self.end}")
        return self._data.take(np.arange(start, stop) % self.capacity, axis=0).T

    def row(self, index: int) -> np.ndarray:
        """Copy all that is held of one row."""
        return self._data[np.arange(self.start, self.end) % self.capacity, index]

    def newest(self, count: int) -> np.ndarray:
        """Copy up to `count` of the newest samples, as (rows, samples)."""
        return self.read(max(self.start, self.end - count), self.end)
