"""The annotations, pauses and triggers of an EDF or BDF file."""

import re
from array import array
from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from vrbci.formats.readers import annotations
from vrbci.formats.readers.edf.header import EdfFile, Signal
from vrbci.formats.table import Event, Table, TriggerDecoder, is_analogue

_TIME = rb"([+-]\d+(?:[.,]\d*)?(?:[eE][+-]?\d+)?)(?:\x15(\d*[.,]?\d*(?:[eE][+-]?\d+)?))?\x14"
_TIME_KEEPING = re.compile(_TIME + rb"\x14")
_LIST = re.compile(_TIME + rb"([^\0]*)")
# Nihon Kohden leaves out the NUL that ends a record's first list.
_UNENDED_LIST = re.compile(rb"\x14\x14(?=" + _TIME + rb"[^\0])")
_ROUNDING_SECONDS = 0.0011  # some programs write a record's time to the millisecond
_CONTINUOUS_SLACK_SECONDS = 0.5  # a file that calls itself continuous is believed up to this
_STATUS_CODES = 0xFFFF  # BioSemi keeps flags in the higher bits


class _Annotation(NamedTuple):
    onset: float  # seconds from the file's start time, pauses included
    duration: float
    text: bytes


def add_annotations(table: Table, file: EdfFile) -> None:
    """Fill in a table's events, breaks and start. An event within a pause goes to the first sample after it."""
    record_times, listed = _read_annotations(file)
    first_records, times = _find_segments(file, record_times, table.rate)
    if file.started is not None:
        table.extras["started"] = file.started + timedelta(seconds=times[0])
    starts = first_records * (table.samples // max(1, file.records))
    ends = np.r_[starts[1:], np.inf]
    encoding = annotations.choose_code_page([annotation.text for annotation in listed], table.notes)
    events = []
    for annotation in listed:
        segment = max(0, int(np.searchsorted(times, annotation.onset, "right")) - 1)
        sample = min(starts[segment] + (annotation.onset - times[segment]) * table.rate, ends[segment])
        name = annotations.decode(annotation.text, encoding).partition("@@")[0]  # MNE adds a channel's name so
        events.append(Event(float(sample), name, annotation.duration))
    annotations.add_annotations(table, dict.fromkeys(events), starts.tolist())


def read_triggers(file: EdfFile, signal: Signal, samples_a_record: int) -> list[Event]:
    """Decode a trigger channel at its own rate, so that no short pulse is missed."""
    starts = [np.zeros(0, int)]
    levels = [np.zeros(0, int)]
    position = 0
    changes = 0
    for records in file.all_records():
        digital = file.digital(signal, records)
        changed = np.flatnonzero(np.r_[True, digital[1:] != digital[:-1]][: len(digital)])
        starts.append(position + changed)
        levels.append(digital[changed])
        position += len(digital)
        changes += len(changed)
        if is_analogue(changes, position) and not _is_status(file, signal):
            return []
    samples = np.concatenate(starts) * samples_a_record / max(1, signal.count)
    codes = _to_codes(file, signal, np.concatenate(levels))
    return [Event(round(float(samples[index]), 3), name) for index, name in TriggerDecoder().decode(codes)]


def _is_status(file: EdfFile, signal: Signal) -> bool:
    return file.is_bdf and signal.label.lower() == "status"


def _to_codes(file: EdfFile, signal: Signal, digital: np.ndarray) -> np.ndarray:
    """Give the whole numbers that were meant, where the file's scaling has only come near them."""
    physical = digital * signal.gain + signal.offset
    whole = np.round(physical)
    are_whole = np.all(np.abs(physical - whole) <= abs(signal.gain))
    if _is_status(file, signal):
        # BioSemi's codes are the stored bits, whatever range the header gives.
        keeps_levels_apart = len(np.unique(whole)) == len(np.unique(digital))
        bits = whole.astype(int) if are_whole and keeps_levels_apart else digital
        return (bits & _STATUS_CODES).astype(float)
    return whole if are_whole else physical


def _read_annotations(file: EdfFile) -> tuple[np.ndarray, list[_Annotation]]:
    """Give each record's time in seconds, NaN where it states none, and every annotation."""
    signals = [signal for signal in file.signals if signal.is_annotations]
    record_times = array("d")
    listed: list[_Annotation] = []
    if not signals:
        return np.zeros(0), listed
    for records in file.all_records():
        for signal in signals:
            for row in file.bytes_of(signal, records):
                content = row.tobytes().rstrip(b"\0")
                stamp = _TIME_KEEPING.match(content)
                if signal is signals[0]:
                    record_times.append(_seconds(stamp[1]) if stamp else np.nan)
                if stamp is None or stamp.end() < len(content):
                    listed += _parse_lists(content)
    return np.array(record_times), listed


def _seconds(digits: bytes) -> float:
    return float(digits.replace(b",", b".") or 0)


def _parse_lists(content: bytes) -> Iterator[_Annotation]:
    for onset, duration, texts in _LIST.findall(_UNENDED_LIST.sub(b"\x14\x14\0", content)):
        for text in texts.split(b"\x14"):
            if text:
                yield _Annotation(_seconds(onset), _seconds(duration), text)


def _find_segments(file: EdfFile, record_times: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the first record of each unbroken stretch, and its time in seconds."""
    stamped = np.flatnonzero(np.isfinite(record_times))
    if len(stamped) == 0:
        return np.zeros(1, int), np.zeros(1)
    lateness = record_times[stamped] - stamped * file.record_seconds
    pauses = np.diff(lateness)
    tolerance = max(0.5 / rate, _ROUNDING_SECONDS) if file.is_discontinuous else _CONTINUOUS_SLACK_SECONDS
    if np.any(pauses < -tolerance) and not file.is_discontinuous:  # its stamps were never filled in
        return np.zeros(1, int), lateness[:1]
    resumed = stamped[1:][np.abs(pauses) > tolerance]
    return np.r_[0, resumed], np.r_[lateness[0], record_times[resumed]]
