"""One person's rest in one state of the eyes, measured from a recording."""

from dataclasses import dataclass

import numpy as np

from vrbci.analysis.resting.conditions import Span
from vrbci.analysis.resting.spectra import RestSpectra, measure_spectra
from vrbci.analysis.resting.values import Table, channel_power, has_maps, scalp_tables, source_tables
from vrbci.dsp.cleaning.base import EYES
from vrbci.dsp.filters import MAINS
from vrbci.errors import UserError, listing
from vrbci.formats.recording import Recording
from vrbci.head.models.base import HeadModel
from vrbci.head.models.spheres import SPHERES
from vrbci.head.montage import Montage

FEWEST_CLEAN_SECONDS = 15
_AMPLE_CLEAN_SECONDS = 60
_MOST_BAD_SHARE = 1 / 3  # of a cap whose bad electrodes are filled in


class UnusableRest(UserError):
    """A recording that opens, but holds too little good EEG."""


@dataclass(frozen=True)
class RestSettings:
    """How rest is measured. A person and their group must be measured alike."""

    head: HeadModel = SPHERES
    clean: str = EYES
    mains: tuple[float, ...] = MAINS
    electrodes: tuple[str, ...] = ()  # by default, `electrodes_of` the recording


@dataclass(frozen=True, eq=False)
class Rest:
    """The values of one recording in one state of the eyes, and the quality of its data."""

    name: str
    eyes: str | None
    age: float | None
    simulated: bool
    cap: Montage
    power: np.ndarray  # (frequencies, channels), in µV²/Hz
    tables: dict[str, Table]
    bad: np.ndarray
    bad_share: np.ndarray
    seconds: float
    clean_seconds: float
    lost_seconds: dict[str, float]
    removed: int  # eye components
    notes: tuple[str, ...]

    @property
    def alpha_peak(self) -> float | None:
        """In Hz, if one stands out."""
        peak = float(self.tables["peak"].values[0, 0])
        return None if np.isnan(peak) else peak

    @property
    def title(self) -> str:
        """The recording's name, with the eyes' state if it is known."""
        return f"{self.name}, eyes {self.eyes}" if self.eyes else self.name


def electrodes_of(montage: Montage) -> tuple[str, ...]:
    """List the channels that are assessed: the placed ones, or all of a cap that is too small for maps."""
    return tuple(montage.names(montage.placed)) if has_maps(montage) else montage.labels


def measure_rest(
    recording: Recording, spans: dict[str | None, list[Span]], age: float | None, settings: RestSettings
) -> tuple[list[Rest], list[str]]:
    """Measure a resting recording.

    Parameters
    ----------
    recording : Recording
    spans : dict
        From `spans_by_eye_state`.
    age : float or None
        In years.
    settings : RestSettings

    Returns
    -------
    rests : list of Rest
        One for each state of the eyes that has enough good EEG.
    faults : list of str
        Why each other state has none.

    Raises
    ------
    UnusableRest
        If no state has enough.
    """
    labels = settings.electrodes or electrodes_of(recording.montage)
    rows = [recording.montage.labels.index(label) for label in labels]
    rests = []
    faults = []
    for eyes, spectra in measure_spectra(recording, spans, settings.mains, settings.clean).items():
        fault = _find_fault(spectra, recording.montage.pick(rows), spectra.bad[rows])
        if fault:
            state = f", with eyes {eyes}," if len(spans) > 1 else ""
            faults.append(f"{recording.name}{state} {fault}")
        else:
            rests.append(_make_rest(recording, eyes, age, spectra, rows, settings.head))
    if not rests:
        raise UnusableRest(faults[0])
    return rests, faults


def _find_fault(spectra: RestSpectra, cap: Montage, bad: np.ndarray) -> str:
    if bad.all() or (has_maps(cap) and bad.mean() > _MOST_BAD_SHARE):
        return f"has too many bad electrodes: {listing(cap.names(bad))}. Record again with better contact."
    if spectra.clean_seconds < FEWEST_CLEAN_SECONDS:
        return (
            f"has {spectra.clean_seconds:.0f} s of clean EEG, and an assessment needs {FEWEST_CLEAN_SECONDS}. "
            "Record two calm minutes."
        )
    return ""


def _make_rest(
    recording: Recording, eyes: str | None, age: float | None, spectra: RestSpectra, rows: list[int], head: HeadModel
) -> Rest:
    cap = recording.montage.pick(rows)
    bad = spectra.bad[rows]
    power = channel_power(spectra, recording.montage, rows)
    tables = scalp_tables(power, cap, bad)
    if has_maps(cap):
        tables |= source_tables(spectra, recording.montage, rows, head)
    return Rest(
        name=recording.name,
        eyes=eyes,
        age=age,
        simulated=recording.simulated,
        cap=cap,
        power=power,
        tables=tables,
        bad=bad,
        bad_share=spectra.bad_share[rows],
        seconds=spectra.seconds,
        clean_seconds=spectra.clean_seconds,
        lost_seconds=spectra.lost_seconds,
        removed=0 if spectra.projection is None else spectra.projection.removed,
        notes=_notes_on(recording, spectra),
    )


def _notes_on(recording: Recording, spectra: RestSpectra) -> tuple[str, ...]:
    notes = list(recording.notes)
    if recording.simulated:
        notes.append("This EEG is simulated, and is nobody's.")
    if any(event.name.endswith("block/training") for event in recording.events):
        notes.append("This recording holds neurofeedback training, so it does not show rest alone.")
    if spectra.clean_seconds < _AMPLE_CLEAN_SECONDS:
        notes.append(f"Only {spectra.clean_seconds:.0f} s are clean. Under a minute, the values vary more by chance.")
    return tuple(notes)
