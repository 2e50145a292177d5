"""The traces and the spectrum."""

import numpy as np

from vrbci.acquisition.source import SourceInfo
from vrbci.dsp.filters import power_spectrum
from vrbci.dsp.preprocessor import Block
from vrbci.dsp.quality import is_bad
from vrbci.dsp.ring import Ring
from vrbci.engine.snapshot import Signals

_SECONDS = 4.0
_SPECTRUM_EVERY_SECONDS = 0.25


class TracesStage:
    def begin(self, info: SourceInfo) -> None:
        self._stride = max(1, int(info.rate // 120))
        self._rate = info.rate / self._stride
        self._ring = Ring(len(info.montage) + 1, round(_SECONDS * self._rate))
        self.quality = np.zeros(len(info.montage), np.uint8)
        self._spectrum, self._spectrum_at = (np.zeros(0), np.zeros(0)), 0

    def process(self, block: Block) -> None:
        kept = slice(-block.start % self._stride, None, self._stride)
        self._ring.write(np.vstack([block.wide[:, kept], block.artefacts[kept]]))
        self.quality = block.quality

    def current(self) -> Signals:
        recent, good = self._ring.newest(self._ring.capacity), ~is_bad(self.quality)
        traces = recent[:-1]
        if good.sum() >= 8:
            traces = traces - traces[good].mean(0)
        stale = self._ring.end - self._spectrum_at >= _SPECTRUM_EVERY_SECONDS * self._rate
        if stale and traces.shape[1] >= self._rate and good.any():
            frequencies, power = power_spectrum(traces[good], self._rate)
            shown = (frequencies >= 1) & (frequencies <= 45)
            self._spectrum, self._spectrum_at = (frequencies[shown], power.mean(0)[shown]), self._ring.end
        return Signals(traces, recent[-1], traces.shape[1] / self._rate, self.quality, *self._spectrum, self._ring.end)
