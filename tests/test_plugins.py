"""Another package's decoder, paradigm and source. The package is the one that docs/architecture.md shows."""

import json
import os
import re
import subprocess
import sys
import zipfile

import pytest

from tests.helpers import ROOT, refusal
from tests.planted import imagery_file
from tests.test_install import pip

# One process for all commands, since each would import scikit-learn again.
_RUN_ALL = """
import sys
from vrbci.cli import invoke
for command in sys.argv[1:]:
    assert invoke([*command.split(), "--json"]) == 0, command
"""
_PLAY = "--model nearest.vrbci --headless --fast --size 320x180"
_COMMANDS = {
    "train": "train nearest learn_raw.fif --pick C3,Cz,C4 -o nearest.vrbci",
    "explain": "explain nearest.vrbci -o nearest.html --size 960x540",
    "evaluate": "evaluate nearest.vrbci test_raw.fif",
    "play": f"run quiz.toml sim:19 {_PLAY}",
    "play on noise": f"run quiz.toml noise {_PLAY}",
}


def documented(language):
    section = (ROOT / "docs/architecture.md").read_text("utf-8").split("## Plug-ins")[1]
    return re.search(rf"```{language}\n(.*?)```", section, re.DOTALL)[1]


def json_documents(text):
    while text.strip():
        document, end = json.JSONDecoder().raw_decode(text.lstrip())
        text = text.lstrip()[end:]
        yield document


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("plugin")


@pytest.fixture(scope="module")
def results(folder):
    package = folder / "package"
    (package / "vrbci_demo").mkdir(parents=True)
    (package / "pyproject.toml").write_text(documented("toml"), "utf-8")
    (package / "vrbci_demo/__init__.py").write_text(documented("python"), "utf-8")
    pip("install", package, "--target", folder / "site")
    imagery_file(folder / "learn_raw.fif", each=20)
    imagery_file(folder / "test_raw.fif", seed=1)
    (folder / "quiz.toml").write_text('title = "Quiz"\nparadigm = "quiz"\n[task]\ntrials = 10\n')
    done = subprocess.run(
        [sys.executable, "-c", _RUN_ALL, *_COMMANDS.values()],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(folder / "site")])},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return dict(zip(_COMMANDS, json_documents(done.stdout), strict=True))


def test_its_decoder_trains_saves_loads_and_is_explained(results):
    assert results["train"]["method"] == "nearest"
    assert not results["train"]["at_chance"]
    assert results["explain"] == results["train"]
    assert results["evaluate"]["accuracy"] >= 0.7


def test_its_paradigm_plays_on_the_simulator_and_on_its_source(results):
    assert results["play"]["completed"]
    assert results["play on noise"]["completed"]
    assert results["play"]["score"] > results["play on noise"]["score"]


def test_the_model_names_the_decoder_and_no_import_path(results, folder):
    with zipfile.ZipFile(folder / "nearest.vrbci") as archive:
        text = archive.read("model.json").decode()
    assert json.loads(text)["plugin"] == {"decoder": "nearest", "package": "vrbci-demo"}
    assert "vrbci_demo" not in text


def test_a_model_says_which_plugin_is_missing(results, folder):
    message = refusal("explain", folder / "nearest.vrbci")
    assert "decoder 'nearest'" in message
    assert "package 'vrbci-demo'" in message
