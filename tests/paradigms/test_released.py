"""Subclasses that were written against release 0.1.0."""

from importlib import import_module

from tests.paradigms.scenes import changed, session_of
from vrbci.paradigms.base import PAUSE, Paradigm, Setting
from vrbci.paradigms.scene_file import load_scene


class Listening(Paradigm):
    tap_seconds = 2.0

    def script(self):
        yield from self.wait(4)
        self.results |= {"seed": self.setting.seed, "held": [self.tap.holds(self.time, s) for s in (1, 3)]}
        self.end(True, "")


def test_a_paradigm_plays_with_the_release_s_names(monkeypatch):
    monkeypatch.setattr("pkgutil.resolve_name", lambda _: Listening)
    with session_of(changed("gallery"), seed=3) as session:
        monkeypatch.undo()
        session.run_to_end()
    assert session.paradigm.results == {"seed": 3, "held": [True, False]}


def test_the_release_s_names_can_be_read_and_set():
    class Mine(import_module("vrbci.paradigms.decoded").Decoded):
        def __init__(self, scene, setting):
            super().__init__(scene, setting)
            self.tap_seconds /= 2

    paradigm = Mine(load_scene("gallery"), Setting(seed=2))
    assert (paradigm.buffer_seconds, Mine.tap_seconds, Listening.tap_seconds) == (900, 1800, 2)
    assert paradigm.decider is None
    paradigm.decoder = "running"
    paradigm.act(PAUSE)
    assert (paradigm.decider, paradigm.pauses) == ("running", 1)
