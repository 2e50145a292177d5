"""Why StreamFilter, power_spectrum and the band covariances do not call scipy.signal."""

import subprocess
import sys

import numpy as np
from scipy import signal

from benchmarks.common import ratio, side_by_side
from vrbci.dsp.design import butterworth, notches
from vrbci.dsp.filters import MAINS, StreamFilter, power_spectrum
from vrbci.dsp.spectra import spectra_for

RATE = 512.0
BAND = (8.0, 30.0)


def _import(module):
    subprocess.run([sys.executable, "-c", f"import {module}"], check=True)


def measure():
    window = np.random.default_rng(0).standard_normal((64, 512))
    chunk = window[:, :8].copy()
    sections = np.vstack([butterworth(0.1, None, RATE, 1), notches(MAINS, RATE)])
    state = np.zeros((len(sections), len(chunk), 2))
    stream_filter = StreamFilter(sections)
    times = side_by_side(lambda: signal.sosfilt(sections, chunk, zi=state), lambda: stream_filter(chunk))
    yield ratio("sosfilt / StreamFilter, 64 channels × 8 samples", *times, "≥ 2")

    taper = np.hanning(window.shape[1])
    times = side_by_side(lambda: signal.welch(window, RATE, taper), lambda: power_spectrum(window, RATE))
    yield ratio("welch / power_spectrum, 64 channels × 1 s", *times, "≥ 1")

    spectra = spectra_for(RATE, window.shape[1])
    band_pass = butterworth(*BAND, RATE, 4)
    times = side_by_side(
        lambda: np.cov(signal.sosfilt(band_pass, window)), lambda: spectra.covariances(window @ spectra.basis, BAND)
    )
    yield ratio("sosfilt and cov / Spectra, 64 channels × 1 s", *times, "≥ 2")

    times = side_by_side(lambda: _import("scipy.signal"), lambda: _import("vrbci.dsp.preprocessor"), rounds=3, each=1)
    yield ratio("importing scipy.signal / vrbci's filters", *times, "≥ 2")
