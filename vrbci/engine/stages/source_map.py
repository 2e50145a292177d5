"""The live source map: a band filter, a running covariance, and the quadratic form."""

from dataclasses import dataclass, replace

import numpy as np

from vrbci.acquisition.source import SourceInfo
from vrbci.dsp.artefacts import HOLD_SECONDS, WORDS, Artefact, ArtefactHold
from vrbci.dsp.covariance import RunningCovariance
from vrbci.dsp.design import butterworth, group_delay
from vrbci.dsp.filters import BANDS, Band, StreamFilter, check_band, ringing_samples
from vrbci.dsp.preprocessor import Block
from vrbci.dsp.ring import Ring
from vrbci.engine.snapshot import BrainMap
from vrbci.errors import UserError
from vrbci.head.grid import load_grid
from vrbci.head.inverse import REGULARIZATION, Inverse, repair_matrix
from vrbci.head.montage import FEWEST_FOR_INVERSE
from vrbci.head.resolution import resolution_map

MEMORY_SECONDS = 0.5  # the time constant that matches a window of one second
BASELINE_SECONDS = 10
_COURSE_SECONDS, _COURSE_RATE = 20, 10
_MOSTLY = 0.25  # a channel bad for more than this share of a run is bad for the run


@dataclass(frozen=True)
class MapSettings:
    band: Band = BANDS["alpha"]
    method: str = "sloreta"
    regularization: float = REGULARIZATION


@dataclass(frozen=True, eq=False)
class RunSummary:
    """A whole run's clean data."""

    covariance: np.ndarray
    bad: np.ndarray
    clean_seconds: float
    seconds: float


