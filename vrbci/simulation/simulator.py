"""Simulated EEG: dipoles in a head unlike the inverse's, over 1/f background, with blinks and hum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrbci.acquisition.source import Chunk, Pacer, SourceInfo, SourceRequest
from vrbci.dsp.design import butterworth
from vrbci.dsp.filters import StreamFilter, impulse_response
from vrbci.errors import UserError
from vrbci.head.caps import CAP_OF_SIZE
from vrbci.head.grid import load_grid
from vrbci.head.models.spheres import dipole_gains
from vrbci.head.montage import Montage
from vrbci.simulation.participant import DRIVES, P300, RHYTHMS, SLOW_POTENTIAL, VISUAL, Generator, Participant

# Simulating with the inverse's own head would flatter it.
TRUE_CONDUCTIVITIES = (0.3, 0.0075, 0.38)
_BACKGROUND_UV = 7.0
_BACKGROUND_VOXEL_STEP = 12
_SENSOR_NOISE_UV = 0.8
_LOOSE_NOISE_UV = 45
_HUM_UV = 5.0
_MAINS_HZ = 50
_WANDER_BAND_HZ = (0.03, 0.25)
_PINK_POLES_HZ = (0.3, 1.5, 7.5, 37.0)
_PINK_ZERO_RATIO = 2.6
_IMPULSE_SECONDS = 20
_WARM_UP_SECONDS = 3
_BLINK_UV = 170.0
_BLINK_WIDTH_SECONDS = 0.08
_BLINK_OVER_SECONDS = 0.5
_FIRST_BLINK_SECONDS = (6, 9)
_BETWEEN_BLINKS_SECONDS = (6, 14)
_BLINK_REACH_MM = 55
_EYES_MNI = np.array([0.0, 80.0, -25.0])


@dataclass(frozen=True)
class SimulatorConfig:
    """The simulated cap and person.

    Attributes
    ----------
    labels : sequence of str
        The electrodes, by their 10-05 labels.
    rate : float
        The sampling rate, in Hz.
    skill : float
        How strongly the EEG follows intentions: 0 not at all, 1 as in a good participant.
    loose : tuple of str
        The electrodes with poor contact.
    """

    labels: Sequence[str] = CAP_OF_SIZE[32]
    rate: float = 256.0
    skill: float = 1.0
    loose: tuple[str, ...] = ()


SETUPS = {
    "": SimulatorConfig(),
    "novice": SimulatorConfig(skill=0.45),
    "noise": SimulatorConfig(skill=0.0),
    "loose": SimulatorConfig(loose=("C4", "P7")),
    "8": SimulatorConfig(CAP_OF_SIZE[8]),
    "19": SimulatorConfig(CAP_OF_SIZE[19]),
    "64": SimulatorConfig(CAP_OF_SIZE[64], 512.0),
    "128": SimulatorConfig(CAP_OF_SIZE[128]),
}


def scalp_patterns(montage: Montage, generators: Sequence[Generator]) -> np.ndarray:
    """Compute the µV at each electrode for each generator at its own strength, shape (channels, generators)."""
    places = np.array([generator.mni for generator in generators], float)
    gains = dipole_gains(montage.positions, places, TRUE_CONDUCTIVITIES)
    moments = [each.strength * np.array(each.direction) / np.linalg.norm(each.direction) for each in generators]
    return np.einsum("egk,gk->eg", gains, np.array(moments))


def blink_pattern(montage: Montage) -> np.ndarray:
    """Give a blink's share at each electrode: a plain fall-off with distance, as the eyes lie outside the skull."""
    distances = np.linalg.norm(montage.positions - _EYES_MNI, axis=1)
    return 1 / (1 + (distances / _BLINK_REACH_MM) ** 4)


def _background_mixing(montage: Montage) -> np.ndarray:
    """Compute the matrix that correlates channels as dipoles all over the brain would.

    It is the same whatever the seed, so that a model trained in one run suits the next.
    """
    voxels = load_grid().mni[::_BACKGROUND_VOXEL_STEP]
    gains = dipole_gains(montage.positions, voxels, TRUE_CONDUCTIVITIES).reshape(len(montage), -1)
    covariance = gains @ gains.T / np.square(gains).sum(1).mean()
    return _BACKGROUND_UV * np.linalg.cholesky(covariance + 1e-9 * np.eye(len(montage)))


