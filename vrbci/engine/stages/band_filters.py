"""Designing the map's filters ahead of need, since a design that is not cached waits a second for scipy.signal."""

import threading
from contextlib import suppress

from vrbci.acquisition.source import SourceInfo
from vrbci.analysis.band_covariance import design_band_filter
from vrbci.dsp.filters import BANDS, Band, check_band
from vrbci.engine.commands import Command, SetBand
from vrbci.engine.stages.base import Contribution, Stage
from vrbci.errors import UserError


class BandFilterDesigner(Stage):
    """Fills the cache of designs outside the engine's lock, so that a change of band holds up no output.

    The named bands are designed in the background once the first map is wanted, and any other as it is chosen.
    """

    def __init__(self) -> None:
        self._rate: float | None = None
        self._thread: threading.Thread | None = None

    def begin(self, info: SourceInfo) -> None:
        """Note the source's rate."""
        self._rate = info.rate

    def prepare(self, command: Command) -> None:
        """Design the filter that a change of band is about to need."""
        if isinstance(command, SetBand):
            self._design(command.band)

    def capture(self, detailed: bool) -> Contribution:
        """Start on the named bands with the first map. It adds nothing to the snapshot."""
        if detailed and self._thread is None:
            # No daemon: an interpreter that ends in the middle of an import can crash.
            self._thread = threading.Thread(target=self._design_named_bands, name="vrbci-filters", daemon=False)
            self._thread.start()
        return super().capture(detailed)

    def _design_named_bands(self) -> None:
        for band in BANDS.values():
            self._design(band)

    def _design(self, band: Band) -> None:
        if self._rate is None:
            return
        with suppress(UserError):  # the map's own stage tells the user
            check_band(band, self._rate)
            design_band_filter(band, self._rate)
