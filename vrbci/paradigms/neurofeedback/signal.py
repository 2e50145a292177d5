"""One feedback signal: a band's power, or the slow potential, in a region or at electrodes."""

import numpy as np

from vrbci.dsp.envelope import analytic, envelope_taps
from vrbci.dsp.filters import Band, band_text, check_band
from vrbci.dsp.preprocessor import HIGH_PASS_HZ
from vrbci.errors import UserError, listing
from vrbci.head.grid import load_grid
from vrbci.head.inverse import Inverse
from vrbci.head.montage import FEWEST_FOR_INVERSE, Montage
from vrbci.paradigms.neurofeedback.protocol import SignalSettings
from vrbci.paradigms.scene_file import Scene

_SLOW_MEMORY_SECONDS = 10.0
_SLOW_SMOOTHING_SECONDS = 0.5
# Adding this much of its own leaky integral undoes the front end's high-pass, which would eat a slow potential.
_RESTORING = 2 * np.pi * HIGH_PASS_HZ - 1 / _SLOW_MEMORY_SECONDS


def region_of(settings: SignalSettings, scene: Scene, side: str) -> tuple[np.ndarray | None, Band]:
    """Each voxel's membership, and the band. A region that FuRIA learned brings its own band."""
    grid, band = load_grid(), settings.band
    if settings.model:
        from vrbci.decoders.storage.model_file import load_model

        regions = load_model(scene.beside(settings.model)).regions
        if settings.region > len(regions):
            raise UserError(
                f"{scene.path}: region: {settings.model} has {len(regions)} regions. "
                "Give a FuRIA model, and one of them."
            )
        learned = regions[settings.region - 1]
        memberships, band = learned.memberships, band if "band" in settings.model_fields_set else learned.band or band
    elif settings.sphere:
        centre = np.array(settings.sphere)
        centre[0] = {"left": -abs(centre[0]), "right": abs(centre[0])}.get(side, centre[0])
        distances = np.linalg.norm(grid.mni - centre, axis=1) / settings.radius
        memberships = np.where(distances < 1.8, 0.5 ** np.square(distances), 0)
    elif settings.brodmann:
        memberships = np.isin(grid.brodmann, settings.brodmann).astype(float)
    elif settings.lobe:
        memberships = np.char.startswith(np.char.lower(grid.lobe), settings.lobe).astype(float)
    else:
        return None, band
    if not (memberships := memberships * ((grid.side == side) | (side == "both"))).any():
        raise UserError(f"{scene.path}: feedback: the region holds no voxel. Choose another area, place or side.")
    return memberships, band


