"""The source map of a whole recording, by the same steps as the live one."""

from dataclasses import dataclass

import numpy as np

from vrbci.acquisition.source import SourceInfo
from vrbci.analysis.band_covariance import BandCovariance, MapSettings, RunSummary, decibels
from vrbci.dsp.cleaning.base import EYES, check_cleaning
from vrbci.dsp.cleaning.eyes import first_stretch
from vrbci.dsp.cleaning.learning import Learned
from vrbci.dsp.cleaning.projection import EyeProjection
from vrbci.dsp.filters import MAINS
from vrbci.errors import UserError, listing
from vrbci.formats.recording import Recording
from vrbci.head.eyes import eye_cleaner, find_eyes
from vrbci.head.montage import Montage


def info_of(recording: Recording) -> SourceInfo:
    """Describe a recording as a source."""
    return SourceInfo(recording.name, "file", recording.rate, recording.montage, recording.simulated)


@dataclass(frozen=True, eq=False)
class Localization:
    """A recording's source map, and what it was made from."""

    values: np.ndarray  # each voxel's mean activity or, if `relative`, its change from a baseline in decibels
    unit: str
    relative: bool
    settings: MapSettings
    info: SourceInfo
    bad: np.ndarray
    clean_seconds: float
    seconds: float
    removed: int = 0  # eye components
    notes: tuple[str, ...] = ()

    @property
    def peak(self) -> int:
        """The voxel with the most activity, or the largest change."""
        return int(np.abs(self.values).argmax())


def localize(
    recording: Recording,
    settings: MapSettings | None = None,
    baseline: Recording | None = None,
    mains: tuple[float, ...] = MAINS,
    clean: str = EYES,
) -> Localization:
    """Map a band's mean power over a recording's clean stretches.

    Parameters
    ----------
    recording : Recording
        The EEG, with at least eight electrodes whose places are known.
    settings : MapSettings or None
        The band, the inverse and the head. By default alpha, by sLORETA.
    baseline : Recording or None
        A recording with the same electrodes. If it is given, the map is the change from it in decibels.
    mains : tuple of float
        The frequencies of mains hum to remove, in Hz.
    clean : {"eyes", "none"}
        Whether blinks and glances are learned from the recordings and removed.

    Returns
    -------
    Localization
        Its `values` have shape (2394,).
    """
    settings = settings or MapSettings()
    check_cleaning(clean)
    recording.montage.require_inverse()
    learned = _learn_eyes(recording, baseline, mains) if clean == EYES else Learned(None)
    projection = learned.projection
    summary = _summarize(recording, settings, mains, projection)
    if baseline is None:
        bad = summary.bad
        inverse = settings.make_inverse(recording.montage, bad, projection)
        values = inverse.activity(summary.covariance)
        unit = inverse.unit
    else:
        rows = _matching_rows(baseline, recording.montage)
        before = _summarize(baseline, settings, mains, projection)
        # One inverse for both, or the difference between two inverses would pass for a change.
        bad = summary.bad | before.bad[rows]
        inverse = settings.make_inverse(recording.montage, bad, projection)
        reference = inverse.activity(before.covariance[np.ix_(rows, rows)])
        values = decibels(inverse.activity(summary.covariance), reference)
        unit = "dB from baseline"
    relative = baseline is not None
    info = info_of(recording)
    removed = 0 if projection is None else projection.removed
    notes = (learned.note,) if learned.note else ()
    seconds = summary.seconds
    return Localization(values, unit, relative, settings, info, bad, summary.clean_seconds, seconds, removed, notes)


def _learn_eyes(recording: Recording, baseline: Recording | None, mains: tuple[float, ...]) -> Learned:
    """Learn from both recordings at once, since one inverse has to serve both."""
    stretches = first_stretch(recording.blocks(mains), recording.rate)
    if baseline is not None:
        rows = _matching_rows(baseline, recording.montage)
        stretches += [stretch.pick(rows) for stretch in first_stretch(baseline.blocks(mains), baseline.rate)]
    return find_eyes(recording.montage, stretches)


def _summarize(
    recording: Recording, settings: MapSettings, mains: tuple[float, ...], projection: EyeProjection | None
) -> RunSummary:
    covariance = BandCovariance(recording.montage, recording.rate, settings)
    cleaner = eye_cleaner(recording.montage, recording.rate)
    if projection is not None:
        cleaner.projection = projection.for_channels(recording.montage.labels)
    for block in recording.blocks(mains):
        covariance.process(cleaner.process(block))
    summary = covariance.summary()
    if summary is not None:
        return summary
    bad = recording.montage.names(covariance.mostly_bad)
    if bad:
        raise UserError(
            f"{recording.name} has too few good electrodes for a map; bad: {listing(bad)}. "
            "Check --unit and the channel names, or record again with better contact."
        )
    raise UserError(f"{recording.name} has no clean stretch to map. Give a longer or calmer recording.")


def _matching_rows(baseline: Recording, montage: Montage) -> list[int]:
    """Find each of the montage's electrodes among the baseline's channels."""
    missing = [label for label in montage.labels if label not in baseline.montage.labels]
    if missing:
        raise UserError(
            f"The baseline {baseline.name} lacks {listing(missing)}. Use the same cap, or --pick shared channels."
        )
    return [baseline.montage.labels.index(label) for label in montage.labels]
