"""Make assets/priors/imagery.npz from PhysioNet's EEG Motor Movement/Imagery files.

    python -m tools.imagery_prior FOLDER

Only sums over people are kept: nobody's trials, and nobody's model.
"""

import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.imagery.centre import Centre, of_eigenvalues
from vrbci.decoders.imagery.estimator import Imagery
from vrbci.decoders.imagery.prior import BANDS, ELECTRODES, Prior
from vrbci.decoders.training.cutting import cut
from vrbci.decoders.training.trials import Recipe
from vrbci.formats.recording import read_recording
from vrbci.head.montage import Montage
from vrbci.paths import bundled

HAND_RUNS = (3, 4, 7, 8, 11, 12)  # executed and imagined
FEET_RUNS = (6, 10, 14)
WINDOW = (0.5, 3.5)
_SHAPE = (len(BANDS), len(ELECTRODES), len(ELECTRODES))
_MIRRORED = np.arange(len(ELECTRODES)).reshape(4, 7)[:, ::-1].ravel()


class Contrast(NamedTuple):
    """One person's difference between two tasks' features, and each feature's squared correlation with the task."""

    difference: np.ndarray
    relevance: np.ndarray


class Summary(NamedTuple):
    """What one person adds to the prior."""

    log_centre: np.ndarray
    side: Contrast  # right against left
    effort: Contrast  # either hand against rest
    feet: Contrast | None  # feet against rest


def mirrored(matrices: np.ndarray) -> np.ndarray:
    """Swap the left and right of the head."""
    return matrices[..., _MIRRORED, :][..., _MIRRORED]


def symmetric(matrices: np.ndarray) -> np.ndarray:
    """Average with the mirror image, which doubles the number of people for nothing."""
    return (matrices + mirrored(matrices)) / 2


def read_runs(folder: Path, person: str) -> dict[int, EegBuffer]:
    """Read and preprocess those of a person's task runs that are there, by their numbers."""
    files = {run: folder / f"{person}R{run:02}.edf" for run in HAND_RUNS + FEET_RUNS}
    return {run: EegBuffer.of(read_recording(file)) for run, file in files.items() if file.is_file()}


def covariances_of(buffer: EegBuffer) -> tuple[np.ndarray, np.ndarray]:
    """Compute a run's covariances, as `Imagery` does, and give each trial's marker."""
    recipe = Recipe("imagery", {name: name for name in ("T0", "T1", "T2")}, WINDOW)
    trials = cut([buffer], recipe, Montage.from_labels(ELECTRODES))
    # Fitting needs a prior, so the estimator is only told its channels.
    estimator = Imagery(trials.rate, trials.montage, recipe.lead)
    estimator._adopt(trials.data, trials.labels)
    estimator.rows_ = np.arange(len(ELECTRODES))
    return estimator.covariances(trials.data), trials.labels


def contrast(runs: Iterable[tuple[np.ndarray, np.ndarray]], first: Sequence[str], second: Sequence[str]) -> Contrast:
    """Compare the trials of two sets of markers, with each run centred on those trials."""
    parts = []
    seconds = []
    for covariances, markers in runs:
        used = np.isin(markers, [*first, *second])
        parts.append(Centre.of(covariances[used]).features(covariances[used]))
        seconds.append(np.isin(markers[used], second))
    features = np.concatenate(parts).reshape(-1, *_SHAPE)
    is_second = np.concatenate(seconds)
    difference = features[is_second].mean(0) - features[~is_second].mean(0)
    return Contrast(difference, symmetric(difference**2) / symmetric(4 * features.var(0)))


def summarize(runs: Mapping[int, EegBuffer]) -> Summary:
    """Reduce one person's runs to what the prior takes from them."""
    hands = [covariances_of(runs[run]) for run in HAND_RUNS]
    with_feet = [covariances_of(runs[run]) for run in FEET_RUNS if run in runs]
    feet = contrast(with_feet, ["T0"], ["T2"]) if with_feet else None
    log_centre = np.mean([Centre.of(covariances).log_mean for covariances, _ in hands], 0)
    return Summary(log_centre, contrast(hands, ["T1"], ["T2"]), contrast(hands, ["T0"], ["T1", "T2"]), feet)


def _mean(contrasts: Iterable[Contrast]) -> Contrast:
    return Contrast(*np.mean(list(contrasts), 0))


def pool(people: Sequence[Summary]) -> Prior:
    """Average people into a prior."""
    side = _mean(person.side for person in people)
    effort = _mean(person.effort for person in people)
    feet = _mean(person.feet for person in people if person.feet is not None)
    toward_right = (side.difference - mirrored(side.difference)) / 4
    hand = symmetric(effort.difference)
    log_centre = symmetric(np.mean([person.log_centre for person in people], 0))
    return Prior(
        covariance=of_eigenvalues(log_centre, np.exp),
        left=hand - toward_right,
        right=hand + toward_right,
        feet=symmetric(feet.difference),
        side_relevance=side.relevance,
        other_relevance=(effort.relevance + feet.relevance) / 2,
    )


def people_in(folder: Path) -> list[str]:
    """List the people whose runs are in a folder."""
    return sorted({file.name[:4] for file in folder.glob("S???R04.edf")})


def main(folder: Path) -> None:
    """Pool everyone in a folder, and write the shipped prior."""
    people = people_in(folder)
    path = bundled("assets", "priors", "imagery.npz")
    pool([summarize(read_runs(folder, person)) for person in people]).save(path)
    print(f"Pooled {', '.join(people)} into {path}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
