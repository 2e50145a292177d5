"""Simulated EEG: dipoles in a head unlike the inverse's, over 1/f background, with blinks and hum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vrbci.acquisition.source import Chunk, Pacer, SourceInfo, SourceRequest
from vrbci.dsp.design import butterworth
from vrbci.dsp.filters import StreamFilter, impulse_response
from vrbci.errors import UserError
from vrbci.head.caps import CAP_OF_SIZE
from vrbci.head.grid import load_grid
from vrbci.head.models.spheres import dipole_gains
from vrbci.head.montage import Montage
from vrbci.simulation.participant import (
    DRIVES,
    P300,
    RHYTHMS,
    SLOW_POTENTIAL,
    VISUAL,
    Generator,
    Participant,
)

# Simulating with the inverse's own head would flatter it.
TRUE_CONDUCTIVITIES = (0.3, 0.0075, 0.38)
_BACKGROUND_UV, _SENSOR_NOISE_UV, _HUM_UV, _BLINK_UV = 7.0, 0.8, 5.0, 170.0
_EYES = np.array([0.0, 80.0, -25.0])


@dataclass(frozen=True)
class SimulatorConfig:
    labels: Sequence[str] = CAP_OF_SIZE[32]
    rate: float = 256.0
    skill: float = 1.0
    loose: tuple[str, ...] = ()  # electrodes with poor contact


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
    """Microvolts at each electrode for each generator at its own strength, (channels, generators)."""
    gains = dipole_gains(montage.positions, np.array([g.mni for g in generators], float), TRUE_CONDUCTIVITIES)
    moments = [g.strength * np.array(g.direction) / np.linalg.norm(g.direction) for g in generators]
    return np.einsum("egk,gk->eg", gains, np.array(moments))


def blink_pattern(montage: Montage) -> np.ndarray:
    """The eyes lie outside the skull, so their field is drawn as a plain fall-off with distance."""
    return 1 / (1 + (np.linalg.norm(montage.positions - _EYES, axis=1) / 55) ** 4)


class _ShapedNoise:
    """Filtered white noise of unit variance, from its first sample on."""

    def __init__(self, rows: int, sections: np.ndarray, rate: float, rng: np.random.Generator) -> None:
        self._filter, self._rows, self._rng = StreamFilter(sections), rows, rng
        self._scale = 1 / np.linalg.norm(impulse_response(sections, round(20 * rate) - 1))
        self._filter(np.zeros((rows, 1)))
        self.next(round(3 * rate))

    def next(self, count: int) -> np.ndarray:
        return self._scale * self._filter(self._rng.standard_normal((self._rows, count)))


def _pink(rate: float) -> np.ndarray:
    """Alternating poles and zeros, which make power fall as 1/f."""
    corners = [f for f in (0.3, 1.5, 7.5, 37.0) if f < rate / 5]
    return np.array(
        [[1, -np.exp(-2 * np.pi * 2.6 * f / rate), 0, 1, -np.exp(-2 * np.pi * f / rate), 0] for f in corners]
    )


class Simulator:
    """A source of simulated EEG. Its `participant` takes intentions; `generate` gives samples directly."""

    live, connected = False, True

    def __init__(self, setup: SimulatorConfig | str = "", seed: int = 0) -> None:
        if isinstance(setup, str) and setup not in SETUPS:
            raise UserError(f"There is no simulator sim:{setup}. Use sim, or sim:{', sim:'.join(list(SETUPS)[1:])}.")
        self.name = f"sim:{setup}" if isinstance(setup, str) and setup else "sim"
        self._setup = SETUPS[setup] if isinstance(setup, str) else setup
        self.rate, self.montage = self._setup.rate, Montage.from_labels(self._setup.labels)
        if not self.montage.placed.all():
            raise UserError(
                f"The simulator has no place for {self.montage.names(~self.montage.placed)[0]}. Use 10-05 labels."
            )
        self.participant, self.notes = Participant(self._setup.skill), list[str]()
        self._rng, self._pacer = np.random.default_rng(seed), Pacer(self.rate)
        self._stock: list[np.ndarray] = []

    def open(self) -> SourceInfo:
        if not self._stock:
            self._build()
        return SourceInfo(self.name, "sim", self.rate, self.montage, simulated=True)

    def _build(self) -> None:
        rate, rng, channels = self.rate, self._rng, len(self.montage)
        self._patterns = scalp_patterns(self.montage, [*RHYTHMS.values(), SLOW_POTENTIAL, VISUAL, P300])
        # The same head whatever the seed, so that a model trained in one run suits the next.
        everywhere = dipole_gains(self.montage.positions, load_grid().mni[::12], TRUE_CONDUCTIVITIES).reshape(
            channels, -1
        )
        shared = everywhere @ everywhere.T / np.square(everywhere).sum(1).mean()
        self._mixing = _BACKGROUND_UV * np.linalg.cholesky(shared + 1e-9 * np.eye(channels))
        self._background = _ShapedNoise(channels, _pink(rate), rate, rng)
        self._wander = _ShapedNoise(len(DRIVES), butterworth(0.03, 0.25, rate, 2), rate, rng)
        self._carriers = [
            _ShapedNoise(1, butterworth(g.frequency - g.width / 2, g.frequency + g.width / 2, rate, 2), rate, rng)
            for g in RHYTHMS.values()
        ]
        self._hum = _HUM_UV * rng.uniform(0.4, 1.6, (channels, 1))
        self._noise = np.where(np.isin(self.montage.labels, self._setup.loose), 45, _SENSOR_NOISE_UV)[:, None]
        self._blink_at, self._made = rng.uniform(6, 9), 0
        self._stock = self._next_second()

    def _next_second(self) -> list[np.ndarray]:
        """All that does not depend on the participant, drawn in fixed portions so that chunking cannot change it."""
        count = round(self.rate)
        seconds = (self._made + np.arange(count)) / self.rate
        self._made += count
        scalp = self._mixing @ self._background.next(count) + self._hum * np.sin(2 * np.pi * 50 * seconds)
        scalp += self._noise * self._rng.standard_normal(scalp.shape)
        scalp += _BLINK_UV * np.outer(
            blink_pattern(self.montage), np.exp(-np.square((seconds - self._blink_at) / 0.08))
        )
        if seconds[-1] > self._blink_at + 0.5:
            self._blink_at += self._rng.uniform(6, 14)
        carriers = np.vstack([carrier.next(count) for carrier in self._carriers])
        return [scalp, carriers, self._wander.next(count)]

    def _samples(self, times: np.ndarray) -> np.ndarray:
        count = len(times)
        if self._stock[0].shape[1] < count:
            portions = [self._next_second() for _ in range(-((self._stock[0].shape[1] - count) // round(self.rate)))]
            self._stock = [np.hstack(parts) for parts in zip(self._stock, *portions, strict=True)]
        scalp, carriers, wander = (part[:, :count] for part in self._stock)
        self._stock = [part[:, count:] for part in self._stock]
        gains, slow = self.participant.amplitudes(wander, self.rate)
        return scalp + self._patterns @ np.vstack([gains * carriers, slow, self.participant.evoked(times)])

    def generate(self, seconds: float) -> np.ndarray:
        """The next stretch of EEG in microvolts, (channels, samples)."""
        self.open()
        return self._samples(self._pacer.advance(max(1, round(seconds * self.rate))))

    def read(self, until: float) -> Chunk | None:
        if (count := self._pacer.due(until)) <= 0:
            return None
        times = self._pacer.advance(count)
        return Chunk(self._samples(times), times)

    def close(self) -> None:
        pass


def open_simulator(request: SourceRequest) -> Simulator:
    """Make the source `sim` or `sim:NAME`, with the electrodes that the person picked, if any."""
    simulator = Simulator(request.name, request.seed)
    labels = request.options.pick or request.options.channels
    if not labels:
        return simulator
    config = SimulatorConfig(Montage.from_labels(labels).labels, simulator.rate, simulator.participant.skill)
    return Simulator(config, request.seed)
