"""Reading calibration recordings, with a progress bar."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from vrbci.cli import output
from vrbci.errors import UserError

if TYPE_CHECKING:
    from vrbci.decoders.buffer import EegBuffer
    from vrbci.formats.channels import ReadOptions


def load_buffers(files: Sequence[Path], reading: "ReadOptions", notes: list[str]) -> list["EegBuffer"]:
    """Read and preprocess each file, and add what its reader assumed to `notes`."""
    from vrbci.decoders.buffer import EegBuffer
    from vrbci.formats.recording import read_recording

    if len({file.resolve() for file in files}) < len(files):
        raise UserError("A file is given twice, which would test a decoder on its own training data. Give each once.")
    buffers = []
    with output.progress("Reading") as report:
        # All are opened first, so that a bad one is refused before the slow part.
        recordings = [read_recording(file, reading) for file in files]
        for recording in recordings:
            notes += [note for note in recording.notes if note not in notes]
            buffers.append(EegBuffer.of(recording))
            report(len(buffers) / len(files))
    return buffers
