"""The viewer's responses to events, each worked out when it is first asked for."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from vrbci.analysis.band_covariance import MapSettings
from vrbci.analysis.evoked.query import EventQuery
from vrbci.analysis.evoked.reading import read_trials
from vrbci.analysis.evoked.result import EventMap
from vrbci.analysis.evoked.sources import map_trials, usual_regularization
from vrbci.analysis.job import start_job
from vrbci.formats.recording import Recording

_KEPT = 6


class Responses:
    """Answers questions about one recording's events, and remembers the last few answers.

    Parameters
    ----------
    reopen : callable
        Opens the recording again, since two threads cannot share one.
    settings : MapSettings
        The method and the head.
    regularization : float or None
        None is what suits each question.
    in_background : bool
        Whether `ask` returns before the answer is there.
    """

    def __init__(
        self,
        reopen: Callable[[], Recording],
        settings: MapSettings,
        regularization: float | None,
        mains: tuple[float, ...],
        clean: str,
        in_background: bool,
    ) -> None:
        self.in_background = in_background
        self._reopen = reopen
        self._settings = settings
        self._regularization = regularization
        self._read_trials = partial(read_trials, mains=mains, clean=clean)
        self._answers: dict[EventQuery, Future[EventMap]] = {}

    def ask(self, query: EventQuery) -> Future[EventMap]:
        """Give the future of an answer. A refusal is its exception.

        One question is worked on at a time, so ask again until the future is done.
        """
        if query not in self._answers:
            if not all(answer.done() for answer in self._answers.values()):
                return Future()
            if len(self._answers) == _KEPT:
                del self._answers[next(iter(self._answers))]
            self._answers[query] = start_job(partial(self._answer, query), self.in_background)
        return self._answers[query]

    def _answer(self, query: EventQuery) -> EventMap:
        regularization = self._regularization
        if regularization is None:
            regularization = usual_regularization(query)
        trials = self._read_trials([self._reopen()], query)
        return map_trials(trials, replace(self._settings, regularization=regularization))
