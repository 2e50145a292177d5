"""GDF, FIF, BrainVision, EEGLAB and the makers' own formats, which MNE reads for us."""

import re
import shutil
import tempfile
import warnings
import weakref
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from vrbci.errors import first_line, listing
from vrbci.formats.channels import UNUSED, Channel, ReadOptions
from vrbci.formats.electrodes import place_own_positions
from vrbci.formats.marker_names import shorten_numbers
from vrbci.formats.readers import annotations
from vrbci.formats.readers.by_mne import brainvision, eeglab, gdf, matlab, opening, persyst, trials
from vrbci.formats.readers.by_mne.opening import Format
from vrbci.formats.table import CUT_SHORT, Event, Table, decode_triggers
from vrbci.formats.units import microvolts_per
from vrbci.head.montage import Montage, standard_label

if TYPE_CHECKING:
    from mne import Info
    from mne.io import BaseRaw

_SIGNS_OF_A_CUT = re.compile(r"Invalid tag|shorter|truncated", re.IGNORECASE)
_COMPANION_SUFFIXES = (".eeg", ".dat", ".fdt")
_BRAINVISION = (opening.BRAINVISION, opening.V_AMP)
_SUMMED_TRIGGERS = ("STI 014", "STI101")  # beside one of these, other STI channels are its single lines
_MOST_TRIMMED_SECONDS = 20
_MOST_BYTES_IN_MEMORY = 4 * 2**20
_TRIGGER_SAMPLES_A_PIECE = 100_000


class _Scratch:
    """A folder for links and mended copies, made when it is first needed and deleted with this object."""

    def __init__(self) -> None:
        self._folder: Path | None = None

    def folder(self) -> Path:
        """Give the folder."""
        if self._folder is None:
            self._folder = Path(tempfile.mkdtemp(prefix="vrbci-"))
            weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        return self._folder


def read_table(path: Path, options: ReadOptions) -> Table:
    """Open a file of continuous EEG, epochs or averages, even if it is misnamed or was cut short."""
    import mne

    file_format = opening.format_of(path)
    assert file_format is not None
    scratch = _Scratch()
    notes: list[str] = []
    # MNE's complaints are collected as warnings; its log would print them to standard output too.
    with (
        warnings.catch_warnings(record=True, action="always") as complaints,
        mne.use_log_level("warning"),
        mne.utils.catch_logging(),
    ):
        readable = _make_readable(path, file_format, scratch)
        if file_format is opening.GDF:
            opened = _open_gdf(readable, scratch, notes)
        else:
            opened = opening.open_file(readable, file_format, path)
    info = opened[0].info if isinstance(opened, list) else opened.info
    channels = _describe_channels(info, file_format)
    if file_format.has_positions:
        channels = _add_positions(channels, info, readable, file_format, notes)
    if isinstance(opened, list):
        table = trials.table_from_averages(opened, channels)
    elif isinstance(opened, mne.BaseEpochs):
        table = trials.table_from_epochs(opened, channels)
    else:
        table = _table_from_raw(opened, channels, path, file_format)
    if file_format is opening.MATLAB:
        table.events = [replace(event, name=shorten_numbers(event.name)) for event in table.events]
    table.notes += notes
    _heed_bad_channels(table, info["bads"])
    if CUT_SHORT not in table.notes and any(_SIGNS_OF_A_CUT.search(str(each.message)) for each in complaints):
        table.notes.append(CUT_SHORT)
    weakref.finalize(table, lambda kept: None, scratch)  # the folder lasts as long as the table
    return table


def _heed_bad_channels(table: Table, labels: list[str]) -> None:
    """Name the EEG that a file marks as bad. An average leaves it out, since no check of ours can judge one."""
    bad = [channel.label for channel in table.channels if channel.is_eeg and channel.label in labels]
    if not bad:
        return
    table.extras["marked_bad"] = bad
    outcome = "vrbci goes by its own checks"
    if "averaged" in table.extras:
        table.channels = [replace(each, kind=UNUSED) if each.label in bad else each for each in table.channels]
        outcome = "what is bad was left out"
    table.notes.append(f"The file marks {listing(bad)} as bad; {outcome}.")


