"""The viewer under the mouse and the keys."""

import numpy as np
import pytest

from tests import responses
from tests.helpers import save_fif
from vrbci.analysis.band_covariance import MapSettings
from vrbci.analysis.evoked.query import EventQuery
from vrbci.analysis.viewing.browser import Browser
from vrbci.analysis.viewing.responses import Responses
from vrbci.engine.snapshot import Snapshot
from vrbci.formats.recording import read_recording
from vrbci.head.montage import MIXED_REFERENCES
from vrbci.simulation.simulator import Simulator


def test_scrub_select_and_open_an_event(gl, tmp_path):
    from vrbci.render.core.compositor import Compositor
    from vrbci.render.views.viewer.view import ViewerView

    simulator = Simulator("19")
    eeg = simulator.generate(30)
    path = responses.plant(tmp_path / "a_raw.fif", eeg, simulator.montage, 256, responses.PLACES[0], 35, count=26)
    recording = read_recording(path)
    browser = Browser(recording, clean="none")
    answers = Responses(lambda: recording, MapSettings(), None, (), "none", in_background=False)
    gl.set_current()
    view = ViewerView(browser, answers, EventQuery(window=(0.14, 0.2)))
    compositor = Compositor(view)

    def frame(seconds=0.0):
        view.update(Snapshot("live", "", seconds=seconds))
        return compositor.picture(640, 360).astype(int)

    before = frame()
    view.press(780, 680)
    assert 13 < browser.cursor.time < 17
    assert np.abs(frame() - before)[60:300, 60:400].mean() > 2
    view.press(250, 300)
    view.drag(480, 300, 230, 0)
    assert browser.selection == pytest.approx((12, 15), abs=0.2)
    view.key("space")
    paused_at = browser.cursor.time
    frame(0.2)
    assert browser.cursor.time == pytest.approx(paused_at + 0.2)

    view.key("n")
    frame()
    shown = view.shown
    assert shown.cursor.time == pytest.approx(responses.LATENCY, abs=0.015)
    assert shown.glow.strength.any()
    view.press(120, 620)  # on the butterfly plot, before the event
    frame()
    assert shown.cursor.time < 0
    assert not shown.glow.strength.any()


@pytest.mark.parametrize("references", [("A1", "A1"), ("A1", "A2")])
def test_both_tabs_warn_of_mixed_references(gl, tmp_path, monkeypatch, references):
    from vrbci.render.core.compositor import Compositor
    from vrbci.render.draw2d.painter import Painter
    from vrbci.render.views.viewer.view import ViewerView

    simulator = Simulator("19")
    labels = [f"{label}-{references[row % 2]}" for row, label in enumerate(simulator.montage.labels)]
    events = [(second, 0, "tone") for second in range(2, 9)]
    recording = read_recording(save_fif(tmp_path / "a_raw.fif", simulator.generate(10), labels, 256, events))
    answers = Responses(lambda: recording, MapSettings(), None, (), "none", in_background=False)
    gl.set_current()
    view = ViewerView(Browser(recording, clean="none"), answers)
    compositor = Compositor(view)
    written = []
    write = Painter.text

    def note_and_write(paint, words, *arguments, **options):
        written.append(words)
        return write(paint, words, *arguments, **options)

    monkeypatch.setattr(Painter, "text", note_and_write)
    for tab in ((), ("tone",)):
        written.clear()
        view.open_tab(tab)
        view.update(Snapshot("live", ""))
        compositor.picture(640, 360)
        assert (MIXED_REFERENCES in written) == (references[0] != references[1])