class SourceMapStage:
    """Artefacts are left out of the covariance, so the map holds through them and resumes untainted."""

    def __init__(self, settings: MapSettings | None = None, optional: bool = False) -> None:
        self.settings, self._optional = settings or MapSettings(), optional
        check_band(self.settings.band)
        self.pinned: int | None = None
        self.relative = self.wants_directions = self.shows_resolution = False
        self.ready = False
        self.unavailable = ""
        self._baseline: tuple[np.ndarray, np.ndarray] | None = None

    def begin(self, info: SourceInfo) -> None:
        check_band(self.settings.band, info.rate)
        try:
            info.montage.require_inverse()
        except UserError as error:
            if not self._optional:
                raise
            self.unavailable = str(error)
            return
        self._rate, self._montage = info.rate, info.montage
        channels = len(info.montage)
        self._recent = Ring(channels + 1, round(BASELINE_SECONDS * info.rate))
        self._bad_samples, self._samples, self._artefact = np.zeros(channels), 0, int(Artefact.SETTLING)
        self._set_bad(np.zeros(channels, bool))
        self._restart_band()
        self._current_inverse().activity(np.eye(channels))
        self.ready = True

    def _set_bad(self, bad: np.ndarray) -> None:
        self._bad, self._repair = bad, repair_matrix(self._montage, bad)
        self._inverse: Inverse | None = None
        self._baseline_map: np.ndarray | None = None
        self._resolution: np.ndarray | None = None

    def _current_inverse(self) -> Inverse:
        if self._inverse is None:
            self._inverse = Inverse(self._montage, self.settings.method, self.settings.regularization, self._bad)
        return self._inverse

    def _band_filter(self) -> StreamFilter:
        return StreamFilter(butterworth(*self.settings.band, self._rate, 3))

    def _restart_band(self) -> None:
        channels, self._filter = len(self._montage), self._band_filter()
        self._delay = group_delay(self._filter.sections, float(np.mean(self.settings.band)), self._rate)
        # Slow bands ring for a second after a blink, and that would be drawn as a frontal source.
        ringing = ringing_samples(self._filter.sections, self._rate) if self.settings.band[0] < 8 else 0
        self._ringing = max(0, ringing - round(HOLD_SECONDS * self._rate))
        self._aftermath = ArtefactHold(self._ringing)
        self._running = RunningCovariance(channels, MEMORY_SECONDS * self._rate)
        self._total = RunningCovariance(channels)
        self._baseline_map = None
        self._restart_display()

    def _restart_display(self) -> None:
        self._course = Ring(len(load_grid()), _COURSE_SECONDS * _COURSE_RATE)
        self._scale, self._shown_at, self._peak = 0.0, self._samples, 0

    def set_band(self, band: Band) -> None:
        """Takes effect at once: the last seconds are filtered again."""
        check_band(band, self._rate if self.ready else np.inf)
        self.settings = replace(self.settings, band=band)
        if self.ready:
            self._restart_band()
            if self._recent.end:
                recent = self._recent.newest(round(4 * self._rate))
                self._running.add(self._filter(recent[:-1])[:, self._aftermath.extend(recent[-1]) == 0])

    def take_baseline(self) -> float:
        """Make the last seconds the baseline, and show change from it. Returns its clean length."""
        recent = self._recent.newest(self._recent.capacity) if self.ready else np.zeros((1, 0))
        clean = recent[-1] == 0
        clean[: round(self._rate / 2) if self.ready else 0] = False  # the filter has to start up
        if not self.ready or clean.sum() < 2 * self._rate:
            raise UserError("A baseline needs 2 s of clean signal. Sit still for a moment, then try again.")
        self._baseline, self._baseline_map = (recent[:-1], clean), None
        self.show_relative(True)
        return float(clean.sum() / self._rate)

    def show_relative(self, relative: bool) -> None:
        if self._baseline is None:
            raise UserError("There is no baseline yet. Press B to take one.")
        self.relative = relative
        self._restart_display()

    def process(self, block: Block) -> None:
        if not self.ready:
            return
        if (block.bad != self._bad).any():
            self._set_bad(block.bad)
        if block.after_gap:
            self._filter.reset()
        # Bad channels are filled in, so that their noise is in no filter or sum when they recover.
        data = self._repair @ block.data if self._bad.any() else block.data
        flags = (
            block.artefacts if self._enough_electrodes(self._bad) else np.full_like(block.artefacts, Artefact.NO_SIGNAL)
        )
        self._recent.write(np.vstack([data, flags]))
        flags = self._aftermath.extend(flags)
        clean = flags == 0
        filtered = self._filter(data)[:, clean]
        self._running.add(filtered)
        self._total.add(filtered)
        self._bad_samples += self._bad * len(clean)
        self._samples, self._artefact = self._samples + len(clean), int(flags[-1])

    def _enough_electrodes(self, bad: np.ndarray) -> bool:
        placed = self._montage.placed
        return bool((placed & ~bad).sum() >= max(FEWEST_FOR_INVERSE, placed.sum() / 2))

    @property
    def covariance(self) -> np.ndarray | None:
        """Of the band, over the last second."""
        return self._running.value if self.ready else None

    def _values(self) -> np.ndarray:
        inverse = self._current_inverse()
        values = inverse.activity(self._running.value)
        if not self.relative or self._baseline is None:
            return values
        if self._baseline_map is None:
            filtered = self._band_filter()(self._baseline[0])[
                :, ArtefactHold(self._ringing).extend(~self._baseline[1]) == 0
            ]
            self._baseline_map = inverse.activity(filtered @ filtered.T / max(1, filtered.shape[1]))
        return decibels(values, self._baseline_map)

    def current(self) -> BrainMap:
        blank = BrainMap(self.settings.band, self.settings.method, held=self.unavailable, focus=self.pinned)
        if not self.ready:
            return blank
        if not self._enough_electrodes(self._bad):
            good = (self._montage.placed & ~self._bad).sum()
            return replace(blank, held=f"only {good} of {len(self._montage)} electrodes give EEG; check the cap")
        if self.shows_resolution:
            return self._resolution_view(blank)
        held = WORDS[Artefact(self._artefact)]
        if self._running.weight < 0.2 * self._rate:
            return replace(blank, held=held or WORDS[Artefact.SETTLING])
        values = self._values()
        size, elapsed = np.abs(values), (self._samples - self._shown_at) / self._rate
        # The scale jumps up and sinks slowly, so that waxing and waning stay visible.
        sunk = min(self._scale * np.exp(-elapsed / 8), 1.6 * float(size.max()))
        self._scale = max(float(size.max()), sunk, 6.0 if self.relative else 1e-12)
        if size.max() > 1.05 * size[self._peak]:  # or the slices would jitter between equals
            self._peak = int(size.argmax())
        ticks = int(self._samples * _COURSE_RATE / self._rate) - int(self._shown_at * _COURSE_RATE / self._rate)
        self._shown_at = self._samples
        if ticks:
            column = (values * np.nan if held else values)[:, None]
            self._course.write(np.repeat(column, min(ticks, self._course.capacity), axis=1))
        focus = self._peak if self.pinned is None else self.pinned
        return replace(
            blank,
            values=values,
            scale=self._scale,
            unit="dB from baseline" if self.relative else self._current_inverse().unit,
            relative=self.relative,
            held=held,
            focus=focus,
            pinned=self.pinned is not None,
            course=self._course.row(focus),
            directions=self._directions(size) if self.wants_directions else None,
            filter_delay=self._delay,
        )

    def _resolution_view(self, blank: BrainMap) -> BrainMap:
        if self._resolution is None:
            self._resolution = resolution_map(self._current_inverse())
        focus = int(self._resolution.argmax()) if self.pinned is None else self.pinned
        return replace(
            blank,
            values=self._resolution,
            scale=max(40.0, float(self._resolution.max())),
            unit="mm of error",
            focus=focus,
            pinned=self.pinned is not None,
            caption="Where this cap is unsure",
            subtitle="simulated sources with noise",
        )

    def _directions(self, size: np.ndarray) -> np.ndarray:
        strongest, directions = np.argsort(size)[-600:], np.zeros((len(size), 3))
        directions[strongest] = self._current_inverse().directions(self._running.value, strongest)
        return directions

    def summary(self) -> RunSummary | None:
        """None when the run held nothing to trust."""
        if not self.ready or self._total.weight < 0.2 * self._rate or not self._enough_electrodes(self.mostly_bad):
            return None
        return RunSummary(
            self._total.value, self.mostly_bad, self._total.weight / self._rate, self._samples / self._rate
        )

    @property
    def mostly_bad(self) -> np.ndarray:
        return self._bad_samples > _MOSTLY * self._samples

    def whole_run(self) -> np.ndarray | None:
        """Mean activity since the band was last set."""
        if (summary := self.summary()) is None:
            return None
        inverse = Inverse(self._montage, self.settings.method, self.settings.regularization, summary.bad)
        return inverse.activity(summary.covariance)


def decibels(values: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(values, 1e-20) / np.maximum(baseline, 1e-20))