class FeedbackSignal:
    """`sample` gives a vector over the channels, and `value` turns such vectors into the signal."""

    def __init__(self, settings: SignalSettings, scene: Scene, delay: float, side: str | None = None) -> None:
        self.settings, self._side, self._delay = settings, side or settings.side, delay
        self.memberships, self._usual_band = region_of(settings, scene, self._side)
        self._integral: np.ndarray | float = 0.0

    def begin(self, montage: Montage, rate: float, notes: list[str]) -> None:
        self._montage, self._rate = montage, rate
        self.at_sources = self.memberships is not None and montage.placed.sum() >= FEWEST_FOR_INVERSE
        self.rows = np.flatnonzero(montage.placed) if self.at_sources else self._electrodes()
        if self.memberships is not None and not self.at_sources and (note := self._fallback_note()) not in notes:
            notes.append(note)
        self.shift(0.0)

    def _fallback_note(self) -> str:
        return f"Too few placed electrodes for sources, so feedback comes from {self.place}."

    def _electrodes(self) -> np.ndarray:
        montage, names = self._montage, [label.lower() for label in self._montage.labels]
        wanted = [label.lower() for label in Montage.from_labels(self.settings.electrodes).labels]
        rows = np.array([names.index(label) for label in wanted if label in names], int)
        if self.memberships is None and len(rows) < len(wanted):
            raise UserError(
                f"The protocol needs the electrodes {listing(self.settings.electrodes)}, and this source has "
                f"{listing(montage.labels, 12)}. "
                "Change the protocol's electrodes, or name the channels with --channels."
            )
        if not len(rows) and self.memberships is not None:
            if not montage.placed.any():
                raise UserError(
                    f"The labels {listing(montage.labels, 4)} give no electrode positions. "
                    "Name the channels with --channels."
                )
            distances = np.linalg.norm(montage.positions - load_grid().centre_of(self.memberships), axis=1)
            rows = np.argsort(distances)[: min(2, montage.placed.sum())]
        if self._side != "both":
            rows = rows[montage.positions[rows, 0] * (1 if self._side == "right" else -1) > 5]
        if not len(rows):
            raise UserError(
                f"The protocol needs an electrode on the {self._side}, and names none. Add one to electrodes."
            )
        return rows

    def shift(self, hertz: float) -> None:
        """Move the band with the person's alpha peak. Beta and above stay where they are."""
        low, high = self._usual_band
        self.band = (max(0.5, round(low + hertz, 2)), round(high + hertz, 2)) if high <= 16 else (low, high)
        if self.settings.slow:
            count = round(_SLOW_SMOOTHING_SECONDS * self._rate)
            self.taps = np.full(count, 1 / count, np.float32)
        else:
            check_band(self.band, self._rate)
            self.taps = envelope_taps(self.band, self._rate, self._delay)

    @property
    def delay(self) -> float:
        return _SLOW_SMOOTHING_SECONDS / 2 if self.settings.slow else self._delay

    @property
    def place(self) -> str:
        if self.at_sources and self.memberships is not None:
            return load_grid().region_name(self.memberships)
        return listing(self._montage.labels[row] for row in self.rows)

    @property
    def name(self) -> str:
        return f"{'slow potential' if self.settings.slow else band_text(self.band)}, {self.place}"

    def aim(self, bad: np.ndarray, inverse: Inverse | None) -> bool:
        """Do without the bad electrodes. False if that cannot be done."""
        if self.at_sources and self.memberships is not None:
            if inverse is None:
                return False
            values, vectors = np.linalg.eigh(inverse.region_form(self.memberships / self.memberships.sum()))
            self._filters = (vectors * np.sqrt(np.maximum(values, 0)))[:, values > 1e-4 * values[-1]].T
            if self.settings.slow:
                leading = self._filters[-1:]
                self._filters = leading * np.sign(leading[0, np.abs(leading).argmax()])
            return True
        self._filters = np.eye(len(bad))[self.rows]
        if (~bad).sum() >= 2 * FEWEST_FOR_INVERSE:  # in a small cap, the average holds too much of the signal itself
            self._filters = self._filters - ~bad / (~bad).sum()
        return not bad[self.rows].any()

    def sample(self, recent: np.ndarray, seconds: float) -> np.ndarray:
        """For the newest moment of (channels, samples), `seconds` after the last call."""
        vector = recent[:, -len(self.taps) :] @ self.taps[-recent.shape[1] :]
        if not self.settings.slow:
            return vector
        self._integral = self._integral * np.exp(-seconds / _SLOW_MEMORY_SECONDS) + seconds * vector
        return vector + _RESTORING * self._integral

    def samples(self, data: np.ndarray) -> np.ndarray:
        """The same at every moment of a stretch."""
        from scipy.signal import lfilter

        vectors = analytic(data, self.taps)
        if not self.settings.slow:
            return vectors
        keep = np.exp(-1 / (_SLOW_MEMORY_SECONDS * self._rate))
        return vectors + _RESTORING * lfilter([1 / self._rate], [1, -keep], vectors)

    def value(self, vectors: np.ndarray) -> np.ndarray:
        """Log power or, for a slow potential, negativity."""
        through = self._filters @ vectors
        return -through.mean(0) if self.settings.slow else np.log(np.square(np.abs(through)).sum(0) + 1e-12)
