"""Raw samples in; filtered samples with a verdict on each channel and each moment out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vrbci import limits
from vrbci.dsp.artefacts import ArtefactDetector
from vrbci.dsp.cleaning.projection import EyeProjection
from vrbci.dsp.design import butterworth, notches
from vrbci.dsp.filters import MAINS, StreamFilter
from vrbci.dsp.quality import BadChannelDetector, is_bad
from vrbci.dsp.ring import Ring
from vrbci.errors import UserError

HIGH_PASS_HZ = 0.1
JUDGE_EVERY_SECONDS = 0.5
_JUDGING_RATE_HZ = 128  # faster streams are thinned to about this for the verdicts
_LARGEST_VALUE_UV = 1e9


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
    other_artefacts: np.ndarray  # the codes without all that the eyes could have caused
    uncleaned: "Block | None" = None  # the same samples before a `Cleaner`, if one has changed them
    projection: EyeProjection | None = None  # what was taken out of `data` and `wide`

    @property
    def stop(self) -> int:
        """The index after the last sample."""
        return self.start + self.data.shape[1]

    @property
    def bad(self) -> np.ndarray:
        """Which channels to leave out, (channels,)."""
        return is_bad(self.quality)


class Preprocessor:
    """Filters a stream, and finds its bad channels and its artefacts.

    Verdicts fall at fixed sample counts, so that they do not depend on how the data was chunked.

    Parameters
    ----------
    positions : ndarray, shape (channels, 3)
        The electrodes, in MNI millimetres; NaN where unknown.
    rate : float
        Samples a second.
    mains : tuple of float
        The frequencies of hum to remove, in Hz.
    """

    def __init__(self, positions: np.ndarray, rate: float, mains: tuple[float, ...] = MAINS) -> None:
        if rate < limits.SLOWEST_RATE_HZ:
            raise UserError(
                f"{rate:g} Hz is too slow for EEG. Use {limits.SLOWEST_RATE_HZ} Hz or more, or correct --rate."
            )
        top = min(45.0, 0.45 * rate)
        channels = len(positions)
        self._front = StreamFilter(butterworth(HIGH_PASS_HZ, None, rate, 1), notches(mains, rate))
        self._wide = StreamFilter(butterworth(1.0, None, rate, 2), butterworth(None, top, rate, 4))
        self._fast = StreamFilter(butterworth(0.6 * top, None, rate, 3))
        self._channels = BadChannelDetector(positions)
        self._artefacts = ArtefactDetector(positions, rate)
        self._recent = Ring(3 * channels, round(rate))
        self._verdict_every = round(JUDGE_EVERY_SECONDS * rate)
        self._stride = max(1, int(rate // _JUDGING_RATE_HZ))
        self._last = np.zeros((channels, 1))
        self._after_gap = True
        self.position = 0

    def restart(self) -> None:
        """Note a gap: the next sample does not follow on from the last."""
        self._after_gap = True

    def process(self, raw: np.ndarray) -> Iterator[Block]:
        """Turn the next chunk, (channels, samples) in µV, into blocks."""
        while raw.shape[1]:
            room = self._verdict_every - self.position % self._verdict_every
            yield self._block(raw[:, :room].astype(float))
            raw = raw[:, room:]
            if self.position % self._verdict_every == 0:
                self._judge_channels()

    def _block(self, raw: np.ndarray) -> Block:
        missing = ~(np.abs(raw) < _LARGEST_VALUE_UV)  # NaN fails every comparison, so it counts too
        if missing.any():
            raw = self._hold_last_value(raw, missing)
        after_gap = self._after_gap
        self._after_gap = False
        if after_gap:
            for stage in (self._front, self._wide, self._fast):
                stage.reset()
            self._artefacts.restart()
        data = self._front(raw)
        wide = self._wide(data)
        fast = self._fast(wide)
        repeats = np.diff(raw, prepend=self._last) == 0
        self._recent.write(np.vstack([wide, fast, repeats]))
        self._last = raw[:, -1:]
        artefacts, others = self._artefacts.flag(wide, fast, missing)
        block = Block(self.position, raw, data, wide, artefacts, self._channels.quality, after_gap, others)
        self.position = block.stop
        return block

    def _hold_last_value(self, raw: np.ndarray, missing: np.ndarray) -> np.ndarray:
        """Replace each missing value by the one before it, since one NaN would poison a filter for good."""
        newest = np.maximum.accumulate(np.where(missing, 0, np.arange(1, raw.shape[1] + 1)), axis=1)
        return np.take_along_axis(np.hstack([self._last, raw]), newest, axis=1)

    def _judge_channels(self) -> None:
        wide, fast, repeats = np.split(self._recent.newest(self._recent.capacity)[:, :: self._stride], 3)
        half = wide.shape[1] // 2
        self._channels.judge(wide, fast, repeats[:, half:].mean(1))
        self._artefacts.learn(wide, fast, self._channels.bad)