def _pink_sections(rate: float) -> np.ndarray:
    """Design a filter of alternating poles and zeros, which make power fall as 1/f."""
    sections = []
    for corner in _PINK_POLES_HZ:
        if corner < rate / 5:
            zero = np.exp(-2 * np.pi * _PINK_ZERO_RATIO * corner / rate)
            pole = np.exp(-2 * np.pi * corner / rate)
            sections.append([1, -zero, 0, 1, -pole, 0])
    return np.array(sections)


def _rhythm_sections(rhythm: Generator, rate: float) -> np.ndarray:
    return butterworth(rhythm.frequency - rhythm.width / 2, rhythm.frequency + rhythm.width / 2, rate, 2)


class _ShapedNoise:
    """Filtered white noise of unit variance, from its first sample on."""

    def __init__(self, rows: int, sections: np.ndarray, rate: float, rng: np.random.Generator) -> None:
        self._filter = StreamFilter(sections)
        self._rows = rows
        self._rng = rng
        self._scale = 1 / np.linalg.norm(impulse_response(sections, round(_IMPULSE_SECONDS * rate) - 1))
        self._filter(np.zeros((rows, 1)))
        self.draw(round(_WARM_UP_SECONDS * rate))

    def draw(self, count: int) -> np.ndarray:
        """Draw the next samples, shape (rows, count)."""
        return self._scale * self._filter(self._rng.standard_normal((self._rows, count)))


class _Activity(NamedTuple):
    """A stretch of all that does not depend on the participant. Each part has a column for each sample."""

    scalp: np.ndarray  # background, hum, sensor noise and blinks in µV, a row for each channel
    carriers: np.ndarray  # a row for each rhythm
    wander: np.ndarray  # a row for each drive


class _SpontaneousActivity:
    """Everything random, drawn a second at a time so that chunking cannot change it.

    All draws share one generator: their order decides what a seed gives.
    """

    def __init__(self, montage: Montage, config: SimulatorConfig, rng: np.random.Generator) -> None:
        rate = config.rate
        self._rate = rate
        self._rng = rng
        self._mixing = _background_mixing(montage)
        self._blink_pattern = blink_pattern(montage)
        self._sensor_uv = np.where(np.isin(montage.labels, config.loose), _LOOSE_NOISE_UV, _SENSOR_NOISE_UV)[:, None]
        self._background = _ShapedNoise(len(montage), _pink_sections(rate), rate, rng)
        self._wander = _ShapedNoise(len(DRIVES), butterworth(*_WANDER_BAND_HZ, rate, 2), rate, rng)
        self._carriers = [_ShapedNoise(1, _rhythm_sections(rhythm, rate), rate, rng) for rhythm in RHYTHMS.values()]
        self._hum_uv = _HUM_UV * rng.uniform(0.4, 1.6, (len(montage), 1))
        self._blink_at = rng.uniform(*_FIRST_BLINK_SECONDS)
        self._drawn = 0
        self._stock = self._draw_second()

    def take(self, count: int) -> _Activity:
        """Give the next `count` samples."""
        lacking = count - self._stock.scalp.shape[1]
        if lacking > 0:
            seconds = [self._draw_second() for _ in range(math.ceil(lacking / round(self._rate)))]
            self._stock = _Activity(*(np.hstack(parts) for parts in zip(self._stock, *seconds, strict=True)))
        taken = _Activity(*(part[:, :count] for part in self._stock))
        self._stock = _Activity(*(part[:, count:] for part in self._stock))
        return taken

    def _draw_second(self) -> _Activity:
        count = round(self._rate)
        times = (self._drawn + np.arange(count)) / self._rate
        self._drawn += count
        hum = self._hum_uv * np.sin(2 * np.pi * _MAINS_HZ * times)
        scalp = self._mixing @ self._background.draw(count) + hum
        scalp += self._sensor_uv * self._rng.standard_normal(scalp.shape)
        scalp += self._draw_blink(times)
        carriers = np.vstack([carrier.draw(count) for carrier in self._carriers])
        return _Activity(scalp, carriers, self._wander.draw(count))

    def _draw_blink(self, times: np.ndarray) -> np.ndarray:
        wave = np.exp(-np.square((times - self._blink_at) / _BLINK_WIDTH_SECONDS))
        if times[-1] > self._blink_at + _BLINK_OVER_SECONDS:
            self._blink_at += self._rng.uniform(*_BETWEEN_BLINKS_SECONDS)
        return _BLINK_UV * np.outer(self._blink_pattern, wave)


