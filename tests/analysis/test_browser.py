"""The viewer's model, with no window."""

import numpy as np
import pytest

from tests.helpers import save_fif
from vrbci.analysis.localize import localize
from vrbci.analysis.viewing.browser import Browser
from vrbci.analysis.viewing.cursor import Cursor
from vrbci.formats.recording import read_recording
from vrbci.simulation.simulator import Simulator


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    simulator = Simulator("19")
    eeg = simulator.generate(40)
    eeg[9, 25 * 256 : 25 * 256 + 30] += 900
    path = tmp_path_factory.mktemp("eeg") / "a_raw.fif"
    return read_recording(save_fif(path, eeg, simulator.montage.labels, 256, [(3, 0, "a"), (22, 1, "b")]))


def test_a_cursor_plays_at_its_speed_and_stops_at_the_end():
    cursor = Cursor(0, 10, 0.1)
    cursor.advance(1)
    assert cursor.time == 0
    cursor.toggle()
    cursor.change_speed(1)
    cursor.advance(1)
    assert cursor.time == 2
    cursor.move(-1)
    assert (cursor.time, cursor.playing) == (1.9, False)
    cursor.toggle()
    cursor.advance(99)
    cursor.advance(1)
    assert (cursor.time, cursor.playing) == (10, False)


def test_a_jump_reads_one_page_with_its_markers_and_artefacts(recording, monkeypatch):
    browser = Browser(recording, clean="none")
    stretches = []
    read = recording.read
    monkeypatch.setattr(recording, "read", lambda *span: stretches.append(span) or read(*span))
    browser.cursor.seek(25.2)
    page = browser.page
    assert stretches == [(15 * 256, 31 * 256)]
    assert [(time, event.name) for time, event in browser.markers()] == [(22, "b")]
    assert page.artefacts[page.between(25.05, 25.2)].all()
    browser.cursor.seek(99)
    assert browser.page.start == 30


def test_a_span_over_several_pages_gives_the_map_that_localize_does(recording):
    browser = Browser(recording, clean="none")
    browser.select(99, 0)
    assert browser.selection == (0, 40)
    assert browser.current_map(patient=False).values is None
    found = browser.current_map()
    assert 20 < found.clean_seconds < 39.8
    assert np.corrcoef(found.values, localize(recording, clean="none").values)[0, 1] > 0.98


def test_a_span_of_artefact_is_not_mapped(recording):
    browser = Browser(recording, clean="none")
    browser.select(25.02, 25.35)
    assert browser.current_map().values is None


def test_stored_averages_get_no_map_of_power(data):
    found = Browser(read_recording(data / "anatomy/sample-ave.fif.gz")).current_map()
    assert found.values is None
    assert "averages" in found.why_absent
