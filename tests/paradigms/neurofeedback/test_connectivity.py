"""Coherence as a signal: its values, and that one source cannot pass for two."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import connectivity, eyes
from vrbci.dsp.coherence import coherence
from vrbci.errors import UserError
from vrbci.formats.recording import read_recording
from vrbci.head.montage import Montage
from vrbci.paradigms.neurofeedback.connectivity import ConnectivitySignal
from vrbci.paradigms.scene_file import scene_from, table_of

RATE = 128


def signal_for(measure):
    scene = eyes.protocol(connectivity.ELECTRODES | {"measure": measure}, 30)
    signal = ConnectivitySignal(scene.feedback.reward, scene, 32)
    signal.begin(Montage.from_labels(["C3", "C4"]), RATE, [])
    assert signal.aim(np.zeros(2, bool), None)
    return signal


@pytest.mark.parametrize("lag", [0, 2])
def test_values_agree_with_mne_connectivity(lag):
    oracle = pytest.importorskip("mne_connectivity")
    first, second, shared = np.random.default_rng(0).standard_normal((3, 200 * RATE))
    eeg = np.array([first + 2 * shared, second + 2 * np.roll(shared, lag)])
    epochs = eeg.reshape(2, -1, 2 * RATE).swapaxes(0, 1)
    options = {"indices": ([0], [1]), "sfreq": RATE, "mode": "fourier", "fmin": 8, "fmax": 13, "verbose": "error"}
    coherency = oracle.spectral_connectivity_epochs(epochs, method="cohy", **options).get_data().mean()
    expected = {"coherence": abs(coherency) ** 2, "lagged_coherence": coherency.imag**2 / (1 - coherency.real**2)}
    for measure, value in expected.items():
        signal = signal_for(measure)
        windows = np.tanh(signal.value(signal.samples(eeg)[:, ::4])) ** 2
        assert np.median(windows) == pytest.approx(value, abs=0.06)  # a window of 2 s is biased upward


def test_the_live_value_is_the_baselines():
    signal = signal_for("lagged_coherence")
    vectors = signal.samples(np.random.default_rng(0).standard_normal((2, 5 * RATE)))[:, ::4]
    live = [signal.follow(vector, 1 / 32) for vector in vectors.T]
    np.testing.assert_allclose(live[64:], signal.value(vectors)[64:], atol=1e-6)


@given(st.floats(-3, 3), st.integers(0, 99))
def test_lagged_coherence_does_not_change_when_one_place_hears_the_other(leak, seed):
    first, second = np.random.default_rng(seed).standard_normal((2, 20, 2)) @ [1, 1j]

    def lagged(other):
        return coherence(
            np.array([[first @ other.conj()]]), np.vdot(first, first).real, np.vdot(other, other).real, True
        )

    assert 0 <= lagged(second) <= 1 and lagged(second + leak * first) == pytest.approx(lagged(second), abs=1e-9)


@pytest.mark.parametrize("places", [connectivity.ELECTRODES, connectivity.REGIONS], ids=["electrodes", "regions"])
def test_two_coupled_sources_raise_lagged_coherence_and_one_source_does_not(data, tmp_path, places):
    recording = read_recording(data / "rest19" / "sub-01.edf")
    assert connectivity.planted_z(recording, True, tmp_path, places) > 1.5
    assert connectivity.planted_z(recording, False, tmp_path, places) < 0.5


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"partner": None}, "second place"),
        ({"measure": "power"}, "with a partner"),
        ({"slow": True}, "no coherence"),
        ({"partner": {"electrodes": ["C4"], "band": "beta"}}, "only a place"),
        ({"partner": {"electrodes": ["c3"]}}, "two places"),
        ({"partner": {"electrodes": ["PO7"]}}, "PO7"),
    ],
)
def test_a_coherence_that_makes_no_sense_is_refused(changes, words):
    with pytest.raises(UserError, match=words):
        eyes.play("sim:19", eyes.protocol(connectivity.ELECTRODES | {"measure": "coherence"} | changes, 5, 1))


def test_a_coherence_is_saved_whole():
    scene = eyes.protocol(connectivity.REGIONS | {"measure": "coherence", "band": "beta"}, 30)
    assert scene_from(table_of(scene), scene.path).feedback == scene.feedback
