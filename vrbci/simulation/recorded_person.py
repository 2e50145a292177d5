"""A recorded person in the simulator's place: real trials, played in the order that a scene calls for."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vrbci.acquisition.source import Chunk, Pacer, SourceInfo
from vrbci.dsp.design import butterworth, notches
from vrbci.dsp.filters import MAINS, StreamFilter
from vrbci.errors import UserError, listing
from vrbci.formats.recording import Recording
from vrbci.simulation.participant import Participant
from vrbci.simulation.recorded_trials import REST, SHORTEST_SECONDS, Stretch, find_stretches

FADE_SECONDS = 0.25
_HIGH_PASS_HZ = 0.5  # offsets and drift differ from trial to trial, and would make a step of every join
_RUN_IN_SECONDS = 4.0  # for the filters to settle before a stretch
_SWITCH_ON = "on"


class _Deck:
    """One class's stretches, dealt in a random order. None is repeated until all have been used."""

    def __init__(self, stretches: list[Stretch], rng: np.random.Generator) -> None:
        self.stretches = stretches
        self.dealt = 0
        self._rng = rng
        self._order = np.arange(len(stretches))

    def deal(self) -> Stretch:
        """Give the next stretch."""
        place = self.dealt % len(self.stretches)
        if place == 0:
            self._order = self._rng.permutation(len(self.stretches))
        self.dealt += 1
        return self.stretches[self._order[place]]

    @property
    def repeats(self) -> int:
        """How many of those dealt had been dealt before."""
        return max(0, self.dealt - len(self.stretches))


class _Intention(Participant):
    """A participant who only notes what they are told to imagine."""

    task: str | None = None

    def imagine(self, task: str | None) -> None:
        """Note the task."""
        self.task = task


