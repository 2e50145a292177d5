"""Dipoles in a known head: what the cap would record, and what an inverse makes of it."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from vrbci.formats.toml_text import AnyCase, Section
from vrbci.head.caps import CAP_OF_SIZE
from vrbci.head.grid import load_grid
from vrbci.head.inverse import Inverse
from vrbci.head.models.spheres import CONDUCTIVITIES, dipole_gains, lead_field
from vrbci.head.montage import FEWEST_FOR_INVERSE, Montage
from vrbci.head.resolution import spread
from vrbci.simulation.simulator import blink_pattern

MOST_DIPOLES = 3
MOMENT = 60.0  # nA·m
SAMPLES = 80  # in the traces
PEAK = 40  # the sample that is mapped
_WAVE_WIDTH = 9  # samples
_DIPOLES_AT_ONCE = 300  # bounds the memory of a survey
_LOOSE_UV = 25.0
_BLINK_UV = 100.0
Millimetres = Annotated[float, Field(ge=-150, le=150)]
Method = Annotated[Literal["mne", "loreta", "sloreta", "eloreta"], AnyCase]


class Dipole(Section):
    """A current dipole, placed in MNI millimetres."""

    at: tuple[Millimetres, Millimetres, Millimetres]  # it goes to the nearest voxel
    direction: tuple[Millimetres, Millimetres, Millimetres] = (0, 0, 1)

    @model_validator(mode="after")
    def _points(self) -> Self:
        if not any(self.direction):
            raise ValueError("direction: expected anything but [0, 0, 0]")
        return self

    @property
    def voxel(self) -> int:
        """The index of the nearest voxel."""
        return _nearest(self.at)

    @property
    def place(self) -> np.ndarray:
        """That voxel's MNI millimetres."""
        return np.asarray(load_grid().mni[self.voxel])

    @property
    def unit(self) -> np.ndarray:
        """The direction, as a unit vector."""
        return np.array(self.direction) / np.linalg.norm(self.direction)


class DipoleSimulation(Section):
    """Dipoles, a cap and its faults: everything that a student, or a lesson, can set."""

    dipoles: list[Dipole] = Field([Dipole(at=(46, -25, 50), direction=(0.5, 0.3, 0.8))], max_length=MOST_DIPOLES)
    methods: list[Method] = Field(["sloreta"], max_length=4)
    cap: Literal[8, 19, 32, 64, 128] = 32
    noise: float = Field(0, ge=0, le=5)  # µV at each electrode
    regularization: float = Field(0.01, ge=1e-6, le=10)
    skull: float = Field(1, ge=0.1, le=10)  # its true conductivity over the assumed one
    knocked_out: list[str] = Field([], max_length=128)
    noisy: list[str] = Field([], max_length=128)
    blink: bool = False
    seed: int = Field(0, ge=0)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if unknown := [label for label in self.knocked_out + self.noisy if not self._among([label]).any()]:
            raise ValueError(f"knocked_out, noisy: the cap of {self.cap} has no electrode {unknown[0]}")
        if self.cap - self.out.sum() < FEWEST_FOR_INVERSE - 2:
            raise ValueError(f"knocked_out: expected at least {FEWEST_FOR_INVERSE - 2} electrodes to be left")
        return self

    def _among(self, labels: list[str]) -> np.ndarray:
        if not labels:
            return np.zeros(self.cap, bool)
        return np.isin(self.montage.labels, Montage.from_labels(labels).labels)

    @property
    def montage(self) -> Montage:
        """The cap's electrodes."""
        return cap_of(self.cap)

    @property
    def out(self) -> np.ndarray:
        """A mask of the electrodes that are knocked out."""
        return self._among(self.knocked_out)

    @property
    def loose(self) -> np.ndarray:
        """A mask of the electrodes that are noisy."""
        return self._among(self.noisy)

    def changed(self, **changes: object) -> "DipoleSimulation":
        """Make a copy with these settings changed."""
        return self.model_copy(update=changes)

    def gains(self, voxels: list[int] | np.ndarray) -> np.ndarray:
        """Give the scalp potentials of dipoles along each axis at these voxels, (electrodes, voxels, 3) in µV."""
        if self.skull == 1:
            return MOMENT * _lead_field(self.cap)[:, voxels]
        brain, skull, scalp = CONDUCTIVITIES
        conductivities = (brain, self.skull * skull, scalp)
        return MOMENT * dipole_gains(self.montage.positions, load_grid().mni[voxels], conductivities)

    def traces(self) -> np.ndarray:
        """Simulate the cap's traces, (electrodes, samples) in µV, against the average of the electrodes in use."""
        time = (np.arange(SAMPLES) - PEAK) / _WAVE_WIDTH
        wave = (1 - time**2) * np.exp(-(time**2) / 2)
        gains = self.gains([dipole.voxel for dipole in self.dipoles])
        directions = np.reshape([dipole.unit for dipole in self.dipoles], (-1, 3))
        pattern = np.einsum("edk,dk->e", gains, directions)
        noise = np.random.default_rng(self.seed).standard_normal((self.cap, SAMPLES))
        traces = np.outer(pattern, wave) + self.noise * noise
        if self.blink:
            traces += _BLINK_UV * np.outer(blink_pattern(self.montage), np.exp(-(time**2)))
        loose = self.loose
        traces[loose] += _LOOSE_UV * (0.25 * noise[loose] + np.cos(time / 2))
        out = self.out
        traces -= traces[~out].mean(0)
        traces[out] = 0
        return traces


