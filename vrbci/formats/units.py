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
_SYMBOLS = {1e6: "V", 1e3: "mV", 1.0: "uV", 1e-3: "nV"}
# µ as it looks in Latin-1 when it was written in one of these, or was lost on the way.
_MICRO_ENCODINGS = [("µ", "utf-8"), ("µ", "cp437")] + [
    ("μ", code) for code in ("utf-8", "cp932", "gbk", "cp949", "cp1253")
]
_GARBLED_MICRO = [
    *(
        letter.encode(encoding).decode(western)
        for letter, encoding in _MICRO_ENCODINGS
        for western in ("latin1", "cp1252")
    ),
    "\ufffd".encode().decode("latin1"),
    "\ufffd",
    "?",
]
_CYRILLIC = {"мкВ": "uV", "мВ": "mV"}
_CYRILLIC |= {unit.encode("cp1251").decode("latin1"): latin for unit, latin in _CYRILLIC.items()}
_OTHER_QUANTITIES = re.compile(
    r"s|sec|seconds?|ms|[uµμ]s|g|milligs?|mg|k?ohms?|°?[cf]|%|percent|bpm|integer|deg.*|m/s.*|"
    r"[uµμ](mho|siemens)s?|microsiemens|mmhg|cmh2o|mbar|[hk]?pa|hz|db|lux|.*/min|l/s|bool(ean)?|[uµμm]?v(\^?2|²).*"
)
# After a high-pass, from a shorted input to an amplifier with no cap on.
_SMALLEST_UV = 0.1
_LARGEST_UV = 50_000.0
_SUSPICIOUS_UV = 2000.0
_TYPICAL_UV = 20
_UNIT_MISFIT_DECADES = 0.7  # how near to a thousandfold a difference must be to count as a wrong unit
_FEWEST_SAMPLES = 8


def microvolts_per(unit: str) -> float | None:
    """Give a unit's size in µV, or None if it is missing or unknown."""
    word = _tidy_unit(unit)
    if re.fullmatch(r"0|-[369]", word):  # MNE-LSL writes a power of ten: "0" is volts
        return 10.0 ** (int(word) + 6)
    match = re.fullmatch(r"(\w*?)[ _-]?v(?:olts?)?", word)
    if match is None:
        return None
    return _PREFIXES.get(match[1])


def is_other_quantity(unit: str) -> bool:
    """Tell whether a unit is known to measure something other than voltage."""
    return _OTHER_QUANTITIES.fullmatch(_tidy_unit(unit)) is not None


def _tidy_unit(unit: str) -> str:
    word = unit.strip(" \0[]()")
    word = _CYRILLIC.get(word, word)
    for garbled in _GARBLED_MICRO:
        if word.startswith(garbled):
            word = "u" + word.removeprefix(garbled)
    return word.lower()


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
        The unit that the person gave, which is taken whatever the signal's size.

    Returns
    -------
    scale : ndarray, shape (channels,)
    notes : list of str
        What was assumed.
    """
    if override is not None:
        return _take_given_unit(override, units, data, rate)
    scale, notes = _take_stated_units(units, data, rate)
    is_stated = any(map(microvolts_per, units))
    size = _typical_amplitude(data * scale[:, None], rate)
    # No amplifier gives millivolts of EEG, but many programs write mV over microvolts.
    largest = _SUSPICIOUS_UV if np.all(scale == microvolts_per("mV")) else _LARGEST_UV
    if size > 0 and not _SMALLEST_UV <= size <= largest:
        powers_of_thousand = np.round(np.log10(_TYPICAL_UV / size) / 3)
        scale *= 1000.0**powers_of_thousand
        assumed = _NAMES.get(_rounded(scale[0]), f"units of {scale[0]:g} µV")
        cause = f"The stated unit gives EEG of {size:.2g} µV" if is_stated else "No unit is stated"
        notes.append(f"{cause}; by the signal's size, {assumed} were assumed. --unit overrides this.")
    elif size > _SUSPICIOUS_UV:  # a cap that is off and the next smaller unit look alike
        smaller = _rounded(scale[0] / 1000)
        remedy = "Check the cap."
        if smaller in _NAMES:
            remedy = f"Check the cap or, if it is in {_NAMES[smaller]}, give --unit {_SYMBOLS[smaller]}."
        notes.append(f"The signal is about {size:,.0f} µV, far above EEG. {remedy}")
    elif not is_stated:
        notes.append("No unit is stated; microvolts were assumed. --unit overrides this.")
    return scale, notes


def _rounded(factor: float) -> float:
    return float(f"{factor:.0e}")


def _take_stated_units(units: Sequence[str], data: np.ndarray, rate: float) -> tuple[np.ndarray, list[str]]:
    """Give each channel's factor as stated, or as its size shows beside the other channels."""
    stated = [microvolts_per(unit) for unit in units]
    first_stated = next((factor for factor in stated if factor), 1.0)
    scale = np.array([factor or first_stated for factor in stated])
    notes = _fit_unstated(scale, np.array([factor is None for factor in stated]), data, rate)
    return scale, notes + _reconcile_units(scale, data, rate)


