import subprocess
import sys

import pytest
from pydantic import Field

from tests.paradigms.scenes import changed
from vrbci.errors import UserError
from vrbci.formats.toml_text import Section
from vrbci.paradigms.registry import PARADIGMS
from vrbci.paradigms.scene_file import load_scene, save_scene
from vrbci.paradigms.spec import ParadigmSpec


class BreathSettings(Section):
    breaths: int = Field(6, ge=1)
    word: str = "in"


def check_breath(scene):
    if scene.world.place == "road":
        raise ValueError("world.place: expected somewhere calm")


@pytest.fixture
def breath(monkeypatch, tmp_path):
    """Load a scene of a stranger's paradigm, with these further lines."""
    spec = ParadigmSpec("breath:Breath", flashes=True, check=check_breath, settings=BreathSettings)
    monkeypatch.setattr("vrbci.paradigms.scene_file.PARADIGMS", {**PARADIGMS, "breath": spec})

    def load(lines):
        path = tmp_path / "mine.toml"
        path.write_text(f'title = "Breathe"\nparadigm = "Breath"\n{lines}')
        return load_scene(path)

    return load


def test_a_stranger_s_paradigm_brings_its_settings_and_they_survive_saving(breath, tmp_path):
    assert breath("").settings == BreathSettings()
    scene = breath("[Settings]\nBreaths = 4")
    assert scene.spec.flashes
    save_scene(scene, tmp_path / "again.toml")
    assert load_scene(tmp_path / "again.toml").settings == BreathSettings(breaths=4)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("[settings]\nbreaths = 0", "mine.toml: settings.breaths: expected greater"),
        ("[settings]\nbreths = 2", "no key 'breths'"),
        ("settings = 3", "mine.toml: settings: "),
        ('[world]\nplace = "road"', "mine.toml: world.place: expected somewhere calm"),
    ],
)
def test_a_mistake_in_a_stranger_s_scene_is_named(breath, lines, words):
    with pytest.raises(UserError, match=words):
        breath(lines)


@pytest.mark.parametrize(
    ("name", "tables", "words"),
    [
        ("park", {"paradigm": "breath"}, "expected one of cued, .* plug-in is installed, but found 'breath'"),
        ("park", {"settings": {"breaths": 4}}, "no settings of its own"),
        ("park", {"task": {"points": []}}, "task.points"),
        ("park", {"world": {"place": "brain"}}, "is for the feedback paradigm"),
        ("tour", {"task": {"sights": []}}, "at least one sight"),
        ("speller", {"paradigm": "cued"}, "at least two classes"),
        ("speller", {"paradigm": "select"}, 'expects "apartment"'),
        ("alpha", {"block": []}, "begin with kind"),
    ],
)
def test_a_scene_that_its_paradigm_cannot_play_is_refused(name, tables, words):
    with pytest.raises(UserError, match=words):
        changed(name, **tables)


def test_loading_every_scene_imports_no_heavy_library():
    program = (
        "import sys\n"
        "from vrbci.paradigms.scene_file import load_scene, scene_files\n"
        "assert all(load_scene(name).spec for name in scene_files())\n"
        "assert not {'sklearn', 'mne', 'scipy.signal'} & set(sys.modules)\n"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
