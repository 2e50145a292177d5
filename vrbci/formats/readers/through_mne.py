"""EDF, BDF, GDF, FIF, BrainVision and EEGLAB, which MNE reads for us."""

import re
import shutil
import tempfile
import warnings
import weakref
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from vrbci.errors import UserError
from vrbci.formats.channels import Channel, ReadOptions
from vrbci.formats.readers import edf_records
from vrbci.formats.table import CUT_SHORT, Event, Table
from vrbci.formats.units import microvolts_per

if TYPE_CHECKING:
    from mne import BaseEpochs
    from mne.io import BaseRaw

SIMULATED_MARKER = "vrbci/simulated"
_SIGNATURES = {
    ".edf": rb"0 {7}[ -\xff]{160}\d\d\D\d\d\D",
    ".bdf": rb"\xffBIOSEMI",
    ".gdf": rb"GDF \d",
    ".fif": rb"\0\0\0d\0\0\0\x1f",
    ".vhdr": rb"(\xef\xbb\xbf)?Brain ?Vision.*Header File",
    ".set": rb"MATLAB \d",
}
_SIGNATURE_BYTES = 4096
_SIGNS_OF_A_CUT = re.compile(r"Invalid tag|shorter|truncated", re.IGNORECASE)
_NO_MARKER = re.compile(r"\+\d+\.\d+|New Segment/.*")  # EDF's time keeping, and BrainVision's
_COMPANION_SUFFIXES = (".eeg", ".vmrk", ".fdt")
_EDF_UNITS_A_VOLT = {"µV": 1e6, "uV": 1e6, "mV": 1e3}  # the only spellings that MNE converts
_MOST_TRIMMED_SECONDS = 20


def format_of(path: Path, start: bytes) -> str | None:
    """Give the usual suffix of a file that begins with these bytes, or None if it is not for this reader."""
    for suffix, signature in _SIGNATURES.items():
        if re.match(signature, start):
            return suffix
    if path.name.lower().endswith(".fif.gz"):
        return ".fif.gz"
    if path.suffix.lower() == ".edf" and start.startswith(b"0 "):
        return ".edf"
    if path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").exists():
        raise UserError(f"{path} is one part of a BrainVision recording. Give {path.with_suffix('.vhdr').name}.")
    return None


def read_table(path: Path, options: ReadOptions) -> Table:
    """Open a file of continuous EEG or of epochs, even if it is misnamed or was cut short."""
    with open(path, "rb") as file:
        suffix = format_of(path, file.read(_SIGNATURE_BYTES)) or ""
    records = None
    if suffix in edf_records.SUFFIXES:
        records = edf_records.count_records(path, suffix)
    readable, scratch_folder = _make_readable(path, suffix, records)
    with warnings.catch_warnings(record=True, action="always") as complaints:
        opened = _open_with_mne(readable, suffix)
    if scratch_folder is not None:
        weakref.finalize(opened, shutil.rmtree, scratch_folder, ignore_errors=True)
    is_continuous = hasattr(opened, "n_times")
    table = _table_from_raw(opened, suffix) if is_continuous else _table_from_epochs(opened)
    if records is not None:
        cut_short = records.cut_short
    else:
        cut_short = any(_SIGNS_OF_A_CUT.search(str(complaint.message)) for complaint in complaints)
    if suffix == ".fif":
        readable_samples = _count_readable(table)
        cut_short = cut_short or readable_samples < table.samples
        table.samples = readable_samples
    if cut_short:
        table.notes.append(CUT_SHORT)
    return table


def _make_readable(path: Path, suffix: str, records: edf_records.Records | None) -> tuple[Path, Path | None]:
    """Give a path that MNE can open, and the scratch folder that holds it, if one was needed."""
    if suffix == ".gdf" and records is not None and records.cut_short:
        folder = Path(tempfile.mkdtemp(prefix="vrbci-"))
        return edf_records.mend_gdf(path, folder, records), folder
    if not path.name.lower().endswith(suffix):  # MNE goes by the name
        folder = Path(tempfile.mkdtemp(prefix="vrbci-"))
        return _link_with_suffix(path, folder, suffix), folder
    return path, None


def _link_with_suffix(path: Path, folder: Path, suffix: str) -> Path:
    renamed = folder / (path.stem + suffix)
    _link(path, renamed)
    for companion in map(path.with_suffix, _COMPANION_SUFFIXES):
        if companion.exists():
            _link(companion, folder / companion.name)
    return renamed


def _link(source: Path, link: Path) -> None:
    try:
        link.symlink_to(source.resolve())
    except OSError:  # Windows allows links only to some users
        shutil.copyfile(source, link)


