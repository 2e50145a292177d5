"""An event's sources through time, and which of them the test supports."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from vrbci.analysis.band_covariance import MapSettings
from vrbci.analysis.evoked.permutation import FEWEST_TO_PASS, LEVEL
from vrbci.analysis.evoked.trials import Trials
from vrbci.head.grid import load_grid
from vrbci.head.inverse import Inverse

if TYPE_CHECKING:
    import mne


class Peak(NamedTuple):
    """Where and when a response is largest."""

    voxel: int
    time: float  # seconds from the event


@dataclass(frozen=True, eq=False)
class EventMap:
    """The sources of a response to an event, or of the difference between two.

    Attributes
    ----------
    times : ndarray, shape (times,)
        In seconds from the event.
    sensors : ndarray, shape (channels, times)
        The average in µV or, for a band, the change in power in dB. Bad electrodes are filled in.
    values : ndarray, shape (2394, times)
        Every voxel's activity, or its change in power in dB, whether or not the test supports it.
    p : ndarray, shape (2394, times), or None
        Corrected over the voxels and the window, and 1 outside the window. None for stored averages.
    window_change : ndarray, shape (2394,), or None
        For a band, the change over the whole window in dB. That is what was tested.
    noise : ndarray, shape (channels, channels), or None
        The noise covariance in µV². A band needs none.
    """

    trials: Trials
    settings: MapSettings
    inverse: Inverse
    times: np.ndarray
    sensors: np.ndarray
    values: np.ndarray
    in_window: np.ndarray
    p: np.ndarray | None
    window_change: np.ndarray | None = None
    noise: np.ndarray | None = None

    @property
    def relative(self) -> bool:
        """Whether the values are decibels, and so signed."""
        return self.window_change is not None

    @property
    def unit(self) -> str:
        """The unit of `values`."""
        if not self.relative:
            return self.inverse.unit
        query = self.trials.query
        return f"dB from {query.events[1] if query.is_contrast else 'baseline'}"

    @cached_property
    def smallest_p(self) -> float | None:
        """The test's verdict on the window as a whole. None if there was no test."""
        return None if self.p is None else round(float(self.p.min()), 6)

    @cached_property
    def supported(self) -> np.ndarray:
        """What may be shown, (2394, times): what passes the test or, with no test, all of the window."""
        if self.p is None:
            return np.broadcast_to(self.in_window, self.values.shape)
        return self.p <= LEVEL + 1e-9

    @cached_property
    def painted(self) -> np.ndarray:
        """`values` where they are supported, and 0 elsewhere."""
        return np.where(self.supported, self.values, 0)

    @cached_property
    def map(self) -> np.ndarray:
        """One value for each voxel: `painted` at the peak's time or, for a band, over the whole window."""
        if self.window_change is not None:
            return np.where(self.supported.any(axis=1), self.window_change, 0)
        return self.painted[:, self.painted.max(axis=0).argmax()]

    @cached_property
    def peak(self) -> Peak | None:
        """The largest supported value's voxel and time. None if nothing is supported."""
        if not self.map.any():
            return None
        voxel = int(np.abs(self.map).argmax())
        course = self.painted[voxel] * np.sign(self.map[voxel])
        return Peak(voxel, round(float(self.times[course.argmax()]), 5))

    @property
    def verdict(self) -> str:
        """What the test says, as a sentence."""
        if self.smallest_p is None:
            return "Not tested: an average has no trials to test, so this may be noise."
        over = "voxels" if self.relative else "voxels and time"
        if self.peak is None and len(self.trials.data) < FEWEST_TO_PASS:
            return f"Nothing can stand out from the noise with fewer than {FEWEST_TO_PASS} trials."
        if self.peak is None:
            return f"Nothing stands out from the noise (p = {self.smallest_p:.2g}, corrected over {over})."
        return f"Supported by a permutation test (p = {self.smallest_p:.2g}, corrected over {over})."

    def describe(self) -> dict[str, Any]:
        """Give the result as plain values, for --json."""
        trials = self.trials
        peak = None
        if self.peak is not None:
            peak = load_grid().describe(self.peak.voxel) | {"time": self.peak.time}
        return {
            "peak": peak,
            "tested": self.p is not None,
            "significant": None if self.p is None else peak is not None,
            "p": self.smallest_p,
            "trials": int(trials.counts.sum()),
            "trials_by_event": trials.by_event,
            "rejected": trials.rejected,
            "window": [round(time, 5) for time in trials.epoch.window],
            "baseline_window": [round(time, 5) for time in trials.epoch.baseline],
        }

    def to_source_estimate(self) -> "mne.VolSourceEstimate":
        """Hand `painted` over to MNE, as an estimate over `vrbci.source_space()` with the event's own times."""
        import mne

        step = float(self.times[1] - self.times[0])
        return mne.VolSourceEstimate(self.painted, [np.arange(len(self.values))], self.times[0], step, "fsaverage")
