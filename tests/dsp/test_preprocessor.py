import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vrbci.dsp.artefacts import Artefact
from vrbci.dsp.covariance import RunningCovariance
from vrbci.dsp.filters import power_spectrum
from vrbci.dsp.preprocessor import Preprocessor
from vrbci.dsp.quality import Quality
from vrbci.dsp.ring import Ring
from vrbci.simulation.simulator import Simulator, blink_pattern

SIMULATOR = Simulator("19", seed=1)
MONTAGE, EEG = SIMULATOR.montage, SIMULATOR.generate(6)  # the first blink comes later
SECONDS = np.arange(EEG.shape[1]) / 256
NOISE = np.random.default_rng(0).standard_normal(EEG.shape)


def conditioned(data, cuts=()):
    conditioner = Preprocessor(MONTAGE.positions, 256)
    blocks = [block for part in np.split(data, sorted(cuts), axis=1) for block in conditioner.process(part)]
    return (
        np.hstack([b.data for b in blocks]),
        np.concatenate([b.artefacts for b in blocks]),
        blocks[-1].quality,
    )


def blink(at):
    return 150 * np.outer(blink_pattern(MONTAGE), np.exp(-np.square((SECONDS - at) / 0.08)))


@given(st.lists(st.integers(0, EEG.shape[1]), max_size=30))
def test_chunking_changes_nothing(cuts):
    data = EEG + blink(3)
    for whole, chunked in zip(conditioned(data), conditioned(data, cuts), strict=True):
        np.testing.assert_allclose(chunked, whole, atol=1e-9)


def test_clean_eeg_on_a_large_offset_is_clean():
    _, artefacts, quality = conditioned(EEG + 1e5)
    assert not artefacts[256:].any() and not (quality >= Quality.NOISY).any()


@pytest.mark.parametrize("mains", [50, 60])
def test_mains_hum_is_removed(mains):
    data, artefacts, _ = conditioned(EEG + 200 * NOISE[:, :1] * np.sin(2 * np.pi * mains * SECONDS))
    frequencies, power = power_spectrum(data[:, 512:], 256)
    assert power.mean(0)[frequencies == mains] < power.mean(0)[frequencies == 30] and not artefacts[512:].any()


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        (0 * SECONDS, Quality.FLAT),
        (np.nan * SECONDS, Quality.FLAT),
        (np.clip(400 * np.sin(2 * np.pi * SECONDS) + EEG[8], -200, 200), Quality.RAILED),
        (EEG[8] + 60 * NOISE[0], Quality.NOISY),
        (7 * NOISE[0], Quality.UNCORRELATED),
    ],
)
def test_a_bad_channel_is_named_and_the_rest_go_on(values, verdict):
    data = EEG.copy()
    data[8] = values
    filtered, artefacts, quality = conditioned(data)
    assert quality[8] == verdict and (quality >= Quality.NOISY).sum() == 1
    assert np.isfinite(filtered).all() and not artefacts[-256:].any()


def test_a_cap_of_pure_noise_has_no_good_channel():
    assert (conditioned(20 * NOISE)[2] >= Quality.NOISY).all()


@pytest.mark.parametrize(
    ("disturbance", "kind"),
    [
        (blink(4.1), Artefact.BLINK),
        (30 * NOISE * (np.abs(SECONDS - 4.1) < 0.2), Artefact.MUSCLE),
        (np.outer(np.arange(19) == 14, 500 * np.exp(-np.square((SECONDS - 4.1) / 0.1))), Artefact.JOLT),
        (np.where(np.abs(SECONDS - 4.1) < 0.05, np.nan, 0), Artefact.NO_SIGNAL),
    ],
)
def test_an_artefact_is_flagged_while_it_lasts(disturbance, kind):
    artefacts = conditioned(EEG + disturbance)[1]
    assert artefacts[round(4.1 * 256)] == kind
    assert not artefacts[256 : round(3.7 * 256)].any() and not artefacts[round(5.6 * 256) :].any()


@given(st.lists(st.integers(0, 25), min_size=1, max_size=12))
def test_the_ring_holds_the_newest_samples(lengths):
    ring, everything = Ring(2, 10), np.arange(2 * sum(lengths)).reshape(2, -1)
    for part in np.split(everything, np.cumsum(lengths)[:-1], axis=1):
        ring.write(part)
    np.testing.assert_array_equal(ring.newest(10), everything[:, -10:])


@given(st.lists(st.integers(0, 300), max_size=6))
def test_running_covariance_is_a_weighted_mean(cuts):
    running = RunningCovariance(19, memory=50)
    for part in np.split(NOISE[:, :300], sorted(cuts), axis=1):
        running.add(part)
    weights = np.exp(-np.arange(300)[::-1] / 50)
    np.testing.assert_allclose(running.value, NOISE[:, :300] * weights @ NOISE[:, :300].T / weights.sum())
