"""The decision rule of `Imagery`, which follows the signal as it drifts."""

import numpy as np

from vrbci.decoders.model import Model
from vrbci.decoders.online.rules import Decision
from vrbci.dsp.artefacts import Artefact

_KEEP_EVERY_SECONDS = 0.75  # closer windows would only repeat each other
_WINDOWS_A_TRIAL = 4
# In free steering a command may be held for many seconds, and must not become the new centre. So three seconds count
# for a fifth of a trial there, and the centre's memory is three minutes.
_FREE_WEIGHT = 0.2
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
        self._kept_at = -np.inf

    def expect_task(self, expected: bool) -> None:
        """Begin or end a stretch in which a task is asked for. The centre follows it only once it is over."""
        if expected == self._task_expected:
            return
        if self._task_expected and self._kept:
            self._follow_kept(min(1.0, len(self._kept) / _WINDOWS_A_TRIAL))
        self._kept = []
        self._task_expected = expected

    def decide(self, time: float, window: np.ndarray, artefact: Artefact) -> Decision:
        """Score a window, and keep it for the centre to follow."""
        covariances = self.estimator.covariances(window)
        scores = self.estimator.scores_of_covariances(covariances)[0]
        is_due = time - self._kept_at >= _KEEP_EVERY_SECONDS
        if is_due and self._task_expected is not False and is_usable(artefact):
            self._keep(time, covariances[0, -1])
        rhythms = self.estimator.rhythms_.values(covariances[0, -1])
        return Decision(time, self._classes, self._model.sliding_probabilities(scores), artefact, rhythms=rhythms)

    def _keep(self, time: float, covariances: np.ndarray) -> None:
        self._kept.append(covariances)
        self._kept_at = time
        if self._task_expected is None and len(self._kept) == _WINDOWS_A_TRIAL:
            self._follow_kept(_FREE_WEIGHT)
        elif len(self._kept) == _LONGEST_TASK_WINDOWS:
            self._follow_kept(1.0)

    def _follow_kept(self, weight: float) -> None:
        self.estimator.centre_ = self.estimator.centre_.moved(np.array(self._kept), weight)
        self._kept = []

    def take_trial(self, window: np.ndarray, artefact: Artefact, label: str | None) -> np.ndarray:
        """Re-centre on a cued trial and score it, (classes,). Only then learn its class, if that is given."""
        if not is_usable(artefact):
            return self.estimator.scores(window)[0]
        scores = self.estimator.follow(window)[0]
        if label is not None:
            self.estimator.partial_fit(window, [label])
        return scores
