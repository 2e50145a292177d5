"""The covariance of one band's clean EEG, from which live maps and whole-recording maps are both made."""

from dataclasses import dataclass, replace

import numpy as np

from vrbci.dsp.artefacts import HOLD_SECONDS, Artefact, ArtefactHold
from vrbci.dsp.cleaning.projection import EyeProjection
from vrbci.dsp.covariance import RunningCovariance
from vrbci.dsp.design import butterworth, group_delay
from vrbci.dsp.filters import BANDS, Band, StreamFilter, check_band, ringing_samples
from vrbci.dsp.preprocessor import Block
from vrbci.dsp.ring import Ring
from vrbci.head.inverse import REGULARIZATION, Inverse, repair_matrix
from vrbci.head.models.base import HeadModel
from vrbci.head.models.spheres import SPHERES
from vrbci.head.montage import FEWEST_FOR_INVERSE, Montage

MEMORY_SECONDS = 1.0  # the time constant that matches a window of two seconds
BASELINE_SECONDS = 10
FEWEST_CLEAN_SECONDS = 0.2  # for any map at all

_FILTER_ORDER = 3
_FILTER_START_SECONDS = 0.5
_REFILTERED_SECONDS = 4
_RINGING_BELOW_HZ = 8
_MOSTLY = 0.25  # a channel bad for more than this share of a run is bad for the run
_LEAST_POWER = 1e-20


@dataclass(frozen=True)
class MapSettings:
    """What a source map shows, and how it is computed.

    Parameters
    ----------
    band : tuple of float
        The lower and upper edge, in Hz.
    method : str
        The inverse method, a key of `vrbci.head.inverse.METHODS`.
    regularization : float
        The inverse's regularization.
    head : HeadModel
        The volume conductor.
    """

    band: Band = BANDS["alpha"]
    method: str = "sloreta"
    regularization: float = REGULARIZATION
    head: HeadModel = SPHERES

    def make_inverse(self, montage: Montage, bad: np.ndarray, projection: EyeProjection | None = None) -> Inverse:
        """Build the inverse for this cap, without its bad electrodes, and through the cleaning if there is any."""
        cleaning = None if projection is None else projection.matrix(bad)
        return Inverse(montage, self.method, self.regularization, bad, head=self.head, cleaning=cleaning)


@dataclass(frozen=True, eq=False)
class RunSummary:
    """A whole run's clean data."""

    covariance: np.ndarray  # (channels, channels), µV²
    bad: np.ndarray
    clean_seconds: float
    seconds: float


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A stretch of EEG before the band filter, so that it can serve as a baseline for any band."""

    data: np.ndarray  # (channels, samples), µV
    clean: np.ndarray  # for each sample


def decibels(values: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    """Give the change in power from a baseline, in decibels."""
    return 10 * np.log10(np.maximum(values, _LEAST_POWER) / np.maximum(baseline, _LEAST_POWER))


def enough_electrodes(montage: Montage, bad: np.ndarray) -> bool:
    """Tell whether the good electrodes are enough for a map: the inverse's minimum, and half the cap."""
    good = montage.placed & ~bad
    return bool(good.sum() >= max(FEWEST_FOR_INVERSE, montage.placed.sum() / 2))


def design_band_filter(band: Band, rate: float) -> tuple[np.ndarray, float]:
    """Design the map's filter for a band. Gives its sections, and its delay in seconds."""
    sections = butterworth(*band, rate, _FILTER_ORDER)
    return sections, group_delay(sections, float(np.mean(band)), rate)