def _named_config(name: str) -> SimulatorConfig:
    if name not in SETUPS:
        choices = ", ".join(f"sim:{known}" for known in SETUPS if known)
        raise UserError(f"There is no simulator sim:{name}. Use sim, or {choices}.")
    return SETUPS[name]


class Simulator:
    """A source of simulated EEG. Its `participant` takes intentions, and `generate` gives samples directly.

    Parameters
    ----------
    setup : SimulatorConfig or str
        A configuration, or the NAME of ``sim:NAME``: "novice", "noise", "loose", "8", "19", "64" or "128".
        The default is a skilled person with 32 electrodes at 256 Hz.
    seed : int
        The seed of the noise. The head is the same for every seed.

    Attributes
    ----------
    rate : float
        The sampling rate, in Hz.
    montage : Montage
        The electrodes' labels and positions.
    participant : Participant
        The simulated person.
    """

    live = False
    connected = True

    def __init__(self, setup: SimulatorConfig | str = "", seed: int = 0) -> None:
        self.name = "sim"
        if isinstance(setup, str):
            if setup:
                self.name = f"sim:{setup}"
            setup = _named_config(setup)
        self.rate = setup.rate
        self.montage = Montage.from_labels(setup.labels)
        if not self.montage.placed.all():
            unplaced = self.montage.names(~self.montage.placed)
            raise UserError(f"The simulator has no place for {unplaced[0]}. Use 10-05 labels.")
        self.participant = Participant(setup.skill)
        self.notes: list[str] = []
        self._config = setup
        self._rng = np.random.default_rng(seed)
        self._pacer = Pacer(self.rate)
        self._is_built = False

    def open(self) -> SourceInfo:
        """Build the head and the noise, if that is still to do, and describe the source."""
        self._build()
        return SourceInfo(self.name, "sim", self.rate, self.montage, simulated=True)

    def generate(self, seconds: float) -> np.ndarray:
        """Simulate the next stretch of EEG.

        Parameters
        ----------
        seconds : float
            Its length, which is rounded to at least one sample.

        Returns
        -------
        ndarray, shape (channels, samples)
            Unfiltered EEG in µV.
        """
        self._build()
        count = max(1, round(seconds * self.rate))
        return self._simulate(self._pacer.advance(count))

    def read(self, until: float) -> Chunk | None:
        """Simulate the samples due by `until`, in seconds. The first call sets time zero."""
        count = self._pacer.due(until)
        if count <= 0:
            return None
        times = self._pacer.advance(count)
        return Chunk(self._simulate(times), times)

    def close(self) -> None:
        """Do nothing: the simulator holds no device."""

    def _build(self) -> None:
        if self._is_built:
            return
        self._patterns = scalp_patterns(self.montage, [*RHYTHMS.values(), SLOW_POTENTIAL, VISUAL, P300])
        self._spontaneous = _SpontaneousActivity(self.montage, self._config, self._rng)
        self._is_built = True

    def _simulate(self, times: np.ndarray) -> np.ndarray:
        activity = self._spontaneous.take(len(times))
        gains, slow_potential = self.participant.amplitudes(activity.wander, self.rate)
        waveforms = np.vstack([gains * activity.carriers, slow_potential, self.participant.evoked(times)])
        return activity.scalp + self._patterns @ waveforms


def open_simulator(request: SourceRequest) -> Simulator:
    """Make the source `sim` or `sim:NAME`, with the electrodes that the person picked, if any."""
    simulator = Simulator(request.name, request.seed)
    labels = request.options.pick or request.options.channels
    if not labels:
        return simulator
    config = SimulatorConfig(Montage.from_labels(labels).labels, simulator.rate, simulator.participant.skill)
    return Simulator(config, request.seed)
