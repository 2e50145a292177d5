"""The Python API of release 0.1.0. Add to python_api.json; never change what it has."""

import inspect
import json
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

import vrbci
from tests.helpers import ROOT
from vrbci.moved import MOVED

RELEASED = json.loads((Path(__file__).parent / "python_api.json").read_text("utf-8"))
FOR_CONTRIBUTORS = [
    "vrbci.decoders.base:Scoring",
    "vrbci.decoders.base:OnTrials",
    "vrbci.paradigms.base:Paradigm",
    "vrbci.paradigms.decoded:Decoded",
    "vrbci.paradigms.scene:Scene",
    "vrbci.paradigms.places:Place",
    "vrbci.errors:UserError",
    "vrbci.render.painter:Painter",
    "vrbci.engine.loop:Engine",
    "vrbci.engine.snapshot:Snapshot",
]


def parameters(function):
    """Each parameter as it is written, without its annotation."""
    bare = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
    return ["keyword " * (each.kind == each.KEYWORD_ONLY) + str(each) for each in bare if each.name != "self"]


def documented():
    """The objects whose attributes docs/python.md uses."""
    simulator = vrbci.Simulator("19", seed=1)
    return {
        "grid": vrbci.load_grid(),
        "simulator": simulator,
        "participant": simulator.participant,
        "montage": simulator.montage,
        "inverse": vrbci.Inverse(simulator.montage),
        "recording": vrbci.read_recording(ROOT / "tests" / "stored" / "format-1" / "feedback.xdf"),
    }


def assert_takes_as_much(function, released):
    now = parameters(function)
    in_order = [each for each in released if not each.startswith(("keyword ", "**"))]
    assert now[: len(in_order)] == in_order
    assert {each.removeprefix("keyword ") for each in released} <= {each.removeprefix("keyword ") for each in now}
    assert all("=" in each or "*" in each for each in now if each not in released)


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_a_name_takes_what_it_took(name):
    assert name.split(".")[0] in vrbci.__all__
    assert_takes_as_much(reduce(getattr, name.split("."), vrbci), RELEASED["signatures"][name])


def test_objects_have_what_they_had():
    objects = documented()
    for name, released in RELEASED["attributes"].items():
        owner, attribute = name.split(".")
        found = getattr(objects[owner], attribute)
        if released is not None:
            assert_takes_as_much(found, released)


def test_bad_input_raises_user_error():
    with pytest.raises(vrbci.UserError):
        vrbci.read_recording("no such file.xdf")


@pytest.mark.parametrize("place", FOR_CONTRIBUTORS)
def test_a_class_for_contributors_imports_from_where_it_did(place):
    module, name = place.split(":")
    assert inspect.isclass(getattr(import_module(module), name))


@pytest.mark.parametrize("module", MOVED)
def test_every_moved_name_is_found(module):
    old = import_module(module)
    assert [name for name in MOVED[module] if not hasattr(old, name)] == []


def test_a_contributor_s_paradigm_finds_its_scene_place_and_prompt():
    scene = import_module("vrbci.paradigms.scene").load_scene("gallery")
    places = import_module("vrbci.paradigms.places")
    assert isinstance(places.place_of(scene), places.Place)
    assert "left hand" in import_module("vrbci.paradigms.decoded").prompt_for("left")
    assert len(import_module("vrbci.render.worlds.shapes").shape("tree"))


def test_the_old_paths_give_the_classes_in_use():
    base = import_module("vrbci.decoders.base")
    assert issubclass(vrbci.Riemann, base.Scoring)
    assert issubclass(vrbci.Riemann, base.OnTrials)
    assert import_module("vrbci.errors").UserError is vrbci.UserError
    assert issubclass(import_module("vrbci.paradigms.decoded").Decoded, import_module("vrbci.paradigms.base").Paradigm)