class BandCovariance:
    """Filters blocks to a band, and keeps their covariance over the last seconds and over the whole run.

    Artefacts are left out, so that a map holds through them and resumes untainted.

    Attributes
    ----------
    running : RunningCovariance
        Over about the last two seconds.
    bad : ndarray of bool, shape (channels,)
        The channels that are bad at present.
    projection : EyeProjection or None
        What the newest block was cleaned by.
    artefact : Artefact
        Why the newest sample was left out, if it was.
    delay : float
        The band filter's delay, in seconds.
    """

    def __init__(self, montage: Montage, rate: float, settings: MapSettings) -> None:
        check_band(settings.band, rate)
        montage.require_inverse()
        self.montage = montage
        self.rate = rate
        self.settings = settings
        self.samples = 0
        self.projection: EyeProjection | None = None
        self.artefact = Artefact.SETTLING
        self._recent = Ring(len(montage) + 1, round(BASELINE_SECONDS * rate))  # the last row holds artefact codes
        self._bad_samples = np.zeros(len(montage))
        self._set_bad(np.zeros(len(montage), bool))
        self._restart()

    def _set_bad(self, bad: np.ndarray) -> None:
        self.bad = bad
        self._repair = repair_matrix(self.montage, bad, head=self.settings.head)

    def _make_filter(self) -> StreamFilter:
        return StreamFilter(self._sections)

    def _restart(self) -> None:
        band = self.settings.band
        self._sections, self.delay = design_band_filter(band, self.rate)
        self._filter = self._make_filter()
        self._extra_hold = 0
        if band[0] < _RINGING_BELOW_HZ:
            # Slow bands ring for a second after a blink, and that would be drawn as a frontal source.
            ringing = ringing_samples(self._filter.sections, self.rate)
            self._extra_hold = max(0, ringing - round(HOLD_SECONDS * self.rate))
        self._hold = ArtefactHold(self._extra_hold)
        self.running = RunningCovariance(len(self.montage), MEMORY_SECONDS * self.rate)
        self._total = RunningCovariance(len(self.montage))

    def set_band(self, band: Band) -> None:
        """Change the band at once, by filtering the last seconds again. The whole run's sum starts afresh."""
        check_band(band, self.rate)
        self.settings = replace(self.settings, band=band)
        self._restart()
        if self._recent.end:
            recent = self._recent.newest(round(_REFILTERED_SECONDS * self.rate))
            clean = self._hold.extend(recent[-1]) == 0
            self.running.add(self._filter(recent[:-1])[:, clean])

    def process(self, block: Block) -> None:
        """Add a block's clean samples."""
        if (block.bad != self.bad).any():
            self._set_bad(block.bad)
        self.projection = block.projection
        if block.after_gap:
            self._filter.reset()
        # Bad channels are filled in, so that their noise is in no filter or sum when they recover.
        data = self._repair @ block.data if self.bad.any() else block.data
        codes = block.artefacts
        if not enough_electrodes(self.montage, self.bad):
            codes = np.full_like(codes, Artefact.NO_SIGNAL)
        self._recent.write(np.vstack([data, codes]))
        codes = self._hold.extend(codes)
        filtered = self._filter(data)[:, codes == 0]
        self.running.add(filtered)
        self._total.add(filtered)
        self._bad_samples += self.bad * len(codes)
        self.samples += len(codes)
        self.artefact = Artefact(int(codes[-1]))

    def excerpt(self) -> Excerpt:
        """Give the last ten seconds."""
        recent = self._recent.newest(self._recent.capacity)
        clean = recent[-1] == 0
        clean[: round(_FILTER_START_SECONDS * self.rate)] = False
        return Excerpt(recent[:-1], clean)

    def covariance_of(self, excerpt: Excerpt) -> np.ndarray:
        """Give the covariance of an excerpt's clean samples in the present band."""
        clean = ArtefactHold(self._extra_hold).extend(~excerpt.clean) == 0
        filtered = self._make_filter()(excerpt.data)[:, clean]
        return filtered @ filtered.T / max(1, filtered.shape[1])

    @property
    def mostly_bad(self) -> np.ndarray:
        """Which channels count as bad for the run as a whole."""
        return self._bad_samples > _MOSTLY * self.samples

    def summary(self) -> RunSummary | None:
        """Sum up the run since the band was last set. None when it held nothing to trust."""
        bad = self.mostly_bad
        if self._total.weight < FEWEST_CLEAN_SECONDS * self.rate or not enough_electrodes(self.montage, bad):
            return None
        return RunSummary(self._total.value, bad, self._total.weight / self.rate, self.samples / self.rate)
