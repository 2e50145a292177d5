"""A recording as pages. Each is read and judged on its own, so any place is as quick to reach as any other."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, pairwise

import numpy as np

from vrbci.analysis.band_covariance import design_band_filter
from vrbci.dsp.artefacts import HOLD_SECONDS, Artefact, ArtefactHold
from vrbci.dsp.cleaning.base import EYES, check_cleaning
from vrbci.dsp.cleaning.eyes import first_stretch
from vrbci.dsp.cleaning.learning import Learned
from vrbci.dsp.filters import MAINS, Band, StreamFilter, ringing_samples
from vrbci.dsp.preprocessor import JUDGE_EVERY_SECONDS, Block, Preprocessor
from vrbci.formats.recording import Recording
from vrbci.head.eyes import eye_cleaner, find_eyes

_RUN_UP_SECONDS = 5  # in which the filters settle, and the channels' usual sizes are learned
_RUN_OUT_SECONDS = 1
_LEARNED_SECONDS = 50
_KEPT_RATE_HZ = 200
_MOSTLY = 0.25
_RINGING_BELOW_HZ = 8
_FEWEST_FOR_AVERAGE_REFERENCE = 8
_KEPT_PAGES = 4


@dataclass(frozen=True, eq=False)
class Page:
    """The EEG from `start` to `stop` seconds, and a little on both sides."""

    start: float
    stop: float
    times: np.ndarray  # (points,), in seconds
    traces: np.ndarray  # (channels, points): 1–45 Hz in µV, against the average if the cap allows
    in_band: np.ndarray  # (channels, points), in µV
    artefacts: np.ndarray  # a code for each point
    band_is_clean: np.ndarray  # for each point, whether the band's filter has stopped ringing from the last artefact
    bad: np.ndarray  # (channels,)

    def between(self, start: float, stop: float) -> slice:
        """Give the points from one time up to another."""
        return slice(*np.searchsorted(self.times, [start, stop]))

    def clean_band(self, start: float, stop: float) -> np.ndarray:
        """Give the band's samples between two times that hold no artefact, (channels, samples)."""
        points = self.between(start, stop)
        return self.in_band[:, points][:, self.band_is_clean[points]]


class PageReader:
    """Reads pages through the filters, checks and cleaning that run live. It keeps only the last few.

    Attributes
    ----------
    rate : float
        A page's points a second.
    learned : Learned
        The eyes, from the recording's start.
    read : callable
        Gives the `Page` for a start and a stop in seconds, and a band.
    """

    def __init__(self, recording: Recording, mains: tuple[float, ...] = MAINS, clean: str = EYES) -> None:
        check_cleaning(clean)
        self._recording = recording
        self._mains = mains
        self._stride = max(1, int(recording.rate // _KEPT_RATE_HZ))
        self.rate = recording.rate / self._stride
        self.learned = Learned(None)
        if clean == EYES and "averaged" not in recording.extras:
            blocks = islice(recording.blocks(mains), round(_LEARNED_SECONDS / JUDGE_EVERY_SECONDS))
            self.learned = find_eyes(recording.montage, first_stretch(blocks, recording.rate))
        self.read = lru_cache(_KEPT_PAGES)(self._read)

    def _read(self, start: float, stop: float, band: Band) -> Page:
        recording = self._recording
        first = max(0, round((start - _RUN_UP_SECONDS) * recording.rate))
        last = min(recording.samples, round((stop + _RUN_OUT_SECONDS) * recording.rate))
        blocks = self._blocks(first, last)
        on_page = [block.bad for block in blocks if first + block.stop > start * recording.rate]
        bad = np.mean(on_page or [blocks[-1].bad], axis=0) > _MOSTLY

        kept = slice(None, None, self._stride)
        traces = np.hstack([block.wide for block in blocks])[:, kept]
        good = recording.montage.placed & ~bad
        if good.sum() >= _FEWEST_FOR_AVERAGE_REFERENCE:
            traces[recording.montage.placed] -= traces[good].mean(axis=0)
        sections, _ = design_band_filter(band, recording.rate)
        # Causal, or an artefact would spread back into the samples before its flag.
        in_band = StreamFilter(sections)(np.hstack([block.data for block in blocks]))[:, kept].astype(np.float32)
        codes = np.hstack([block.artefacts for block in blocks])
        ringing = max(0, ringing_samples(sections, recording.rate) - round(HOLD_SECONDS * recording.rate))
        is_clean = ArtefactHold(ringing if band[0] < _RINGING_BELOW_HZ else 0).extend(codes) == Artefact.NONE
        times = np.arange(first, last)[kept] / recording.rate
        return Page(start, stop, times, traces.astype(np.float32), in_band, codes[kept], is_clean[kept], bad)

    def _blocks(self, first: int, last: int) -> list[Block]:
        recording = self._recording
        preprocessor = Preprocessor(recording.montage.positions, recording.rate, self._mains)
        cleaner = eye_cleaner(recording.montage, recording.rate)
        cleaner.projection = self.learned.projection
        breaks = [sample for sample in recording.breaks if first < sample < last]
        blocks = []
        for start, stop in pairwise([first, *breaks, last]):
            preprocessor.restart()
            blocks += [cleaner.process(block) for block in preprocessor.process(recording.read(start, stop))]
        return blocks
