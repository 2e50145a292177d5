"""Small simulated studies on the bench: an evoked response, what a region hears, and a decoder."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vrbci.head.grid import load_grid
from vrbci.head.hearing import Hearing, region_hearing
from vrbci.lab.bench import PEAK, RATE, START_SECONDS, DipoleSimulation, background, glance_pattern

if TYPE_CHECKING:
    from vrbci.analysis.evoked.result import EventMap

_REGION_RADIUS_MM = 12.0
_WINDOW = (0.07, 0.13)  # seconds from the event
_BASELINE = (START_SECONDS, -0.05)
_TRAINING_TRIALS = 200
_TEST_TRIALS = 2000
_GLANCE_VARIATION = 0.3  # from trial to trial, as a share
_SHRINKAGE = 0.2


def tested_response(simulation: DipoleSimulation) -> "EventMap":
    """Put the simulation's trials through the very steps of `vrbci localize --event`."""
    from vrbci.analysis.band_covariance import MapSettings
    from vrbci.analysis.evoked.cutting import Cut
    from vrbci.analysis.evoked.query import EventQuery, plan_epoch
    from vrbci.analysis.evoked.sources import map_trials
    from vrbci.analysis.evoked.trials import gather_trials

    query = EventQuery(("tone",), _WINDOW, baseline=_BASELINE)
    epoch = plan_epoch(query, RATE)
    cuts = [Cut(0, trial[:, : len(epoch.kept)], simulation.out) for trial in simulation.single_trials()]
    trials = gather_trials(cuts, query, epoch, simulation.montage, fewest=1)
    settings = MapSettings(method=simulation.method, regularization=simulation.regularization, head=simulation.assumed)
    return map_trials(trials, settings)


def listening_region(simulation: DipoleSimulation) -> np.ndarray:
    """Give each voxel's membership of a small soft ball round the first dipole's place."""
    radii = np.linalg.norm(load_grid().mni - simulation.dipoles[0].place, axis=1) / _REGION_RADIUS_MM
    return np.where(radii < 1.5, 0.5 ** np.square(radii), 0)


def hearing_of(simulation: DipoleSimulation) -> Hearing:
    """Work out what the region round the first dipole's place hears."""
    return region_hearing(simulation.inverse(), listening_region(simulation))


class Scores(NamedTuple):
    """The share of new trials that a decoder gets right."""

    as_trained: float
    eyes_still: float  # the same brain activity, with no glance
    eyes_alone: float  # the same glances, with no brain activity


def decoder_scores(simulation: DipoleSimulation) -> Scores:
    """Train a linear discriminant on left and right trials, in which the dipoles and the glance change sign."""
    rng = np.random.default_rng(simulation.seed)
    brain = simulation.pattern()
    eyes = simulation.glance * glance_pattern(simulation.cap)
    cleaning = simulation.cleaning()

    def make_trials(count: int, from_brain: np.ndarray, from_eyes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sides = np.resize([-1, 1], count)
        glances = sides * rng.normal(1, _GLANCE_VARIATION, count)
        noise = background(simulation.cap, rng.standard_normal((simulation.cap, count)))
        noise += simulation.noise * rng.standard_normal(noise.shape)
        return cleaning @ (np.outer(from_brain, sides) + np.outer(from_eyes, glances) + noise), sides

    trials, sides = make_trials(_TRAINING_TRIALS, brain, eyes)
    difference = trials @ sides / len(sides)
    within = np.cov(trials - np.outer(difference, sides))
    within += _SHRINKAGE * within.diagonal().mean() * np.eye(len(within))
    weights = np.linalg.solve(within, difference)

    def score(from_brain: np.ndarray, from_eyes: np.ndarray) -> float:
        unseen, truth = make_trials(_TEST_TRIALS, from_brain, from_eyes)
        return float(np.mean(np.sign(weights @ unseen) == truth))

    nothing = np.zeros(simulation.cap)
    return Scores(score(brain, eyes), score(brain, nothing), score(nothing, eyes))


def signal_and_noise(simulation: DipoleSimulation) -> tuple[float, float]:
    """Measure the response and the rest of the average at the mapped moment, as RMS over the electrodes in µV."""
    response = simulation.cleaning() @ simulation.pattern()
    rest = simulation.traces()[:, PEAK] - response
    used = ~simulation.out
    return float(response[used].std()), float(rest[used].std())
