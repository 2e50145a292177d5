"""Outside the checkout, from a wheel and from a git URL. The dependencies are those already installed."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.helpers import ROOT
from vrbci.lab.lesson import lesson_files
from vrbci.paradigms.scene_file import scene_files

_RUN = """
import sys, vrbci
from vrbci.cli import invoke
assert vrbci.__file__.startswith(sys.argv[1]), vrbci.__file__
sys.exit(sum(invoke([*command.split(), "--headless", "--size", "320x180"]) for command in sys.argv[2:]))
"""


def pip(*arguments):
    subprocess.run(
        [sys.executable, "-m", "pip", *arguments, "-q", "--no-deps", "--no-build-isolation", "--no-index"], check=True
    )


def run_installed(site, *commands):
    done = subprocess.run(
        [sys.executable, "-c", _RUN, site, *commands],
        cwd=site.parent,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_wheel_opens_every_scene_and_lesson(tmp_path):
    pip("wheel", ROOT, "-w", tmp_path)
    pip("install", next(tmp_path.glob("*.whl")), "--target", tmp_path / "site")
    assert (tmp_path / "site/vrbci/py.typed").is_file() and (tmp_path / "site/vrbci/__init__.pyi").is_file()
    commands = [f"run {name} --fast --duration 2" for name in scene_files()] + [
        f"lab {name}" for name in lesson_files()
    ]
    assert "occipital" in run_installed(tmp_path / "site", "brain --fast", *commands)


def test_a_git_url_installs(tmp_path):
    if not shutil.which("git") or not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    pip("install", f"git+{ROOT.as_uri()}", "--target", tmp_path / "site")
    assert "occipital" in run_installed(tmp_path / "site", "brain --fast")
