import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from vrbci.dsp.design import butterworth, notches, response
from vrbci.dsp.envelope import analytic, envelope_taps
from vrbci.dsp.filters import StreamFilter, power_spectrum

RATES = st.sampled_from([100.0, 160.0, 512.0, 2048.0, 20_000.0])


@given(
    RATES,
    st.sampled_from([(0.1, None), (None, 45.0), (8.0, 13.0), (1.0, 40.0), (0.5, 4.0)]),
    st.integers(1, 6),
    st.integers(1, 200),
)
def test_filters_are_scipy_s_whatever_the_chunks(rate, edges, order, chunk):
    kind, given_edges = ("band", edges) if all(edges) else ("high", edges[0]) if edges[0] else ("low", edges[1])
    theirs, data = (
        signal.butter(order, given_edges, kind, fs=rate, output="sos"),
        1e5 + np.random.default_rng(0).normal(0, 20, (2, 900)),
    )
    expected = signal.sosfilt(theirs, data, zi=signal.sosfilt_zi(theirs)[:, None] * data[None, :, :1])[0]
    ours = StreamFilter(butterworth(*edges, rate, order))
    np.testing.assert_allclose(
        np.hstack([ours(data[:, at : at + chunk]) for at in range(0, 900, chunk)]), expected, atol=0.02
    )


def test_the_notch_is_scipy_s():
    np.testing.assert_allclose(notches((50.0,), 160.0), [np.concatenate(signal.iirnotch(50, 50 / 3, 160))])
    assert abs(response(notches((50.0, 60.0), 512.0), np.array([120.0]), 512.0)[0]) < 1e-9


@pytest.mark.parametrize("delay", [0.05, 0.1, 0.2])
def test_the_envelope_is_as_late_as_it_says_and_ignores_an_offset(delay):
    noise = np.random.default_rng(0).standard_normal(256 * 120)
    rhythm = signal.sosfiltfilt(signal.butter(3, (9, 12), "band", fs=256, output="sos"), noise)
    ideal, ours = (
        np.abs(signal.hilbert(rhythm))[256:],
        np.abs(analytic(50 + rhythm[None], envelope_taps((8.0, 13.0), 256.0, delay)))[0, 256:],
    )
    alike = [np.corrcoef(ideal[: len(ideal) - lag], ours[lag:])[0, 1] for lag in range(80)]
    assert np.argmax(alike) / 256 == pytest.approx(delay, abs=0.035) and max(alike) > 0.9


def test_the_spectrum_is_scipy_s():
    data = np.random.default_rng(0).normal(50, 20, (3, 1000))
    frequencies, power = power_spectrum(data, 128.0)
    their_frequencies, theirs = signal.welch(data, 128.0, np.hanning(128))
    np.testing.assert_allclose(frequencies, their_frequencies)
    np.testing.assert_allclose(power[:, 1:-1], theirs[:, 1:-1])


def test_a_damaged_design_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("VRBCI_CACHE", str(tmp_path))
    expected = notches((50.0,), 256.0)
    (stored,) = tmp_path.iterdir()
    stored.write_bytes(stored.read_bytes()[:-8])
    np.testing.assert_array_equal(notches((50.0,), 256.0), expected)


def test_known_designs_do_not_import_scipy_signal(tmp_path, monkeypatch):
    monkeypatch.setenv("VRBCI_CACHE", str(tmp_path))
    code = (
        "import sys, numpy; from vrbci.dsp import design, preprocessor;"
        "preprocessor.Preprocessor(numpy.eye(3), 256.0);"
        "design.group_delay(design.butterworth(8, 13, 256, 3), 10, 256);"
        "print('scipy.signal' in sys.modules)"
    )
    imported = [subprocess.check_output([sys.executable, "-c", code], text=True).strip() for _ in range(2)]
    assert imported == ["True", "False"]