@lru_cache(maxsize=64)
def _nearest(at: tuple[float, float, float]) -> int:
    return load_grid().nearest(at)


@cache
def _lead_field(size: int) -> np.ndarray:
    return lead_field(cap_of(size).positions)


@cache
def cap_of(size: int) -> Montage:
    """Give the standard cap with this many electrodes."""
    return Montage.from_labels(CAP_OF_SIZE[size])


@lru_cache(maxsize=8)
def _decomposed(montage: Montage, method: str, out: tuple[bool, ...]) -> Inverse:
    return Inverse(montage, method, bad=np.array(out))


def inverse_for(montage: Montage, method: str, regularization: float, out: tuple[bool, ...]) -> Inverse:
    """Give an inverse without the electrodes in `out`. It is cached, so that a change of regularization is quick."""
    inverse = _decomposed(montage, method, out)
    if inverse.regularization == regularization:
        return inverse
    return inverse.with_regularization(regularization)


def peaks_of(activity: np.ndarray, most: int) -> np.ndarray:
    """Find the voxels that top everything within two steps and reach a third of the maximum, strongest first."""
    from scipy.ndimage import maximum_filter

    grid = load_grid()
    around = grid.values_of(maximum_filter(grid.volume(activity), 5, mode="constant"))
    found = np.flatnonzero((activity.astype(np.float32) >= around) & (activity > activity.max() / 3))
    return np.asarray(found[np.argsort(-activity[found])][:most])


@dataclass(frozen=True, eq=False)
class Estimate:
    """What an inverse finds, and how far that is from the truth."""

    activity: np.ndarray  # at each voxel
    peaks: np.ndarray  # MNI
    errors: list[float]  # from each dipole to its nearest peak, in mm
    spread: float  # mm

    @classmethod
    def of(cls, activity: np.ndarray, dipoles: list[Dipole]) -> "Estimate":
        """Find a map's peaks, and measure them against the true dipoles."""
        if not activity.any():
            return cls(activity, np.zeros((0, 3)), [], 0.0)
        peaks = load_grid().mni[peaks_of(activity, max(1, len(dipoles)))]
        errors = [float(np.linalg.norm(peaks - dipole.place, axis=1).min()) for dipole in dipoles]
        return cls(activity, peaks, errors, spread(activity, peaks))


def estimate(simulation: DipoleSimulation, inverse: Inverse, scalp: np.ndarray | None = None) -> Estimate:
    """Localize a scalp pattern (electrodes,) in µV: by default, the simulation's own at its peak."""
    if scalp is None:
        scalp = simulation.traces()[:, PEAK]
    return Estimate.of(np.square(inverse.apply(scalp)).sum((1, 2)), simulation.dipoles)


def survey(simulation: DipoleSimulation, method: str, voxels: np.ndarray) -> np.ndarray:
    """Say where a dipole of random direction at each of these voxels is found, (voxels, 3) in MNI millimetres."""
    mni = load_grid().mni
    rng = np.random.default_rng(simulation.seed)
    directions = rng.standard_normal((len(voxels), 3))
    directions /= np.linalg.norm(directions, axis=1)[:, None]
    scalp = np.einsum("evk,vk->ev", simulation.gains(voxels), directions)
    scalp += simulation.noise * rng.standard_normal(scalp.shape)
    inverse = inverse_for(simulation.montage, method, simulation.regularization, tuple(simulation.out))
    parts = np.array_split(scalp, 1 + len(voxels) // _DIPOLES_AT_ONCE, axis=1)
    return np.vstack([mni[np.square(inverse.apply(part)).sum(1).argmax(0)] for part in parts])
