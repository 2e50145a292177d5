"""Blinks, muscle bursts and jolts, flagged sample by sample as they begin."""

from collections import deque
from enum import IntEnum

import numpy as np

from vrbci.dsp.cleaning.eye_field import near_eyes, on_forehead
from vrbci.dsp.design import butterworth
from vrbci.dsp.filters import StreamFilter


class Artefact(IntEnum):
    """Why a sample cannot be trusted."""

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

_FEWEST_FOR_REFERENCE = 4
_REMEMBERED_WINDOWS = 60
_SMALLEST_SIZE_UV = 0.05
# A limit is a multiple of the usual size, within bounds in µV.
_BLINK_FACTOR = 5
_BLINK_BOUNDS_UV = (40, 120)
_JOLT_FACTOR = 10
_SMALLEST_JOLT_UV = 150
_MUSCLE_POWER_FACTOR = 7
_SMALLEST_MUSCLE_UV = 3
_CERTAIN_MUSCLE_UV = 30
_REACH_OF_EYES_MM = 30  # further forward, a large blink is as large as a jolt


class ArtefactHold:
    """Keeps each flag up for some samples after its cause."""

    def __init__(self, samples: int) -> None:
        self._samples = samples
        self._cause = 0
        self._remaining = 0

    def extend(self, codes: np.ndarray) -> np.ndarray:
        """Give the next chunk's `Artefact` codes, each carried on over the samples that follow it."""
        if not self._remaining and not codes.any():
            return codes
        index = np.arange(len(codes))
        before_chunk = self._remaining - self._samples - 1  # the last earlier flag, as a negative index
        latest = np.maximum.accumulate(np.where(codes > 0, index, before_chunk))
        causes = np.where(latest >= 0, codes[np.maximum(latest, 0)], self._cause)
        self._cause = int(causes[-1])
        self._remaining = max(0, int(latest[-1]) + self._samples + 1 - len(codes))
        return np.where(index - latest <= self._samples, causes, 0).astype(np.uint8)


class ArtefactDetector:
    """Flags blinks, muscle and jolts.

    Limits follow each channel's usual size, taken from the quieter part of the last half minute.
    Signals are (channels, samples) in µV: `wide` is 1–45 Hz, and `fast` is its top part.
    """

    def __init__(self, positions: np.ndarray, rate: float) -> None:
        self._forehead = on_forehead(positions)
        self._away_from_eyes = ~near_eyes(positions) & ~(positions[:, 1] > _REACH_OF_EYES_MM)
        self._eye_filter = StreamFilter(butterworth(None, 6.0, rate, 2))
        self._smoother = StreamFilter(butterworth(None, 3.0, rate, 1))
        self._hold = ArtefactHold(round(HOLD_SECONDS * rate))
        self._other_hold = ArtefactHold(round(HOLD_SECONDS * rate))
        self._sizes: deque[np.ndarray] = deque(maxlen=_REMEMBERED_WINDOWS)
        self._eye_sizes: deque[float] = deque(maxlen=_REMEMBERED_WINDOWS)
        self._usual: np.ndarray | None = None
        self._eye_limit = np.inf
        self._good = np.ones(len(positions), bool)
        self._eye_energy = 0.0
        self._eye_count = 0

    def restart(self) -> None:
        """Start again after a gap, flagging the samples in which the filters settle."""
        self._eye_filter.reset()
        self._smoother.reset()
        for hold in (self._hold, self._other_hold):
            hold.extend(np.array([Artefact.SETTLING], np.uint8))

    def learn(self, wide: np.ndarray, fast: np.ndarray, bad: np.ndarray) -> None:
        """Update the usual sizes from the latest window, and take note of the bad channels."""
        self._good = ~bad
        self._sizes.append(np.array([self._referenced(wide).std(1), self._referenced(fast).std(1)]))
        self._eye_sizes.append(np.sqrt(self._eye_energy / max(self._eye_count, 1)))
        self._eye_energy = 0.0
        self._eye_count = 0
        quiet = len(self._sizes) // 3
        self._usual = np.maximum(np.partition(self._sizes, quiet, axis=0)[quiet], _SMALLEST_SIZE_UV)
        self._eye_limit = float(np.clip(_BLINK_FACTOR * sorted(self._eye_sizes)[quiet], *_BLINK_BOUNDS_UV))

    def flag(self, wide: np.ndarray, fast: np.ndarray, missing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give an `Artefact` code for each sample, and one that leaves out all that the eyes could have caused.

        `missing` marks the values that were NaN.
        """
        count = wide.shape[1]
        eyes = self._eye_signal(wide)
        self._eye_energy += eyes @ eyes
        self._eye_count += count
        if self._usual is None:
            settling = np.full(count, Artefact.SETTLING, np.uint8)
            return settling, settling
        if not self._good.any():
            no_signal = np.full(count, Artefact.NO_SIGNAL, np.uint8)
            return no_signal, no_signal
        size, fast_size = self._usual[:, self._good, None]
        jolts = self._jolts(wide, size)
        muscle = self._muscle(fast, fast_size)
        lost = missing[self._good].any(0)
        # Where a sample has several causes, the later line names it.
        codes = np.zeros(count, np.uint8)
        codes[jolts.any(0)] = Artefact.JOLT
        codes[muscle] = Artefact.MUSCLE
        codes[np.abs(eyes) > self._eye_limit] = Artefact.BLINK
        codes[lost] = Artefact.NO_SIGNAL
        others = np.zeros(count, np.uint8)
        if codes.any():
            others[jolts[self._away_from_eyes[self._good]].any(0)] = Artefact.JOLT
            others[muscle] = Artefact.MUSCLE
            others[lost] = Artefact.NO_SIGNAL
        return self._hold.extend(codes), self._other_hold.extend(others)

    def _referenced(self, data: np.ndarray) -> np.ndarray:
        if self._good.sum() < _FEWEST_FOR_REFERENCE:
            return data
        return data - data[self._good].mean(0)

    def _eye_signal(self, wide: np.ndarray) -> np.ndarray:
        """Give the slow difference between the forehead and the rest of the head."""
        front = self._good & self._forehead
        rest = self._good & ~self._forehead
        eyes = np.zeros(wide.shape[1])
        if front.any():
            eyes += wide[front].mean(0)
            if rest.any():
                eyes -= wide[rest].mean(0)
        return self._eye_filter(eyes[None])[0]

    def _jolts(self, wide: np.ndarray, usual_size: np.ndarray) -> np.ndarray:
        limit = np.maximum(_SMALLEST_JOLT_UV, _JOLT_FACTOR * usual_size)
        return np.abs(self._referenced(wide)[self._good]) > limit

    def _muscle(self, fast: np.ndarray, usual_size: np.ndarray) -> np.ndarray:
        power = np.square(self._referenced(fast)[self._good])
        relative, absolute = self._smoother(np.array([(power / np.square(usual_size)).mean(0), power.mean(0)]))
        unusual = (relative > _MUSCLE_POWER_FACTOR) & (absolute > _SMALLEST_MUSCLE_UV**2)
        return unusual | (absolute > _CERTAIN_MUSCLE_UV**2)
