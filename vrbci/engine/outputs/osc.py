"""Markers and values for other programs, over OSC. docs/outputs.md names the addresses."""

import re
import socket
from collections.abc import Sequence
from contextlib import suppress

from vrbci.acquisition.source import Marker
from vrbci.errors import UserError, first_line

_ADDRESS = re.compile(r"(?:(?P<host>.+):)?(?P<port>\d{1,5})")
_PORTS = range(1, 65536)
_KINDS_WITH_AN_ADDRESS = ("command", "switch", "select")


def _look_up(host: str, port: int) -> str:
    """Find a host's numeric address. A name would be looked up for every message, and the engine would wait."""
    *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
    return socket.getnameinfo(address, socket.NI_NUMERICHOST | socket.NI_NUMERICSERV)[0]


class OscOutput:
    """An `Output` that sends UDP messages to "PORT" on this computer, or to "HOST:PORT"."""

    private = False

    def __init__(self, address: str) -> None:
        from pythonosc.udp_client import SimpleUDPClient

        match = _ADDRESS.fullmatch(address.strip())
        if match is None or int(match["port"]) not in _PORTS:
            raise UserError(f"--osc {address} is no address. Give PORT or HOST:PORT, such as 9000.")
        port = int(match["port"])
        try:
            self._client = SimpleUDPClient(_look_up(match["host"] or "127.0.0.1", port), port)
        except (OSError, UnicodeError) as error:
            raise UserError(f"Cannot send OSC to {address} ({first_line(error)}). Check the host's name.") from error

    def marker(self, marker: Marker) -> None:
        """Send a marker to the address for its kind, or else to `/vrbci/event`."""
        kind, _, what = marker.name.partition("/")
        if kind in _KINDS_WITH_AN_ADDRESS:
            self._send(f"/vrbci/{kind}", [what])
        else:
            self._send("/vrbci/event", [marker.name])

    def values(self, stream: str, labels: Sequence[str], time: float, values: Sequence[float]) -> None:
        """Send each value, with its label, as a message of its own."""
        for label, value in zip(labels, values, strict=True):
            self._send(f"/vrbci/{stream}", [str(label), float(value)])

    def _send(self, address: str, arguments: list[str | float]) -> None:
        with suppress(OSError):  # nobody may be listening yet
            self._client.send_message(address, arguments)

    def close(self) -> None:
        """Close the socket."""
        self._client.close()