def _open_with_mne(path: Path, suffix: str) -> "BaseRaw | BaseEpochs":
    import mne

    # MNE's complaints are collected as warnings; its log would print them to standard output too.
    with mne.use_log_level("warning"), mne.utils.catch_logging():
        if suffix in (".edf", ".bdf"):
            return mne.io.read_raw(path, encoding="latin1")
        try:
            return mne.io.read_raw(path)
        except (ValueError, TypeError):
            if suffix == ".set":
                return mne.read_epochs_eeglab(path)
            if suffix.startswith(".fif") and mne.what(path) == "epochs":
                return mne.read_epochs(path)
            raise


def _count_readable(table: Table) -> int:
    """Step back a second at a time to a sample that can be read: a cut FIF file lists a buffer that is not there."""
    samples = table.samples
    for _ in range(_MOST_TRIMMED_SECONDS):
        try:
            table.read(samples - 1, samples)
            break
        except (ValueError, AttributeError, OSError, RuntimeError):
            samples = max(1, samples - int(table.rate))
    return samples


def _table_from_raw(raw: "BaseRaw", suffix: str) -> Table:
    stated_units = getattr(raw, "_orig_units", None) or {}
    channels = [
        Channel(name, kind, stated_units.get(name, "V").replace("n/a", ""))
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ]
    scale = np.array([_factor_to_stored(channel, suffix) for channel in channels])

    def read(start: int, stop: int) -> np.ndarray:
        return raw.get_data(start=start, stop=stop, verbose="error") * scale[:, None]

    events = _annotated_events(raw)
    if suffix == ".gdf":
        events += _gdf_events_past_the_end(raw, len(events))
    table = Table(channels, raw.info["sfreq"], int(raw.n_times), read)
    table.events = [event for event in events if event.name != SIMULATED_MARKER]
    is_marked = SIMULATED_MARKER in raw.annotations.description.tolist()
    table.extras["simulated"] = is_marked or "simulated" in (raw.info["description"] or "")
    return table


def _factor_to_stored(channel: Channel, suffix: str) -> float:
    """Give the factor that undoes MNE's conversion to volts, so that --unit and the size check see stored numbers."""
    if channel.kind == "stim":
        return 1.0
    if suffix in (".edf", ".bdf"):
        return _EDF_UNITS_A_VOLT.get(channel.unit, 1.0)
    microvolts = microvolts_per(channel.unit)
    if microvolts is None:
        return 1.0
    return 1e6 / microvolts


def _annotated_events(raw: "BaseRaw") -> list[Event]:
    annotations = raw.annotations
    samples = (annotations.onset - raw.first_time) * raw.info["sfreq"]
    events = []
    for sample, description, duration in zip(samples, annotations.description, annotations.duration, strict=True):
        if not _NO_MARKER.fullmatch(description):
            name = " ".join(_as_utf8(str(description)).split())
            events.append(Event(round(float(sample), 3), name, float(duration)))
    return events


def _as_utf8(name: str) -> str:
    """Decode again, as UTF-8 if it is that, a name that was read as Latin-1."""
    try:
        return name.encode("latin1").decode()
    except UnicodeError:
        return name


def _gdf_events_past_the_end(raw: "BaseRaw", kept: int) -> list[Event]:
    """Recover the events that MNE drops for lying beyond the last sample."""
    listed = raw._raw_extras[0].get("events")
    if listed is None or len(listed) < 3:
        return []
    samples, codes = listed[1:3]
    in_order = sorted(zip(samples, codes, strict=True))
    return [Event(float(sample), str(code)) for sample, code in in_order[kept:]]


def _table_from_epochs(epochs: "BaseEpochs") -> Table:
    """Lay epochs end to end, with a break between them and a marker at each one's time zero."""
    data = epochs.get_data()
    rate = epochs.info["sfreq"]
    length = data.shape[2]
    joined = np.concatenate(data, axis=1)
    kinds = epochs.get_channel_types()
    channels = [Channel(name, kind, "V") for name, kind in zip(epochs.ch_names, kinds, strict=True)]
    table = Table(channels, rate, joined.shape[1], lambda start, stop: joined[:, start:stop])
    names = {code: name for name, code in epochs.event_id.items()}
    time_zero = -round(epochs.tmin * rate)
    table.events = [Event(index * length + time_zero, names[code]) for index, code in enumerate(epochs.events[:, 2])]
    table.breaks = list(range(length, table.samples, length))
    table.extras["epochs"] = (float(epochs.tmin), float(epochs.tmin) + length / rate)
    return table
