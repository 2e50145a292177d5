"""The EEG and the markers of an XDF file."""

import json
from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from vrbci.errors import UserError, listing
from vrbci.formats.channels import ReadOptions
from vrbci.formats.table import CUT_SHORT, Event, Table
from vrbci.formats.xdf.index import XdfFile, XdfStream
from vrbci.formats.xdf.pace import guess_rate, guessed_rate_note, rate_warning
from vrbci.formats.xdf.streams import StreamHeader, choose_eeg
from vrbci.formats.xdf.timeline import Timeline

RECORDING_VERSION = 1
GAP_MARKER = "vrbci/gap"
_RATE_CHECK_SAMPLES = 5000
_FOREIGN_CLOCK_SECONDS = 1e5  # markers this far from the EEG written beside them are on another clock


def settings_of(header: StreamHeader, path: Path) -> dict[str, Any]:
    """Parse what vrbci stored about a recording of its own. It is empty for other programs' files."""
    settings: dict[str, Any] = json.loads(header.settings or "{}")
    if settings.get("format", 0) > RECORDING_VERSION:
        raise UserError(f"{path} was recorded by a newer vrbci (format {settings['format']}). Upgrade vrbci.")
    return settings


def read_table(path: Path, options: ReadOptions) -> Table:
    """Open an XDF file's EEG stream, with the markers of its other streams placed on it."""
    file = XdfFile(path)
    filled = [stream for stream in file.streams if stream.chunks]
    eeg = _choose_eeg_stream(path, filled, options.stream)
    header = eeg.header
    settings = settings_of(header, path)
    rate = options.rate or header.rate or _measure_rate(file, eeg)
    timeline = Timeline(file, eeg, rate, exact=bool(settings))
    table = Table(list(header.channels), rate, eeg.samples, partial(_read_scaled, file, eeg), device=header.name)
    table.extras = {"simulated": header.simulated, "settings": settings}
    started = _start_time(file, settings)
    if started is not None:
        table.extras["started"] = started
    if not options.rate and not header.rate:
        table.notes.append(guessed_rate_note(header.name, rate))
    table.notes += _timing_notes(header.name, rate, timeline)
    if file.cut_short:
        table.notes.append(CUT_SHORT)
    events = []
    for stream in _choose_marker_streams(filled):
        stream_events, notes = _read_events(file, stream, timeline)
        events += stream_events
        table.notes += notes
    gaps = {round(event.sample) for event in events if event.name == GAP_MARKER}
    table.breaks = sorted(sample for sample in gaps | set(timeline.breaks) if 0 < sample < table.samples)
    table.events = [event for event in events if event.name != GAP_MARKER]
    return table


def _read_scaled(file: XdfFile, stream: XdfStream, start: int, stop: int) -> np.ndarray:
    return stream.header.apply_factors(file.read(stream, start, stop))


def _start_time(file: XdfFile, settings: dict[str, Any]) -> datetime | None:
    """Give the time when the EEG began if vrbci noted it, and else the time when the file was opened."""
    try:
        return datetime.fromisoformat(settings["started"])
    except (KeyError, TypeError, ValueError):
        return file.started


def _measure_rate(file: XdfFile, stream: XdfStream) -> float:
    """Find the rate of a stream that declares none, by its first stamps."""
    chunks = bisect_right(stream.starts, _RATE_CHECK_SAMPLES)
    rate = guess_rate(np.concatenate([chunk.stamps for chunk in islice(file.read_timed(stream), chunks)]))
    if rate is None:
        raise UserError(f"{file.path} declares no rate, and its stamps do not tell it. Give --rate HZ.")
    return rate


def _timing_notes(name: str, rate: float, timeline: Timeline) -> list[str]:
    notes = []
    if timeline.losses:
        places = "1 place" if len(timeline.losses) == 1 else f"{len(timeline.losses)} places"
        notes.append(f"{name} lost {sum(timeline.losses)} samples in {places}; filters start afresh after a loss.")
    warning = rate_warning(name, rate, timeline.true_rate)
    if warning:
        notes.append(warning)
    return notes


def _choose_eeg_stream(path: Path, streams: list[XdfStream], wanted: str | None) -> XdfStream:
    header = choose_eeg([stream.header for stream in streams], wanted, "Choose one with --stream NAME.")
    if header is None:
        found = listing(f"{stream.header.name} ({stream.header.kind})" for stream in streams)
        raise UserError(f"{path} has no such EEG stream; streams with data: {found}. Name one with --stream NAME.")
    return next(stream for stream in streams if stream.header is header)


def _choose_marker_streams(streams: list[XdfStream]) -> list[XdfStream]:
    """Take the streams typed as markers or, if there are none, any text stream that is not vrbci's own."""
    typed = [stream for stream in streams if stream.header.is_markers]
    if typed:
        return typed
    texts = [stream for stream in streams if stream.header.format == "string"]
    return [stream for stream in texts if not stream.header.kind.startswith("vrbci")]


def _read_events(file: XdfFile, stream: XdfStream, timeline: Timeline) -> tuple[list[Event], list[str]]:
    """Place a marker stream on the EEG, and give its events and any warning."""
    chunks = list(file.read_timed(stream))
    lag = float(np.median([timeline.time_near(chunk.position) - chunk.stamps[-1] for chunk in chunks]))
    shift = 0.0
    notes = []
    if abs(lag) > _FOREIGN_CLOCK_SECONDS:
        shift = lag
        notes.append(f"{stream.header.name} ran on another clock than the EEG; its markers are approximate.")
    stored_durations = _read_durations(file, stream)
    events = []
    for chunk in chunks:
        for row, stamp in enumerate(chunk.stamps):
            sample = timeline.sample_at(stamp + shift)
            stored_duration = next(stored_durations, 0.0)
            for name, duration in stream.header.marker_names(chunk.samples[row]):
                events.append(Event(sample, name, stored_duration or duration))
    return events, notes


def _read_durations(file: XdfFile, markers: XdfStream) -> Iterator[float]:
    """Yield the duration of each of vrbci's own markers, which it keeps in a stream beside them."""
    durations = file.named("vrbci-durations")
    if markers.header.name == "vrbci-markers" and durations is not None and durations.chunks:
        yield from file.read(durations, 0, durations.samples)[0].tolist()
