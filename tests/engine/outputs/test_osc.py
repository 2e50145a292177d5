"""Sending OSC never waits for a name server."""

import socket

from pythonosc.osc_message import OscMessage

from vrbci.acquisition.source import Marker
from vrbci.engine.outputs.osc import OscOutput


def test_a_host_s_name_is_looked_up_only_at_the_start(monkeypatch):
    look_up = socket.getaddrinfo
    monkeypatch.setattr(socket, "getaddrinfo", lambda _, *rest, **more: look_up("127.0.0.1", *rest, **more))
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(5)
        output = OscOutput(f"localhost:{receiver.getsockname()[1]}")
        assert output._client._address == "127.0.0.1"
        output.marker(Marker(0.0, "command/left"))
        output.close()
        assert OscMessage(receiver.recv(100)).params == ["left"]
