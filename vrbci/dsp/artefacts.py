"""Blinks, muscle bursts and jolts, flagged sample by sample as they begin."""

from collections import deque
from enum import IntEnum

import numpy as np

from vrbci.dsp.design import butterworth
from vrbci.dsp.filters import StreamFilter


class Artefact(IntEnum):
    NONE = 0
    SETTLING = 1
    BLINK = 2
    MUSCLE = 3
    JOLT = 4
    NO_SIGNAL = 5


WORDS = {
    Artefact.NONE: "",
    Artefact.SETTLING: "filters settling",
    Artefact.BLINK: "blink",
    Artefact.MUSCLE: "muscle tension",
    Artefact.JOLT: "movement",
    Artefact.NO_SIGNAL: "no usable signal",
}
HOLD_SECONDS = 0.3  # band filters still ring when the cause has gone


class ArtefactHold:
    """Keeps each flag up for some samples after its cause."""

    def __init__(self, samples: int) -> None:
        self._samples, self._cause, self._remaining = samples, 0, 0

    def extend(self, codes: np.ndarray) -> np.ndarray:
        if not self._remaining and not codes.any():
            return codes
        index = np.arange(len(codes))
        latest = np.maximum.accumulate(np.where(codes > 0, index, self._remaining - self._samples - 1))
        causes = np.where(latest >= 0, codes[np.maximum(latest, 0)], self._cause)
        self._cause = int(causes[-1])
        self._remaining = max(0, int(latest[-1]) + self._samples + 1 - len(codes))
        return np.where(index - latest <= self._samples, causes, 0).astype(np.uint8)


class ArtefactDetector:
    """Limits follow each channel's usual size, taken from the quieter part of the last half minute."""

    def __init__(self, positions: np.ndarray, rate: float) -> None:
        self._forehead = (positions[:, 1] > 55) & (positions[:, 2] < 45)
        self._eye_filter = StreamFilter(butterworth(None, 6.0, rate, 2))
        self._smoother = StreamFilter(butterworth(None, 3.0, rate, 1))
        self._aftermath = ArtefactHold(round(HOLD_SECONDS * rate))
        self._sizes: deque[np.ndarray] = deque(maxlen=60)
        self._eye_sizes: deque[float] = deque(maxlen=60)
        self._usual: np.ndarray | None = None
        self._eye_limit = np.inf
        self._good = np.ones(len(positions), bool)
        self._eye_energy = self._eye_count = 0.0

    def restart(self) -> None:
        self._eye_filter.reset()
        self._smoother.reset()
        self._aftermath.extend(np.array([Artefact.SETTLING], np.uint8))

    def learn(self, wide: np.ndarray, fast: np.ndarray, bad: np.ndarray) -> None:
        self._good = ~bad
        self._sizes.append(np.array([self._referenced(wide).std(1), self._referenced(fast).std(1)]))
        self._eye_sizes.append(np.sqrt(self._eye_energy / max(self._eye_count, 1)))
        self._eye_energy = self._eye_count = 0.0
        quiet = len(self._sizes) // 3
        self._usual = np.maximum(np.partition(self._sizes, quiet, axis=0)[quiet], 0.05)
        self._eye_limit = float(np.clip(5 * sorted(self._eye_sizes)[quiet], 40, 120))

    def _referenced(self, data: np.ndarray) -> np.ndarray:
        return data - data[self._good].mean(0) if self._good.sum() >= 4 else data

    def flag(self, wide: np.ndarray, fast: np.ndarray, missing: np.ndarray) -> np.ndarray:
        """An `Artefact` code for each sample. `missing` marks the values that were NaN."""
        good, count = self._good, wide.shape[1]
        front, rest = good & self._forehead, good & ~self._forehead
        eyes = np.zeros(count)
        if front.any():
            eyes = wide[front].mean(0) - (wide[rest].mean(0) if rest.any() else 0)
        eyes = self._eye_filter(eyes[None])[0]
        self._eye_energy, self._eye_count = self._eye_energy + eyes @ eyes, self._eye_count + count
        if self._usual is None or not good.any():
            return np.full(count, Artefact.SETTLING if self._usual is None else Artefact.NO_SIGNAL, np.uint8)
        size, fast_size = self._usual[:, good, None]
        power = np.square(self._referenced(fast)[good])
        tension, loudness = self._smoother(np.array([(power / np.square(fast_size)).mean(0), power.mean(0)]))
        codes = np.zeros(count, np.uint8)
        codes[(np.abs(self._referenced(wide)[good]) > np.maximum(150, 10 * size)).any(0)] = Artefact.JOLT
        codes[((tension > 7) & (loudness > 3**2)) | (loudness > 30**2)] = Artefact.MUSCLE
        codes[np.abs(eyes) > self._eye_limit] = Artefact.BLINK
        codes[missing[good].any(0)] = Artefact.NO_SIGNAL
        return self._aftermath.extend(codes)
