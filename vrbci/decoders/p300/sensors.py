"""Which electrodes a P300 speller can do without: backward elimination (Cecotti, Rivet et al.)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vrbci.decoders.p300 import estimators as p300
from vrbci.decoders.p300.flashes import TARGET, Flash
from vrbci.decoders.training.fitting import Dataset, Progress, score_folds

COSTS = ("ssnr", "power", "flash", "character")
_FILTERS = 4
_SIZES = (2, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128)
_RIDGE = 0.1

# Given the electrodes still in, how good the set would be without each one.
Merit = Callable[[np.ndarray], np.ndarray]


def _inverses_without(total: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Σ⁻¹, and rows u such that Σ⁻¹ − u uᵀ is the inverse without that electrode."""
    inverse = np.linalg.inv(total)
    return inverse, inverse / np.sqrt(np.diag(inverse))[:, None]


def _filtered_without(root: np.ndarray, total: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """xDAWN's eigenvalues and filters without each electrode, from one inverse and small eigenproblems."""
    inverse, updates = _inverses_without(total)
    through, lost = root @ inverse, updates @ root.T
    values, vectors = np.linalg.eigh(through @ root.T - lost[:, :, None] * lost[:, None])
    count = min(_FILTERS, len(total) - 1)
    values, vectors = np.maximum(values[:, -count:], 1e-12), vectors[..., -count:].swapaxes(1, 2)
    return values, (vectors @ through - (vectors @ lost[..., None]) * updates[:, None]) / np.sqrt(values)[..., None]


@dataclass(frozen=True, eq=False)
class Epochs:
    """One person's flashes, filtered and at unit variance."""

    data: np.ndarray
    targets: np.ndarray
    onsets: np.ndarray
    flashes: list[Flash]
    spread: np.ndarray  # µV

    @classmethod
    def of(cls, dataset: Dataset, chosen: np.ndarray) -> "Epochs":
        trials = dataset.trials[chosen]
        estimator = p300.P300(trials.rate, trials.montage, dataset.recipe.lead)
        data, targets = estimator.prepare(trials.data, trials.labels)
        flashes = [dataset.flashes[i] for i in np.flatnonzero(chosen)] if dataset.flashes else []
        return cls(data, targets, trials.onsets * estimator.moments_hz, flashes, estimator.spread_[:, 0])

    def moments(self, part: slice = slice(None)) -> tuple[np.ndarray, np.ndarray]:
        return p300.target_response(self.data[part], self.targets[part], self.onsets[part])[1], p300.total_covariance(
            self.data[part]
        )


def _by_covariance(epochs: Epochs, cost: str, filtered: bool) -> Merit:
    root, total = epochs.moments()
    signal = np.square(root).sum(0)

    def merit(kept: np.ndarray) -> np.ndarray:
        if not filtered:
            power = signal[kept] * (np.square(epochs.spread[kept]) if cost == "power" else 1)
            noise = np.diag(total)[kept]
            return (power.sum() - power) / (1 if cost == "power" else noise.sum() - noise)
        values, filters = _filtered_without(root[:, kept], total[np.ix_(kept, kept)])
        # The eigenvalues are the ratios. Through filters of unit length instead, they are powers.
        return (values / np.square(filters).sum(2) if cost == "power" else values).mean(1)

    return merit


def _spelled_share(flashes: Sequence[Flash], scores: np.ndarray) -> np.ndarray:
    """For each column of scores, the share of right characters over all characters and repetitions."""
    right, selections = [], [flash.selection for flash in flashes]
    for selection in dict.fromkeys(selections):
        rows = [i for i, own in enumerate(selections) if own == selection]
        lights = {flashes[i].lit for i in rows}
        symbols = sorted(set().union(*lights))
        lit = np.array([[symbol in flashes[i].lit for symbol in symbols] for i in rows])
        sums = np.cumsum(lit[..., None] * scores[rows, None], 0)[len(lights) - 1 :: len(lights)]
        right.append(np.array(symbols)[sums.argmax(1)] == flashes[rows[0]].wanted)
    return np.asarray(np.vstack(right).mean(0))


def _by_accuracy(epochs: Epochs, cost: str, filtered: bool) -> Merit:
    """Each half of the flashes is scored by a ridge classifier fitted to the other."""
    count, _, width = epochs.data.shape
    halves, signs = (slice(count // 2), slice(count // 2, None)), epochs.targets - epochs.targets.mean()
    moments = [epochs.moments(half) for half in halves]

    def scores_of(kept: np.ndarray, fold: int) -> np.ndarray:
        learn, test = (epochs.data[half][:, kept] for half in (halves[fold], halves[1 - fold]))
        if filtered:
            root, total = moments[fold]
            filters = _filtered_without(root[:, kept], total[np.ix_(kept, kept)])[1].astype(np.float32) * width**0.5
            learn, test = (
                (filters.reshape(-1, len(kept)) @ part).reshape(len(part), len(kept), -1).swapaxes(0, 1)
                for part in (learn, test)
            )
            gram = learn.swapaxes(1, 2) @ learn / learn.shape[1] + _RIDGE * np.eye(learn.shape[2])
            weights = np.linalg.solve(gram, (signs[halves[fold]] @ learn)[..., None] / learn.shape[1])
            return np.asarray((test @ weights)[..., 0].T)
        learn, test = learn.reshape(len(learn), -1), test.reshape(len(test), -1)
        inverse = np.linalg.inv(learn.T @ learn / len(learn) + 10 * _RIDGE * np.eye(learn.shape[1]))
        weights, blocks = (
            inverse @ (signs[halves[fold]] @ learn) / len(learn),
            np.arange(learn.shape[1]).reshape(-1, width),
        )
        return np.asarray(
            test
            @ np.array([weights - inverse[:, b] @ np.linalg.solve(inverse[np.ix_(b, b)], weights[b]) for b in blocks]).T
        )

    def merit(kept: np.ndarray) -> np.ndarray:
        scores = np.vstack([scores_of(kept, 1), scores_of(kept, 0)])
        on, off = scores[epochs.targets], scores[~epochs.targets]
        middle = (on.mean(0) + off.mean(0)) / 2
        flash = ((on > middle).mean(0) + (off <= middle).mean(0)) / 2
        # Accuracies tie often. The distance between the classes breaks ties.
        share = _spelled_share(epochs.flashes, scores) if cost == "character" and epochs.flashes else flash
        return np.asarray(share + 1e-3 * (on.mean(0) - off.mean(0)) / scores.std(0))

    return merit


def eliminate(people: Sequence[Epochs], cost: str = "ssnr", filtered: bool = True) -> np.ndarray:
    """Electrodes from the most useful to the least. Each person counts alike."""
    merits = [(_by_covariance if cost in COSTS[:2] else _by_accuracy)(epochs, cost, filtered) for epochs in people]
    kept, dropped = np.arange(people[0].data.shape[1]), list[int]()
    while len(kept) > 1:
        without = np.mean([(values := merit(kept)) / (np.abs(values).mean() + 1e-30) for merit in merits], 0)
        least = np.argsort(-without, kind="stable")[: min(2, len(kept) - 1)]
        dropped, kept = dropped + kept[least].tolist(), np.delete(kept, least)
    return np.array([*kept, *dropped[::-1]])


def accuracy_curve(dataset: Dataset, keep: int, cost: str, filtered: bool, progress: Progress) -> list[dict[str, Any]]:
    """Cross-validated, with the elimination done afresh inside each fold."""
    trials, folds = dataset.trials, dataset.folds()
    sizes = sorted({size for size in (*_SIZES, keep, len(trials.montage)) if size <= len(trials.montage)})
    scores = np.zeros((len(sizes), len(trials), 2))
    for number, (learn, test) in enumerate(folds):
        ranking, (known, unseen) = eliminate([Epochs.of(dataset, learn)], cost, filtered), (trials[learn], trials[test])
        for i, rows in enumerate(ranking[:size] for size in sizes):
            estimator = p300.P300(trials.rate, trials.montage.pick(rows), dataset.recipe.lead)
            scores[i, test] = estimator.fit(known.data[:, rows], known.labels == TARGET, known.onsets).scores(
                unseen.data[:, rows]
            )
        progress((number + 1) / len(folds))
    reports = [score_folds(dataset, each) for each in scores]
    return [
        {
            "electrodes": size,
            "auc": report["auc"],
            "accuracy": float(np.mean(report.get("accuracy_by_repetitions", [])[:5] or np.nan)),
        }
        for size, report in zip(sizes, reports, strict=True)
    ]
