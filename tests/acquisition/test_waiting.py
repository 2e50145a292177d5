"""How long a run with no window waits for any live source."""

import time

import numpy as np
import pytest

from vrbci.acquisition import feed as feeds
from vrbci.acquisition.feed import Feed
from vrbci.acquisition.source import Chunk, SourceInfo
from vrbci.errors import UserError
from vrbci.head.montage import Montage


class Amplifier:
    name = "Box"
    live = True
    connected = True

    def __init__(self, sends):
        self.sends = sends
        self.notes = []

    def open(self):
        return SourceInfo(self.name, "box", 100.0, Montage.from_labels(["Cz"]))

    def read(self, until):
        return Chunk(np.zeros((1, 1)), np.array([until])) if self.sends else None

    def close(self):
        pass


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    monkeypatch.setattr(feeds, "PATIENCE_SECONDS", 0.2)


def test_our_own_start_up_is_not_the_source_s_silence():
    feed = Feed(Amplifier(sends=True), duration=0.1)
    list(feed.batches(prepare=lambda info: time.sleep(0.5)))
    assert feed.samples == 10


def test_any_silent_source_is_given_up():
    with pytest.raises(UserError, match="No samples came from Box"):
        list(Feed(Amplifier(sends=False)).batches())
