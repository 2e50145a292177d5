"""A recording written as FIF, through MNE."""

import warnings
from datetime import UTC
from pathlib import Path

import mne
import numpy as np

from vrbci.formats.export.annotations import list_annotations
from vrbci.formats.recording import Recording
from vrbci.paths import replacing

_LANDMARKS_METRES = {"nasion": (0, 0.0868, -0.04), "lpa": (-0.0861, -0.02, -0.048), "rpa": (0.0858, -0.02, -0.048)}
_FIF_BYTES_A_VALUE = 4
_ONE_FIF_BYTES = 1.9e9
_YEARS = range(1902, 2038)  # FIF counts seconds in 32 bits


class _LazyRaw(mne.io.BaseRaw):
    """An MNE Raw that reads on demand, so that a FIF of any length can be written."""

    def __init__(self, recording: Recording) -> None:
        info = mne.create_info(list(recording.montage.full_labels()), recording.rate, "eeg")
        info["description"] = "simulated EEG from vrbci" if recording.simulated else "from vrbci"
        super().__init__(
            info, last_samps=[recording.samples - 1], raw_extras=[{"read": recording.read}], verbose="error"
        )

    def _read_segment_file(
        self,
        data: np.ndarray,
        idx: slice | np.ndarray,
        fi: int,
        start: int,
        stop: int,
        cals: np.ndarray,
        mult: np.ndarray | None,
    ) -> None:
        microvolts = self._raw_extras[fi]["read"](start, stop)
        data[:] = 1e-6 * microvolts[idx]


def to_mne(recording: Recording) -> mne.io.BaseRaw:
    """Wrap a recording as an MNE Raw in volts, with its markers, breaks and positions."""
    raw = _LazyRaw(recording)
    started = recording.extras.get("started")
    if started is not None and started.year in _YEARS:
        raw.set_meas_date(started.astimezone(UTC))
    annotations = list_annotations(recording)
    if annotations:
        raw.set_annotations(mne.Annotations(*zip(*annotations, strict=True)))
    montage = recording.montage
    if montage.placed.any():
        places = {raw.ch_names[row]: montage.positions[row] / 1000 for row in np.flatnonzero(montage.placed)}
        digitized = mne.channels.make_dig_montage(places, coord_frame="mri", **_LANDMARKS_METRES)
        raw.set_montage(digitized, on_missing="ignore")
    return raw


def write_fif(recording: Recording, out: Path) -> Path:
    """Write a recording as FIF, and give the file."""
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
        if _FIF_BYTES_A_VALUE * recording.samples * len(recording.montage) > _ONE_FIF_BYTES:
            to_mne(recording).save(out)  # in parts that name each other, so they cannot be renamed after
            return out
        target = out.with_suffix(".fif")
        with replacing(target) as scratch:
            to_mne(recording).save(scratch)
        return target
