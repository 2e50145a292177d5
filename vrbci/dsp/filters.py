"""Causal filters that give the same output whatever the chunk sizes."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from vrbci.errors import UserError

Band = tuple[float, float]

BANDS: dict[str, Band] = {
    "delta": (1.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 45.0),
}
MAINS = (50.0, 60.0)

_BLOCK = 64  # the most samples that go through one matrix product


def band_text(band: Band) -> str:
    """Write a band as people do, such as 8–13 Hz."""
    return f"{band[0]:g}–{band[1]:g} Hz"


def check_band(band: Band, rate: float = np.inf) -> None:
    """Refuse a band that is empty, or that reaches half the sampling rate."""
    if not 0 < band[0] < band[1]:
        raise UserError(f"The band {band_text(band)} is not a band. Give a low edge above 0, then a higher edge.")
    if band[1] >= rate / 2:
        raise UserError(
            f"The band {band_text(band)} reaches the Nyquist limit of {rate / 2:g} Hz for this source. "
            f"Choose a band below {rate / 2:g} Hz."
        )


class _BlockMatrices(NamedTuple):
    """A filter in state-space form, unrolled over a block. Samples and states are row vectors."""

    input_to_output: np.ndarray  # (block, block)
    state_to_output: np.ndarray  # (states, block)
    input_to_state: np.ndarray  # (block, states); a short block takes the last rows
    state_to_state: np.ndarray  # (block + 1, states, states), by the number of samples
    steady_state: np.ndarray  # (states,), after an endless input of 1


def _one_step(sections: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the next state and the output that follow from each unit state and, last, from a unit sample."""
    size = 2 * len(sections)
    states = np.eye(size + 1, size)
    value = np.eye(size + 1)[-1]
    for index, (b0, b1, b2, _, a1, a2) in enumerate(sections):  # transposed direct form II
        first = 2 * index
        output = b0 * value + states[:, first]
        states[:, first] = b1 * value - a1 * output + states[:, first + 1]
        states[:, first + 1] = b2 * value - a2 * output
        value = output
    return states, value


def _steady_state(sections: np.ndarray) -> np.ndarray:
    state = []
    level = 1.0
    for b0, b1, b2, _, a1, a2 in sections:
        output = level * (b0 + b1 + b2) / (1 + a1 + a2)
        state += [output - b0 * level, b2 * level - a2 * output]
        level = output
    return np.array(state)


@lru_cache(maxsize=64)
def _block_matrices(coefficients: tuple[float, ...]) -> _BlockMatrices:
    sections = np.reshape(coefficients, (-1, 6))
    next_states, outputs = _one_step(sections)
    transition = next_states[:-1]
    sample_to_state = next_states[-1]
    powers = [np.eye(len(transition))]
    for _ in range(_BLOCK):
        powers.append(powers[-1] @ transition)
    state_to_state = np.array(powers)
    state_to_output = (state_to_state[:-1] @ outputs[:-1]).T
    input_to_state = (sample_to_state @ state_to_state[:-1])[::-1]
    impulse = np.r_[outputs[-1], sample_to_state @ state_to_output]
    lags = np.arange(_BLOCK) - np.arange(_BLOCK)[:, None]
    input_to_output = np.where(lags >= 0, impulse[lags], 0)
    return _BlockMatrices(
        input_to_output, state_to_output.copy(), input_to_state.copy(), state_to_state, _steady_state(sections)
    )


class StreamFilter:
    """A causal filter that carries its state from chunk to chunk.

    It starts as if the first sample had always been there. It gives what `scipy.signal.sosfilt` gives,
    but by matrix products, which are several times faster on live chunks (benchmarks/filters.py).

    Parameters
    ----------
    *sections : ndarray, shape (sections, 6)
        Filters from `vrbci.dsp.design`, applied one after another.
    """

    def __init__(self, *sections: np.ndarray) -> None:
        self.sections = np.vstack(sections)
        self._matrices = _block_matrices(tuple(self.sections.ravel().tolist()))
        self._state: np.ndarray | None = None

    def reset(self) -> None:
        """Forget the past, as after a gap."""
        self._state = None

    def __call__(self, data: np.ndarray) -> np.ndarray:
        """Filter the next chunk, of shape (channels, samples)."""
        matrices = self._matrices
        state = self._state
        if state is None:
            state = data[:, :1] * matrices.steady_state
        filtered = np.empty(data.shape)
        for start in range(0, data.shape[1], _BLOCK):
            block = data[:, start : start + _BLOCK]
            count = block.shape[1]
            from_input = block @ matrices.input_to_output[:count, :count]
            filtered[:, start : start + count] = from_input + state @ matrices.state_to_output[:, :count]
            state = block @ matrices.input_to_state[-count:] + state @ matrices.state_to_state[count]
        self._state = state
        return filtered


def impulse_response(sections: np.ndarray, count: int) -> np.ndarray:
    """Give the first samples of a filter's response to an impulse."""
    zero_then_impulse = np.eye(1, count + 1, 1)  # the zero starts the filter at rest
    return StreamFilter(sections)(zero_then_impulse)[0, 1:]


def ringing_samples(sections: np.ndarray, rate: float) -> int:
    """Count the samples that a filter takes to give up all but a thousandth of an impulse's energy."""
    energy = np.cumsum(np.square(impulse_response(sections, round(4 * rate))))
    return int(np.searchsorted(energy, 0.999 * energy[-1]))


def power_spectrum(data: np.ndarray, rate: float, seconds: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Estimate frequencies in Hz, and each channel's power in µV²/Hz, by Welch's method.

    The live views ask for it in their first second, when importing `scipy.signal.welch` would stall
    the engine (benchmarks/filters.py).
    """
    width = min(data.shape[1], round(seconds * rate))
    taper = np.hanning(width)
    pieces = np.lib.stride_tricks.sliding_window_view(data, width, axis=1)[:, :: max(1, width // 2)]
    spectra = np.fft.rfft((pieces - pieces.mean(2, keepdims=True)) * taper)
    density = 2 * np.square(np.abs(spectra)).mean(1) / (rate * taper @ taper)
    return np.fft.rfftfreq(width, 1 / rate), density
