import json
import logging
import platform
import subprocess

import numpy as np
import pytest

from tests.helpers import VRBCI
from vrbci import logs
from vrbci.cli import invoke


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.setenv("VRBCI_CACHE", str(tmp_path))
    monkeypatch.setattr(logging.getLogger("vrbci"), "handlers", [])
    logs.start_logging()
    yield logging.getLogger("vrbci.test")
    logging.getLogger("vrbci").handlers[0].close()


def test_the_log_holds_no_name_path_or_eeg(log, tmp_path):
    log.info("%s read %d samples of %s: %s", logs.Public("brain"), 512, "Ada Byron", np.array([12.345]))
    try:
        open(tmp_path / "sub-Byron.xdf").close()
    except OSError:
        log.exception("Reading failed")
    text = logs.log_path().read_text()
    assert "brain read 512 samples" in text
    assert "FileNotFoundError" in text
    assert "test_the_log_holds_no_name_path_or_eeg" in text
    assert not any(secret in text for secret in ("Byron", "12.345", str(tmp_path)))


def test_the_log_rotates_and_stays_small(log, tmp_path):
    for _ in range(3000):
        log.info("x" * 1000)
    sizes = [path.stat().st_size for path in tmp_path.iterdir()]
    assert len(sizes) == 3
    assert sum(sizes) <= 1_500_000


def test_real_commands_are_logged_without_the_participant_or_the_file(tmp_path, monkeypatch):
    monkeypatch.setenv("VRBCI_CACHE", str(tmp_path / "cache"))
    recording = tmp_path / "Lovelace.xdf"
    commands = [
        (0, ["record", "sim", "--participant", "Byron", "--duration", "1", "-o", recording]),
        (1, ["info", tmp_path / "Lovelace-absent.edf"]),
        (2, ["Byron", recording]),
    ]
    for status, arguments in commands:
        done = subprocess.run([*VRBCI, *map(str, arguments)], capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
    text = logs.log_path().read_text()
    for expected in ("record starts", "info starts", "was refused", "not understood", platform.python_version()):
        assert expected in text
    assert not any(secret in text for secret in ("Byron", "Lovelace", tmp_path.name))


def test_an_unexpected_error_is_logged_and_still_raised(log, monkeypatch):
    def fail():
        raise KeyError("Byron")

    monkeypatch.setattr("vrbci.paradigms.scene_file.scene_files", fail)
    with pytest.raises(KeyError):
        invoke(["scenes"])
    text = logs.log_path().read_text()
    assert "failed unexpectedly" in text
    assert "KeyError" in text
    assert "Byron" not in text


def test_doctor_points_to_the_log(monkeypatch, capsys):
    monkeypatch.setattr("vrbci.cli.commands.doctor._examine", lambda name: {"ok": True, "detail": ""})
    invoke(["doctor"])
    assert str(logs.log_path()) in capsys.readouterr().out
    invoke(["doctor", "--json"])
    assert json.loads(capsys.readouterr().out)["log"] == str(logs.log_path())