def _make_readable(path: Path, file_format: Format, scratch: _Scratch) -> Path:
    """Give a path that MNE can open, which goes by the name, and can read in pieces."""
    if file_format is opening.MATLAB and path.stat().st_size > _MOST_BYTES_IN_MEMORY:
        split = matlab.split_dataset(path, scratch.folder())
        if split != path:
            return split
    is_misnamed = file_format.signature and path.suffix.lower() not in file_format.suffixes
    if is_misnamed or (file_format in _BRAINVISION and not path.suffix.islower()):
        return _link_with_suffix(path, scratch.folder(), file_format.suffixes[0])
    return path


def _open_gdf(path: Path, scratch: _Scratch, notes: list[str]) -> "BaseRaw":
    readable = path
    records = gdf.count_records(path)
    if records.cut_short:
        readable = gdf.mend(path, scratch.folder(), records)
        notes.append(CUT_SHORT)
    return gdf.open_at_one_rate(readable, records.counts, notes)


def _link_with_suffix(path: Path, folder: Path, suffix: str) -> Path:
    renamed = folder / (path.stem + suffix)
    _link(path, renamed)
    for companion in map(path.with_suffix, _COMPANION_SUFFIXES):
        if companion.exists() and not (folder / companion.name).exists():
            _link(companion, folder / companion.name)
    return renamed


def _link(source: Path, link: Path) -> None:
    try:
        link.symlink_to(source.resolve())
    except OSError:  # Windows allows links only to some users
        shutil.copyfile(source, link)


def _describe_channels(info: "Info", file_format: Format) -> list[Channel]:
    has_summed_trigger = any(name in info.ch_names for name in _SUMMED_TRIGGERS)
    channels = []
    for name, stated_kind in zip(info.ch_names, info.get_channel_types(), strict=True):
        kind = stated_kind
        is_single_line = has_summed_trigger and name.startswith("STI") and name not in _SUMMED_TRIGGERS
        if kind == "stim" and (is_single_line or file_format in (opening.EGI, opening.MFF)):
            kind = UNUSED  # EGI's are among the annotations already
        elif file_format is opening.NIHON_KOHDEN and standard_label(name):
            kind = "eeg"  # MNE takes FZ, CZ and PZ for something else
        channels.append(Channel(name, kind, "V"))
    return channels


def _add_positions(
    channels: list[Channel], info: "Info", path: Path, file_format: Format, notes: list[str]
) -> list[Channel]:
    """Give the EEG channels the positions that the file holds."""
    pairs = Montage.from_labels([channel.label for channel in channels]).pairs  # these have no one position
    rows = [row for row, channel in enumerate(channels) if channel.is_eeg and row not in pairs]
    labels = [channels[row].label for row in rows]
    points = np.array([info["chs"][row]["loc"][:3] for row in rows]).reshape(-1, 3)
    if file_format is opening.MATLAB and np.isfinite(points).any() and not all(map(standard_label, labels)):
        points = eeglab.turn_nose_forward(path, points)
    try:
        positions = place_own_positions(labels, points)
    except (ValueError, np.linalg.LinAlgError) as error:
        notes.append(f"The file's electrode positions were not used: {first_line(error)}.")
        return channels
    placed = list(channels)
    is_in_head_frame = file_format in (opening.FIF, opening.PACKED_FIF)
    for row, position, metres in zip(rows, positions, points, strict=True):
        if np.isfinite(position).all():
            placed[row] = replace(placed[row], position=tuple(position.tolist()))
        if is_in_head_frame and np.isfinite(metres).all() and metres.any():
            placed[row] = replace(placed[row], digitized=tuple((1000 * metres).tolist()))
    return placed


def _table_from_raw(raw: "BaseRaw", channels: list[Channel], path: Path, file_format: Format) -> Table:
    channels, to_stored = _restore_units(raw, channels, path, file_format)
    is_scaled = np.any(to_stored != 1)

    def read(start: int, stop: int) -> np.ndarray:
        if stop <= start:
            return np.zeros((len(channels), 0))
        parts = [raw.get_data(start=first, stop=last, verbose="error") for first, last in split(start, stop)]
        values = parts[0] if len(parts) == 1 else np.hstack(parts)
        if is_scaled:
            values *= to_stored[:, None]
        return values

    def split(start: int, stop: int) -> list[tuple[int, int]]:
        """Cut a stretch at the breaks, since MNE misreads one that spans two of Nihon Kohden's blocks."""
        return list(pairwise([start, *(sample for sample in breaks if start < sample < stop), stop]))

    def read_triggers(row: int) -> list[Event]:
        starts = range(0, samples, _TRIGGER_SAMPLES_A_PIECE)
        spans = (span for start in starts for span in split(start, min(samples, start + _TRIGGER_SAMPLES_A_PIECE)))
        return decode_triggers(raw.get_data([row], *span, verbose="error")[0] * to_stored[row] for span in spans)

    breaks: list[int] = []
    table = Table(channels, raw.info["sfreq"], int(raw.n_times), read, read_triggers=read_triggers)
    table.extras["simulated"] = "simulated" in (raw.info["description"] or "")
    started = raw.info["meas_date"]
    if file_format in _BRAINVISION:
        started = brainvision.read_start(path)
    if started is not None:
        table.extras["started"] = started + timedelta(seconds=raw.first_time)
    if file_format is opening.FIF:
        _trim_to_readable(table)
    samples = table.samples
    annotations.add_annotations(table, *_read_annotations(raw, path, file_format, table.notes))
    breaks += table.breaks
    return table


