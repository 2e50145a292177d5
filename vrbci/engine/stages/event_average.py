"""The stage that builds up the response to an event as its markers arrive."""

from collections import deque
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial

from vrbci.acquisition.source import SourceInfo, now
from vrbci.analysis.band_covariance import MapSettings
from vrbci.analysis.evoked.cutting import Cut, TrialCutter
from vrbci.analysis.evoked.query import EventQuery, event_counts, plan_epoch
from vrbci.analysis.evoked.result import EventMap
from vrbci.analysis.evoked.sources import map_trials
from vrbci.analysis.evoked.trials import gather_trials
from vrbci.analysis.job import start_job
from vrbci.dsp.cleaning.projection import EyeProjection
from vrbci.dsp.preprocessor import Block
from vrbci.engine.snapshot import EventProgress
from vrbci.engine.stages.base import Contribution, Stage
from vrbci.engine.timeline import Timeline
from vrbci.errors import UserError, listing

_KEPT_VALUES = 30_000_000  # of the newest trials, so that memory stays flat
_MOST_TRIALS = 2000
_MOST_NAMES = 200
_REST_FACTOR = 2  # after an analysis, for this many times as long as it took


class EventAverageStage(Stage):
    """Cuts a trial at each marker, and gives snapshots the sources of those so far.

    Parameters
    ----------
    query : EventQuery
        It must name its events.
    settings : MapSettings
        The method, the regularization and the head.
    timeline : Timeline
        Whose markers it takes.
    in_background : bool
        Whether the analysis has a thread of its own. Otherwise a snapshot waits for it.
    """

    def __init__(self, query: EventQuery, settings: MapSettings, timeline: Timeline, in_background: bool) -> None:
        self._query = query
        self._settings = settings
        self._timeline = timeline
        self._in_background = in_background
        self._cuts: deque[Cut] = deque()
        self._cut_count = 0
        self._names: set[str] = set()
        self._projection: EyeProjection | None = None
        self._job: Future[EventProgress] | None = None
        self._analysed_count = 0
        self._rest_until = 0.0
        self._progress: EventProgress | None = None

    def begin(self, info: SourceInfo) -> None:
        """Plan the trials for the source's rate."""
        info.montage.require_inverse()
        self._montage = info.montage
        self._epoch = plan_epoch(self._query, info.rate)
        self._epoch.design_filter()  # the first design is slow, and must not hold up the engine
        self._cutter = TrialCutter(self._epoch, len(info.montage))
        values_a_trial = len(info.montage) * len(self._epoch.kept)
        self._cuts = deque(maxlen=min(_MOST_TRIALS, _KEPT_VALUES // values_a_trial))

    def process(self, block: Block) -> None:
        """Take the markers that have come, and cut the trials that are complete."""
        events = self._timeline.events
        while events:
            event = events.popleft()
            if len(self._names) < _MOST_NAMES:
                self._names.update(event_counts([event]))
            condition = self._query.condition_of(event.name)
            if condition is not None:
                self._cutter.expect(event.sample, condition)
        cuts = self._cutter.process(block)
        self._cuts.extend(cuts)
        self._cut_count += len(cuts)
        self._projection = block.projection

    def capture(self, detailed: bool) -> Contribution:
        """Give `Snapshot.event` the latest analysis, and begin the next if there are new trials."""
        if not detailed:
            return super().capture(detailed)
        waiting = self._waiting()
        is_rested = not self._in_background or now() >= self._rest_until
        work = None
        if self._job is None and self._cut_count > self._analysed_count and is_rested:
            self._analysed_count = self._cut_count
            work = partial(self._analyse, list(self._cuts), self._projection)

        def latest() -> EventProgress:
            if work is not None:
                self._job = start_job(work, self._in_background)
            self._collect()
            return self._progress or waiting

        return lambda snapshot: replace(snapshot, event=latest())

    def _collect(self) -> None:
        if self._job is not None and self._job.done():
            self._progress = self._job.result()
            self._job = None

    def _waiting(self) -> EventProgress:
        if self._cut_count:
            return EventProgress(self._query.title, None, "Averaging the first trials…")
        so_far = f"Markers so far: {listing(sorted(self._names))}."
        return EventProgress(self._query.title, None, f"Waiting for {' and '.join(self._query.events)}. {so_far}")

    def _analyse(self, cuts: list[Cut], projection: EyeProjection | None) -> EventProgress:
        began = now()
        title = self._query.title
        try:
            trials = gather_trials(cuts, self._query, self._epoch, self._montage, projection, fewest=1)
        except UserError:
            return EventProgress(title, None, f"Waiting for good trials with good electrodes. Tried: {len(cuts)}.")
        result = map_trials(trials, self._settings)
        self._rest_until = now() + _REST_FACTOR * (now() - began)
        return EventProgress(title, result)

    def final_result(self) -> EventMap | None:
        """Analyse every trial, once the engine is closed. None if there was no good one."""
        if self._job is not None:
            wait([self._job])
            self._collect()
        if self._cut_count > self._analysed_count:
            self._analysed_count = self._cut_count
            self._progress = self._analyse(list(self._cuts), self._projection)
        return None if self._progress is None else self._progress.result

    def why_no_result(self) -> str:
        """Say why `final_result` gave none."""
        if self._cut_count:
            return f"There was no good trial of {self._query.title} among {self._cut_count}."
        return f"There was no trial of {self._query.title}. The markers were: {listing(sorted(self._names))}."
