"""Training on a reference group's z-scores."""

from pathlib import Path

import numpy as np
import pytest

from tests import eyes
from tests.connectivity import training_z
from tests.helpers import save_fif
from tests.resting import LABELS, RATE, made_up_eeg
from vrbci.analysis.resting.assessment import assess_recordings, settings_for
from vrbci.dsp.filters import MAINS
from vrbci.errors import UserError
from vrbci.formats.recording import read_recording
from vrbci.formats.reference_file import read_reference
from vrbci.paradigms.scene_file import scene_from, table_of
from vrbci.reports.session.reading import summarize

GROUP = Path(__file__).parents[2] / "stored" / "reference-1" / "small.vrref"
THETA = {"band": "theta", "electrodes": ["Fz"]}


def protocol(**changes):
    table = table_of(eyes.protocol(THETA, 20, 18))
    table["feedback"] |= {"reference": str(GROUP), "age": 30} | changes
    return scene_from(table, Path("group.toml"))


@pytest.mark.parametrize(
    ("changes", "table", "row"), [({}, "absolute", 1), ({"over": THETA | {"band": "alpha"}}, "ratio", 1)]
)
def test_the_live_z_is_the_assessments(tmp_path, changes, table, row):
    path = save_fif(tmp_path / "x_raw.fif", np.tile(1.5 * made_up_eeg(50), 2), LABELS, RATE)
    group = read_reference(GROUP)
    (section,) = assess_recordings(
        [read_recording(path)], settings_for(group, None, None, MAINS), group, age=30
    ).sections
    assessed = section.comparison.z[table][row, LABELS.index("Fz")]
    assert training_z(path, protocol(**changes), tmp_path) == pytest.approx(assessed, abs=0.4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"age": 7}, "age 7"),
        ({"reward": {"lobe": "frontal"}}, "one electrode"),
        ({"reward": THETA | {"band": "smr"}}, "knows only"),
        ({"reward": THETA | {"electrodes": ["O1"]}}, "no values at O1"),
        ({"reference": "gone.vrref"}, "no reference group"),
    ],
)
def test_what_the_group_cannot_score_is_refused(changes, words):
    with pytest.raises(UserError, match=words):
        eyes.play("sim:19", protocol(**changes))


def test_a_report_does_not_take_the_baseline_for_zero(tmp_path):
    path = save_fif(tmp_path / "x_raw.fif", np.tile(3 * made_up_eeg(50), 2), LABELS, RATE)
    eyes.play(path, protocol(), recording=tmp_path / "run.xdf")
    summary, _ = summarize(tmp_path / "run.xdf")
    baseline, training = summary.blocks
    assert baseline["mean_z"] is None and training["mean_z"] > 2 and "small.vrref" in summary.signal
