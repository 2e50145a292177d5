"""Markers and values for other programs, over LSL. docs/outputs.md names the streams."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from vrbci.acquisition.lsl.inlets import lsl, lsl_to_ours
from vrbci.acquisition.lsl.source import OWN_SOURCE_ID
from vrbci.acquisition.source import Marker

if TYPE_CHECKING:
    from pylsl import StreamOutlet


class LslOutput:
    """An `Output` with one outlet for markers, and one for each stream of values."""

    private = False

    def __init__(self) -> None:
        info = lsl().StreamInfo("vrbci-events", "Markers", 1, 0, "string", f"{OWN_SOURCE_ID}-events")
        # Opened before there is anything to say, or a receiver would miss the first marker.
        self._markers: StreamOutlet | None = lsl().StreamOutlet(info)
        self._outlets: dict[tuple[str, ...], StreamOutlet] = {}

    def marker(self, marker: Marker) -> None:
        """Push a marker to `vrbci-events`."""
        if self._markers is not None:
            self._markers.push_sample([marker.name], marker.time - lsl_to_ours())

    def values(self, stream: str, labels: Sequence[str], time: float, values: Sequence[float]) -> None:
        """Push a row to its stream's outlet, which opens with the first row."""
        key = (stream, *labels)
        if key not in self._outlets:
            source_id = f"{OWN_SOURCE_ID}-{stream}"
            info = lsl().StreamInfo(f"vrbci-{stream}", "Control", len(labels), 0, "float32", source_id)
            info.set_channel_labels(list(labels))
            self._outlets[key] = lsl().StreamOutlet(info)
        self._outlets[key].push_sample(list(values), time - lsl_to_ours())

    def close(self) -> None:
        """Drop the outlets, which is how pylsl closes them."""
        self._markers = None
        self._outlets = {}
