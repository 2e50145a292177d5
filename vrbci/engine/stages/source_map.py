"""The live source map's stage: it keeps the band's covariance, and obeys the commands about the map."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from vrbci.acquisition.source import SourceInfo
from vrbci.analysis.band_covariance import BandCovariance, Excerpt, MapSettings, decibels
from vrbci.dsp.filters import Band, check_band
from vrbci.dsp.preprocessor import Block
from vrbci.engine import commands
from vrbci.engine.snapshot import BrainMap, MapControls
from vrbci.engine.stages.base import Contribution, Stage
from vrbci.engine.stages.map_maker import MapInputs, MapMaker
from vrbci.errors import UserError

__all__ = ["MapSettings", "SourceMapStage", "decibels"]

_FEWEST_BASELINE_SECONDS = 2
_NO_CLEAN_BASELINE = "A baseline needs 2 s of clean signal. Sit still for a moment, then try again."


class SourceMapStage(Stage):
    """Gives snapshots their map. Only the covariance is kept up to date; a `MapMaker` does the rest on demand.

    Parameters
    ----------
    settings : MapSettings or None
        The band to begin with, the inverse and the head.
    optional : bool
        Whether a source with too few electrodes runs without a map. Otherwise it is refused.
    """

    def __init__(self, settings: MapSettings | None = None, optional: bool = False) -> None:
        self.settings = settings or MapSettings()
        check_band(self.settings.band)
        self._optional = optional
        self._controls = MapControls()
        self._why_unavailable = ""
        self._covariance: BandCovariance | None = None
        self._baseline: Excerpt | None = None
        self._baseline_covariance: np.ndarray | None = None
        self._restarts = 0
        self._restarted_at = 0

    def begin(self, info: SourceInfo) -> None:
        """Build the first inverse, so that no frame has to wait for it."""
        check_band(self.settings.band, info.rate)
        try:
            info.montage.require_inverse()
        except UserError as error:
            if not self._optional:
                raise
            self._why_unavailable = str(error)
            return
        self._maker = MapMaker(info.montage, info.rate, self.settings)
        self._covariance = BandCovariance(info.montage, info.rate, self.settings)

    def process(self, block: Block) -> None:
        """Add the block to the covariance."""
        if self._covariance is None:
            return
        if self._covariance.settings.band != self.settings.band:  # it was chosen while `begin` was at work
            self.set_band(self.settings.band)
        self._covariance.process(block)

    def handle(self, command: commands.Command) -> str | None:
        """Obey the commands that set the map."""
        controls = self._controls
        match command:
            case commands.SetBand(band):
                self._controls = replace(controls, shows_resolution=False, shows_hearing=False)
                self.set_band(band)
            case commands.TakeBaseline():
                return f"Baseline taken from {self.take_baseline():.0f} s of clean signal. A returns to power."
            case commands.ToggleRelative():
                self._show_relative(not controls.relative)
            case commands.ToggleDirections():
                self._controls = replace(controls, shows_directions=not controls.shows_directions)
            case commands.ToggleResolution():
                self._controls = replace(controls, shows_resolution=not controls.shows_resolution, shows_hearing=False)
            case commands.ToggleHearing():
                self._controls = replace(controls, shows_hearing=not controls.shows_hearing, shows_resolution=False)
                if self._controls.shows_hearing and controls.pinned is None:
                    return "Click a place in the brain, to see where its signal comes from."
            case commands.PinVoxel(voxel):
                self._controls = replace(controls, pinned=voxel)
        return None

    def set_band(self, band: Band) -> None:
        """Map another band, with effect at once. A baseline carries over to it."""
        check_band(band)
        if self._covariance is not None:
            self._covariance.set_band(band)
            if self._baseline is not None:
                self._baseline_covariance = self._covariance.covariance_of(self._baseline)
            self._restart_display()
        self.settings = replace(self.settings, band=band)

    def take_baseline(self) -> float:
        """Make the last seconds the baseline, and show change from it. Returns its clean length in seconds."""
        if self._covariance is None:
            raise UserError(_NO_CLEAN_BASELINE)
        excerpt = self._covariance.excerpt()
        seconds = float(excerpt.clean.sum() / self._covariance.rate)
        if seconds < _FEWEST_BASELINE_SECONDS:
            raise UserError(_NO_CLEAN_BASELINE)
        self._baseline = excerpt
        self._baseline_covariance = self._covariance.covariance_of(excerpt)
        self._show_relative(True)
        return seconds

    def _show_relative(self, relative: bool) -> None:
        if self._baseline is None:
            raise UserError("There is no baseline yet. Press B to take one.")
        self._controls = replace(self._controls, relative=relative)
        self._restart_display()

    def _restart_display(self) -> None:
        assert self._covariance is not None
        self._restarts += 1
        self._restarted_at = self._covariance.samples

    def capture(self, detailed: bool) -> Contribution:
        """Copy the controls and the covariance, for `Snapshot.map_controls` and `Snapshot.map`."""
        controls = self._current_controls()
        if not detailed:
            return partial(replace, map_controls=controls)
        make_map = self._prepare_map()
        return lambda snapshot: replace(snapshot, map_controls=controls, map=make_map())

    def _current_controls(self) -> MapControls:
        return replace(self._controls, band=self.settings.band, available=self._covariance is not None)

    def _prepare_map(self) -> Callable[[], BrainMap]:
        controls = self._current_controls()
        covariance = self._covariance
        if covariance is None:
            method = self.settings.method
            return partial(BrainMap, controls.band, method, held=self._why_unavailable, focus=controls.pinned)
        inputs = MapInputs(
            controls=controls,
            covariance=np.array(covariance.running.value),
            clean_samples=covariance.running.weight,
            baseline=self._baseline_covariance,
            bad=covariance.bad,
            artefact=covariance.artefact,
            filter_delay=covariance.delay,
            samples=covariance.samples,
            restarts=self._restarts,
            restarted_at=self._restarted_at,
            projection=covariance.projection,
        )
        return partial(self._maker.make, inputs)

    def current(self) -> BrainMap:
        """Make the map of this moment."""
        return self._prepare_map()()

    def bad_channels(self) -> list[str]:
        """Name the electrodes that were bad for much of the run."""
        if self._covariance is None:
            return []
        return self._covariance.montage.names(self._covariance.mostly_bad)

    def whole_run(self) -> np.ndarray | None:
        """Give each voxel's mean activity since the band was last set. None if there was nothing to trust."""
        if self._covariance is None:
            return None
        summary = self._covariance.summary()
        if summary is None:
            return None
        inverse = self.settings.make_inverse(self._covariance.montage, summary.bad, self._covariance.projection)
        return inverse.activity(summary.covariance)
