"""A reward's z-scores against a reference group, in place of the person's own baseline."""

import numpy as np

from vrbci.dsp.filters import Band
from vrbci.errors import UserError, listing
from vrbci.formats.reference_file import BANDS, RATIOS, read_reference
from vrbci.head.montage import FEWEST_FOR_INVERSE, Montage
from vrbci.paradigms.scene_file import Scene

_WINDOW_SECONDS = 2.0  # as in an assessment
_OUTSIDE_Z = 1.96


class GroupScale:
    """Places one electrode's band power, or a ratio of two bands there, among a group's.

    The live envelope and the group's spectra are different estimates, and differ by a constant. So the baseline is
    measured as the group was, and the live value adds only its own departure from the baseline.

    Parameters
    ----------
    scene : Scene
        A scene whose `feedback` names a `reference`.
    montage : Montage
        The live cap, which must have the group's electrodes.
    clean : {"eyes", "none"}
        How the live EEG is cleaned.
    notes : list of str
        Gets what the operator should know.
    """

    def __init__(self, scene: Scene, montage: Montage, clean: str, notes: list[str]) -> None:
        from scipy.special import ndtr, stdtrit

        settings = scene.feedback
        assert settings is not None and settings.reference is not None
        group = read_reference(scene.beside(settings.reference))
        group.check_electrodes(montage.labels, "This source")
        group.check_age(settings.age)
        self.name = group.name
        self._bands = [signal.band for signal in (settings.reward, settings.over) if signal is not None]
        table, rows, row = _find_row(self._bands, scene)
        electrodes = group.facts.electrodes
        label = Montage.from_labels(settings.reward.electrodes).labels[0]
        unknown = UserError(f"The group {group.name} has no values at {label}. Train at another electrode.")
        if label not in electrodes:
            raise unknown
        expected = group.expect(table, (rows, len(electrodes)), settings.age)
        centre, scale, degrees = (float(part[row, electrodes.index(label)]) for part in expected)
        if np.isnan(scale):
            raise unknown
        self._centre = centre
        # Widened, so that ±1.96 holds 95 % of people however small the group.
        self.spread = float(scale * stdtrit(degrees, ndtr(_OUTSIDE_Z)) / _OUTSIDE_Z)
        self._row = montage.labels.index(label)
        self._averaged = np.isin(montage.labels, electrodes)
        if (self._averaged & montage.placed).sum() < FEWEST_FOR_INVERSE:
            self._averaged[:] = False
        notes.append(f"z is against {group.name}: {group.describe()}. It holds only if the eyes and the age match.")
        if clean != group.facts.clean:
            notes.append("The group differs in whether blinks were removed, which can shift z near the eyes.")

    def measure_baseline(self, data: np.ndarray, clean: np.ndarray, rate: float) -> bool:
        """Take the bands' covariances from a baseline's clean windows. Returns False if it has none."""
        from scipy.signal import detrend

        width = round(_WINDOW_SECONDS * rate)
        starts = [start for start in range(0, len(clean) - width + 1, width // 2) if clean[start : start + width].all()]
        if not starts:
            return False
        taper = np.hanning(width)
        frequencies = np.fft.rfftfreq(width, 1 / rate).round(1)
        self._covariances = np.zeros((len(self._bands), len(data), len(data)))
        for start in starts:
            coefficients = np.fft.rfft(detrend(data[:, start : start + width]) * taper)
            for total, (low, high) in zip(self._covariances, self._bands, strict=True):
                inside = coefficients[:, (frequencies >= low) & (frequencies < high)]
                total += (inside @ inside.conj().T).real
        self._covariances *= 2 / (width * (taper @ taper) * len(starts))
        return True

    def baseline_offset(self, bad: np.ndarray, cleaning: np.ndarray | None) -> float:
        """Give how far the baseline lies above the group's centre, in log power, without the bad electrodes."""
        weights = np.eye(len(bad))[self._row]
        averaged = self._averaged & ~bad
        if averaged.any():
            weights = weights - averaged / averaged.sum()
        if cleaning is not None:
            weights = weights @ cleaning
        log_powers = np.log(self._covariances @ weights @ weights)
        return float(log_powers[0] - log_powers[1:].sum() - self._centre)


def _find_row(bands: list[Band], scene: Scene) -> tuple[str, int, int]:
    """Give the group's table for a band or a ratio, its number of rows, and the row."""
    name_of = {band: name for name, band in BANDS.items()}
    names = tuple(name_of.get(band) for band in bands)
    if len(names) == 1 and names[0] is not None:
        return "absolute", len(BANDS), list(BANDS).index(names[0])
    if names in RATIOS:
        return "ratio", len(RATIOS), RATIOS.index(names)
    known = listing([*BANDS, *map("/".join, RATIOS)])
    raise UserError(f"{scene.path}: feedback.reference: a group knows only {known}. Reward one of those.")
