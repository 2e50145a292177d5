"""EDF+, written record by record. The libraries that write it need the whole recording in memory."""

import math
from collections import defaultdict
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vrbci.formats.export.annotations import Annotation, list_annotations
from vrbci.formats.recording import Recording
from vrbci.paths import replacing

_NUMBER_WIDTH = 8
_LABEL_WIDTH = 16
_HEADER_BYTES = 256  # for the file, and again for each signal
_DIGITAL_LIMIT = 32767
_LARGEST_UV = 9_999_999  # what a number's field can hold, with a sign
_LONGEST_RECORD_SECONDS = 10
_VALUES_A_PIECE = 500_000
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_YEARS = range(1985, 2085)


class RecordSize(NamedTuple):
    """The length of a data record. EDF states a rate only as this pair."""

    samples: int
    seconds: Decimal


def choose_record_size(rate: float) -> RecordSize:
    """Find the record that states a rate in Hz best: 313 samples in 1.25 s for 250.4 Hz. Ties go to about a second."""
    counts = np.arange(max(1, round(rate / 10)), math.ceil(_LONGEST_RECORD_SECONDS * rate) + 1)
    seconds = np.round(counts / rate, _NUMBER_WIDTH - 2)
    errors = np.round(np.abs(counts / seconds / rate - 1), 11)
    best = np.lexsort((np.abs(np.log(seconds)), errors))[0]
    return RecordSize(int(counts[best]), _fit_number(float(seconds[best]), ROUND_FLOOR))


def write_edf(recording: Recording, out: Path) -> Path:
    """Write a recording as EDF+, with each channel's own range in 16 bits. Gives `out`."""
    labels = recording.montage.full_labels()
    _check_labels(labels)
    size = choose_record_size(recording.rate)
    records = math.ceil(recording.samples / size.samples)
    lows, highs = _find_ranges(recording)
    texts = _encode_annotations(recording, size, records)
    longest_onset = len(_encode_onset(records * size.seconds)) + _NUMBER_WIDTH
    text_samples = math.ceil((longest_onset + max(map(len, texts.values()), default=0)) / 2)
    low = np.array(lows, float)[:, None]
    microvolts_a_step = (np.array(highs, float)[:, None] - low) / (2 * _DIGITAL_LIMIT)
    records_a_piece = max(1, _VALUES_A_PIECE // (size.samples * len(low)))
    with replacing(out) as scratch, open(scratch, "wb") as file:
        file.write(_encode_file_header(recording, size, records))
        file.write(_encode_signal_headers(labels, lows, highs, size.samples, text_samples))
        for first in range(0, records, records_a_piece):
            piece = _finite(recording.read(first * size.samples, (first + records_a_piece) * size.samples))
            piece = np.pad(piece, ((0, 0), (0, -piece.shape[1] % size.samples)), "edge")
            digital = (np.rint((piece - low) / microvolts_a_step) - _DIGITAL_LIMIT).astype("<i2")
            for record, start in enumerate(range(0, piece.shape[1], size.samples), first):
                text = _encode_onset(record * size.seconds) + texts.get(record, b"")
                file.write(digital[:, start : start + size.samples].tobytes() + text.ljust(2 * text_samples, b"\0"))
    return out


def _check_labels(labels: tuple[str, ...]) -> None:
    for label in labels:
        if len(label) > _LABEL_WIDTH or not label.isascii():
            raise ValueError(f"EDF's labels hold {_LABEL_WIDTH} plain letters, which '{label}' does not fit")


def _finite(microvolts: np.ndarray) -> np.ndarray:
    """Put zeros in place of NaN and infinity, which EDF cannot hold."""
    return np.clip(np.nan_to_num(microvolts, posinf=0, neginf=0), -_LARGEST_UV, _LARGEST_UV)


def _find_ranges(recording: Recording) -> tuple[list[Decimal], list[Decimal]]:
    """Give each channel's lowest and highest value in µV, rounded outward to fit the header."""
    lows = np.full(len(recording.montage), np.inf)
    highs = -lows
    for _, piece in recording.pieces():
        finite = _finite(piece)
        lows = np.minimum(lows, finite.min(1))
        highs = np.maximum(highs, finite.max(1))
    highs = np.maximum(highs, lows + 1)  # a flat channel needs a range too
    return [_fit_number(low, ROUND_FLOOR) for low in lows], [_fit_number(high, ROUND_CEILING) for high in highs]


def _fit_number(value: float, rounding: str) -> Decimal:
    """Round a number to as many decimals as a header's field has room for."""
    for decimals in range(_NUMBER_WIDTH - 2, -1, -1):
        rounded = Decimal(str(value)).quantize(Decimal(10) ** -decimals, rounding).normalize()
        if len(f"{rounded:f}") <= _NUMBER_WIDTH:
            break
    return rounded


def _encode_onset(seconds: Decimal) -> bytes:
    return f"+{seconds:f}\x14\x14\0".encode()


def _encode_annotations(recording: Recording, size: RecordSize, records: int) -> dict[int, bytes]:
    """Encode the annotations, by the record in which they begin."""
    annotations = list_annotations(recording)
    padding = records * size.samples - recording.samples
    if padding:
        annotations.append(Annotation(recording.samples / recording.rate, padding / recording.rate, "BAD_ACQ_SKIP"))
    texts: dict[int, bytes] = defaultdict(bytes)
    for onset, duration, name in annotations:
        record = min(records - 1, int(onset / float(size.seconds)))
        length = f"\x15{duration:.6f}" if duration > 0 else ""
        texts[record] += f"+{abs(onset):.6f}{length}\x14{name}\x14\0".encode(errors="replace")
    return texts


def _encode_file_header(recording: Recording, size: RecordSize, records: int) -> bytes:
    started = recording.extras.get("started")
    if started is not None and started.year in _YEARS:
        date = f"{started.day:02}-{_MONTHS[started.month - 1]}-{started.year}"
    else:  # EDF's way to say that it is unknown
        started = datetime(_YEARS[0], 1, 1)
        date = "X"
    signals = len(recording.montage) + 1
    fields = [
        ("0", 8),
        ("X X X X", 80),  # the participant is not named
        (f"Startdate {date} X X vrbci", 80),
        (f"{started:%d.%m.%y}", 8),
        (f"{started:%H.%M.%S}", 8),
        (str(_HEADER_BYTES * (1 + signals)), 8),
        ("EDF+C", 44),
        (str(records), 8),
        (f"{size.seconds:f}", 8),
        (str(signals), 4),
    ]
    return "".join(text.ljust(width) for text, width in fields).encode("ascii")


def _encode_signal_headers(
    labels: tuple[str, ...], lows: list[Decimal], highs: list[Decimal], samples: int, text_samples: int
) -> bytes:
    count = len(labels)
    fields = [  # the EEG's values, the annotations' value, and the width
        (labels, "EDF Annotations", _LABEL_WIDTH),
        ([""] * count, "", 80),
        (["uV"] * count, "", 8),
        ([f"{low:f}" for low in lows], "-32768", 8),
        ([f"{high:f}" for high in highs], "32767", 8),
        ([str(-_DIGITAL_LIMIT)] * count, "-32768", 8),
        ([str(_DIGITAL_LIMIT)] * count, "32767", 8),
        ([""] * count, "", 80),
        ([str(samples)] * count, str(text_samples), 8),
        ([""] * count, "", 32),
    ]
    return "".join(text.ljust(width) for eeg, last, width in fields for text in [*eeg, last]).encode("ascii")
