"""EDF, BDF, GDF, FIF, BrainVision and EEGLAB, which MNE reads for us."""

import re
import shutil
import tempfile
import warnings
import weakref
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vrbci.errors import UserError
from vrbci.formats.channels import Channel, ReadOptions
from vrbci.formats.table import CUT_SHORT, Event, Table
from vrbci.formats.units import microvolts_per

SIMULATED_MARKER = "vrbci/simulated"
_SIGNATURES = {
    ".edf": rb"0 {7}[ -\xff]{160}\d\d\D\d\d\D",
    ".bdf": rb"\xffBIOSEMI",
    ".gdf": rb"GDF \d",
    ".fif": rb"\0\0\0d\0\0\0\x1f",
    ".vhdr": rb"(\xef\xbb\xbf)?Brain ?Vision.*Header File",
    ".set": rb"MATLAB \d",
}
_GDF_WIDTHS = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}  # bytes, by type code
_SIGNS_OF_A_CUT = re.compile(r"Invalid tag|shorter|truncated", re.IGNORECASE)


def format_of(path: Path, start: bytes) -> str | None:
    if found := next((suffix for suffix, mark in _SIGNATURES.items() if re.match(mark, start)), None):
        return found
    if path.name.lower().endswith(".fif.gz"):
        return ".fif.gz"
    if path.suffix.lower() == ".edf" and start.startswith(b"0 "):
        return ".edf"
    if path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").exists():
        raise UserError(f"{path} is one part of a BrainVision recording. Give {path.with_suffix('.vhdr').name}.")
    return None


def read_table(path: Path, options: ReadOptions) -> Table:
    with open(path, "rb") as file:
        start = file.read(4096)
    suffix, folder = format_of(path, start) or "", None
    records = _records(path, suffix) if suffix in (".edf", ".bdf", ".gdf") else None
    cut = records is not None and (records.stated > records.whole or (records.spare > 0 and suffix != ".gdf"))
    if (cut and suffix == ".gdf") or not path.name.lower().endswith(suffix):  # MNE goes by the name
        folder = Path(tempfile.mkdtemp(prefix="vrbci-"))
        path = (
            _mended_gdf(path, folder, records)
            if records and cut and suffix == ".gdf"
            else _linked(path, folder, suffix)
        )
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        opened = _open(path, suffix)
    table = _from_raw(opened, suffix) if hasattr(opened, "n_times") else _from_epochs(opened)
    if cut or (records is None and any(_SIGNS_OF_A_CUT.search(str(complaint.message)) for complaint in complaints)):
        table.notes.append(CUT_SHORT)
    if suffix == ".fif" and _trim_to_readable(table) and CUT_SHORT not in table.notes:
        table.notes.append(CUT_SHORT)
    if folder:
        weakref.finalize(opened, shutil.rmtree, folder, ignore_errors=True)
    return table


class _Records(NamedTuple):
    stated: int  # −1 while a recorder still has the file open
    whole: int
    spare: int  # bytes after the last whole record
    end: int


def _records(path: Path, suffix: str) -> _Records:
    """EDF, BDF and GDF share a layout: 256 bytes, 256 more for each signal, then records of one size."""
    with open(path, "rb") as file:
        fixed = file.read(256)
        count = int.from_bytes(fixed[252:254], "little") if suffix == ".gdf" else int(fixed[252:].strip(b" \0"))
        sizes = file.read(256 * count)[216 * count : 224 * count]
    if suffix == ".gdf":
        samples, kinds = np.frombuffer(sizes, "<u4").reshape(2, count).tolist()
        stated, length = int.from_bytes(fixed[236:244], "little", signed=True), int.from_bytes(fixed[184:188], "little")
        header = length if fixed[4:5] == b"1" else 256 * (length & 0xFFFF)
        record = sum(each * _GDF_WIDTHS[kind] for each, kind in zip(samples, kinds, strict=True))
    else:
        stated, header = int(fixed[236:244].strip(b" \0")), 256 * (count + 1)
        record = (2 + (suffix == ".bdf")) * sum(int(sizes[at : at + 8].strip(b" \0")) for at in range(0, 8 * count, 8))
    whole, spare = divmod(path.stat().st_size - header, record)
    return _Records(stated, whole, spare, header + whole * record)


