"""Every public estimator reads the names, the bad channels and the rate of MNE epochs."""

import copy

import mne
import numpy as np
import pytest

import vrbci
from tests.planted import planted_trials
from vrbci.decoders.base import OnTrials

TRIALS, CLASSES, CHANNELS = planted_trials("ab", each=10)
LABELS = np.where(CLASSES == "a", "17Hz", "27Hz")  # the planted frequencies, so that Ssvep can learn them too
PUBLIC = [getattr(vrbci, name) for name in vrbci.__all__]
ESTIMATORS = [kind for kind in PUBLIC if isinstance(kind, type) and issubclass(kind, OnTrials) and kind is not OnTrials]


def epochs_of(trials=TRIALS, names=CHANNELS, rate=256, bads=()):
    info = mne.create_info(list(names), rate, "eeg")
    info["bads"] = list(bads)
    return mne.EpochsArray(trials * 1e-6, info, verbose="error")


def with_broken(name):
    trials = TRIALS.copy()
    trials[:, CHANNELS.index(name)] = np.nan
    return epochs_of(trials, bads=[name])


def output(estimator, X):
    return estimator.transform(X) if hasattr(estimator, "transform") else estimator.scores(X)


@pytest.fixture(scope="module", params=ESTIMATORS)
def fitted(request):
    return request.param().fit(epochs_of(), LABELS)


def test_only_fuzzy_rules_take_no_epochs():
    others = [kind for kind in PUBLIC if hasattr(kind, "fit") and kind not in ESTIMATORS]
    assert others == [vrbci.FuzzyRules]
    with pytest.raises(vrbci.UserError, match="table"):
        vrbci.FuzzyRules().fit(epochs_of(), LABELS)


def test_order_spelling_and_extra_channels_change_nothing(fitted):
    old_names = {"T7": "T3", "P8": "T6"}
    spelled = [f"EEG {old_names.get(name, name).upper()}-Ref" for name in CHANNELS]
    variants = [
        epochs_of(TRIALS[:, ::-1], CHANNELS[::-1]),
        epochs_of(TRIALS[:, ::-1], spelled[::-1]),
        epochs_of(np.hstack([TRIALS[:, :1], TRIALS]), ["Spare", *CHANNELS], bads=["Spare"]),
        [epochs_of(TRIALS[:5]), epochs_of(TRIALS[5:, ::-1], CHANNELS[::-1])],
    ]
    for variant in variants:
        np.testing.assert_allclose(output(fitted, variant), output(fitted, epochs_of()), atol=1e-5)


def test_a_missing_channel_or_another_rate_is_refused_in_one_line(fitted):
    renamed = ["Other" if name == "C3" else name for name in CHANNELS]
    cases = [
        (epochs_of().drop_channels(["C3"]), "lack the EEG channels C3"),
        (epochs_of(names=renamed), "lack the EEG channels C3"),
        (epochs_of(rate=512), r"512 Hz.*resample\(256\)"),
        (epochs_of(bads=CHANNELS), "marked bad"),
    ]
    for epochs, words in cases:
        with pytest.raises(vrbci.UserError, match=words) as refusal:
            output(fitted, epochs)
        assert "\n" not in str(refusal.value)


def test_a_channel_marked_bad_at_prediction_is_not_read(fitted):
    with pytest.warns(UserWarning, match="Pz are marked bad"):
        repaired = output(fitted, with_broken("Pz"))
        sound = output(fitted, epochs_of(bads=["Pz"]))
    assert np.isfinite(repaired).all()
    np.testing.assert_allclose(repaired, sound)


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_a_channel_marked_bad_at_the_fit_is_left_out(kind):
    marked = kind().fit(with_broken("Pz"), LABELS)
    without = epochs_of().drop_channels(["Pz"])
    expected = output(kind().fit(without, LABELS), without)
    for trials in (without, epochs_of(), TRIALS):
        np.testing.assert_allclose(output(marked, trials), expected, rtol=1e-3, atol=1e-3)


def test_a_stand_in_for_a_channel_away_from_the_sources_keeps_the_decisions():
    estimator = vrbci.Riemann().fit(epochs_of(), LABELS)
    with pytest.warns(UserWarning, match="Pz"):
        assert estimator.score(with_broken("Pz"), LABELS) >= 0.9


def test_a_montage_is_matched_by_name_or_else_names_numbered_channels():
    montage = vrbci.Montage.from_labels(CHANNELS)
    expected = vrbci.Riemann(256, montage).fit(TRIALS, LABELS).scores(TRIALS)
    numbered = epochs_of(names=[f"EEG {row:03}" for row in range(len(CHANNELS))])
    for epochs in (epochs_of(TRIALS[:, ::-1], CHANNELS[::-1]), numbered):
        np.testing.assert_allclose(
            vrbci.Riemann(channels=montage).fit(epochs, LABELS).scores(epochs), expected, atol=1e-4
        )


def test_a_fit_without_names_goes_by_order():
    estimator = vrbci.CSP(256).fit(TRIALS, LABELS)
    np.testing.assert_allclose(estimator.scores(epochs_of()), estimator.scores(TRIALS))


def test_an_estimator_stored_by_the_release_matches_names_too(fitted):
    old = copy.copy(fitted)
    del old.input_names_, old.input_used_, old.channel_covariance_
    np.testing.assert_allclose(output(old, epochs_of(TRIALS[:, ::-1], CHANNELS[::-1])), output(fitted, epochs_of()))
    with pytest.raises(vrbci.UserError, match=r"Pz.*Fit again"):
        output(old, with_broken("Pz"))
