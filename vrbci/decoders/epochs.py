"""MNE epochs as plain arrays, with their channels found by name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from vrbci.errors import UserError, listing
from vrbci.head.montage import Montage

if TYPE_CHECKING:
    from mne import BaseEpochs

_MICROVOLTS_A_VOLT = 1e6
_RATE_TOLERANCE = 1e-4  # a FIF file rounds the rate to single precision
_COVARIANCE_TRIALS = 100
_RIDGE = 1e-4


@dataclass(frozen=True, eq=False)
class NamedTrials:
    """The EEG channels of one MNE epochs object."""

    data: np.ndarray  # (trials, channels, samples) in µV
    rate: float
    names: tuple[str, ...]
    bad: np.ndarray  # for each channel, whether info["bads"] lists it
    event_codes: np.ndarray

    @classmethod
    def of(cls, epochs: "BaseEpochs") -> "NamedTrials":
        """Take the EEG out of MNE epochs."""
        rows = [row for row, kind in enumerate(epochs.get_channel_types()) if kind == "eeg"]
        if not rows:
            raise UserError("These epochs have no EEG channels. Mark some with epochs.set_channel_types.")
        names = tuple(epochs.ch_names[row] for row in rows)
        data = _MICROVOLTS_A_VOLT * epochs.get_data(verbose="error")[:, rows]
        bad = np.array([name in epochs.info["bads"] for name in names])
        return cls(data, epochs.info["sfreq"], names, bad, epochs.events[:, 2])

    def require_rate(self, rate: float) -> None:
        """Refuse another sampling rate, at which every band and delay would be misread."""
        if abs(self.rate - rate) > _RATE_TOLERANCE * rate:
            raise UserError(
                f"These epochs are sampled at {self.rate:g} Hz, and the estimator works at {rate:g} Hz. "
                f"Call epochs.resample({rate:g}) first."
            )

    def lacks(self, wanted: Sequence[str]) -> list[str]:
        """List the wanted channels that are not here under any usual spelling."""
        rows = _find_rows(self.names, tuple(wanted))
        return [name for name, row in zip(wanted, rows, strict=True) if row < 0]

    def rows_of(self, wanted: Sequence[str]) -> list[int]:
        """Find the row of each wanted channel, and refuse if one is missing."""
        if missing := self.lacks(wanted):
            raise UserError(
                f"These epochs lack the EEG channels {listing(missing)}. "
                "Give epochs that have them, or fit again on the channels that both share."
            )
        return list(_find_rows(self.names, tuple(wanted)))


def named_trials(X: object) -> list[NamedTrials]:
    """Unpack MNE epochs, or the list of them that cross-validation hands over. An array gives an empty list."""
    parts: list = list(X) if isinstance(X, Sequence) else [X]
    if not parts or not hasattr(parts[0], "get_data"):
        return []
    return [NamedTrials.of(part) for part in parts]


def _keys(names: Sequence[str]) -> list[str]:
    """Reduce names to what all their usual spellings share."""
    return [re.sub(r"[\s._]", "", label).lower() for label in Montage.from_labels(names).labels]


@lru_cache(maxsize=16)
def _find_rows(names: tuple[str, ...], wanted: tuple[str, ...]) -> tuple[int, ...]:
    """Find each wanted name among `names`, preferring its exact spelling; -1 where it is absent."""
    by_name = {name: row for row, name in enumerate(names)}
    by_key = {key: row for row, key in enumerate(_keys(names))}
    return tuple(by_name.get(name, by_key.get(key, -1)) for name, key in zip(wanted, _keys(wanted), strict=True))


def channel_covariance(trials: np.ndarray) -> np.ndarray:
    """Estimate how channels vary together, from sample-to-sample differences, which carry no drift."""
    differences = np.diff(trials[:: 1 + len(trials) // _COVARIANCE_TRIALS]).astype(float)
    return (differences @ differences.swapaxes(1, 2)).mean(0) / differences.shape[2]


def replace_bad_channels(trials: np.ndarray, bad: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Replace the bad channels by their regression on the good ones, given all channels' covariance."""
    among_good = covariance[np.ix_(~bad, ~bad)]
    ridge = _RIDGE * np.mean(np.diag(among_good)) * np.eye(len(among_good))
    weights = np.linalg.solve(among_good + ridge, covariance[np.ix_(~bad, bad)])
    repaired = trials.copy()
    repaired[:, bad] = weights.T @ trials[:, ~bad]
    return repaired
