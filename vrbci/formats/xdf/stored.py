"""What vrbci adds to its own recordings: settings, and streams of the values that it showed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vrbci import limits
from vrbci.errors import UserError
from vrbci.formats.text import check_file
from vrbci.formats.xdf.read import XdfFile, settings_of

NOTE, SIGNAL = "vrbci/note/", "vrbci/signal/"  # markers that carry text
VOID = "vrbci/void"  # the trial that was under way, if any, was not seen or not recorded whole
DROPPED = "frame/dropped"
BLOCK_KINDS = ("baseline", "training", "rest", "transfer")  # the `kind` column counts these from 0
FEEDBACK_COLUMNS = ("seconds", "block", "kind", "z", "shown", "threshold", "reward", "clean", "sham", "delay_ms")


@dataclass(frozen=True, eq=False)
class Stored:
    settings: dict[str, Any]
    feedback: dict[str, np.ndarray]  # empty unless this was neurofeedback

    def shown_in_training(self, only_sham: bool = False) -> np.ndarray | None:
        """The values that the participant saw, one a tick; NaN during artefacts."""
        if not self.feedback:
            return None
        rows = self.feedback["sham"] > 0 if only_sham else self.feedback["kind"] == BLOCK_KINDS.index("training")
        return self.feedback["shown"][rows] if np.isfinite(self.feedback["shown"][rows]).any() else None


def read_stored(path: Path, required: bool = True) -> Stored | None:
    check_file(path, limits.RECORDING_BYTES, "recording")
    with open(path, "rb") as start:
        file = XdfFile(path) if start.read(4) == b"XDF:" else None
    header = next((stream.header for stream in file.streams if stream.header.settings), None) if file else None
    if file is None or header is None:
        if required:
            raise UserError(f"{path} is not a vrbci recording. Give an .xdf from vrbci run, record or the console.")
        return None
    feedback = {}
    if (stream := file.named("vrbci-feedback")) is not None and stream.chunks:
        columns = file.read(stream, 0, stream.starts[-1])
        feedback = {channel.label: column for channel, column in zip(stream.header.channels, columns, strict=True)}
    return Stored(settings_of(header, path), feedback)
