"""How well each causal envelope follows the ideal zero-phase one, against delay, on real alpha.

The peers get every advantage: at each delay, the best of all their settings on this very recording.
The plot goes to envelope.png in the current folder.
"""

import itertools

import numpy as np
from matplotlib.figure import Figure as Plot
from scipy import signal

from benchmarks.common import Figure, data
from vrbci.dsp.envelope import analytic, envelope_taps
from vrbci.formats.recording import read_recording

BAND = (8.0, 13.0)
DELAYS_MS = np.arange(0, 301, 25)
EDGE_SAMPLES = 320  # left out at each end, where the filters settle


def _butterworths(eeg, rate):
    for order, cutoff, smoothing in itertools.product((1, 2, 3), (1, 2, 3, 4, 6, 8, 12), (1, 2, 3)):
        rectified = np.abs(signal.sosfilt(signal.butter(order, BAND, "band", fs=rate, output="sos"), eeg))
        yield signal.sosfilt(signal.butter(smoothing, cutoff, fs=rate, output="sos"), rectified)


def _sliding_ffts(eeg, rate):
    for count, taper in itertools.product(range(12, 161, 4), ("boxcar", "hann")):
        windows = np.lib.stride_tricks.sliding_window_view(np.r_[np.zeros(count - 1), eeg], count)
        spectra = np.fft.rfft((windows - windows.mean(1, keepdims=True)) * signal.get_window(taper, count), 320)
        frequencies = np.fft.rfftfreq(320, 1 / rate)
        yield np.linalg.norm(spectra[:, (frequencies >= BAND[0]) & (frequencies <= BAND[1])], axis=1)


def _plot(curves):
    plot = Plot((6, 3.4), layout="constrained")
    axes = plot.subplots()
    for (name, curve), line in zip(curves.items(), ("o-", "s--", "^:"), strict=True):
        axes.plot(DELAYS_MS, curve, line, label=name, markersize=4)
    axes.set(xlabel="Delay (ms)", ylabel="Correlation with the ideal envelope")
    axes.legend(frameon=False)
    plot.savefig("envelope.png", dpi=120)


def measure():
    recording = read_recording(data() / "eegmmidb/S001R02.edf")
    eeg = recording.read()[recording.montage.labels.index("O1")]
    rate = recording.rate
    zero_phase = signal.sosfiltfilt(signal.butter(4, BAND, "band", fs=rate, output="sos"), eeg)
    ideal = np.abs(signal.hilbert(zero_phase))[EDGE_SAMPLES:-EDGE_SAMPLES]

    def correlation(envelope, milliseconds):
        lag = round(milliseconds / 1000 * rate)
        return np.corrcoef(ideal, envelope[EDGE_SAMPLES + lag : lag - EDGE_SAMPLES])[0, 1]

    ours = []
    for delay in DELAYS_MS:
        envelope = np.abs(analytic(eeg[None], envelope_taps(BAND, rate, delay / 1000)))[0]
        ours.append(correlation(envelope, delay))
    peers = {}
    for name, envelopes in (("Butterworth with smoothing", _butterworths), ("sliding FFT", _sliding_ffts)):
        by_setting = [[correlation(envelope, delay) for delay in DELAYS_MS] for envelope in envelopes(eeg, rate)]
        peers[name] = np.max(by_setting, 0)
    _plot({"vrbci": ours, **peers})
    at = DELAYS_MS.tolist().index(100)
    for name, theirs in peers.items():
        detail = f"{ours[at]:.3f} against {theirs[at]:.3f}"
        yield Figure(f"envelope at 100 ms: our correlation / {name}", ours[at] / theirs[at], "≥ 1", detail)