def _restore_units(
    raw: "BaseRaw", channels: list[Channel], path: Path, file_format: Format
) -> tuple[list[Channel], np.ndarray]:
    """Undo MNE's conversion to volts, so that --unit and the size check see the stored numbers.

    Gives the channels with their stated units, and each one's factor.
    """
    if file_format in _BRAINVISION:
        units = brainvision.read_units(path, len(channels))
        factors = [1 / described["range"] for described in raw.info["chs"]]
        # MNE calls a channel "misc" for any spelling of a unit that it does not know.
        kinds = [
            "eeg" if each.kind == "misc" and microvolts_per(unit) else each.kind
            for each, unit in zip(channels, units, strict=True)
        ]
        restored = [
            replace(each, kind=kind, unit=unit) for each, kind, unit in zip(channels, kinds, units, strict=True)
        ]
        return restored, np.array(factors)
    if file_format is opening.MATLAB and all(channel.kind == "misc" for channel in channels):
        # FieldTrip's data, of which MNE knows neither the kinds nor the unit.
        return [Channel(channel.label) for channel in channels], np.ones(len(channels))
    stated_units = getattr(raw, "_orig_units", None) or {}
    usual_unit = "uV" if file_format is opening.MATLAB else "V"
    restored = []
    factors = []
    for channel in channels:
        unit = stated_units.get(channel.label, usual_unit).replace("n/a", "")
        microvolts = microvolts_per(unit)
        restored.append(replace(channel, unit=unit))
        is_code = channel.kind == "stim" and file_format is not opening.MATLAB  # MNE scales all of EEGLAB's channels
        factors.append(1.0 if is_code or microvolts is None else 1e6 / microvolts)
    return restored, np.array(factors)


def _trim_to_readable(table: Table) -> None:
    """Step back a second at a time to a sample that can be read: a cut FIF file lists a buffer that is not there."""
    listed = table.samples
    for _ in range(_MOST_TRIMMED_SECONDS):
        try:
            table.read(table.samples - 1, table.samples)
            break
        except (ValueError, AttributeError, OSError, RuntimeError):
            table.samples = max(1, table.samples - int(table.rate))
    if table.samples < listed:
        table.notes.append(CUT_SHORT)


def _read_annotations(
    raw: "BaseRaw", path: Path, file_format: Format, notes: list[str]
) -> tuple[list[Event], list[int]]:
    """Give the annotations, and the breaks that the format shows in a way of its own."""
    rate = raw.info["sfreq"]
    if file_format in _BRAINVISION:
        return brainvision.read_markers(path, rate, notes), []
    names = [str(description) for description in raw.annotations.description]
    if file_format is opening.NIHON_KOHDEN:
        texts = [name.encode("latin1") for name in names]
        encoding = annotations.choose_code_page(texts, notes)
        names = [annotations.decode(text, encoding) for text in texts]
    samples = (raw.annotations.onset - raw.first_time) * rate
    listed = zip(samples.tolist(), map(_as_utf8, names), raw.annotations.duration.tolist(), strict=True)
    events = [Event(sample, name, duration) for sample, name, duration in listed]
    if file_format is opening.GDF:
        return gdf.complete_events(raw, events)
    if file_format is opening.MATLAB:
        return eeglab.name_boundaries(events), []
    if file_format is opening.PERSYST:
        return events, persyst.read_breaks(path, rate)
    return events, []


def _as_utf8(name: str) -> str:
    """Decode again, as UTF-8 if it is that, a name that was read as Latin-1."""
    try:
        return name.encode("latin1").decode()
    except UnicodeError:
        return name
