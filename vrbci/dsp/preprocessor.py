"""Raw samples in; filtered samples with a verdict on each channel and each moment out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vrbci import limits
from vrbci.dsp.artefacts import ArtefactDetector
from vrbci.dsp.design import butterworth, notches
from vrbci.dsp.filters import MAINS, StreamFilter
from vrbci.dsp.quality import BadChannelDetector, is_bad
from vrbci.dsp.ring import Ring
from vrbci.errors import UserError

HIGH_PASS_HZ = 0.1
_JUDGE_EVERY_SECONDS = 0.5


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive samples over which no channel's verdict changes. Arrays are (channels, samples), in µV."""

    start: int
    raw: np.ndarray
    data: np.ndarray  # without offset and mains hum
    wide: np.ndarray  # 1–45 Hz, for the eye
    artefacts: np.ndarray  # an Artefact code for each sample
    quality: np.ndarray  # a Quality code for each channel
    after_gap: bool

    @property
    def stop(self) -> int:
        return self.start + self.data.shape[1]

    @property
    def bad(self) -> np.ndarray:
        return is_bad(self.quality)


class Preprocessor:
    """Verdicts fall at fixed sample counts, so that they do not depend on how the data was chunked."""

    def __init__(self, positions: np.ndarray, rate: float, mains: tuple[float, ...] = MAINS) -> None:
        if rate < limits.SLOWEST_RATE_HZ:
            raise UserError(
                f"{rate:g} Hz is too slow for EEG. Use {limits.SLOWEST_RATE_HZ} Hz or more, or correct --rate."
            )
        top, channels = min(45.0, 0.45 * rate), len(positions)
        self._front = StreamFilter(butterworth(HIGH_PASS_HZ, None, rate, 1), notches(mains, rate))
        self._wide = StreamFilter(butterworth(1.0, None, rate, 2), butterworth(None, top, rate, 4))
        self._fast = StreamFilter(butterworth(0.6 * top, None, rate, 3))
        self._judge, self._detector = BadChannelDetector(positions), ArtefactDetector(positions, rate)
        self._recent = Ring(3 * channels, round(rate))
        self._tick, self._stride = round(_JUDGE_EVERY_SECONDS * rate), max(1, int(rate // 128))
        self._last = np.zeros((channels, 1))
        self._after_gap = True
        self.position = 0

    def restart(self) -> None:
        """The next sample does not follow on from the last."""
        self._after_gap = True

    def process(self, raw: np.ndarray) -> Iterator[Block]:
        while raw.shape[1]:
            room = self._tick - self.position % self._tick
            yield self._block(raw[:, :room].astype(float))
            raw = raw[:, room:]
            if self.position % self._tick == 0:
                self._pass_verdict()

    def _block(self, raw: np.ndarray) -> Block:
        missing = ~(np.abs(raw) < 1e9)
        if missing.any():  # hold the last value: one NaN would poison a filter for good
            newest = np.maximum.accumulate(np.where(missing, 0, np.arange(1, raw.shape[1] + 1)), axis=1)
            raw = np.take_along_axis(np.hstack([self._last, raw]), newest, axis=1)
        after_gap, self._after_gap = self._after_gap, False
        if after_gap:
            for stage in (self._front, self._wide, self._fast):
                stage.reset()
            self._detector.restart()
        data = self._front(raw)
        wide = self._wide(data)
        fast = self._fast(wide)
        self._recent.write(np.vstack([wide, fast, np.diff(raw, prepend=self._last) == 0]))
        self._last = raw[:, -1:]
        artefacts = self._detector.flag(wide, fast, missing)
        block = Block(self.position, raw, data, wide, artefacts, self._judge.quality, after_gap)
        self.position = block.stop
        return block

    def _pass_verdict(self) -> None:
        wide, fast, repeats = np.split(self._recent.newest(self._recent.capacity)[:, :: self._stride], 3)
        half = wide.shape[1] // 2
        self._judge.judge(wide, fast, repeats[:, half:].mean(1))
        self._detector.learn(wide, fast, self._judge.bad)
