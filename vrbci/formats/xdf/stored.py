"""What vrbci adds to its own recordings: settings, and streams of the values that it showed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vrbci import limits
from vrbci.errors import UserError
from vrbci.formats.text import check_file
from vrbci.formats.xdf.chunks import MAGIC
from vrbci.formats.xdf.index import XdfFile
from vrbci.formats.xdf.read import settings_of

# Markers that carry text after these beginnings.
NOTE = "vrbci/note/"
SIGNAL = "vrbci/signal/"

VOID = "vrbci/void"  # the trial that was under way, if any, was not seen or not recorded whole
DROPPED = "frame/dropped"
BLOCK_KINDS = ("baseline", "training", "rest", "transfer")  # the `kind` column counts these from 0
FEEDBACK_COLUMNS = ("seconds", "block", "kind", "z", "shown", "threshold", "reward", "clean", "sham", "delay_ms")


@dataclass(frozen=True, eq=False)
class Stored:
    """The settings and the feedback values in one of vrbci's own recordings."""

    settings: dict[str, Any]
    feedback: dict[str, np.ndarray]  # each of FEEDBACK_COLUMNS, a value a tick; empty unless this was neurofeedback

    def shown_in_training(self, only_sham: bool = False) -> np.ndarray | None:
        """Give the values that the participant saw, one a tick and NaN during artefacts, or None if there are none."""
        if not self.feedback:
            return None
        ticks = self.feedback["kind"] == BLOCK_KINDS.index("training")
        if only_sham:
            ticks = self.feedback["sham"] > 0
        shown = self.feedback["shown"][ticks]
        if not np.isfinite(shown).any():
            return None
        return shown


def read_stored(path: Path, required: bool = True) -> Stored | None:
    """Read what vrbci stored in a recording. Another program's file is refused or, if not `required`, gives None."""
    check_file(path, limits.RECORDING_BYTES, "recording")
    if _is_xdf(path):
        file = XdfFile(path)
        for stream in file.streams:
            if stream.header.settings:
                return Stored(settings_of(stream.header, path), _read_feedback(file))
    if required:
        raise UserError(f"{path} is not a vrbci recording. Give an .xdf from vrbci run, record or the console.")
    return None


def _is_xdf(path: Path) -> bool:
    with open(path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def _read_feedback(file: XdfFile) -> dict[str, np.ndarray]:
    stream = file.named("vrbci-feedback")
    if stream is None or not stream.chunks:
        return {}
    columns = file.read(stream, 0, stream.samples)
    return {channel.label: column for channel, column in zip(stream.header.channels, columns, strict=True)}
