"""Resting values against SciPy, z-scores on null data, and real people against each other."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from tests import resting
from tests.helpers import save_fif
from vrbci.analysis.resting.comparison import z_scores
from vrbci.analysis.resting.conditions import eye_state_in, look_up_person
from vrbci.analysis.resting.group import fit_norms, measure_group
from vrbci.analysis.resting.rest import measure_rest
from vrbci.errors import UserError
from vrbci.formats.recording import read_recording


def measured(path, eeg):
    recording = read_recording(save_fif(path / "x_raw.fif", eeg, resting.LABELS, resting.RATE))
    (rest,), _ = measure_rest(recording, {None: [(0, recording.samples)]}, None, resting.SETTINGS)
    return rest


def test_band_power_asymmetry_and_peak_agree_with_welchs_spectrum(tmp_path):
    eeg = resting.made_up_eeg(0, 60)
    rest = measured(tmp_path, eeg)
    frequencies, power = welch(eeg - eeg.mean(axis=0), resting.RATE, nperseg=2 * resting.RATE)
    alpha = power[:, (frequencies >= 8) & (frequencies < 13)].sum(axis=1) / 2
    np.testing.assert_allclose(np.exp(rest.tables["absolute"].values[2]), alpha, rtol=0.08)
    asymmetry = rest.tables["asymmetry"]
    assert asymmetry.columns == ("F4/F3", "C4/C3", "P4/P3")
    assert asymmetry.values[2, 2] == pytest.approx(np.log(alpha[7] / alpha[5]), abs=0.08)
    assert rest.alpha_peak == pytest.approx(frequencies[power[7].argmax()], abs=0.3)


def test_a_jolt_and_a_dead_electrode_give_no_values(tmp_path):
    eeg = resting.made_up_eeg(0, 40)
    calm = measured(tmp_path, eeg)
    eeg[5, 2000:2030] += 2000
    jolted = measured(tmp_path, eeg)
    assert jolted.clean_seconds < calm.clean_seconds
    np.testing.assert_allclose(jolted.tables["absolute"].values, calm.tables["absolute"].values, atol=0.3)
    eeg[3] = 0
    dead = measured(tmp_path, eeg)
    assert np.flatnonzero(np.isnan(dead.tables["absolute"].values[0])).tolist() == [3]


@given(st.integers(10, 60), st.floats(-2, 2), st.floats(8, 70))
def test_a_twentieth_of_null_values_lie_outside_whatever_the_groups_size_and_the_age(people, slope, age):
    rng = np.random.default_rng(people)
    log_ages = np.log(rng.uniform(10, 60, people))
    values = slope * log_ages[:, None, None] + rng.standard_normal((people, 1, 8000))
    values[0, :, ::2] = np.nan
    newcomer = slope * np.log(age) + rng.standard_normal((1, 8000))
    z = z_scores(newcomer, fit_norms(values, log_ages).expect(age))
    assert np.mean(np.abs(z) > 1.96) == pytest.approx(0.05, abs=0.01)


def test_real_people_are_usual_among_each_other_and_planted_theta_is_not(data, tmp_path):
    recordings = [read_recording(path) for path in sorted((data / "rest19").glob("*.edf"))[:12]]
    rests = measure_group(recordings, resting.SETTINGS, [])
    comparisons = resting.left_out(rests)
    assert 0.02 < np.mean([each.outside / each.compared for each in comparisons]) < 0.10
    assert sum(bool(each.findings) for each in comparisons) <= 2
    planted = resting.with_frontal_theta(recordings[1], rests, 1, tmp_path / "x_raw.fif", 20)
    assert resting.finds_frontal_theta(planted) and not resting.finds_frontal_theta(comparisons[1])


@pytest.mark.parametrize(
    ("text", "state"),
    [
        ("Eyes Closed", "closed"),
        ("sub-1_task-eyesopen_eeg", "open"),
        ("anna_EC", "closed"),
        ("sub-1_task-restEO", "open"),
        ("leo_rec", None),
        ("EO_EC", None),
    ],
)
def test_the_eyes_state_is_read_from_words(text, state):
    assert eye_state_in(text) == state


def test_ages_come_from_a_bids_root_and_a_wrong_one_is_refused(tmp_path):
    (tmp_path / "participants.tsv").write_text("participant_id\tage\nsub-1\t9,5\nsub-2\tn/a\nsub-3\tnine\n")
    assert look_up_person(tmp_path / "sub-1/eeg/sub-1_task-rest_eeg.edf").age == 9.5
    assert look_up_person(tmp_path / "sub-2.edf").age is None
    with pytest.raises(UserError, match="nine"):
        look_up_person(tmp_path / "sub-3.edf")
