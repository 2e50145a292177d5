"""A recording written as FIF, EDF or a BIDS folder."""

import re
import warnings
from pathlib import Path

import mne
import numpy as np

from vrbci.errors import UserError, first_line
from vrbci.formats.readers.through_mne import SIMULATED_MARKER
from vrbci.formats.recording import Recording
from vrbci.paths import cannot_write, make_folder, replacing

_LANDMARKS_METRES = {"nasion": (0, 0.0868, -0.04), "lpa": (-0.0861, -0.02, -0.048), "rpa": (0.0858, -0.02, -0.048)}
_FIF_BYTES_A_VALUE = 4
_ONE_FIF_BYTES = 1.9e9


class _LazyRaw(mne.io.BaseRaw):
    """An MNE Raw that reads on demand, so that a FIF of any length can be written."""

    def __init__(self, recording: Recording) -> None:
        info = mne.create_info(list(recording.montage.labels), recording.rate, "eeg")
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
    _annotate(raw, recording)
    montage = recording.montage
    if montage.placed.any():
        metres = montage.positions[montage.placed] / 1000
        places = dict(zip(montage.names(montage.placed), metres, strict=True))
        digitized = mne.channels.make_dig_montage(places, coord_frame="mri", **_LANDMARKS_METRES)
        raw.set_montage(digitized, on_missing="ignore")
    return raw


def export(recording: Recording, out: Path) -> Path:
    """Write a recording in the format that `out` ends in: .fif, .edf, or none for BIDS. Gives the EEG's file."""
    try:
        with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
            if not out.suffix or out.is_dir():
                return _write_bids(recording, out)
            if out.suffix.lower() == ".fif":
                return _write_fif(recording, out)
            return _write_edf(recording, out)
    except UserError:
        raise
    except OSError as error:
        raise cannot_write(out, error) from error
    except (ValueError, RuntimeError) as error:
        raise UserError(
            f"Cannot export {recording.name} to {out} ({first_line(error)}). Export to .fif instead."
        ) from error


def _annotate(raw: mne.io.BaseRaw, recording: Recording) -> None:
    events = [(event.sample / recording.rate, event.duration, event.name) for event in recording.events]
    events += [(sample / recording.rate, 0.0, "BAD boundary") for sample in recording.breaks]
    if recording.simulated:
        events.append((0.0, 0.0, SIMULATED_MARKER))  # EDF has no other place to say it
    if not events:
        return
    onsets, durations, names = zip(*events, strict=True)
    # Control characters separate EDF's annotations and a TSV's cells.
    plain_names = [re.sub(r"[\x00-\x1f]", " ", name.replace("–", "-")) for name in names]
    raw.set_annotations(mne.Annotations(onsets, durations, plain_names))


def _to_finite_mne(recording: Recording) -> mne.io.BaseRaw:
    """Load a recording with zeros in place of NaN and infinity, which EDF cannot hold."""
    raw = to_mne(recording).load_data()
    return raw.apply_function(lambda values: np.nan_to_num(values, posinf=0, neginf=0))


def _write_fif(recording: Recording, out: Path) -> Path:
    if _FIF_BYTES_A_VALUE * recording.samples * len(recording.montage) > _ONE_FIF_BYTES:
        to_mne(recording).save(out)  # in parts that name each other, so they cannot be renamed after
        return out
    target = out.with_suffix(".fif")
    with replacing(target) as scratch:
        to_mne(recording).save(scratch)
    return target


def _write_edf(recording: Recording, out: Path) -> Path:
    target = out.with_suffix(out.suffix.lower())
    with replacing(target) as scratch:
        _to_finite_mne(recording).export(scratch, "edf", physical_range="channelwise")
    return target


def _bids_label(name: str | None) -> str:
    return re.sub(r"[^A-Za-z0-9]", "", name or "")


def _write_bids(recording: Recording, folder: Path) -> Path:
    """Add the recording to a BIDS folder, as the first free run of its participant and scene."""
    from mne_bids import BIDSPath, write_raw_bids

    if folder.is_dir() and any(folder.iterdir()) and not (folder / "dataset_description.json").exists():
        raise UserError(f"{folder} holds other files, and is no BIDS folder. Give a new folder, or a BIDS one.")
    make_folder(folder)
    settings = recording.extras.get("settings", {})
    subject = _bids_label(settings.get("participant")) or "anonymous"
    task = _bids_label(settings.get("scene_name")) or "eeg"
    path = BIDSPath(subject, task=task, run=1, datatype="eeg", root=folder)
    while path.copy().update(suffix="eeg", extension=".edf").fpath.exists():
        path.update(run=int(path.run) + 1)
    raw = _to_finite_mne(recording)
    mains = settings.get("mains", ())
    if len(mains) == 1:
        raw.info["line_freq"] = mains[0]
    written = write_raw_bids(raw, path, allow_preload=True, format="EDF", physical_range="channelwise", overwrite=True)
    return Path(written.fpath)
