"""The recorder's own thread, and closing when something else will not."""

import subprocess
import threading

import psutil
import pytest

from tests.helpers import VRBCI, Desktop, process, wait_for
from vrbci.acquisition.feed import Feed
from vrbci.engine.commands import AddNote
from vrbci.engine.launch import RunConfig, launch
from vrbci.formats.recording import read_recording
from vrbci.formats.xdf.write import XdfWriter
from vrbci.paradigms.scene_file import load_scene
from vrbci.simulation.simulator import Simulator


def recorded_session(path, fast=True):
    return launch(RunConfig(load_scene("bar"), recording=path), Feed(Simulator(), fast=fast))


def is_finished(path):
    return b"<sample_count>" in path.read_bytes()


def refuse(*_):
    raise OSError(28, "will not")


class Stubborn:
    private = False
    close = refuse

    def marker(self, marker):
        assert "secret" not in marker.name

    def values(self, stream, labels, time, values):
        assert stream != "feedback"


def test_a_stuck_disk_holds_up_nobody_and_loses_nothing(tmp_path, monkeypatch):
    released = threading.Event()
    writers = set()
    flush = XdfWriter.flush

    def flush_late(file, to_disk=False):
        writers.add(threading.current_thread().name)
        released.wait(60)
        flush(file, to_disk)

    monkeypatch.setattr(XdfWriter, "flush", flush_late)
    with recorded_session(tmp_path / "r.xdf", fast=False) as session:
        wait_for(lambda: session.snapshot(brief=True).seconds > 1)
        assert (tmp_path / "r.xdf").stat().st_size == 0
        released.set()
    assert writers == {"vrbci-recorder"} and read_recording(tmp_path / "r.xdf").samples == session.feed.samples


@pytest.mark.parametrize("culprit", ["source", "output", "resource"])
def test_the_recording_is_finished_whatever_else_will_not_close(culprit, tmp_path):
    session = recorded_session(tmp_path / "r.xdf")
    if culprit == "source":
        session.feed.source.close = refuse
    elif culprit == "output":
        session.add_output(Stubborn())
    else:
        session.resources.callback(refuse)
    with pytest.raises(OSError, match="will not"), session:
        session.send(AddNote("secret"))
        session.run_for(2)
    assert is_finished(tmp_path / "r.xdf") and read_recording(tmp_path / "r.xdf").samples == session.feed.samples


@pytest.mark.parametrize("fault", ["none", "output", "disk"])
def test_the_console_says_saved_only_of_a_finished_file(fault, tmp_path, monkeypatch):
    from vrbci.ui.console.controller import close_session

    session = recorded_session(tmp_path / "r.xdf")
    if fault == "output":
        session.add_output(Stubborn())
    elif fault == "disk":
        monkeypatch.setattr(XdfWriter, "finish", refuse)
    session.start()
    session.run_for(2)
    outcome = close_session(session)
    assert ("saved" in outcome.summary) == is_finished(tmp_path / "r.xdf") == (fault != "disk")
    assert ("will not" in outcome.fault) == (fault != "none")


def test_a_note_reaches_the_disk_while_no_sample_comes(tmp_path):
    with recorded_session(tmp_path / "r.xdf", fast=False) as session:
        wait_for(lambda: session.position)
        session.feed.source.read = lambda until: None
        wait_for(lambda: session.snapshot(brief=True).clock > session.timeline.time_of(session.position) + 0.5)
        session.send(AddNote("the cable came off"))
        assert wait_for(lambda: b"the cable came off" in (tmp_path / "r.xdf").read_bytes())


@pytest.mark.parametrize(("how", "status"), [("windowclose", 0), ("windowkill", 1)])
def test_a_window_destroyed_from_outside_ends_the_process(how, status, x_display, tmp_path):
    path = tmp_path / "r.xdf"
    command = *VRBCI, "run", "gallery", "sim:8", "--record", path, "--size", "480x300"
    with process(*command, env=x_display, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as app:
        desktop = Desktop(x_display)
        desktop.find()
        wait_for(lambda: path.exists() and path.stat().st_size > 20_000, 60)
        assert psutil.Process(app.pid).children()  # the training process
        desktop.do(how, desktop.window)
        _, errors = app.communicate(timeout=30)  # it returns only once the children have gone too
    assert app.returncode == status and len(errors.splitlines()) == 1, errors
    assert is_finished(path) and read_recording(path).samples