def _mended_gdf(path: Path, folder: Path, records: _Records) -> Path:
    """A copy that ends at its last whole record. GDF keeps its events at the very end, so they are gone."""
    with open(shutil.copyfile(path, folder / "mended.gdf"), "r+b") as file:
        file.truncate(records.end)
        file.seek(236)
        file.write(records.whole.to_bytes(8, "little"))
        file.seek(records.end)
        file.write(bytes([1, 0, 0, 0, 0, 0, 0, 0]))
    return folder / "mended.gdf"


def _linked(path: Path, folder: Path, suffix: str) -> Path:
    siblings = [path.with_suffix(part) for part in (".eeg", ".vmrk", ".fdt")]
    renamed = folder / (path.stem + suffix)
    for source, link in [
        (path, renamed),
        *((part, folder / part.name) for part in siblings if part.exists()),
    ]:
        try:
            link.symlink_to(source.resolve())
        except OSError:  # Windows allows links only to some users
            shutil.copyfile(source, link)
    return renamed


def _open(path: Path, suffix: str) -> Any:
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


def _trim_to_readable(table: Table) -> bool:
    """A cut FIF file lists a last buffer that is not all there."""
    whole = table.samples
    for _ in range(20):
        try:
            table.read(table.samples - 1, table.samples)
            break
        except (ValueError, AttributeError, OSError, RuntimeError):
            table.samples = max(1, table.samples - int(table.rate))
    return table.samples < whole


def _as_utf8(name: str) -> str:
    try:
        return name.encode("latin1").decode()
    except UnicodeError:
        return name


def _from_raw(raw: Any, suffix: str) -> Table:
    kinds, rate = raw.get_channel_types(), raw.info["sfreq"]
    # MNE converts to volts. Undo that, so that --unit and the amplitude check see the stored numbers.
    stated = getattr(raw, "_orig_units", None) or {}
    units = [stated.get(name, "V").replace("n/a", "") for name in raw.ch_names]
    if suffix in (".edf", ".bdf"):
        factors = [1e6 if unit in ("µV", "uV") else 1e3 if unit == "mV" else 1.0 for unit in units]
    else:
        factors = [1e6 / (microvolts_per(unit) or 1e6) for unit in units]
    scale = np.where(np.array(kinds) == "stim", 1.0, factors)[:, None]
    notes = raw.annotations
    onsets = (notes.onset - raw.first_time) * rate
    events = [
        Event(round(float(at), 3), " ".join(_as_utf8(str(name)).split()), float(duration))
        for at, name, duration in zip(onsets, notes.description, notes.duration, strict=True)
        if not re.fullmatch(r"\+\d+\.\d+|New Segment/.*", name)
    ]
    if suffix == ".gdf":
        events += _gdf_events_past_the_end(raw, len(events))
    channels = [Channel(*described) for described in zip(raw.ch_names, kinds, units, strict=True)]
    table = Table(channels, rate, int(raw.n_times), lambda a, b: raw.get_data(start=a, stop=b, verbose="error") * scale)
    table.events = events
    marked = SIMULATED_MARKER in notes.description.tolist()
    table.extras["simulated"] = marked or "simulated" in (raw.info["description"] or "")
    table.events = [event for event in table.events if event.name != SIMULATED_MARKER]
    return table


def _gdf_events_past_the_end(raw: Any, kept: int) -> list[Event]:
    listed = raw._raw_extras[0].get("events")
    if listed is None or len(listed) < 3:
        return []
    return [Event(float(at), str(code)) for at, code in sorted(zip(listed[1], listed[2], strict=True))[kept:]]


def _from_epochs(epochs: Any) -> Table:
    """Epochs are laid end to end, with a break between them and a marker at each one's time zero."""
    data, rate = epochs.get_data(), epochs.info["sfreq"]
    length, names = data.shape[2], {code: name for name, code in epochs.event_id.items()}
    joined = np.concatenate(data, axis=1)
    channels = [Channel(n, kind, "V") for n, kind in zip(epochs.ch_names, epochs.get_channel_types(), strict=True)]
    table = Table(channels, rate, joined.shape[1], lambda a, b: joined[:, a:b])
    zero = -round(epochs.tmin * rate)
    table.events = [Event(i * length + zero, names[code]) for i, code in enumerate(epochs.events[:, 2])]
    table.breaks = list(range(length, table.samples, length))
    table.extras["epochs"] = (float(epochs.tmin), float(epochs.tmin) + length / rate)
    return table
