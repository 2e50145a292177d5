"""Finding a person's trials and rests in their recordings, for `RecordedPerson` to play."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vrbci.errors import UserError, listing
from vrbci.formats.marker_names import marker_key
from vrbci.formats.recording import Recording
from vrbci.formats.table import Event
from vrbci.formats.xdf.stored import VOID

REST = "rest"
SHORTEST_SECONDS = 1.0  # a briefer marker tells only when its trial starts, and a briefer rest is all joins
_SETTLING_SECONDS = 0.5  # of a recording's start, or after a break
_FADING_SECONDS = 0.5  # after a cue, before the person counts as resting


class Stretch(NamedTuple):
    """Some samples of a recording."""

    recording: Recording
    start: int
    stop: int


def _is_whole(stretch: Stretch) -> bool:
    """Tell whether a stretch lies within one unbroken part of its recording, and was not marked void."""
    recording, start, stop = stretch
    if any(event.name == VOID and start <= event.sample <= stop for event in recording.events):
        return False
    settling = _SETTLING_SECONDS * recording.rate
    return any(first + settling <= start and stop <= last for first, last in recording.segments())


def _seconds_of(cue: Event, usual_seconds: float) -> float:
    if cue.duration >= SHORTEST_SECONDS:
        return cue.duration
    return usual_seconds


def _rest_marker(recording: Recording, class_of: Mapping[str, str]) -> str | None:
    """Find the marker of rest, if the model has none: one called so, or the lasting one that follows most trials."""
    names = [marker_key(event.name) for event in recording.events if event.duration >= SHORTEST_SECONDS]
    if REST in names:
        return REST
    followers = Counter(after for before, after in pairwise(names) if before in class_of and after not in class_of)
    trials = sum(name in class_of for name in names)
    for name, count in followers.most_common(1):
        # A task that merely takes turns with ours comes no more often than they do, and has a rest of its own.
        if count >= 0.75 * trials and names.count(name) >= 0.4 * len(names) and not _has_pauses(recording):
            return name
    return None


def _has_pauses(recording: Recording) -> bool:
    """Tell whether unmarked time usually lies between one lasting marker and the next."""
    lasting = [event for event in recording.events if event.duration >= SHORTEST_SECONDS]
    pauses = [(after.sample - before.sample) / recording.rate - before.duration for before, after in pairwise(lasting)]
    return bool(pauses) and bool(np.median(pauses) >= SHORTEST_SECONDS + _FADING_SECONDS)


def _rests(recording: Recording, class_of: Mapping[str, str], usual_seconds: float) -> list[Stretch]:
    """Find a recording's rests: those that are marked, or else the pauses between its cues."""
    rate = recording.rate
    marker = _rest_marker(recording, class_of)
    if marker is not None:
        marked = [event for event in recording.events if marker_key(event.name) == marker]
        return [Stretch(recording, round(each.sample), round(each.sample + each.duration * rate)) for each in marked]
    cues = [each for each in recording.events if marker_key(each.name) in class_of or each.duration >= SHORTEST_SECONDS]
    rests = []
    for before, after in pairwise(cues):
        start = before.sample + (_seconds_of(before, usual_seconds) + _FADING_SECONDS) * rate
        rests.append(Stretch(recording, round(start), round(after.sample)))
    return rests


def _cues(recording: Recording, class_of: Mapping[str, str]) -> list[Event]:
    """List the markers that the model knows, and refuse a recording that cannot be played."""
    if recording.extras.get("epochs"):
        raise UserError(f"{recording.name} holds epochs, with no rest between them. Give --person a raw recording.")
    cues = [event for event in recording.events if marker_key(event.name) in class_of]
    if not cues:
        present = listing(sorted({event.name for event in recording.events})) if recording.events else "none"
        raise UserError(
            f"{recording.name} has none of the model's markers; markers present: {present}. "
            "Give --person a run of the task that the model was trained on."
        )
    return cues


def find_stretches(
    recordings: Sequence[Recording], events: Mapping[str, str], usual_seconds: float
) -> dict[str, list[Stretch]]:
    """Find each class's trials, and the rests, which are listed under `REST`.

    Every trial is cut to one length, so that the time between joins says nothing of the class.

    Parameters
    ----------
    recordings : sequence of Recording
        One person's runs, at one rate.
    events : mapping
        The class of each marker, as a model's recipe has it.
    usual_seconds : float
        How long a trial lasts, if its marker does not say.
    """
    class_of = {marker_key(marker): name.lower() for marker, name in events.items()}
    rate = recordings[0].rate
    cues = [(recording, cue) for recording in recordings for cue in _cues(recording, class_of)]
    durations: dict[str, list[float]] = {}
    for _, cue in cues:
        durations.setdefault(class_of[marker_key(cue.name)], []).append(_seconds_of(cue, usual_seconds))
    seconds = max(SHORTEST_SECONDS, min(float(np.median(each)) for each in durations.values()))
    length = round(seconds * rate)

    found: dict[str, list[Stretch]] = {name: [] for name in class_of.values()}
    for recording, cue in cues:
        trial = Stretch(recording, round(cue.sample), round(cue.sample) + length)
        if _is_whole(trial):
            found[class_of[marker_key(cue.name)]].append(trial)
    files = listing(recording.name for recording in recordings)
    for marker, name in events.items():
        if not found[name.lower()]:
            raise UserError(f"{files}: no whole trial has the marker {marker} ({name}). Give --person a run with some.")

    if REST not in found:
        rests = [rest for recording in recordings for rest in _rests(recording, class_of, usual_seconds)]
        rests = [rest._replace(stop=min(rest.stop, rest.start + length)) for rest in rests]
        found[REST] = [rest for rest in rests if rest.stop - rest.start >= SHORTEST_SECONDS * rate and _is_whole(rest)]
    if not found[REST]:
        raise UserError(f"{files}: there is no rest between the trials. Give --person a run that has pauses.")
    return found
