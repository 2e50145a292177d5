"""A training process that dies must not leave a scene waiting."""

import os
import signal
import time

import psutil
import pytest

from tests.helpers import refusal
from tests.paradigms.scenes import changed
from vrbci.engine import launch
from vrbci.engine.worker import Worker
from vrbci.errors import UserError
from vrbci.formats.recording import read_recording
from vrbci.paradigms.scene_file import save_scene


@pytest.fixture
def worker():
    worker = Worker()
    yield worker
    worker.close()


@pytest.mark.parametrize("death", ["exit", "killed at work", "killed while idle"])
def test_every_death_raises_one_line_for_this_job_and_the_next(worker, death):
    child = psutil.Process(worker.submit(os.getpid).result(60))
    if death == "killed while idle":
        child.kill()
    job = worker.submit(os._exit, 3) if death == "exit" else worker.submit(time.sleep, 60)
    if death == "killed at work":
        child.kill()
    with pytest.raises(UserError, match="training process ended"):
        job.result(60)
    with pytest.raises(UserError, match="training process ended"):
        worker.submit(os.getpid).result(60)


def test_a_job_s_own_error_comes_back_and_closing_waits_for_no_job(worker):
    with pytest.raises(ValueError, match="invalid literal"):
        worker.submit(int, "x").result(60)
    child = psutil.Process(worker.submit(os.getpid).result(60))
    worker.submit(time.sleep, 3600)
    worker.close()
    assert not child.is_running()


def test_the_scene_ends_with_one_line_and_a_whole_recording(worker, tmp_path, monkeypatch, gl):
    def die_in_training(function, *arguments):
        job = worker.submit(signal.raise_signal, signal.SIGTERM)
        job.exception(60)
        return job

    monkeypatch.setattr(launch, "run_at_once", die_in_training)
    save_scene(changed("gallery", decoder={"trials": 5}), tmp_path / "s.toml")
    line = refusal("run", tmp_path / "s.toml", "--headless", "--fast", "--record", tmp_path / "r.xdf")
    recording = read_recording(tmp_path / "r.xdf")
    assert "training process ended" in line and not recording.notes
    assert sum(event.name in ("left", "right") for event in recording.events) == 10
