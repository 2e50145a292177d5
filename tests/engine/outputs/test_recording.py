"""Whatever ends a run, the recording stays."""

import json
import signal
import subprocess
import sys
import time

import mne
import numpy as np
import psutil
import pytest
import pyxdf

from tests.helpers import VRBCI, Desktop, process, refusal, result, wait_for
from vrbci.engine.outputs.recorder import dated_path
from vrbci.formats.recording import read_recording
from vrbci.paths import data_folder


def growing(path, size=70_000):
    wait_for(lambda: path.exists() and path.stat().st_size > size, 60)


def ended(helper):
    try:
        return helper.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_after_kill_9_at_most_a_second_is_missing(tmp_path):
    with process(*VRBCI, "record", "sim", "-o", tmp_path / "r.xdf", stderr=subprocess.DEVNULL) as recorder:
        growing(tmp_path / "r.xdf")
        killed = time.perf_counter()
        recorder.kill()
    stamps = pyxdf.load_xdf(tmp_path / "r.xdf")[0][0]["time_stamps"]
    assert read_recording(tmp_path / "r.xdf").samples == len(stamps) and stamps[-1] > killed - 1


def test_the_training_process_does_not_outlive_a_killed_run(tmp_path):
    command = *VRBCI, "run", "gallery", "--headless", "--size", "320x180", "--record", tmp_path / "r.xdf"
    with process(*command, stderr=subprocess.DEVNULL) as app:
        growing(tmp_path / "r.xdf", 20_000)
        helpers = psutil.Process(app.pid).children(recursive=True)
    assert helpers and wait_for(lambda: all(map(ended, helpers)))


def test_a_full_disk_is_said_at_once_and_what_was_written_opens(tmp_path):
    resource = pytest.importorskip("resource")
    done = subprocess.run(
        [*VRBCI, "record", "sim", "--fast", "--duration", "600", "-o", tmp_path / "r.xdf"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_000, 3_000_000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and "Recording stopped" in done.stderr and "Traceback" not in done.stderr
    assert (
        60 * 256
        < read_recording(tmp_path / "r.xdf").samples
        == len(pyxdf.load_xdf(tmp_path / "r.xdf")[0][0]["time_stamps"])
    )


def test_an_unwritable_folder_is_said_before_the_start(tmp_path, monkeypatch):
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("VRBCI_HOME", str(tmp_path / "file"))
    assert "Cannot write" in refusal("record", "sim") and "Cannot write" in refusal(
        "record", "sim", "-o", tmp_path / "no/r.xdf"
    )


def test_a_participant_code_stays_inside_the_folder():
    assert (
        dated_path("recordings", "../../a b:*", "x", ".xdf").parent == data_folder() / "recordings" / "sub-______a_b__"
    )


@pytest.mark.parametrize("ending", ["interrupt", "close"])
def test_a_scene_in_a_window_ends_tidily(x_display, tmp_path, ending):
    command = *VRBCI, "run", "gallery", "--record", tmp_path / "r.xdf", "--size", "640x360", "--json"
    with process(*command, env=x_display, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as app:
        (desktop := Desktop(x_display)).find()
        growing(tmp_path / "r.xdf")
        helpers = psutil.Process(app.pid).children(recursive=True)
        app.send_signal(signal.SIGINT) if ending == "interrupt" else desktop.close_window()
        out, err = app.communicate(timeout=30)
    wait_for(lambda: all(map(ended, helpers)), 10)
    assert helpers and app.returncode == 0 and "Traceback" not in err and "Warning" not in err
    recording = read_recording(tmp_path / "r.xdf")
    assert recording.samples >= json.loads(out)["samples"] > 0 and not recording.notes


@pytest.mark.parametrize("name", ["a.fif", "a.edf", "bids"])
def test_exports_hold_the_same_eeg_and_markers(tmp_path, name):
    result(
        "run", "alpha", "--headless", "--fast", "--duration", 4, "--record", tmp_path / "r.xdf", "--participant", "p 01"
    )
    written, original = (
        result("export", tmp_path / "r.xdf", "-o", tmp_path / name)["output"],
        read_recording(tmp_path / "r.xdf"),
    )
    raw = mne.io.read_raw(written, verbose="error")
    np.testing.assert_allclose(1e6 * raw.get_data(), original.read(), atol=0.02)
    assert "block/baseline" in raw.annotations.description and read_recording(written).simulated
    assert name != "bids" or written.endswith("sub-p01_task-alpha_run-1_eeg.edf")


@pytest.mark.skipif(sys.platform != "linux", reason="the stand-in faults are Linux's")
def test_doctor_names_a_fault_and_its_remedy(monkeypatch):
    for name, value in (
        ("DISPLAY", ""),
        ("XR_RUNTIME_JSON", "/none.json"),
        ("__EGL_VENDOR_LIBRARY_FILENAMES", "/none.json"),
    ):
        monkeypatch.setenv(name, value)
    done = subprocess.run([*VRBCI, "doctor", "--json"], capture_output=True, text=True)
    checks = json.loads(done.stdout)["checks"]
    assert done.returncode == 1 and checks["lsl"]["ok"] and checks["folder"]["ok"]
    assert "Mesa" in checks["gl"]["detail"] and "SteamVR" in checks["xr"]["detail"]