class RecordedPerson:
    """A source that plays one of a person's real trials of whatever its `participant` intends, and else their rest.

    Each stretch fades into the next at constant power, with offsets and hum taken out first. So a join has no step
    and sets no filter ringing, and is made alike for every class. The source counts as simulated: the EEG is a
    person's, but they never saw the feedback.

    Parameters
    ----------
    recordings : sequence of Recording
        One person's runs, which the model should not have learned from.
    events : mapping
        The class of each marker.
    window : (float, float)
        The model's window, in seconds from a marker.
    seed : int
        Seeds the order of the trials.

    Attributes
    ----------
    joins : list of (int, str)
        The sample at which each stretch began, and its class.
    """

    live = False
    connected = True

    def __init__(
        self, recordings: Sequence[Recording], events: Mapping[str, str], window: tuple[float, float], seed: int = 0
    ) -> None:
        self._files = [recording.name for recording in recordings]
        self.name = f"recorded person {listing(self._files)}"
        self.rate = recordings[0].rate
        self.montage = recordings[0].montage
        self.participant = _Intention(skill=0.0)
        self.notes = list(dict.fromkeys(note for recording in recordings for note in recording.notes))
        self.joins: list[tuple[int, str]] = []
        self._rows = {recording: self._rows_in(recording) for recording in recordings}
        rng = np.random.default_rng(seed)
        stretches = find_stretches(recordings, events, window[1])
        self._decks = {name: _Deck(found, rng) for name, found in stretches.items()}
        self._reaction = round(max(0.0, window[0]) * self.rate)
        self._fade = round(FADE_SECONDS * self.rate)
        self._pacer = Pacer(self.rate)
        self._playing: str | None = None
        self._ahead = np.empty((len(self.montage), 0))

    def _rows_in(self, recording: Recording) -> list[int]:
        labels = [label.lower() for label in recording.montage.labels]
        wanted = [label.lower() for label in self.montage.labels]
        if recording.rate != self.rate or not set(wanted) <= set(labels):
            raise UserError(
                f"{recording.name} has another cap or rate than {self._files[0]}. Give --person one person's runs."
            )
        return [labels.index(label) for label in wanted]

    def open(self) -> SourceInfo:
        """Describe the source."""
        return SourceInfo(self.name, "sim", self.rate, self.montage, simulated=True)

    def read(self, until: float) -> Chunk | None:
        """Play the samples due by `until`, in seconds. The first call sets time zero."""
        count = self._pacer.due(until)
        if count <= 0:
            return None
        data = self._play(count)
        return Chunk(data, self._pacer.advance(count))

    def close(self) -> None:
        """Do nothing: a file is open only while a stretch is read."""

    def _wanted_class(self) -> str:
        task = (self.participant.task or REST).lower()
        if task in self._decks:
            return task
        if _SWITCH_ON in self._decks:  # a switch has one task, whatever the scene calls it
            return _SWITCH_ON
        note = f"The recorded person has no trial of {task}, and rested instead."
        if note not in self.notes:
            self.notes.append(note)
        return REST

    def _play(self, count: int) -> np.ndarray:
        wanted = self._wanted_class()
        parts = []
        done = 0
        while done < count:
            if wanted != self._playing or self._ahead.shape[1] <= self._fade:
                self._join(wanted)
                self.joins.append((self._pacer.position + done, wanted))
            taken = min(count - done, self._ahead.shape[1] - self._fade)
            parts.append(self._ahead[:, :taken])
            self._ahead = self._ahead[:, taken:]
            done += taken
        return np.hstack(parts)

    def _join(self, name: str) -> None:
        """Fade from whatever is playing into the next stretch of this class."""
        data = self._samples_of(self._decks[name].deal())
        if name == self._playing:
            # Someone who carries on with a task needs no time to react to its cue.
            spare = max(0, data.shape[1] - round(SHORTEST_SECONDS * self.rate))
            data = data[:, min(self._reaction, spare) :]
        if self._playing is not None:
            angle = np.linspace(0, np.pi / 2, self._fade)
            # Unrelated signals add in power, so sine and cosine leave no dip that would look like imagery.
            old = self._ahead[:, : self._fade] * np.cos(angle)
            data[:, : self._fade] = old + data[:, : self._fade] * np.sin(angle)
        self._ahead = data
        self._playing = name

    def _samples_of(self, stretch: Stretch) -> np.ndarray:
        """Read a stretch without its offsets, drift and hum: (channels, samples) in µV."""
        recording, start, stop = stretch
        unbroken_from = max(first for first, _ in recording.segments() if first <= start)
        run_in = min(start - unbroken_from, round(_RUN_IN_SECONDS * self.rate))
        raw = recording.read(start - run_in, stop)[self._rows[recording]].astype(float)
        missing = ~np.isfinite(raw)
        usual = np.ma.median(np.ma.array(raw, mask=missing), axis=1, keepdims=True).filled(0)
        filters = StreamFilter(butterworth(_HIGH_PASS_HZ, None, self.rate, 2), notches(MAINS, self.rate))
        data = filters(np.where(missing, 0, raw - usual))
        return np.where(missing, np.nan, data)[:, run_in:]

    def usage(self) -> dict[str, Any]:
        """Say for --json how many trials each class has, how many were played, and how many of those were repeats."""
        return {
            "files": self._files,
            "trials": {name: len(deck.stretches) for name, deck in self._decks.items()},
            "played": {name: deck.dealt for name, deck in self._decks.items()},
            "repeats": {name: deck.repeats for name, deck in self._decks.items()},
        }

    def usage_in_words(self) -> str:
        """Say that nobody played live, and how often the trials were repeated."""
        tasks = [deck for name, deck in self._decks.items() if name != REST]
        played = sum(deck.dealt for deck in tasks)
        have = sum(len(deck.stretches) for deck in tasks)
        repeats = sum(deck.repeats for deck in tasks)
        return (
            f"A recording played, and no live person. It has {have} trials; {played} were played, {repeats} as repeats."
        )
