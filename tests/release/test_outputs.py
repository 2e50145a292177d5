"""The LSL and OSC names of release 0.1.0 for neurofeedback. tests/paradigms has those for steering."""

import socket
import subprocess

import pylsl
from pythonosc.osc_message import OscMessage

from tests.helpers import VRBCI, process


def test_reward_and_events_keep_their_names():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(60)
        outputs = ["--lsl-out", "--osc", receiver.getsockname()[1]]
        drawing = ["--headless", "--fast", "--size", "64x64"]
        with process(*VRBCI, "run", "alpha", "sim:19", *drawing, *outputs, stdout=subprocess.DEVNULL):
            wanted = {("/vrbci/reward", name) for name in ("z", "threshold", "reward", "level")}
            wanted.add(("/vrbci/event", "block/training"))
            while wanted:
                message = OscMessage(receiver.recv(4096))
                wanted.discard((message.address, message.params[0]))
            assert pylsl.resolve_byprop("name", "vrbci-reward", timeout=10)
            assert pylsl.resolve_byprop("name", "vrbci-events", timeout=10)
