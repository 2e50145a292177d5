"""`Imagery`: a decoder of imagined movement that starts from other people's, and goes on learning."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any, Self

import numpy as np

from vrbci.decoders.base import Channels, Labels, OnTrials, Scoring, TrialsLike
from vrbci.decoders.imagery import prior as priors
from vrbci.decoders.imagery.centre import Centre
from vrbci.decoders.imagery.rhythms import Rhythms
from vrbci.dsp.spectra import shrunk
from vrbci.errors import UserError, listing

_PRIOR_WEIGHT = 0.25  # the prior's score has this standard deviation, where the classes are at ±1
_RIDGE = 0.5  # as a share of a trial's own squared size
_FEWEST_FOR_A_MIDPOINT = 3  # trials of each class
_FEWEST_TO_CENTRE_A_RUN = 6
_STORED_CENTRE_TRIALS = 3.0  # what the centre of an earlier run counts for in a new one
_UNLABELLED = -1
_LOWEST_HZ = min(low for low, _ in priors.BANDS)
_HIGHEST_HZ = max(high for _, high in priors.BANDS)


def correct_prior(
    features: np.ndarray, signs: np.ndarray, start: np.ndarray, relevance: np.ndarray
) -> tuple[np.ndarray, float]:
    """Learn what the prior gets wrong about one person, by ridge regression on its errors.

    Parameters
    ----------
    features : ndarray, shape (trials, features)
    signs : ndarray, shape (trials,)
        -1 for the first class and +1 for the second. There may be none of either.
    start, relevance : ndarray, shape (features,)
        The prior's weights, and how freely each may change.

    Returns
    -------
    weights : ndarray, shape (features,)
    offset : float
    """
    if len(signs) == 0:
        return start, 0.0
    second = signs > 0
    counts = np.where(second, second.sum(), np.sum(~second))
    midpoint = np.zeros(features.shape[1])
    if min(second.sum(), np.sum(~second)) >= _FEWEST_FOR_A_MIDPOINT:
        midpoint = (features[second].mean(0) + features[~second].mean(0)) / 2
    centred = features - midpoint
    weighted = centred * relevance
    kernel = weighted @ centred.T
    ridge = (_RIDGE * np.diag(kernel).mean() + 1e-12) * counts / counts.mean()  # each class weighs the same
    weights = start + np.linalg.solve(kernel + np.diag(ridge), signs - centred @ start) @ weighted
    return weights, float(-weights @ midpoint)


def _d_prime(low: np.ndarray, high: np.ndarray) -> float:
    if min(len(low), len(high)) < _FEWEST_FOR_A_MIDPOINT:
        return 0.0
    return float((high.mean() - low.mean()) / np.sqrt((low.var(ddof=1) + high.var(ddof=1)) / 2 + 1e-12))


def _names_of_event_codes(X: TrialsLike, y: Labels) -> dict[Any, str]:
    """Look up what MNE epochs call their event codes, if those codes are the labels."""
    parts: list[Any] = list(X) if isinstance(X, list | tuple) else [X]
    if not parts or not hasattr(parts[0], "event_id"):
        return {}
    codes = np.concatenate([part.events[:, 2] for part in parts])
    if y is not None and np.asarray(y).tolist() != codes.tolist():
        return {}
    return {code: name for part in parts for name, code in part.event_id.items()}


class Imagery(Scoring, OnTrials):
    """Imagined movement, from other people's patterns together with the person's own trials.

    Band covariances of up to 28 electrodes over the motor cortex are re-centred on the person, and taken to the
    tangent space. There each pair of classes has a linear score, which starts as the pooled prior's and is corrected
    by the person's trials. A trial's score is the mean of its 1.5 s windows', so one classifier judges and steers.

    `predict` measures from the centre of the training trials. For later runs, `adapting` gives a copy that follows.

    Parameters
    ----------
    rate : float, optional
        Samples a second. Arrays need it; MNE epochs bring their own.
    channels : Montage or sequence of str, optional
        An array's channels. Those of epochs are matched by name, and ``info["bads"]`` is honoured.
    lead : float
        Seconds at the start of each trial that are only a run-up.
    untrained : bool
        Learn from no label: `fit` only finds the centre, and the labels only name the classes.
    tasks : mapping, optional
        Which of "left", "right", "hand", "feet" and "rest" each label means, where neither it nor the epochs'
        ``event_id`` says. A class that is none of them is learned from the person's own trials alone.
    prior : str, optional
        The path of another prior than the shipped one.

    Attributes
    ----------
    classes_ : ndarray, shape (classes,)
        The labels, sorted.
    tasks_ : list of str or None
        The task that the prior takes each class for.
    montage_ : Montage
        The channels that trials must have.
    rows_ : ndarray of int, shape (n,)
        Those of them that are read.
    centre_ : Centre
    shifts_ : ndarray, shape (classes, 2, bands, n, n), or None if untrained
        How far each class lies from the centre.
    rhythms_ : Rhythms
    features_, seen_classes_ : ndarray, shapes (trials, features) and (trials,)
        What it has learned from. The class is an index, or -1 where no label was used.
    directions_, relevances_ : ndarray, shape (pairs, features)
        The prior for this cap, for each pair of classes.
    weights_, offsets_ : ndarray, shapes (pairs, features) and (pairs,)
        Each pair's score, which is positive for its second class.
    """

    def __init__(
        self,
        rate: float | None = None,
        channels: Channels = None,
        lead: float = 0.0,
        untrained: bool = False,
        tasks: Mapping[Any, str] | None = None,
        prior: str | None = None,
    ) -> None:
        super().__init__(rate, channels, lead)
        self.untrained = untrained
        self.tasks = tasks
        self.prior = prior

    def fit(self, X: TrialsLike, y: Labels = None, runs: np.ndarray | None = None) -> Self:
        """Find the person's centre, and learn from their trials.

        Parameters
        ----------
        X : mne.Epochs or ndarray, shape (trials, channels, samples)
            An array is in µV.
        y : array-like, shape (trials,), optional
            By default the epochs' event codes or, if `untrained`, the classes "left" and "right".
        runs : ndarray, shape (trials,), optional
            Which recording each trial comes from, so that each is measured from its own centre.
        """
        names = _names_of_event_codes(X, y)
        if self.untrained and y is None and len(names) < 2:
            y = np.resize(["left", "right"], len(X))  # type: ignore[arg-type]
        trials, classes = self._adopt(X, y)
        self._adopt_prior(names | dict(self.tasks or {}))
        covariances = self.covariances(trials)
        self.centre_ = Centre.of(covariances)
        self.rhythms_ = Rhythms.of(self.montage_.pick(self.rows_), covariances)
        if self.untrained:
            self.features_ = self.centre_.features(covariances).astype(np.float32)
            self.seen_classes_ = np.full(len(trials), _UNLABELLED)
            self.shifts_ = None
        else:
            self.features_ = self._features_by_run(covariances, classes, runs).astype(np.float32)
            self.seen_classes_ = classes
            self.shifts_ = np.array([self.centre_.shift_of(covariances[classes == k]) for k in np.unique(classes)])
        self._solve()
        return self

    def _adopt_prior(self, names: Mapping[Any, str]) -> None:
        priors.require_motor_cortex(self.montage_)
        self.tasks_ = [priors.task_of(names.get(label, label)) for label in self.classes_.tolist()]
        if self.untrained and self.unknown_classes():
            raise UserError(
                f"Untrained, imagery knows only {listing(priors.TASKS)}, and not {listing(self.unknown_classes())}. "
                "Name the classes, such as --event T1=left --event T2=right."
            )
        self.rows_, places = priors.match_electrodes(self.montage_)
        prior = priors.Prior.load(self.prior).seen_from(places)
        task_pairs = list(combinations(self.tasks_, 2))
        self.directions_ = np.array([prior.direction(*pair) for pair in task_pairs])
        self.relevances_ = np.array([prior.relevance(*pair) for pair in task_pairs])

    def unknown_classes(self) -> list[str]:
        """List the classes of which the prior knows nothing."""
        return [str(label) for label, task in zip(self.classes_, self.tasks_, strict=True) if task is None]

    def _features_by_run(self, covariances: np.ndarray, classes: np.ndarray, runs: np.ndarray | None) -> np.ndarray:
        members = [] if runs is None else [np.asarray(runs) == run for run in np.unique(runs)]
        # Centring a run that lacks a class would take away some of the difference between the classes.
        whole = [own.sum() >= _FEWEST_TO_CENTRE_A_RUN and set(classes[own]) == set(classes) for own in members]
        if len(members) < 2 or not all(whole):
            return self.centre_.features(covariances)
        features = np.empty((len(classes), self.directions_.shape[1]))
        for own in members:
            features[own] = Centre.of(covariances[own]).features(covariances[own])
        return features

    def _pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(len(self.classes_)), 2))

    def _solve_pair(self, number: int, chosen: np.ndarray) -> tuple[np.ndarray, float]:
        """Fit one pair's score to those of the chosen trials, a mask, that are of its two classes."""
        first, second = self._pairs()[number]
        direction = self.directions_[number]
        own = chosen & np.isin(self.seen_classes_, (first, second))
        typical = own | (self.seen_classes_ == _UNLABELLED)
        spread = np.std(self.features_[typical] @ direction) if typical.any() else np.inf
        start = _PRIOR_WEIGHT * direction / (spread + 1e-12)
        signs = np.where(self.seen_classes_[own] == second, 1.0, -1.0)
        return correct_prior(self.features_[own], signs, start, self.relevances_[number])

    def _solve(self) -> None:
        everything = np.ones(len(self.features_), bool)
        solutions = [self._solve_pair(number, everything) for number in range(len(self._pairs()))]
        self.weights_ = np.array([weights for weights, _ in solutions])
        self.offsets_ = np.array([offset for _, offset in solutions])

    def covariances(self, X: TrialsLike) -> np.ndarray:
        """Compute the band covariances of each trial's 1.5 s windows: (trials, windows, bands, n, n), in µV²."""
        crops = np.stack(self._crops(self._trials(X)[:, self.rows_]), 1)
        count, windows, channels, samples = crops.shape
        spectra, waves = self._spectra(crops.reshape(-1, channels, samples), _LOWEST_HZ, _HIGHEST_HZ)
        waves = (priors.reference(channels) @ waves).reshape(count, windows, 1, channels, -1)
        return shrunk((waves * spectra.masks(priors.BANDS)) @ waves.swapaxes(-1, -2), priors.SHRINKAGE)

    def scores(self, X: TrialsLike) -> np.ndarray:
        """Score trials or live windows, (trials, classes)."""
        return self.scores_of_covariances(self.covariances(X))

    def scores_of_covariances(self, covariances: np.ndarray) -> np.ndarray:
        """Score what `covariances` gave. A class scores half its lead over its strongest rival."""
        leads = self.centre_.features(covariances) @ self.weights_.T + self.offsets_
        scores = np.full((len(leads), len(self.classes_)), np.inf)
        for (first, second), lead in zip(self._pairs(), leads.T, strict=True):
            scores[:, first] = np.minimum(scores[:, first], -lead)
            scores[:, second] = np.minimum(scores[:, second], lead)
        return scores / 2

    def adapting(self) -> Self:
        """Make a copy for a new run, which `follow` and `partial_fit` can change without touching this one."""
        fresh = copy.copy(self)
        fresh.centre_ = replace(self.centre_, weight=min(self.centre_.weight, _STORED_CENTRE_TRIALS))
        return fresh

    def follow(self, X: TrialsLike) -> np.ndarray:
        """Re-centre on each of these trials in turn, and score it with no look ahead: (trials, classes)."""
        scores = []
        for covariances in self.covariances(X):
            self.centre_ = self.centre_.moved(covariances)
            scores.append(self.scores_of_covariances(covariances[None])[0])
        return np.array(scores)

    def partial_fit(self, X: TrialsLike, y: Labels) -> Self:
        """Learn from more trials of the fitted classes, measured from the centre as it stands."""
        known = self.classes_.tolist()
        labels = np.asarray(y).tolist()
        if strange := sorted(set(labels) - set(known)):
            raise UserError(f"The classes are {listing(known)}, and not {listing(strange)}. Fit again with them all.")
        features = self.centre_.features(self.covariances(X))
        self.features_ = np.vstack([self.features_, features.astype(np.float32)])
        self.seen_classes_ = np.r_[self.seen_classes_, [known.index(label) for label in labels]]
        self._solve()
        return self

    def separations(self) -> dict[tuple[str, str], float]:
        """Measure how well each pair of classes is told apart, as d′ of the scores of held-out trials.

        The first trial of each class is held out together, then the second, and so on.
        """
        turn = np.zeros(len(self.seen_classes_), int)
        for index in range(len(self.classes_)):
            own = self.seen_classes_ == index
            turn[own] = np.arange(own.sum())
        separations = {}
        for number, (first, second) in enumerate(self._pairs()):
            in_pair = np.isin(self.seen_classes_, (first, second))
            leads = np.zeros(len(turn))
            for held in np.unique(turn[in_pair]):
                weights, offset = self._solve_pair(number, turn != held)
                leads[turn == held] = self.features_[turn == held] @ weights + offset
            names = (str(self.classes_[first]), str(self.classes_[second]))
            separations[names] = _d_prime(leads[self.seen_classes_ == first], leads[self.seen_classes_ == second])
        return separations
