"""The files that release 0.1.0 wrote stay as they are. If one no longer opens, mend the code."""

import hashlib
from pathlib import Path

import pytest

from tests.helpers import ROOT

LINES = (Path(__file__).parent / "stored_files.sha256").read_text("utf-8").splitlines()
CHECKSUMS = {name: checksum for checksum, name in map(str.split, LINES)}


@pytest.mark.parametrize("name", CHECKSUMS)
def test_a_stored_file_is_unchanged(name):
    content = (ROOT / "tests" / "stored" / "format-1" / name).read_bytes()
    assert hashlib.sha256(content).hexdigest() == CHECKSUMS[name]
