"""The guided resting recording marks what an assessment needs."""

import pytest

from tests.paradigms.scenes import changed, session_of, until
from vrbci.analysis.resting.conditions import spans_by_eye_state
from vrbci.formats.recording import read_recording


def test_each_state_of_the_eyes_is_marked_without_instructions_and_pauses(tmp_path):
    scene = changed("resting", settings={"eyes_open_seconds": 12, "eyes_closed_seconds": 8})
    with session_of(scene, recording=tmp_path / "rest.xdf") as session:
        paradigm = session.paradigm
        for seconds in (9, 13):
            until(session, lambda _, seconds=seconds: paradigm.time > seconds)
            session.toggle_pause()
        session.run_to_end()
        assert session.report()["completed"] and paradigm.score > 0.8
    recording = read_recording(tmp_path / "rest.xdf")
    spans = spans_by_eye_state(recording, None, None)
    seconds = {eyes: sum(stop - start for start, stop in its) / recording.rate for eyes, its in spans.items()}
    assert seconds == pytest.approx({"open": 12, "closed": 8}, abs=0.5) and len(spans["open"]) == 2
