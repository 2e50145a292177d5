"""Running covariance."""

import numpy as np


class RunningCovariance:
    """The mean of m mᵀ, forgetting with a time constant in samples (infinite: never)."""

    def __init__(self, channels: int, memory: float = np.inf) -> None:
        self._sum = np.zeros((channels, channels))
        self._keep = np.exp(-1 / memory)
        self.weight = 0.0

    def add(self, data: np.ndarray) -> None:
        """Take in more samples, of shape (channels, samples)."""
        count = data.shape[1]
        weights = self._keep ** np.arange(count - 1, -1, -1)
        self._sum = self._keep**count * self._sum + (data * weights) @ data.T
        self.weight = self._keep**count * self.weight + weights.sum()

    @property
    def value(self) -> np.ndarray:
        """The covariance so far, (channels, channels)."""
        return self._sum / max(self.weight, 1e-12)