def _fit_unstated(scale: np.ndarray, unstated: np.ndarray, data: np.ndarray, rate: float) -> list[str]:
    """Where the channels with no unit come out a thousand times off the others, give them another, in place."""
    if unstated.all() or not unstated.any():
        return []
    microvolts = data * scale[:, None]
    own_size = _typical_amplitude(microvolts[unstated], rate)
    others_size = _typical_amplitude(microvolts[~unstated], rate)
    if own_size == 0 or others_size == 0:
        return []
    decades = np.log10(others_size / own_size)
    powers_of_thousand = np.round(decades / 3)
    factor = _rounded(scale[unstated][0] * 1000.0**powers_of_thousand)
    fits = abs(decades - 3 * powers_of_thousand) < _UNIT_MISFIT_DECADES
    if powers_of_thousand == 0 or not fits or factor not in _NAMES:
        return []
    scale[unstated] = factor
    return [f"{unstated.sum()} of the channels state no unit; by their size, {_NAMES[factor]} were assumed."]


def _take_given_unit(unit: str, units: Sequence[str], data: np.ndarray, rate: float) -> tuple[np.ndarray, list[str]]:
    factor = microvolts_per(unit)
    if factor is None:
        raise UserError(f"--unit {unit} is not a unit that we know. Give V, mV, uV or nV.")
    size = factor * _typical_amplitude(data, rate)
    notes = []
    if size > 0 and not _SMALLEST_UV <= size <= _LARGEST_UV:
        notes.append(f"In {unit} the signal is about {size:.2g} µV, which is unlike EEG. Check the unit.")
    own_scale, _ = _take_stated_units(units, data, rate)
    if len(np.unique(own_scale)) > 1:
        notes.append(f"The channels seem to be in different units, but all were taken as {unit}. Try without --unit.")
    return np.full(len(data), factor), notes


def _reconcile_units(scale: np.ndarray, data: np.ndarray, rate: float) -> list[str]:
    """Where channels state different units and yet hold numbers of one size, give all the likeliest, in place."""
    factors = np.unique(scale)
    if len(factors) == 1:
        return []
    sizes = {factor: _typical_amplitude(data[scale == factor], rate) for factor in factors}
    sizes = {factor: size for factor, size in sizes.items() if size > 0}
    if not sizes:
        return []
    likeliest = min(sizes, key=lambda factor: abs(np.log10(factor * sizes[factor] / _TYPICAL_UV)))
    notes = []
    for factor, size in sizes.items():
        if factor != likeliest and abs(np.log10(size / sizes[likeliest])) < _UNIT_MISFIT_DECADES:
            rows = scale == factor
            scale[rows] = likeliest
            notes.append(
                f"{rows.sum()} of the channels state {_NAMES[_rounded(factor)]}; by their size, "
                f"{_NAMES[_rounded(likeliest)]} were assumed, as for the others. --unit overrides this."
            )
    return notes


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
