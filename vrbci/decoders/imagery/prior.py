"""What imagined movement looks like in other people, and how that appears on a given cap.

assets/priors/README.md says whose EEG the shipped prior is pooled from. tools/imagery_prior.py makes it.
"""

import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from vrbci.decoders.imagery.centre import of_eigenvalues
from vrbci.dsp.spectra import shrunk
from vrbci.errors import UserError, first_line
from vrbci.head.montage import Montage
from vrbci.paths import bundled

FORMAT = 1
# There is no frontal row, to stay clear of the eyes.
ELECTRODES = tuple(row + column for row in ("FC", "C", "CP", "P") for column in "531z246")
BANDS = ((10.0, 14.0), (14.0, 30.0), (8.0, 30.0))
SHRINKAGE = 0.01
TASKS = ("left", "right", "hand", "feet", "rest")

_OVER_THE_MOTOR_STRIP = 21  # the first three rows of ELECTRODES
_FEWEST_OVER_THE_MOTOR_STRIP = 2
_FARTHEST_STAND_IN_MM = 22.0
_FEWEST_FOR_AVERAGE_REFERENCE = 5
_TASK_OF_WORDS = {
    "left": ("left", "left hand", "left fist"),
    "right": ("right", "right hand", "right fist"),
    "hand": ("hand", "hands", "both hands", "fists", "both fists"),
    "feet": ("feet", "foot", "both feet"),
    "rest": ("rest", "idle"),
}


def task_of(name: object) -> str | None:
    """Find which of `TASKS` a class's name stands for, such as "left" for "Left_Hand"."""
    words = " ".join(re.findall(r"[a-z0-9]+", str(name).lower()))
    for task, spellings in _TASK_OF_WORDS.items():
        if words in spellings:
            return task
    return None


def match_electrodes(montage: Montage) -> tuple[np.ndarray, np.ndarray]:
    """Pair a cap's electrodes with the prior's: by name, or else with the nearest that is free.

    Returns
    -------
    rows : ndarray of int
        The electrodes in the cap.
    places : ndarray of int
        The place in `ELECTRODES` that each stands for.
    """
    wanted = Montage.from_labels(ELECTRODES).positions
    distances = np.linalg.norm(wanted[:, None] - montage.positions, axis=2)
    # With all hopeless pairs at one cost, they cannot push a good pair apart.
    costs = np.fmin(distances, _FARTHEST_STAND_IN_MM)
    costs[np.array(ELECTRODES)[:, None] == np.array(montage.labels)] = -_FARTHEST_STAND_IN_MM
    places, rows = linear_sum_assignment(costs)
    near = costs[places, rows] < _FARTHEST_STAND_IN_MM
    return rows[near], places[near]


def covers_motor_cortex(montage: Montage) -> bool:
    """Tell whether a cap has enough electrodes over the motor cortex for `Imagery`."""
    _, places = match_electrodes(montage)
    return bool(np.sum(places < _OVER_THE_MOTOR_STRIP) >= _FEWEST_OVER_THE_MOTOR_STRIP)


def require_motor_cortex(montage: Montage) -> None:
    """Refuse a cap that cannot hear the motor cortex."""
    if not covers_motor_cortex(montage):
        raise UserError(
            "imagery needs at least two working electrodes over the motor cortex, such as C3 and C4. "
            "Add them, name the channels with --channels, or use the method riemann."
        )


def reference(count: int) -> np.ndarray:
    """Make the matrix that puts these many electrodes against their own average, if there are enough of them."""
    if count < _FEWEST_FOR_AVERAGE_REFERENCE:
        return np.eye(count)
    return np.eye(count) - 1 / count


@dataclass(frozen=True, eq=False)
class Prior:
    """Averages over many people. Every array is (bands, electrodes, electrodes).

    Attributes
    ----------
    covariance : ndarray
        The mean of the people's centres, in µV².
    left, right, feet : ndarray
        How each task's features differ from those of rest.
    side_relevance, other_relevance : ndarray
        How well each feature tells left from right, and other tasks apart, whichever way it goes in each person.
    """

    covariance: np.ndarray
    left: np.ndarray
    right: np.ndarray
    feet: np.ndarray
    side_relevance: np.ndarray
    other_relevance: np.ndarray

    @classmethod
    def load(cls, path: str | Path | None = None) -> "Prior":
        """Read a prior; by default the shipped one."""
        path = path or bundled("assets", "priors", "imagery.npz")
        try:
            with np.load(path, allow_pickle=False) as stored:
                if stored["format"] > FORMAT:
                    raise ValueError("it was made by a newer vrbci")
                shape = (len(BANDS), len(ELECTRODES), len(ELECTRODES))
                return cls(**{name: stored[name].astype(float).reshape(shape) for name in cls.__dataclass_fields__})
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
            raise UserError(f"Cannot read the prior {path} ({first_line(error)}). Install or make it again.") from error

    def save(self, path: Path) -> None:
        """Write the prior as plain arrays."""
        arrays = {name: array.astype(np.float32) for name, array in vars(self).items()}
        np.savez_compressed(path, allow_pickle=False, format=FORMAT, **arrays)

    def seen_from(self, places: np.ndarray) -> "Prior":
        """Work out the prior of a cap that has only these of `ELECTRODES`.

        With P picking and re-referencing them, and G the centre, a tangent vector S becomes U S Uᵀ to first order,
        where U = (P G Pᵀ)^(-1/2) P G^(1/2).
        """
        picking = reference(len(places)) @ np.eye(len(ELECTRODES))[places]
        covariance = shrunk(picking @ self.covariance @ picking.T, SHRINKAGE)
        whitening = of_eigenvalues(covariance, lambda values: values**-0.5)
        carry = whitening @ picking @ of_eigenvalues(self.covariance, np.sqrt)
        patterns = [carry @ pattern @ carry.swapaxes(1, 2) for pattern in (self.left, self.right, self.feet)]
        relevances = [each[:, places][:, :, places] for each in (self.side_relevance, self.other_relevance)]
        return Prior(covariance, *patterns, *relevances)

    def direction(self, first: str | None, second: str | None) -> np.ndarray:
        """Give the way from one task's features to another's, flattened; zero if either is unknown."""
        rest = np.zeros_like(self.left)
        hand = (self.left + self.right) / 2
        patterns = {"left": self.left, "right": self.right, "hand": hand, "feet": self.feet, "rest": rest}
        if first is None or second is None:
            return rest.ravel()
        return (patterns[second] - patterns[first]).ravel()

    def relevance(self, first: str | None, second: str | None) -> np.ndarray:
        """Give each feature's worth for telling two tasks apart, flattened, with a mean of 1."""
        side = self.side_relevance.ravel() / self.side_relevance.mean()
        if {first, second} == {"left", "right"}:
            return side
        return (side + self.other_relevance.ravel() / self.other_relevance.mean()) / 2
