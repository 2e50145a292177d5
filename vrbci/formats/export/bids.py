"""A recording added to a BIDS folder: an EDF file, and the tables that describe it."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from datetime import UTC
from itertools import count
from pathlib import Path

import numpy as np

from vrbci import __version__
from vrbci.errors import UserError
from vrbci.formats.export.annotations import list_annotations
from vrbci.formats.export.edf import write_edf
from vrbci.formats.recording import Recording
from vrbci.head.montage import Montage
from vrbci.paths import make_folder, replacing

Row = Mapping[str, object]

_UNKNOWN = "n/a"
_SPACE = "fsaverage"  # the template whose scalp the positions are fitted to
_SAME_PLACE_MM = 0.01
_COORDINATES = {
    "EEGCoordinateSystem": _SPACE,
    "EEGCoordinateUnits": "m",
    "EEGCoordinateSystemDescription": (
        "Positions on a template head, not as measured on the participant. They come from an electrode file, a named "
        "cap or the recording, and were fitted to that head. Electrodes that were placed by their label alone are n/a."
    ),
}
_EVENT_COLUMNS = {
    "trial_type": {"Description": "The marker's text."},
    "value": {"Description": "A number for each marker's text, within this run."},
    "sample": {"Description": "The sample at which the marker begins, counted from 0."},
}


def write_bids(recording: Recording, folder: Path) -> Path:
    """Add the recording to a BIDS folder, as the first free run of its participant, scene and cap. Gives its EDF."""
    if folder.is_dir() and any(folder.iterdir()) and not (folder / "dataset_description.json").exists():
        raise UserError(f"{folder} holds other files, and is no BIDS folder. Give a new folder, or a BIDS one.")
    settings = recording.extras.get("settings", {})
    subject = f"sub-{_bids_label(settings.get('participant')) or 'anonymous'}"
    task = _bids_label(settings.get("scene_name")) or "eeg"
    eeg_folder = folder / subject / "eeg"
    make_folder(eeg_folder)
    _describe_dataset(folder)
    electrodes = _tabulate_electrodes(recording.montage)
    cap = _choose_cap(eeg_folder, subject, electrodes) if electrodes else ""
    names = (f"{subject}_task-{task}{cap}_run-{run}" for run in count(1))
    run = next(name for name in names if not any(eeg_folder.glob(f"{name}_eeg.*")))
    written = write_edf(recording, eeg_folder / f"{run}_eeg.edf")
    _describe_run(recording, eeg_folder, run, task)
    if electrodes:
        _write_text(eeg_folder / f"{subject}{cap}_space-{_SPACE}_electrodes.tsv", electrodes)
        _write_json(eeg_folder / f"{subject}{cap}_space-{_SPACE}_coordsystem.json", _COORDINATES)
    started = recording.extras.get("started")
    time = _UNKNOWN if started is None else f"{started.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%f}Z"
    _add_row(folder / subject / f"{subject}_scans.tsv", {"filename": f"eeg/{written.name}", "acq_time": time})
    _add_row(folder / "participants.tsv", {"participant_id": subject})
    return written


def _bids_label(name: str | None) -> str:
    return re.sub(r"[^A-Za-z0-9]", "", name or "")


def _tabulate_electrodes(montage: Montage) -> str:
    """Make the table of the positions that do not merely follow from a label. It is empty if there are none."""
    from_label = np.abs(montage.positions - Montage.from_labels(montage.labels).positions).max(1) < _SAME_PLACE_MM
    given = montage.placed & ~from_label
    if not given.any():
        return ""
    rows = []
    for label, millimetres, is_given in zip(montage.full_labels(), montage.positions, given, strict=True):
        row = {"name": label}
        if is_given:
            row |= {axis: f"{value / 1000:.5f}" for axis, value in zip("xyz", millimetres, strict=True)}
        rows.append(row)
    return _tabulate(["name", "x", "y", "z"], rows)


def _choose_cap(eeg_folder: Path, subject: str, electrodes: str) -> str:
    """Give the `acq` part of a name: that of the earlier runs with these positions, or else the first free one."""
    number = 1
    while True:
        table = eeg_folder / f"{subject}_acq-cap{number}_space-{_SPACE}_electrodes.tsv"
        if not table.exists() or table.read_text(encoding="utf-8", errors="replace") == electrodes:
            return f"_acq-cap{number}"
        number += 1


def _describe_dataset(folder: Path) -> None:
    description = folder / "dataset_description.json"
    if description.exists():
        return
    generator = {"Name": "vrbci", "Version": __version__}
    name = folder.resolve().name
    _write_json(description, {"Name": name, "BIDSVersion": "1.9.0", "DatasetType": "raw", "GeneratedBy": [generator]})
    _write_text(
        folder / "README",
        "Unfiltered EEG, exported by vrbci. A run has an electrodes table only if its name has an acq label; "
        "the electrodes of any other run are known by their labels alone.\n",
    )


def _describe_run(recording: Recording, eeg_folder: Path, run: str, task: str) -> None:
    mains = recording.extras.get("settings", {}).get("mains", ())
    description = {
        "TaskName": task,
        "SamplingFrequency": recording.rate,
        "PowerLineFrequency": mains[0] if len(mains) == 1 else _UNKNOWN,
        "EEGReference": _UNKNOWN,
        "SoftwareFilters": _UNKNOWN,
        "EEGChannelCount": len(recording.montage),
        "RecordingDuration": recording.samples / recording.rate,
        "RecordingType": "discontinuous" if recording.breaks else "continuous",
    }
    if recording.simulated:
        description["TaskDescription"] = "Simulated EEG, from no person."
    _write_json(eeg_folder / f"{run}_eeg.json", description)
    channels = [{"name": label, "type": "EEG", "units": "µV"} for label in recording.montage.full_labels()]
    _write_text(eeg_folder / f"{run}_channels.tsv", _tabulate(["name", "type", "units"], channels))
    events = _list_events(recording)
    if events:
        _write_text(eeg_folder / f"{run}_events.tsv", _tabulate(list(events[0]), events))
        _write_json(eeg_folder / f"{run}_events.json", _EVENT_COLUMNS)


def _list_events(recording: Recording) -> list[Row]:
    annotations = list_annotations(recording)
    codes = {name: code for code, name in enumerate(sorted({annotation.name for annotation in annotations}), 1)}
    return [
        {
            "onset": f"{onset:.6f}",
            "duration": f"{duration:.6f}",
            "trial_type": name,
            "value": codes[name],
            "sample": round(onset * recording.rate),
        }
        for onset, duration, name in annotations
    ]


def _add_row(path: Path, row: Row) -> None:
    """Add a row to a table unless its first cell is there, keeping whatever else people have put in it."""
    columns: list[str] = []
    rows: list[Row] = []
    if path.exists():
        with open(path, encoding="utf-8-sig", errors="surrogateescape", newline="") as file:
            reader = csv.DictReader(file, delimiter="\t")
            rows = list(reader)
            columns = list(reader.fieldnames or [])
    key = next(iter(row))
    if all(earlier.get(key) != row[key] for earlier in rows):
        _write_text(path, _tabulate(list(dict.fromkeys([*columns, *row])), [*rows, row]))


def _tabulate(columns: list[str], rows: Sequence[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, _UNKNOWN, "ignore", delimiter="\t", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _write_json(path: Path, content: Mapping[str, object]) -> None:
    _write_text(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def _write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="surrogateescape", newline="")
