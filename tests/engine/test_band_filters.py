"""A filter that has yet to be designed holds up no output."""

import threading

from vrbci.acquisition.feed import Feed
from vrbci.dsp import design
from vrbci.dsp.filters import BANDS
from vrbci.engine.commands import SetBand
from vrbci.engine.engine import Engine
from vrbci.simulation.simulator import Simulator


def test_no_filter_is_designed_under_the_lock(tmp_path, monkeypatch):
    cached_array = design.cached_array
    locked = []  # for each design that was not in the cache

    def spy(kind, key, shape, compute):
        def watched():
            locked.append(engine._lock._is_owned())
            return compute()

        return cached_array(kind, key, shape, watched)

    with Engine(Feed(Simulator())) as engine:
        engine.run_for(0.1)
        monkeypatch.setenv("VRBCI_CACHE", str(tmp_path))
        monkeypatch.setattr(design, "cached_array", spy)
        engine.snapshot()
        for thread in threading.enumerate():
            if thread.name == "vrbci-filters":
                thread.join()
        ahead = len(locked)
        engine.send(SetBand(BANDS["beta"]))
        assert len(locked) == ahead > 0
        engine.send(SetBand((9.25, 11.75)))
        assert len(locked) > ahead and not any(locked)
        engine.send(SetBand((100, 400)))
        snapshot = engine.snapshot()
    assert snapshot.map_controls.band == (9.25, 11.75) and "Nyquist" in snapshot.message
