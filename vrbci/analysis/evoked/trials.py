"""The good trials of one or two conditions: cleaned, referenced, and corrected for their baseline."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vrbci.analysis.band_covariance import enough_electrodes
from vrbci.analysis.evoked.cutting import Cut
from vrbci.analysis.evoked.query import Epoch, EventQuery
from vrbci.dsp.cleaning.projection import EyeProjection
from vrbci.errors import UserError, listing
from vrbci.head.montage import Montage

FEWEST_TRIALS = 5  # of each condition
MOSTLY = 0.25  # a channel that is bad in more than this share of the trials is bad for all

# A trial is rejected when a channel's range is a multiple of its usual one, within bounds.
_RANGE_FACTOR = 3
_LOWEST_LIMIT_UV = 100
_HIGHEST_LIMIT_UV = 200  # unless the whole cap's usual range is large
_CAP_RANGE_FACTOR = 5


@dataclass(frozen=True, eq=False)
class Trials:
    """The trials that an analysis rests on.

    Attributes
    ----------
    data : ndarray, shape (trials, channels, times)
        In µV, against the average of the good channels. Other channels hold zeros.
    conditions : ndarray of int, shape (trials,)
        Each one's index in `query.events`.
    counts : ndarray of int, shape (trials,)
        All ones, unless the rows are stored averages.
    bad : ndarray of bool, shape (channels,)
    rejected : int
        The trials that were left out.
    projection : EyeProjection or None
        What the data was cleaned by.
    notes : tuple of str
        What was chosen or left undone on the user's behalf.
    cautions : tuple of str
        Reasons to doubt the result. They stand beside it wherever it is shown.
    """

    query: EventQuery
    epoch: Epoch
    montage: Montage
    data: np.ndarray
    conditions: np.ndarray
    counts: np.ndarray
    bad: np.ndarray
    rejected: int = 0
    projection: EyeProjection | None = None
    is_averaged: bool = False
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def used(self) -> np.ndarray:
        """Which channels are placed and good."""
        return self.montage.placed & ~self.bad

    @property
    def by_event(self) -> dict[str, int]:
        """How many trials each condition has."""
        return {name: int(self.counts[self.conditions == index].sum()) for index, name in enumerate(self.query.events)}

    @property
    def weights(self) -> np.ndarray:
        """What each row counts for in the average, or in the first condition's average less the second's."""
        totals = np.bincount(self.conditions, self.counts)
        return np.where(self.conditions == 0, 1, -1) * self.counts / totals[self.conditions]

    def average(self) -> np.ndarray:
        """Give the average, or the difference between two, as (channels, times) in µV."""
        return np.tensordot(self.weights.astype(np.float32), self.data, 1).astype(float)


def gather_trials(
    cuts: Sequence[Cut],
    query: EventQuery,
    epoch: Epoch,
    montage: Montage,
    projection: EyeProjection | None = None,
    is_averaged: bool = False,
    fewest: int = FEWEST_TRIALS,
) -> Trials:
    """Clean, reference and correct these cuts, and reject the bad ones. Refuses a condition with under `fewest`."""
    bad = np.mean([cut.bad for cut in cuts], axis=0) > MOSTLY
    if not enough_electrodes(montage, bad):
        raise UserError(
            f"There are too few good electrodes for a map; bad: {listing(montage.names(bad))}. "
            "Check the unit and the channel names, or record again with better contact."
        )
    used = montage.placed & ~bad
    whole = [cut for cut in cuts if cut.data is not None]
    data = np.array([cut.data for cut in whole], np.float32).reshape(len(whole), len(montage), len(epoch.kept))
    if projection is not None:
        data = projection.matrix(bad).astype(np.float32) @ data
    data -= data[:, used].mean(axis=1, keepdims=True)
    data[:, ~used] = 0
    if query.band is None:
        data -= data[:, :, epoch.within(epoch.baseline)].mean(axis=2, keepdims=True)

    good = np.ones(len(whole), bool)
    if whole and not is_averaged:
        good = ~_find_outliers(data[:, used])
    conditions = np.array([cut.condition for cut in whole], int)[good]
    for index, name in enumerate(query.events):
        found = sum(cut.condition == index for cut in cuts)
        _require_enough(name, int((conditions == index).sum()), found, 1 if is_averaged else fewest)
    counts = np.array([cut.trials for cut in whole])[good]
    rejected = len(cuts) - len(conditions)
    return Trials(query, epoch, montage, data[good], conditions, counts, bad, rejected, projection, is_averaged)


def _find_outliers(data: np.ndarray) -> np.ndarray:
    """Mark the trials in which a channel swings far more than it usually does. It is blind to their conditions."""
    ranges = np.ptp(data, axis=2)
    usual = np.quantile(ranges, 1 / 3, axis=0)
    highest = max(_HIGHEST_LIMIT_UV, _CAP_RANGE_FACTOR * float(np.median(usual)))
    return (ranges > np.clip(_RANGE_FACTOR * usual, _LOWEST_LIMIT_UV, highest)).any(axis=1)


def _require_enough(name: str, good: int, found: int, fewest: int) -> None:
    if good >= fewest:
        return
    if good == found or found < fewest:
        raise UserError(f"There are too few trials of {name}: {found}, and a map needs {fewest}. Add recordings.")
    raise UserError(
        f"There are too few good trials of {name}: {good} of {found}, and a map needs {fewest}. "
        "The rest hold artefacts or reach past the recording. Add recordings, or shorten the window."
    )
