"""The values of an assessment, each on a scale on which people are spread about normally."""

import re
from typing import NamedTuple

import numpy as np

from vrbci.analysis.resting.spectra import FREQUENCIES, STEP_HZ, RestSpectra
from vrbci.dsp.alpha_peak import find_alpha_peak
from vrbci.formats.reference_file import BANDS, RATIOS
from vrbci.head.grid import load_grid
from vrbci.head.inverse import Inverse
from vrbci.head.models.base import HeadModel
from vrbci.head.montage import FEWEST_FOR_INVERSE, Montage

_LOBES = ("frontal", "parietal", "temporal", "occipital", "limbic")
_FRONT_MM = 30
_BACK_MM = -55
_LEAST_POWER = 1e-12


class Table(NamedTuple):
    """Values by band and place. NaN stands where a bad electrode leaves none."""

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    values: np.ndarray


def has_maps(montage: Montage) -> bool:
    """Tell whether a cap is large enough for an average reference and for maps."""
    return bool(montage.placed.sum() >= FEWEST_FOR_INVERSE)


def areas_of(montage: Montage) -> dict[str, np.ndarray]:
    """Group the channels into the areas whose spectra are shown, as masks. A small cap is one area."""
    if not has_maps(montage):
        return {"All electrodes": np.ones(len(montage), bool)}
    front = montage.positions[:, 1] > _FRONT_MM
    back = montage.positions[:, 1] < _BACK_MM
    return {"Front": front, "Middle": ~front & ~back, "Back": back}


def _log(power: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(power, _LEAST_POWER))


def _sum_bands(spectra: np.ndarray) -> np.ndarray:
    """Turn densities, (frequencies, …), into each band's power, (bands, …). A band leaves out its upper edge."""
    inside = [(low <= FREQUENCIES) & (high > FREQUENCIES) for low, high in BANDS.values()]
    return np.array([STEP_HZ * spectra[mask].sum(axis=0) for mask in inside])


def channel_power(spectra: RestSpectra, montage: Montage, rows: list[int]) -> np.ndarray:
    """Give these channels' spectra, (frequencies, rows) in µV²/Hz: against their average, unless they are few."""
    weights = np.eye(len(montage))[rows]
    if has_maps(montage.pick(rows)):
        weights = weights - weights.mean(axis=0)
    return ((weights @ spectra.cross) * weights).sum(axis=2)


def scalp_tables(power: np.ndarray, cap: Montage, bad: np.ndarray) -> dict[str, Table]:
    """Work out the values at the electrodes from their spectra, (frequencies, channels).

    Returns
    -------
    dict of Table
        `absolute`, log µV²; `relative`, the log odds of a band's share; `ratio` and `asymmetry`, logs of ratios;
        `peak`, in Hz; and `spectrum`, each area's mean log µV²/Hz.
    """
    bands = tuple(BANDS)
    band_power = np.where(bad, np.nan, _sum_bands(power))
    absolute = _log(band_power)
    relative = absolute - _log(band_power.sum(axis=0) - band_power)
    ratios = np.array([absolute[bands.index(upper)] - absolute[bands.index(lower)] for upper, lower in RATIOS])
    return {
        "absolute": Table(bands, cap.labels, absolute),
        "relative": Table(bands, cap.labels, relative),
        "ratio": Table(tuple(f"{upper}/{lower}" for upper, lower in RATIOS), cap.labels, ratios),
        "asymmetry": _asymmetry(absolute, cap.labels),
        "peak": _peak(power, cap, bad),
        "spectrum": _area_spectra(power, cap, bad),
    }


def _asymmetry(absolute: np.ndarray, labels: tuple[str, ...]) -> Table:
    """Take right over left for each pair of mirrored electrodes, whose left one has the odd number."""
    names = []
    columns = []
    for left, label in enumerate(labels):
        match = re.fullmatch(r"([A-Za-z]+)(\d*[13579])(h?)", label)
        mirrored = f"{match[1]}{int(match[2]) + 1}{match[3]}" if match else ""
        if mirrored in labels:
            names.append(f"{mirrored}/{label}")
            columns.append(absolute[:, labels.index(mirrored)] - absolute[:, left])
    return Table(tuple(BANDS), tuple(names), np.reshape(columns, (-1, len(BANDS))).T)


def _peak(power: np.ndarray, cap: Montage, bad: np.ndarray) -> Table:
    at_back = ~bad & (cap.positions[:, 1] < _BACK_MM)
    used = at_back if at_back.any() else ~bad
    peak = find_alpha_peak(FREQUENCIES, power[:, used].mean(axis=1))
    place = "the back of the head" if at_back.any() else "all electrodes"
    return Table(("alpha",), (place,), np.array([[np.nan if peak is None else peak]]))


def _area_spectra(power: np.ndarray, cap: Montage, bad: np.ndarray) -> Table:
    areas = areas_of(cap)
    values = np.full((len(areas), len(FREQUENCIES)), np.nan)
    for row, inside in enumerate(areas.values()):
        if (inside & ~bad).any():
            values[row] = _log(power[:, inside & ~bad]).mean(axis=1)
    return Table(tuple(areas), tuple(f"{hertz:g}" for hertz in FREQUENCIES), values)


def source_tables(spectra: RestSpectra, montage: Montage, rows: list[int], head: HeadModel) -> dict[str, Table]:
    """Work out the log sLORETA power of each band, in `voxels` and in `lobes`, from these channels.

    Bad electrodes are filled in and not left out, since sLORETA's scale would change with their number.
    """
    unused = ~np.isin(np.arange(len(montage)), rows)
    cleaning = None if spectra.projection is None else spectra.projection.matrix(spectra.bad)
    inverse = Inverse(montage, bad=unused, head=head, cleaning=cleaning)
    activity = np.array([inverse.activity(covariance) for covariance in _sum_bands(spectra.cross)], float)
    grid = load_grid()
    lobes = {}
    for lobe in _LOBES:
        in_lobe = np.char.startswith(np.char.lower(grid.lobe), lobe)
        for side in ("left", "right"):
            lobes[f"{side} {lobe} lobe"] = activity[:, in_lobe & (grid.side == side)].mean(axis=1)
    return {
        "lobes": Table(tuple(BANDS), tuple(lobes), _log(np.array(list(lobes.values())).T)),
        "voxels": Table(tuple(BANDS), (), _log(activity)),
    }
