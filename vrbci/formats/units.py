"""Units are often missing or wrong, so each is checked against the signal's size."""

import re
from collections.abc import Sequence

import numpy as np

from vrbci.errors import UserError

_PREFIXES = {
    "": 1e6,
    "m": 1e3,
    "milli": 1e3,
    "u": 1.0,
    "µ": 1.0,
    "μ": 1.0,
    "micro": 1.0,
    "n": 1e-3,
    "nano": 1e-3,
}
_NAMES = {1e6: "volts", 1e3: "millivolts", 1.0: "microvolts", 1e-3: "nanovolts"}
_OTHER_QUANTITIES = re.compile(r"s|sec|seconds?|ms|[uµμ]s|g|milligs?|mg|k?ohms?|°?c|%|percent|bpm|integer|deg.*|m/s.*")
# After a high-pass, from a shorted input to an amplifier with no cap on.
_SMALLEST_UV = 0.1
_LARGEST_UV = 50_000.0
_SUSPICIOUS_UV = 2000.0
_TYPICAL_UV = 20
_FEWEST_SAMPLES = 8


def microvolts_per(unit: str) -> float | None:
    """Give a unit's size in µV, or None if it is missing or unknown."""
    word = unit.strip(" \0").lower().replace("â", "")  # left of UTF-8's µ when it is read as Latin-1
    if re.fullmatch(r"0|-[369]", word):  # MNE-LSL writes a power of ten: "0" is volts
        return 10.0 ** (int(word) + 6)
    match = re.fullmatch(r"(\w*?)[ _-]?v(?:olts?)?", word)
    if match is None:
        return None
    return _PREFIXES.get(match[1])


def is_other_quantity(unit: str) -> bool:
    """Tell whether a unit is known to measure something other than voltage."""
    return _OTHER_QUANTITIES.fullmatch(unit.strip().lower()) is not None


def choose_scale(
    units: Sequence[str], data: np.ndarray, rate: float, override: str | None
) -> tuple[np.ndarray, list[str]]:
    """Choose each channel's factor to µV: by its stated unit, unless that makes the signal's size implausible.

    Parameters
    ----------
    units : sequence of str
        Each channel's unit as the source states it, which may be empty.
    data : ndarray, shape (channels, samples)
        A stretch of the source's own values.
    rate : float
        The sampling rate, in Hz.
    override : str or None
        The unit that the person gave, which is taken unchecked.

    Returns
    -------
    scale : ndarray, shape (channels,)
    notes : list of str
        What was assumed.
    """
    if override is not None:
        factor = microvolts_per(override)
        if factor is None:
            raise UserError(f"--unit {override} is not a unit that we know. Give V, mV, uV or nV.")
        return np.full(len(units), factor), []
    stated = [microvolts_per(unit) for unit in units]
    first_stated = next((factor for factor in stated if factor), None)
    scale = np.array([factor or first_stated or 1.0 for factor in stated])
    size = _typical_amplitude(data * scale[:, None], rate)
    if _SUSPICIOUS_UV < size <= _LARGEST_UV:  # a cap that is off and nanovolts look alike
        return scale, [
            f"The signal is about {size:,.0f} µV, far above EEG. "
            "Check the cap or, if it is in nanovolts, give --unit nV."
        ]
    if size == 0 or _SMALLEST_UV <= size <= _LARGEST_UV:
        if first_stated:
            return scale, []
        return scale, ["No unit is stated; microvolts were assumed. --unit overrides this."]
    powers_of_thousand = np.round(np.log10(_TYPICAL_UV / size) / 3)
    scale *= 1000.0**powers_of_thousand
    assumed = _NAMES.get(float(f"{scale[0]:.0e}"), f"units of {scale[0]:g} µV")
    cause = f"The stated unit gives EEG of {size:.2g} µV" if first_stated else "No unit is stated"
    return scale, [f"{cause}; by the signal's size, {assumed} were assumed. --unit overrides this."]


def _typical_amplitude(data: np.ndarray, rate: float) -> float:
    """Measure the median standard deviation within a quarter second, which offsets and drift hardly touch."""
    samples = data.shape[1]
    if samples < _FEWEST_SAMPLES:
        return 0.0
    width = min(samples, max(_FEWEST_SAMPLES, int(rate / 4)))
    whole_windows = np.nan_to_num(data[:, : samples // width * width], posinf=0, neginf=0)
    deviations = whole_windows.reshape(len(data), -1, width).std(2)
    if not deviations.any():
        return 0.0
    return float(np.median(deviations[deviations > 0]))
