"""Filtering with no delay, for EEG that has already been recorded."""

import numpy as np

from vrbci.dsp.filters import StreamFilter

_MOST_MIRRORED = 256  # samples


def zero_phase(data: np.ndarray, sections: np.ndarray) -> np.ndarray:
    """Filter (channels, samples) forward and then backward, with both ends mirrored.

    It needs no `scipy.signal`, whose import would hold up a first frame or a live engine.
    """
    count = data.shape[1]
    mirrored = min(count - 1, _MOST_MIRRORED)
    padded = np.pad(data, ((0, 0), (mirrored, mirrored)), "reflect")
    forward = StreamFilter(sections)(padded)
    return StreamFilter(sections)(forward[:, ::-1])[:, ::-1][:, mirrored : mirrored + count]
