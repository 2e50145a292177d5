"""The decision rule of `Imagery`, which follows the signal as it drifts."""

import numpy as np

from vrbci.decoders.model import Model
from vrbci.decoders.online.rules import Decision
from vrbci.dsp.artefacts import Artefact

_KEEP_EVERY_SECONDS = 0.75  # closer windows would only repeat each other
_WINDOWS_A_TRIAL = 4
_FREE_WEIGHT = 0.2  # what three seconds of free steering count for, in trials: the memory is then three minutes
_LEAST_DOUBT = 0.1
_LONGEST_TASK_WINDOWS = 20


def is_usable(artefact: Artefact) -> bool:
    """Tell whether a window may be adapted to. A blink hardly touches a motor rhythm."""
    return artefact in (Artefact.NONE, Artefact.BLINK)


class RecentringRule:
    """Gives each class's probability from the latest window, measured from a centre that moves."""

    def __init__(self, model: Model) -> None:
        self.estimator = model.estimator.adapting()
        self._model = model
        self._classes = model.classes
        self._task_expected: bool | None = None  # None in free steering
        self._kept: list[np.ndarray] = []  # the covariances that the centre has yet to follow
        self._kept_probabilities: list[np.ndarray] = []
        self._kept_at = -np.inf

    def expect_task(self, expected: bool) -> None:
        """Begin or end a stretch in which a task is asked for. The centre follows it only once it is over."""
        if expected == self._task_expected:
            return
        if self._task_expected and self._kept:
            self._follow_kept(min(1.0, len(self._kept) / _WINDOWS_A_TRIAL))
        self._forget_kept()
        self._task_expected = expected

    def decide(self, time: float, window: np.ndarray, artefact: Artefact) -> Decision:
        """Score a window, and keep it for the centre to follow."""
        covariances = self.estimator.covariances(window)
        scores = self.estimator.scores_of_covariances(covariances)[0]
        probabilities = self._model.sliding_probabilities(scores)
        is_due = time - self._kept_at >= _KEEP_EVERY_SECONDS
        if is_due and self._task_expected is not False and is_usable(artefact):
            self._keep(time, covariances[0, -1], probabilities)
        rhythms = self.estimator.rhythms_.values(covariances[0, -1])
        return Decision(time, self._classes, probabilities, artefact, rhythms=rhythms)

    def _keep(self, time: float, covariances: np.ndarray, probabilities: np.ndarray) -> None:
        self._kept.append(covariances)
        self._kept_probabilities.append(probabilities)
        self._kept_at = time
        if self._task_expected is None and len(self._kept) == _WINDOWS_A_TRIAL:
            self._follow_free_steering()
        elif len(self._kept) == _LONGEST_TASK_WINDOWS:
            self._follow_kept(1.0)

    def _follow_free_steering(self) -> None:
        """Follow only what the likely command does not explain, or one that is held would become the new centre."""
        probabilities = np.mean(self._kept_probabilities, 0)
        shifts = self.estimator.shifts_
        if shifts is not None:
            self._follow_kept(_FREE_WEIGHT, np.tensordot(probabilities, shifts, 1))
            return
        # Untrained, it cannot tell how far a command moves the signal, and so hardly follows while it is sure of one.
        doubt = np.clip(2 * (1 - probabilities.max()), _LEAST_DOUBT, 1)
        self._follow_kept(_FREE_WEIGHT * doubt)

    def _follow_kept(self, weight: float, explained: np.ndarray | None = None) -> None:
        self.estimator.centre_ = self.estimator.centre_.moved(np.array(self._kept), weight, explained)
        self._forget_kept()

    def _forget_kept(self) -> None:
        self._kept = []
        self._kept_probabilities = []

    def take_trial(self, window: np.ndarray, artefact: Artefact, label: str | None) -> np.ndarray:
        """Re-centre on a cued trial and score it, (classes,). Only then learn its class, if that is given."""
        if not is_usable(artefact):
            return self.estimator.scores(window)[0]
        scores = self.estimator.follow(window)[0]
        if label is not None:
            self.estimator.partial_fit(window, [label])
        return scores
