"""Trials from files: continuous EEG, epochs, or averages."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vrbci.analysis.evoked.cautions import list_cautions
from vrbci.analysis.evoked.cutting import Cut, TrialCutter
from vrbci.analysis.evoked.query import Epoch, EventQuery, Span, event_counts, plan_epoch
from vrbci.analysis.evoked.trials import FEWEST_TRIALS, MOSTLY, Trials, gather_trials
from vrbci.dsp.cleaning.base import EYES, check_cleaning
from vrbci.dsp.cleaning.eyes import first_stretch
from vrbci.dsp.cleaning.learning import Learned, Stretch
from vrbci.dsp.cleaning.projection import EyeProjection
from vrbci.dsp.filters import MAINS
from vrbci.errors import UserError, listing
from vrbci.formats.recording import Recording
from vrbci.formats.table import Event
from vrbci.head.eyes import eye_cleaner, find_eyes

_SAME_RATE = 1e-3  # two files' rates may differ by this share
_MOST_LEARNED_FROM = 4  # recordings


def is_averaged(recording: Recording) -> bool:
    """Tell whether a file holds evoked averages, and not trials."""
    return "averaged" in recording.extras


def _is_cut(recording: Recording) -> bool:
    return is_averaged(recording) or "epochs" in recording.extras


def read_trials(
    recordings: Sequence[Recording],
    query: EventQuery,
    mains: tuple[float, ...] = MAINS,
    clean: str = EYES,
    fewest: int = FEWEST_TRIALS,
) -> Trials:
    """Cut the trials that a question needs out of one person's recordings.

    Parameters
    ----------
    recordings : sequence of Recording
        With the same electrodes and rate.
    query : EventQuery
        It may name no event if the files hold averages, or only one kind of marker.
    mains : tuple of float
        The frequencies of mains hum to remove from continuous EEG, in Hz.
    clean : {"eyes", "none"}
        Whether blinks and glances are learned from the recordings and removed.
    fewest : int
        The good trials that each condition must have.

    Returns
    -------
    Trials
    """
    check_cleaning(clean)
    query, epoch, naming_note = check_question(recordings, query)
    first = recordings[0]
    averaged = is_averaged(first)
    learned = Learned(None)
    if clean == EYES and not averaged:
        learned = _learn_eyes(recordings[:_MOST_LEARNED_FROM], mains)
    cuts = []
    for recording in recordings:
        rows = _rows_of(recording, first)
        if _is_cut(recording):
            own = _take_stored(recording, query, epoch, mains)
        else:
            own = _cut_continuous(recording, query, epoch, mains, learned.projection)
        cuts += [cut._replace(data=None if cut.data is None else cut.data[rows], bad=cut.bad[rows]) for cut in own]
    trials = gather_trials(cuts, query, epoch, first.montage, learned.projection, averaged, fewest)
    onsets = [_onsets(recording, query) for recording in recordings if not _is_cut(recording)]
    notes = (naming_note, epoch.note, learned.note)
    return replace(trials, notes=tuple(filter(None, notes)), cautions=list_cautions(trials, onsets))


def check_question(recordings: Sequence[Recording], query: EventQuery) -> tuple[EventQuery, Epoch, str]:
    """Refuse a question that these files cannot answer, without reading their EEG.

    Gives the question with its event named, the stretch to cut, and a note if the event was chosen for the user.
    """
    _check_alike(recordings)
    first = recordings[0]
    if is_averaged(first) and query.band is not None:
        raise UserError(f"{first.name} holds averages, which have lost the trials' power. Give the trials, or no band.")
    query, note = _name_events(recordings, query)
    return query, plan_epoch(query, first.rate, _stored_span(recordings, query)), note


def _check_alike(recordings: Sequence[Recording]) -> None:
    if not recordings:
        raise UserError("There is no recording to take events from. Give at least one.")
    if len({recording.path.resolve() for recording in recordings}) < len(recordings):
        raise UserError("A file is given twice, which would count its trials twice. Give each once.")
    first = recordings[0]
    first.montage.require_inverse()
    for other in recordings[1:]:
        missing = [label for label in first.montage.labels if label not in other.montage.labels]
        if missing:
            raise UserError(f"{other.name} lacks {listing(missing)}. Use the same cap, or --pick shared channels.")
        if abs(other.rate / first.rate - 1) > _SAME_RATE:
            raise UserError(
                f"{other.name} is at {other.rate:g} Hz, and {first.name} at {first.rate:g} Hz. Map each alone."
            )
        if is_averaged(other) != is_averaged(first):
            raise UserError(f"Of {first.name} and {other.name}, only one holds averages. Map each alone.")


def _rows_of(recording: Recording, first: Recording) -> list[int]:
    return [recording.montage.labels.index(label) for label in first.montage.labels]


def _name_events(recordings: Sequence[Recording], query: EventQuery) -> tuple[EventQuery, str]:
    """Check that the events occur, or choose one where none is named. Gives a note about that choice too."""
    events = [event for recording in recordings for event in recording.events]
    names = list(event_counts(events))
    subject = recordings[0].name if len(recordings) == 1 else "these files"
    found = {query.condition_of(name) for name in {event.name for event in events}}
    for index, name in enumerate(query.events):
        if index not in found:
            remedy = f"Choose from {listing(sorted(names), 16)}." if names else "Give a recording with markers."
            raise UserError(f"There is no event '{name}' in {subject}. {remedy}")
    if query.events:
        return query, ""
    if not names:
        raise UserError(f"There are no events in {subject}. Give a recording with markers.")
    if len(names) > 1 and not is_averaged(recordings[0]):
        raise UserError(f"No event is named. Give --event or --contrast, with {listing(sorted(names), 16)}.")
    note = f"This is the first average, {names[0]}. The others are {listing(names[1:])}." if names[1:] else ""
    return replace(query, events=(names[0],)), note


def _chosen(recording: Recording, query: EventQuery) -> list[tuple[Event, int]]:
    """List the events that are asked about, each with its condition. Markers at one sample are one trial."""
    conditions = {name: query.condition_of(name) for name in {event.name for event in recording.events}}
    chosen = {}
    for event in recording.events:
        condition = conditions[event.name]
        if condition is not None:
            chosen[round(event.sample), condition] = (event, condition)
    return list(chosen.values())


def _onsets(recording: Recording, query: EventQuery) -> np.ndarray:
    """Give the times of the events that are asked about, in seconds."""
    return np.array([event.sample for event, _ in _chosen(recording, query)]) / recording.rate


def _stored_span(recordings: Sequence[Recording], query: EventQuery) -> Span | None:
    """Give what every stored epoch or average holds around its event. None if all files are continuous."""
    spans = []
    for recording in recordings:
        if "epochs" in recording.extras:
            spans.append(recording.extras["epochs"])
        elif is_averaged(recording):
            for event, (start, stop) in zip(recording.events, recording.segments(), strict=False):
                if query.condition_of(event.name) is not None:
                    spans.append(((start - event.sample) / recording.rate, (stop - event.sample) / recording.rate))
    if not spans:
        return None
    return max(start for start, _ in spans), min(stop for _, stop in spans)


def _learn_eyes(recordings: Sequence[Recording], mains: tuple[float, ...]) -> Learned:
    """Learn from the recordings at once, since one inverse has to serve all."""
    stretches: list[Stretch] = []
    for recording in recordings:
        rows = _rows_of(recording, recordings[0])
        stretches += [stretch.pick(rows) for stretch in first_stretch(recording.blocks(mains), recording.rate)]
    return find_eyes(recordings[0].montage, stretches)


def _cut_continuous(
    recording: Recording, query: EventQuery, epoch: Epoch, mains: tuple[float, ...], projection: EyeProjection | None
) -> list[Cut]:
    cutter = TrialCutter(epoch, len(recording.montage))
    for event, condition in _chosen(recording, query):
        cutter.expect(event.sample, condition)
    cleaner = eye_cleaner(recording.montage, recording.rate)
    if projection is not None:
        cleaner.projection = projection.for_channels(recording.montage.labels)
    cuts = []
    for block in recording.blocks(mains):
        cuts += cutter.process(cleaner.process(block))
        if cutter.is_idle:
            break
    return cuts + cutter.finish()


def _take_stored(recording: Recording, query: EventQuery, epoch: Epoch, mains: tuple[float, ...]) -> list[Cut]:
    """Take epochs or averages as they are. The live filters would spend a short one on settling."""
    counts = recording.extras.get("averaged", {})
    bad = np.zeros(len(recording.montage), bool)
    if not is_averaged(recording):
        for stretch in first_stretch(recording.blocks(mains), recording.rate):  # one, or none
            bad = stretch.bad.mean(axis=1) > MOSTLY
    cuts = []
    for event, condition in _chosen(recording, query):
        data = recording.read(round(event.sample) + epoch.read.start, round(event.sample) + epoch.read.stop)
        is_lost = ~np.isfinite(data).all(axis=1)
        own_bad = bad | is_lost
        if is_averaged(recording):
            own_bad |= np.ptp(data, axis=1) == 0
        trial = None
        if is_averaged(recording) or not (is_lost & ~bad).any():
            trial = epoch.make_trial(np.where(is_lost[:, None], 0, data))
        cuts.append(Cut(condition, trial, own_bad, max(1, counts.get(event.name, 1))))
    return cuts
