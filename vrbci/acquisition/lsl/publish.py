"""Send a source out over LSL, as an amplifier would."""

import numpy as np

from vrbci.acquisition.lsl.inlets import lsl, lsl_to_ours
from vrbci.acquisition.source import Chunk, SourceInfo


class Publisher:
    """A feed's listener that pushes EEG as NAME and markers as NAME-markers."""

    def __init__(self, name: str) -> None:
        self.name = name

    def begin(self, info: SourceInfo) -> None:
        pylsl = lsl()
        # Markers first: a receiver that finds the EEG then finds them too, and misses none.
        markers = pylsl.StreamInfo(f"{self.name}-markers", "Markers", 1, 0, "string", f"vrbci-play-{self.name}-markers")
        self._markers = pylsl.StreamOutlet(markers)
        eeg = pylsl.StreamInfo(self.name, "EEG", len(info.montage), info.rate, "float32", f"vrbci-play-{self.name}")
        channels = eeg.desc().append_child("channels")
        for label, position in zip(info.montage.labels, info.montage.positions, strict=True):
            channel = channels.append_child("channel").append_child_value("label", label)
            channel.append_child_value("type", "EEG").append_child_value("unit", "microvolts")
            if np.isfinite(position).all():
                channel.append_child_value("mni", " ".join(map(str, position)))
        eeg.desc().append_child_value("simulated", str(info.simulated).lower())
        self._eeg = pylsl.StreamOutlet(eeg)

    def write(self, chunk: Chunk) -> None:
        for marker in chunk.markers:
            self._markers.push_sample([marker.name], marker.time - lsl_to_ours())
        self._eeg.push_chunk(np.ascontiguousarray(chunk.data.T), float(chunk.times[-1] - lsl_to_ours()))
