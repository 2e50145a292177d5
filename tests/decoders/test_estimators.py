import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from tests.planted import SOURCES, planted_trials
from vrbci.decoders.imagery.riemann import CSP, Riemann
from vrbci.decoders.imagery.switch import Switch, SwitchRiemann, Trigger
from vrbci.decoders.interpretable.estimators import BandPowerRules, Furia, FuriaRules
from vrbci.decoders.interpretable.furia import FuriaFeatures
from vrbci.decoders.interpretable.fuzzy import WORD_CURVES, FuzzyRules, word_for
from vrbci.decoders.interpretable.permutation import PermutationTest
from vrbci.decoders.interpretable.regions import Region, merge
from vrbci.dsp.spectra import spectra_for

TRIALS, LABELS, CHANNELS = planted_trials("ab", each=15)


@pytest.mark.parametrize("classes", ["ab", "abc"])
@pytest.mark.parametrize("published", [False, True])
def test_furia_finds_planted_sources_within_15_mm_and_2_hz(classes, published):
    trials, labels, channels = planted_trials(classes)
    found = [
        feature.describe()
        for feature in FuriaFeatures(256, channels, published=published).fit(trials, labels).features_
    ]
    for source in (SOURCES[name] for name in classes):
        near = [region for region in found if np.linalg.norm(np.subtract(region["mni"], source.mni)) <= 15]
        assert any(abs(np.mean(region["band"]) - source.frequency) <= 2 for region in near), found


@pytest.mark.parametrize("estimator", [Furia, FuriaRules, BandPowerRules, CSP, Riemann, Switch, SwitchRiemann])
def test_estimators_cross_validate_on_epochs_as_on_arrays(estimator):
    epochs = mne.EpochsArray(TRIALS * 1e-6, mne.create_info(list(CHANNELS), 256, "eeg"), verbose="error")
    on_epochs = cross_val_score(make_pipeline(estimator()), epochs, LABELS, cv=2, error_score="raise")
    on_arrays = cross_val_score(estimator(256, CHANNELS), TRIALS, LABELS, cv=2)
    assert list(on_epochs) == list(on_arrays) and on_arrays.mean() > 0.7


def test_furia_features_feed_any_classifier():
    pipeline = make_pipeline(FuriaFeatures(256, CHANNELS), LogisticRegression()).fit(TRIALS, LABELS)
    assert pipeline.score(*planted_trials("ab", 10, seed=1)[:2]) > 0.9


def test_without_a_difference_regions_are_tentative():
    shuffled = np.random.default_rng(3).permutation(LABELS)
    assert FuriaFeatures(256, CHANNELS).fit(TRIALS, shuffled).level_ > 0.01


@pytest.mark.parametrize("estimator", [CSP, Riemann, SwitchRiemann])
def test_singular_data_still_decodes(estimator):
    singular = TRIALS - TRIALS.mean(1, keepdims=True)
    singular[:, 0] = 0
    assert estimator(256, CHANNELS).fit(singular, LABELS).score(singular, LABELS) > 0.8


@given(st.integers(0, 999), st.integers(2, 4))
def test_the_statistic_is_the_root_of_f(seed, count):
    values = np.random.default_rng(seed).standard_normal((25, 6))
    classes = np.arange(25) % count
    expected = stats.f_oneway(*(values[classes == k] for k in range(count))).statistic
    np.testing.assert_allclose(PermutationTest(classes, 10)(values).strength ** 2, expected, rtol=1e-3, atol=1e-5)


def test_the_maximum_statistic_holds_the_family_wise_error():
    rng = np.random.default_rng(0)
    test = PermutationTest(np.arange(30) % 2, 200)
    assert 0.02 < np.mean([test(rng.standard_normal((30, 100))).p.min() <= 0.05 for _ in range(400)]) < 0.08


def test_regions_merge_only_when_they_overlap_touch_and_agree():
    def region(low, high, first, pattern=0):
        return Region((low, high), pattern, np.isin(np.arange(30), range(first, first + 10)))

    merged = merge(
        [
            region(10, 10, 0),
            region(12, 12, 2),
            region(11, 11, 1),
            region(20, 20, 0),
            region(10, 10, 0, 1),
            region(10, 10, 18),
        ],
        1,
    )
    assert sorted(each.extent for each in merged) == [(10, 10), (10, 10), (10, 12), (20, 20)]


@given(st.sampled_from([100.0, 160.0, 256.0]), st.floats(9, 25), st.floats(-1e4, 1e4))
def test_band_covariance_is_a_sine_s_power_whatever_its_offset(rate, frequency, offset):
    spectra = spectra_for(rate, int(2 * rate))
    wave = offset + 10 * np.sin(2 * np.pi * frequency * np.arange(2 * rate) / rate)
    assert spectra.covariances(wave[None] @ spectra.basis, (5.0, 30.0))[0, 0] == pytest.approx(50, rel=0.06)


def test_fuzzy_rules_solve_exclusive_or_with_a_rule_for_each_corner():
    corners = np.random.default_rng(0).choice([-1, 1], (160, 2))
    points = corners + np.random.default_rng(1).normal(0, 0.3, corners.shape)
    rules = FuzzyRules().fit(points, np.where(corners.prod(1) > 0, "same", "other"))
    assert rules.predict([[1, 1], [-1, -1], [1, -1], [-1, 1]]).tolist() == ["same", "same", "other", "other"]
    assert "if x is low and y is high, then other" in rules.sentences(["x", "y"])


def test_each_word_s_curve_reads_as_that_word():
    assert [word_for(np.array(curve)) for curve in WORD_CURVES.values()] == list(WORD_CURVES)


def test_a_switch_fires_after_a_second_on_and_rearms_after_a_second_off():
    trigger = Trigger(0.125)
    states = [1] * 7 + [0] + [1] * 20 + [0] * 7 + [1] * 9 + [0] * 8 + [1] * 8
    assert np.flatnonzero([trigger.update(bool(on)) for on in states]).tolist() == [15, 59]


@pytest.mark.parametrize("estimator", [Switch, SwitchRiemann])
def test_a_switch_takes_an_artefact_for_off(estimator):
    switch = estimator(256, CHANNELS).fit(TRIALS, LABELS)
    on = TRIALS[LABELS == "b"]
    assert np.mean(switch.predict(on) == "b") > 0.8
    assert set(switch.predict(on + np.random.default_rng(0).normal(0, 80, on.shape))) == {"a"}
