"""The bytes of XDF: chunk tags, variable-length integers and samples, in both directions."""

import struct
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from vrbci.formats.xdf.streams import StreamHeader

MAGIC = b"XDF:"
DTYPES = {"float32": "<f4", "double64": "<f8", "int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8"}
_STAMP_BYTES = 8  # a sample begins with this number and its stamp, or with 0 and none

Samples = np.ndarray | list[list[str]]  # a row for each sample


class Tag(IntEnum):
    """The kinds of chunk."""

    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


def encode_count(value: int) -> bytes:
    """Encode a variable-length integer: its width in bytes, then its value."""
    if value < 256:
        return struct.pack("<BB", 1, value)
    return struct.pack("<BI", 4, value)


def decode_count(data: bytes, at: int) -> tuple[int, int]:
    """Decode a variable-length integer, and give it with the position after it."""
    width = data[at]
    end = at + 1 + width
    if width not in (1, 4, 8) or end > len(data):
        raise ValueError("a length is garbled")
    return int.from_bytes(data[at + 1 : end], "little"), end


def encode_chunk(tag: Tag, content: bytes) -> bytes:
    """Put a chunk's length and tag before its content."""
    tagged = struct.pack("<H", tag) + content
    return encode_count(len(tagged)) + tagged


def encode_texts(times: Sequence[float] | np.ndarray, texts: Sequence[str] | np.ndarray) -> bytes:
    """Encode the samples of a stream with one channel of text."""
    parts = [encode_count(len(times))]
    for time, text in zip(times, texts, strict=True):
        encoded = text.encode(errors="replace")
        parts += [struct.pack("<Bd", _STAMP_BYTES, time), encode_count(len(encoded)), encoded]
    return b"".join(parts)


def encode_numbers(times: Sequence[float] | np.ndarray, values: ArrayLike, format: str) -> bytes:
    """Encode samples of shape (samples, channels), each with its stamp."""
    rows = np.empty(len(times), _stamped_type(np.dtype((DTYPES[format], np.shape(values)[1:]))))
    rows["stamp_bytes"] = _STAMP_BYTES
    rows["stamp"] = times
    rows["values"] = values
    return encode_count(len(times)) + rows.tobytes()


def decode_samples(header: StreamHeader, data: bytes) -> tuple[np.ndarray, Samples]:
    """Decode a chunk's stamps, NaN where they are left out, and its samples."""
    count, at = decode_count(data, 0)
    if header.format == "string":
        return _decode_texts(data, at, count, len(header.channels))
    return _decode_numbers(data, at, count, np.dtype((DTYPES[header.format], (len(header.channels),))))


def _stamped_type(sample_type: np.dtype) -> np.dtype:
    return np.dtype([("stamp_bytes", "u1"), ("stamp", "<f8"), ("values", sample_type)])


def _decode_stamp(data: bytes, at: int) -> tuple[float, int]:
    if data[at] == 0:
        return np.nan, at + 1
    return struct.unpack_from("<d", data, at + 1)[0], at + 1 + _STAMP_BYTES


def _decode_texts(data: bytes, at: int, count: int, channels: int) -> tuple[np.ndarray, list[list[str]]]:
    stamps = []
    samples = []
    for _ in range(count):
        stamp, at = _decode_stamp(data, at)
        stamps.append(stamp)
        sample = []
        for _ in range(channels):
            length, at = decode_count(data, at)
            sample.append(data[at : at + length].decode(errors="replace"))
            at += length
        samples.append(sample)
    return np.array(stamps), samples


def _decode_numbers(data: bytes, at: int, count: int, sample_type: np.dtype) -> tuple[np.ndarray, np.ndarray]:
    stamped_type = _stamped_type(sample_type)
    if len(data) - at == count * stamped_type.itemsize:  # every sample has a stamp, so all are one size
        rows = np.frombuffer(data, stamped_type, count, at)
        return rows["stamp"].copy(), rows["values"]
    stamps = []
    samples = []
    for _ in range(count):
        stamp, at = _decode_stamp(data, at)
        stamps.append(stamp)
        samples.append(data[at : at + sample_type.itemsize])
        at += sample_type.itemsize
    return np.array(stamps), np.frombuffer(b"".join(samples), sample_type)
