"""The traces and the spectrum."""

from dataclasses import replace

import numpy as np

from vrbci.acquisition.source import SourceInfo
from vrbci.dsp.cleaning.projection import EyeProjection
from vrbci.dsp.filters import power_spectrum
from vrbci.dsp.preprocessor import Block
from vrbci.dsp.quality import is_bad
from vrbci.dsp.ring import Ring
from vrbci.engine.snapshot import Signals
from vrbci.engine.stages.base import Contribution, Stage

_SECONDS = 4.0
_LEAST_POINTS_A_SECOND = 120
_FEWEST_FOR_AVERAGE_REFERENCE = 8
_SPECTRUM_EVERY_SECONDS = 0.25
_SPECTRUM_FROM_HZ = 1
_SPECTRUM_TO_HZ = 45


def _referenced(traces: np.ndarray, good: np.ndarray) -> np.ndarray:
    if good.sum() < _FEWEST_FOR_AVERAGE_REFERENCE:
        return traces
    return traces - traces[good].mean(0)


class TracesStage(Stage):
    """Keeps the last seconds of EEG, thinned for the eye, and gives them to snapshots with their spectrum."""

    def begin(self, info: SourceInfo) -> None:
        """Make room for the source's channels."""
        self._stride = max(1, int(info.rate // _LEAST_POINTS_A_SECOND))
        self._rate = info.rate / self._stride
        self._ring = Ring(len(info.montage) + 1, round(_SECONDS * self._rate))  # the last row holds artefact codes
        self._quality = np.zeros(len(info.montage), np.uint8)
        self._spectrum = (np.zeros(0), np.zeros(0))
        self._spectrum_at = 0
        self._projection: EyeProjection | None = None

    def process(self, block: Block) -> None:
        """Keep every few samples of the block. They are kept uncleaned, and cleaned when someone looks."""
        wide = (block.uncleaned or block).wide
        self._projection = block.projection
        kept = slice(-block.start % self._stride, None, self._stride)
        self._ring.write(np.vstack([wide[:, kept], block.artefacts[kept]]))
        self._quality = block.quality

    def capture(self, detailed: bool) -> Contribution:
        """Copy the last seconds, for `Snapshot.signals`."""
        if not detailed:
            return super().capture(detailed)
        recent = self._ring.newest(self._ring.capacity)
        quality = self._quality.copy()
        end = self._ring.end
        projection = self._projection
        return lambda snapshot: replace(snapshot, signals=self._make_signals(recent, quality, end, projection))

    def _make_signals(
        self, recent: np.ndarray, quality: np.ndarray, end: int, projection: EyeProjection | None
    ) -> Signals:
        good = ~is_bad(quality)
        traces = _referenced(recent[:-1], good)
        uncleaned = None
        if projection is not None:
            uncleaned = traces
            traces = _referenced(projection.apply(recent[:-1], ~good), good)
        seconds = traces.shape[1] / self._rate
        stale = end - self._spectrum_at >= _SPECTRUM_EVERY_SECONDS * self._rate
        if stale and seconds >= 1 and good.any():
            self._spectrum = self._mean_spectrum(traces[good])
            self._spectrum_at = end
        frequencies, spectrum = self._spectrum
        return Signals(traces, recent[-1], seconds, quality, frequencies, spectrum, end, uncleaned)

    def _mean_spectrum(self, traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        frequencies, power = power_spectrum(traces, self._rate)
        shown = (frequencies >= _SPECTRUM_FROM_HZ) & (frequencies <= _SPECTRUM_TO_HZ)
        return frequencies[shown], power.mean(0)[shown]
