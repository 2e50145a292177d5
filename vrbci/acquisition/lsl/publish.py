"""Send a source out over LSL, as an amplifier would."""

from typing import TYPE_CHECKING

import numpy as np

from vrbci.acquisition.lsl.inlets import lsl, lsl_to_ours
from vrbci.acquisition.source import Chunk, SourceInfo

if TYPE_CHECKING:
    from pylsl import StreamInfo


class Publisher:
    """A feed's listener that pushes EEG as NAME and markers as NAME-markers."""

    def __init__(self, name: str) -> None:
        self.name = name

    def begin(self, info: SourceInfo) -> None:
        """Open both outlets."""
        # Markers first: a receiver that finds the EEG then finds them too, and misses none.
        self._markers = lsl().StreamOutlet(self._describe_markers())
        self._eeg = lsl().StreamOutlet(self._describe_eeg(info))

    def write(self, chunk: Chunk) -> None:
        """Push a chunk's markers and samples, stamped on the LSL clock."""
        shift = lsl_to_ours()
        for marker in chunk.markers:
            self._markers.push_sample([marker.name], marker.time - shift)
        self._eeg.push_chunk(np.ascontiguousarray(chunk.data.T), float(chunk.times[-1] - shift))

    def _describe_markers(self) -> "StreamInfo":
        name = f"{self.name}-markers"
        return lsl().StreamInfo(name, "Markers", 1, 0, "string", f"vrbci-play-{name}")

    def _describe_eeg(self, info: SourceInfo) -> "StreamInfo":
        stream = lsl().StreamInfo(self.name, "EEG", len(info.montage), info.rate, "float32", f"vrbci-play-{self.name}")
        channels = stream.desc().append_child("channels")
        for label, position in zip(info.montage.full_labels(), info.montage.positions, strict=True):
            channel = channels.append_child("channel")
            channel.append_child_value("label", label)
            channel.append_child_value("type", "EEG")
            channel.append_child_value("unit", "microvolts")
            if np.isfinite(position).all():
                channel.append_child_value("mni", " ".join(map(str, position)))
        stream.desc().append_child_value("simulated", str(info.simulated).lower())
        return stream
