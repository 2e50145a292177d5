"""Moving the samples of an EEGLAB dataset out to a scratch .fdt file, since MNE would hold them all in memory."""

import io
import shutil
import struct
import zlib
from pathlib import Path
from typing import BinaryIO

import numpy as np

_SAMPLES_NAME = "samples.fdt"
_HEADER_BYTES = 128
_BYTES_A_PIECE = 2**20
# MATLAB's codes for the types of elements, and for the classes of arrays.
_ARRAY = 14
_COMPRESSED = 15
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<f4", 9: "<f8"}
_STRUCT_CLASS = 2
_TEXT_CLASS = 4
_FIRST_NUMBER_CLASS = 6


def split_dataset(path: Path, folder: Path) -> Path:
    """Copy a dataset into `folder` as a .set and a .fdt file. One that holds no samples is given back as it is."""
    copy = folder / "split.set"
    with open(path, "rb") as source, open(folder / _SAMPLES_NAME, "wb") as samples:
        header = source.read(_HEADER_BYTES)
        if header.startswith(b"MATLAB 7.3"):
            _split_hdf5(path, copy, samples)
        elif header.endswith(b"IM"):  # little-endian
            copy.write_bytes(header + _split_variables(source, samples))
        return copy if samples.tell() else path


def _split_hdf5(path: Path, copy: Path, samples: BinaryIO) -> None:
    import h5py

    shutil.copyfile(path, copy)
    with h5py.File(copy, "r+") as file:
        fields = file.get("EEG", file)
        data = fields.get("data")
        if data is None or data.dtype.kind != "f":
            return
        step = max(1, _BYTES_A_PIECE // data[0].nbytes)
        for start in range(0, len(data), step):
            samples.write(data[start : start + step].astype("<f4").tobytes())
        del fields["data"]
        fields["data"] = np.frombuffer(_SAMPLES_NAME.encode("utf-16-le"), "<u2")[:, None]
        fields["data"].attrs["MATLAB_class"] = np.bytes_("char")


class _Inflater(io.RawIOBase):
    """The content of a compressed element, unpacked as it is read."""

    def __init__(self, source: BinaryIO) -> None:
        self._source = source
        self._unpacker = zlib.decompressobj()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        while not self._unpacker.eof:
            packed = self._unpacker.unconsumed_tail or self._source.read(io.DEFAULT_BUFFER_SIZE * 8)
            content = self._unpacker.decompress(packed, len(buffer))
            if content or not packed:
                buffer[: len(content)] = content
                return len(content)
        return 0


def _split_variables(source: BinaryIO, samples: BinaryIO) -> bytes:
    """Give a version 5 file's variables, unpacked, with the samples' file name in place of the samples."""
    variables = []
    while len(tag := source.read(8)) == 8:
        kind, size = struct.unpack("<II", tag)
        end = source.tell() + size
        stream = source
        if kind == _COMPRESSED:
            stream = io.BufferedReader(_Inflater(source))
            _, size = struct.unpack("<II", stream.read(8))
        variables.append(_split_array(stream, size, samples))
        source.seek(end)
    return b"".join(variables)


def _split_array(stream: BinaryIO, size: int, samples: BinaryIO, field: bytes = b"") -> bytes:
    """Copy one array of `size` bytes, looking for `data` in it. `field` is its name if it is a field of `EEG`."""
    if size == 0:
        return _element(_ARRAY, b"")
    head = bytearray()
    array_class = _read_element(stream, head)[0]
    _read_element(stream, head)  # its shape
    name = _read_element(stream, head)
    if (field or name) == b"data" and array_class >= _FIRST_NUMBER_CLASS and size > len(head) + 8:
        _copy_numbers(stream, samples)
        return _text_array(name, _SAMPLES_NAME)
    if name != b"EEG" or array_class != _STRUCT_CLASS:
        return _element(_ARRAY, bytes(head) + stream.read(size - len(head)))
    width = int.from_bytes(_read_element(stream, head), "little")
    names = _read_element(stream, head)
    for start in range(0, len(names), width):
        _, field_size = struct.unpack("<II", stream.read(8))
        head += _split_array(stream, field_size, samples, names[start : start + width].rstrip(b"\0"))
    return _element(_ARRAY, bytes(head))


def _read_element(stream: BinaryIO, copy: bytearray) -> bytes:
    """Read a short element's content, and add the whole element to `copy`."""
    tag = stream.read(8)
    copy += tag
    kind, size = struct.unpack("<II", tag)
    if kind >> 16:  # up to four bytes are kept within the tag
        return tag[4 : 4 + (kind >> 16)]
    padded = stream.read(size + -size % 8)
    copy += padded
    return padded[:size]


def _copy_numbers(stream: BinaryIO, samples: BinaryIO) -> None:
    """Write an element's numbers as 32-bit floats. MATLAB's order is already that of a .fdt file."""
    kind, size = struct.unpack("<II", stream.read(8))
    for start in range(0, size, _BYTES_A_PIECE):
        content = stream.read(min(_BYTES_A_PIECE, size - start))
        samples.write(np.frombuffer(content, _NUMBER_TYPES[kind]).astype("<f4", copy=False).data)
    stream.read(-size % 8)


def _element(kind: int, content: bytes) -> bytes:
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def _text_array(name: bytes, content: str) -> bytes:
    flags = _element(6, struct.pack("<II", _TEXT_CLASS, 0))
    shape = _element(5, struct.pack("<ii", 1, len(content)))
    return _element(_ARRAY, flags + shape + _element(1, name) + _element(4, content.encode("utf-16-le")))
