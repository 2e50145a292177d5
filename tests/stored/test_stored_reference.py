"""A reference group of version 1: twenty simulated people at eight electrodes. Never make it again."""

from pathlib import Path

import pytest

from tests.resting import made_up_file
from vrbci.analysis.resting.assessment import assess_recordings, settings_for
from vrbci.dsp.filters import MAINS
from vrbci.formats.recording import read_recording
from vrbci.formats.reference_file import read_reference

GROUP = Path(__file__).parent / "reference-1" / "small.vrref"


def test_a_group_gives_the_scores_that_it_gave(tmp_path):
    group = read_reference(GROUP)
    assert group.describe() == "20 simulated people aged 20 to 58, with eyes open"
    alpha_at_pz = [part[2, 6] for part in group.expect("absolute", (4, 8), 30)]
    assert alpha_at_pz == pytest.approx([2.9, 0.451, 18.0], abs=1e-3)
    recording = read_recording(made_up_file(tmp_path / "x_raw.fif", 50))
    (section,) = assess_recordings([recording], settings_for(group, None, None, MAINS), group, "open", 30).sections
    assert section.comparison.z["absolute"][2, 6] == pytest.approx(-1.3, abs=0.1)
    assert any("group is simulated" in note for note in section.notes)
