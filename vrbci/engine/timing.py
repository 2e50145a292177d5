"""Frame rate and latency, in constant memory."""

from collections import deque

import numpy as np

_EDGES_MS = np.geomspace(0.05, 60_000, 1400)  # one per cent apart
_RECENT_FRAMES = 60
_FEWEST_RECENT_FRAMES = 6
_RECENT_CHUNKS = 200
_UNSHOWN_CHUNKS = 4096


class Histogram:
    """Percentiles of any number of durations."""

    def __init__(self) -> None:
        self._counts = np.zeros(len(_EDGES_MS) + 1, int)

    def add(self, seconds: list[float]) -> None:
        """Count these durations."""
        np.add.at(self._counts, np.searchsorted(_EDGES_MS, 1000 * np.array(seconds)), 1)

    def milliseconds(self) -> dict[str, float | None]:
        """Give the median and the 99th percentile, which are None while nothing has been counted."""
        return {"p50": self._percentile(0.5), "p99": self._percentile(0.99)}

    def _percentile(self, share: float) -> float | None:
        total = np.cumsum(self._counts)
        if not total[-1]:
            return None
        at = min(int(np.searchsorted(total, share * total[-1])), len(_EDGES_MS) - 1)
        return round(float(_EDGES_MS[at]), 1)


class FrameTimer:
    """Measures the frame rate, and the time from each chunk's arrival to the first frame that shows it."""

    def __init__(self) -> None:
        self.frames = 0
        self.latency = Histogram()
        self._first_swap = 0.0
        self._swaps: deque[float] = deque(maxlen=_RECENT_FRAMES)
        self._latencies: deque[float] = deque(maxlen=_RECENT_CHUNKS)
        self._unshown: deque[tuple[int, float]] = deque(maxlen=_UNSHOWN_CHUNKS)

    def expect(self, samples: int, arrivals: list[float]) -> None:
        """Note when chunks arrived. A frame shows them once it is drawn from this many samples."""
        self._unshown.extend((samples, arrival) for arrival in arrivals)

    def forget_unshown(self) -> None:
        """Drop the chunks that no frame has shown yet."""
        self._unshown.clear()

    def count_frame(self, time: float, samples: int, feed_time: float) -> None:
        """Count a swap of a frame that was drawn from this many samples.

        The frame rate goes by `time`, which is real. Latency goes by `feed_time`, which is virtual in a fast run.
        """
        if not self.frames:
            self._first_swap = time
        self.frames += 1
        self._swaps.append(time)
        latencies = []
        while self._unshown and self._unshown[0][0] <= samples:
            _, arrival = self._unshown.popleft()
            latencies.append(feed_time - arrival)
        self._latencies += latencies
        self.latency.add(latencies)

    @property
    def fps(self) -> float:
        """Frames a second over the whole run."""
        if self.frames < 2:
            return 0.0
        return (self.frames - 1) / (self._swaps[-1] - self._first_swap)

    @property
    def recent_fps(self) -> float | None:
        """Frames a second of late, once there have been a few."""
        if self.frames < _FEWEST_RECENT_FRAMES:
            return None
        return (len(self._swaps) - 1) / (self._swaps[-1] - self._swaps[0])

    @property
    def recent_latency(self) -> float | None:
        """The mean latency of late, in seconds."""
        if not self._latencies:
            return None
        return sum(self._latencies) / len(self._latencies)
