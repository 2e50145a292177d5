"""A recording as FIF, EDF or a BIDS folder."""

import re
import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np

from vrbci.errors import UserError, first_line
from vrbci.formats.readers.through_mne import SIMULATED_MARKER
from vrbci.formats.recording import Recording
from vrbci.paths import cannot_write, make_folder, replacing


class _Raw(mne.io.BaseRaw):
    """Reads on demand, so that a FIF of any length can be written."""

    def __init__(self, recording: Recording) -> None:
        info = mne.create_info(list(recording.montage.labels), recording.rate, "eeg")
        info["description"] = "simulated EEG from vrbci" if recording.simulated else "from vrbci"
        super().__init__(
            info, last_samps=[recording.samples - 1], raw_extras=[{"read": recording.read}], verbose="error"
        )

    def _read_segment_file(self, data: Any, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any) -> None:
        data[:] = 1e-6 * self._raw_extras[fi]["read"](start, stop)[idx]


def to_mne(recording: Recording) -> Any:
    raw, montage = _Raw(recording), recording.montage
    events = [(event.sample / recording.rate, event.duration, event.name) for event in recording.events]
    events += [(sample / recording.rate, 0.0, "BAD boundary") for sample in recording.breaks]
    events += [(0.0, 0.0, SIMULATED_MARKER)] * recording.simulated  # EDF has no other place to say it
    if events:
        onsets, durations, names = zip(*events, strict=True)
        # Control characters separate EDF's annotations and a TSV's cells.
        raw.set_annotations(
            mne.Annotations(onsets, durations, [re.sub(r"[\x00-\x1f]", " ", name.replace("–", "-")) for name in names])
        )
    if montage.placed.any():
        places = dict(zip(montage.names(montage.placed), montage.positions[montage.placed] / 1000, strict=True))
        landmarks = {"nasion": (0, 0.0868, -0.04), "lpa": (-0.0861, -0.02, -0.048), "rpa": (0.0858, -0.02, -0.048)}
        raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="mri", **landmarks), on_missing="ignore")
    return raw


def _finite(raw: Any) -> Any:
    return raw.load_data().apply_function(lambda values: np.nan_to_num(values, posinf=0, neginf=0))


def _write_bids(recording: Recording, folder: Path) -> Path:
    from mne_bids import BIDSPath, write_raw_bids

    if folder.is_dir() and any(folder.iterdir()) and not (folder / "dataset_description.json").exists():
        raise UserError(f"{folder} holds other files, and is no BIDS folder. Give a new folder, or a BIDS one.")
    make_folder(folder)
    settings = recording.extras.get("settings", {})
    subject, task = (re.sub(r"[^A-Za-z0-9]", "", settings.get(key) or "") for key in ("participant", "scene_name"))
    path = BIDSPath(subject or "anonymous", task=task or "eeg", run=1, datatype="eeg", root=folder)
    while path.copy().update(suffix="eeg", extension=".edf").fpath.exists():
        path.update(run=int(path.run) + 1)
    raw = _finite(to_mne(recording))
    if len(mains := settings.get("mains", ())) == 1:
        raw.info["line_freq"] = mains[0]
    return Path(
        write_raw_bids(raw, path, allow_preload=True, format="EDF", physical_range="channelwise", overwrite=True).fpath
    )


def export(recording: Recording, out: Path) -> Path:
    """By the ending of `out`: .fif, .edf, or none for BIDS. Returns the file that holds the EEG."""
    try:
        with warnings.catch_warnings(), mne.use_log_level("error"):
            warnings.simplefilter("ignore")
            if not out.suffix or out.is_dir():
                return _write_bids(recording, out)
            if out.suffix.lower() == ".fif" and 4 * recording.samples * len(recording.montage) > 1.9e9:
                to_mne(recording).save(out)  # in parts that name each other, so they cannot be renamed after
                return out
            with replacing(out.with_suffix(out.suffix.lower())) as scratch:
                if out.suffix.lower() == ".fif":
                    to_mne(recording).save(scratch)
                else:
                    _finite(to_mne(recording)).export(scratch, "edf", physical_range="channelwise")
    except UserError:
        raise
    except OSError as error:
        raise cannot_write(out, error) from error
    except (ValueError, RuntimeError) as error:
        raise UserError(
            f"Cannot export {recording.name} to {out} ({first_line(error)}). Export to .fif instead."
        ) from error
    return out.with_suffix(out.suffix.lower())
