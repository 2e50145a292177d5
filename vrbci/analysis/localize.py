"""The live code, run over a whole recording."""

from dataclasses import dataclass

import numpy as np

from vrbci.acquisition.source import SourceInfo
from vrbci.dsp.filters import MAINS
from vrbci.engine.stages.source_map import MapSettings, RunSummary, SourceMapStage, decibels
from vrbci.errors import UserError, listing
from vrbci.formats.recording import Recording
from vrbci.head.inverse import Inverse
from vrbci.head.montage import Montage


def info_of(recording: Recording) -> SourceInfo:
    return SourceInfo(recording.name, "file", recording.rate, recording.montage, recording.simulated)


@dataclass(frozen=True, eq=False)
class Localization:
    """`values` holds each voxel's mean activity, or its change from a baseline in decibels."""

    values: np.ndarray
    unit: str
    relative: bool
    settings: MapSettings
    info: SourceInfo
    bad: np.ndarray
    clean_seconds: float
    seconds: float

    @property
    def peak(self) -> int:
        return int(np.abs(self.values).argmax())


def _summarize(recording: Recording, settings: MapSettings, mains: tuple[float, ...]) -> RunSummary:
    mapper = SourceMapStage(settings)
    mapper.begin(info_of(recording))
    for block in recording.blocks(mains):
        mapper.process(block)
    if (summary := mapper.summary()) is not None:
        return summary
    if bad := recording.montage.names(mapper.mostly_bad):
        raise UserError(
            f"{recording.name} has too few good electrodes for a map; bad: {listing(bad)}. "
            "Check --unit and the channel names, or record again with better contact."
        )
    raise UserError(f"{recording.name} has no clean stretch to map. Give a longer or calmer recording.")


def localize(
    recording: Recording,
    settings: MapSettings | None = None,
    baseline: Recording | None = None,
    mains: tuple[float, ...] = MAINS,
) -> Localization:
    settings, montage = settings or MapSettings(), recording.montage
    summary = _summarize(recording, settings, mains)
    bad, reference = summary.bad, None
    if baseline is not None:
        order = _matching(baseline, montage)
        before = _summarize(baseline, settings, mains)
        # One inverse for both, or the difference between two inverses would pass for a change.
        bad, reference = bad | before.bad[order], before.covariance[np.ix_(order, order)]
    inverse = Inverse(montage, settings.method, settings.regularization, bad)
    values, unit = inverse.activity(summary.covariance), inverse.unit
    if reference is not None:
        values, unit = decibels(values, inverse.activity(reference)), "dB from baseline"
    relative = reference is not None
    return Localization(
        values, unit, relative, settings, info_of(recording), bad, summary.clean_seconds, summary.seconds
    )


def _matching(baseline: Recording, montage: Montage) -> list[int]:
    if missing := [label for label in montage.labels if label not in baseline.montage.labels]:
        raise UserError(
            f"The baseline {baseline.name} lacks {listing(missing)}. Use the same cap, or --pick shared channels."
        )
    return [baseline.montage.labels.index(label) for label in montage.labels]
