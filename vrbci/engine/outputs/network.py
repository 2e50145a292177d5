"""Evidence, commands and activity for other programs. docs/outputs.md names the streams and addresses."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from vrbci.acquisition.lsl.inlets import lsl, lsl_to_ours
from vrbci.acquisition.lsl.source import OWN_SOURCE_ID
from vrbci.acquisition.source import Marker
from vrbci.errors import UserError, first_line


class LslOutput:
    def __init__(self) -> None:
        # Opened before there is anything to say, or a receiver would miss the first marker.
        self._markers = lsl().StreamOutlet(
            lsl().StreamInfo("vrbci-events", "Markers", 1, 0, "string", f"{OWN_SOURCE_ID}-events")
        )
        self._outlets: dict[tuple[str, ...], Any] = {}

    def marker(self, marker: Marker) -> None:
        self._markers.push_sample([marker.name], marker.time - lsl_to_ours())

    def values(self, stream: str, labels: Sequence[str], time: float, values: Sequence[float]) -> None:
        if (key := (stream, *labels)) not in self._outlets:
            info = lsl().StreamInfo(
                f"vrbci-{stream}", "Control", len(labels), 0, "float32", f"{OWN_SOURCE_ID}-{stream}"
            )
            info.set_channel_labels(list(labels))
            self._outlets[key] = lsl().StreamOutlet(info)
        self._outlets[key].push_sample(list(values), time - lsl_to_ours())

    def close(self) -> None:
        self._markers, self._outlets = None, {}


class OscOutput:
    def __init__(self, address: str) -> None:
        from pythonosc.udp_client import SimpleUDPClient

        match = re.fullmatch(r"(?:(.+):)?(\d{1,5})", address.strip())
        if not match or not 0 < int(match[2]) < 65536:
            raise UserError(f"--osc {address} is no address. Give PORT or HOST:PORT, such as 9000.")
        try:
            self._client = SimpleUDPClient(match[1] or "127.0.0.1", int(match[2]))
        except (OSError, UnicodeError) as error:
            raise UserError(f"Cannot send OSC to {address} ({first_line(error)}). Check the host's name.") from error

    def _send(self, address: str, values: Any) -> None:
        with suppress(OSError):  # nobody may be listening yet
            self._client.send_message(address, values)

    def marker(self, marker: Marker) -> None:
        kind, _, what = marker.name.partition("/")
        self._send(
            *((f"/vrbci/{kind}", what) if kind in ("command", "switch", "select") else ("/vrbci/event", marker.name))
        )

    def values(self, stream: str, labels: Sequence[str], time: float, values: Sequence[float]) -> None:
        for label, value in zip(labels, values, strict=True):
            self._send(f"/vrbci/{stream}", [str(label), float(value)])

    def close(self) -> None:
        self._client.close()
