"""BrainFlow, with its synthetic and playback boards. Every other board is a mock, so no device is looked for."""

import sys
import time

import numpy as np
import pytest

from tests.helpers import refusal, result, wait_for
from vrbci.acquisition import feed as feeds
from vrbci.acquisition.brainflow import source as brainflow_source
from vrbci.acquisition.brainflow.boards import TITLES, Board, board_ids
from vrbci.acquisition.feed import Feed
from vrbci.acquisition.registry import make_source
from vrbci.errors import UserError
from vrbci.formats.recording import read_recording

shim = pytest.importorskip("brainflow.board_shim")


def cyton_rows(index, began):
    rows = np.zeros((24, len(index)))
    rows[0] = index % 256
    rows[1:9] = 20 * np.sin(index + np.arange(8)[:, None])
    rows[22] = began + index / 250
    rows[23] = 7 * (index == 50)
    return rows


@pytest.fixture
def amplifier(monkeypatch):
    """A Cyton that can be switched off, in place of every board. Switched on again, it needs a new session."""

    class Amplifier:
        is_on = True
        fault = shim.BrainFlowExitCodes.UNABLE_TO_OPEN_PORT_ERROR
        sessions = 0
        get_board_descr = shim.BoardShim.get_board_descr
        disable_board_logger = shim.BoardShim.disable_board_logger

        def __init__(self, board_id, parameters):
            self.prepared = False

        def prepare_session(self):
            if not Amplifier.is_on:
                raise shim.BrainFlowError("unable to prepare streaming session", Amplifier.fault)
            assert Amplifier.sessions == 0
            Amplifier.sessions += 1
            self.prepared = True

        def start_stream(self, samples):
            self.began = time.time()
            self.sent = 0
            self.alive = True

        def get_board_data(self):
            self.alive = self.alive and Amplifier.is_on
            index = np.arange(self.sent, int((time.time() - self.began) * 250) if self.alive else 0)
            self.sent += len(index)
            return cyton_rows(index, self.began)

        def release_session(self):
            Amplifier.sessions -= self.prepared

    monkeypatch.setattr(shim, "BoardShim", Amplifier)
    for name in ("_SILENCE_SECONDS", "_REOPEN_SECONDS", "_RETRY_SECONDS"):
        monkeypatch.setattr(brainflow_source, name, 0.2)
    return Amplifier


def test_the_synthetic_board_runs_and_is_marked_as_simulated(tmp_path):
    run = result(
        "brain",
        "brainflow:synthetic",
        "--headless",
        "--duration",
        1.5,
        "--size",
        "160x90",
        "--record",
        tmp_path / "r.xdf",
    )
    recording = read_recording(tmp_path / "r.xdf")
    assert run["samples"] == recording.samples == 375 and run["samples_lost"] == 0
    assert recording.simulated and len(recording.montage) == 16 and recording.montage.placed.all()


def test_playback_counts_lost_packets_and_ends(tmp_path):
    index = np.delete(np.arange(450), [200, 350, 351, 352])
    rows = cyton_rows(index, 1.7e9)
    np.savetxt(tmp_path / "a,b.csv", rows.T, "%.6f", "\t")
    run = result("record", f"brainflow:playback,board=cyton,file={tmp_path / 'a,b.csv'}", "-o", tmp_path / "r.xdf")
    recording = read_recording(tmp_path / "r.xdf")
    assert (run["samples"], run["samples_lost"], recording.breaks) == (446, 4, [200, 349])
    assert not recording.simulated
    np.testing.assert_allclose(recording.read(), rows[1:9], atol=1e-4)
    assert "has 24 columns" in refusal("info", f"brainflow:playback,board=muse-2,file={tmp_path / 'a,b.csv'}")


def test_a_board_is_waited_for_and_connected_again(amplifier):
    amplifier.is_on = False
    feed = Feed(make_source("brainflow:cyton,port=mock"))
    feed.start()
    try:
        wait_for(lambda: "dongle" in feed.source.explain_silence(15))
        amplifier.is_on = True
        assert [marker.name for marker in wait_for(feed.take).markers] == ["7"]
        amplifier.is_on = False
        wait_for(lambda: not feed.source.connected)
        feed.take()
        amplifier.is_on = True
        assert wait_for(feed.take).gaps == [0] and feed.samples_lost > 40 and feed.source.connected
    finally:
        feed.close()
    assert amplifier.sessions == 0


def test_a_board_that_does_not_open_is_one_line(amplifier, monkeypatch):
    monkeypatch.setattr(feeds, "PATIENCE_SECONDS", 0.5)
    amplifier.is_on = False
    assert "Plug in its dongle" in refusal("info", "brainflow:cyton,port=mock")
    amplifier.fault = shim.BrainFlowExitCodes.INVALID_ARGUMENTS_ERROR
    assert "Check its port" in refusal("info", "brainflow:cyton,port=mock")


@pytest.mark.parametrize(
    ("typed", "name", "expected"),
    [
        ("OpenBCI Cyton,port=COM3", "cyton", {"serial_port": "COM3"}),
        ("CYTON_DAISY_BOARD, port=/dev/x,timeout=9", "cyton-daisy", {"serial_port": "/dev/x", "timeout": 9}),
        ("muse2,address=00:11:22:33:44:55", "muse-2", {"mac_address": "00:11:22:33:44:55", "ip_address": ""}),
        ("cyton-wifi,address=127.0.0.1,port=6789", "cyton-wifi", {"ip_address": "127.0.0.1", "ip_port": 6789}),
        ("8,serial=UN-1", "unicorn", {"serial_number": "UN-1"}),
    ],
)
def test_names_and_options_reach_brainflow(amplifier, typed, name, expected):
    board = Board.parse(typed)
    assert board.name == name and expected.items() <= vars(board.parameters()).items()


@pytest.mark.parametrize(
    ("spec", "said"),
    [
        ("brainflow", "cyton-daisy"),
        ("brainflow:cytn", "such as cyton"),
        ("brainflow:cyton", "port=COM3"),
        ("brainflow:crown,colour=red", "no option 'colour'"),
        ("brainflow:crown,timeout=long", "whole number"),
        ("brainflow:gforce-pro", "no EEG"),
        ("brainflow:playback,file=x.csv", "board=cyton"),
        ("brainflow:playback,board=cyton,file=missing.csv", "missing.csv"),
    ],
)
def test_bad_requests_are_one_line(amplifier, spec, said):
    assert said in refusal("info", spec)


def test_every_board_with_eeg_can_be_described(amplifier):
    described = set()
    for name in board_ids().keys() - {"playback-file", "streaming"}:
        try:
            brainflow_source.BrainFlowSource(Board(name))
            described.add(name)
        except UserError as error:
            assert "measures no EEG" in str(error) or "Hz" in str(error)
    assert described >= TITLES.keys()


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow", None)
    assert 'pip install "vrbci[devices]"' in refusal("info", "brainflow:synthetic")
