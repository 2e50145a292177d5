"""Sources are found by kind, whichever package registers them."""

import inspect
import textwrap

import pytest

from vrbci.acquisition import registry, source
from vrbci.acquisition.lsl.source import LslSource
from vrbci.acquisition.registry import make_source
from vrbci.acquisition.source import SourceRequest
from vrbci.errors import UserError
from vrbci.formats.channels import ReadOptions
from vrbci.plugins import Registry

PLUGIN_HEAD = """
import numpy as np
from vrbci.acquisition.source import Chunk, Pacer, SourceInfo, SourceRequest
from vrbci.head.montage import Montage

def echo(request):
    return request
"""


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    """Install a package whose source `flat` is the example in the seam's docstring."""
    example = textwrap.dedent(inspect.getdoc(source).partition("::")[2])
    (tmp_path / "flat_source.py").write_text(PLUGIN_HEAD + example)
    metadata = tmp_path / "flat_source-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: flat-source\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text(
        "[vrbci.sources]\nflat = flat_source:Flat\necho = flat_source:echo\nC = flat_source:echo\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry, "SOURCES", Registry("vrbci.sources"))


def test_built_in_kinds_are_found():
    assert isinstance(make_source("lsl:Muse"), LslSource)
    assert len(make_source("sim:8").open().montage) == 8
    assert list(make_source("sim", ReadOptions(pick=("C3", "C4"))).open().montage.labels) == ["C3", "C4"]


def test_the_documented_example_gives_samples(plugin):
    flat = make_source("flat")
    assert flat.open().title == "flat (simulated)"
    assert flat.read(10.0) is None
    assert flat.read(11.0).data.shape == (3, 256)


def test_a_plugin_gets_the_whole_request(plugin):
    options = ReadOptions(rate=250.0)
    request = make_source("echo:port:3", options, seed=4, markers=("cues",), loop=True)
    assert request == SourceRequest("port:3", options, 4, ("cues",), True)


@pytest.mark.parametrize("spec", [r"C:\nowhere\rest.xdf", "C:rest.xdf", "unknown:rest.xdf"])
def test_drive_letters_and_unknown_kinds_are_files(plugin, spec):
    with pytest.raises(UserError, match=r"rest\.xdf"):
        make_source(spec)
