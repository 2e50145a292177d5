"""Reading calibration recordings, with a progress bar."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from vrbci.cli import output
from vrbci.errors import UserError


def load_buffers(files: Sequence[Path], reading: Any, notes: list[str]) -> list[Any]:
    from vrbci.decoders.buffer import EegBuffer
    from vrbci.formats.recording import read_recording

    if len({file.resolve() for file in files}) < len(files):
        raise UserError("A file is given twice, which would test a decoder on its own training data. Give each once.")
    buffers = []
    with output.progress("Reading") as report:
        for recording in [read_recording(file, reading) for file in files]:
            notes += [note for note in recording.notes if note not in notes]
            buffers.append(EegBuffer.of(recording))
            report(len(buffers) / len(files))
    return buffers
