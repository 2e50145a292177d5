import logging

import numpy as np
import pytest

from vrbci import logs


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
