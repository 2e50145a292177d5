"""The `Task` seam: all that differs between cued decoders, brain switches and flash decoders."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.model import Model
from vrbci.decoders.online.rules import Decision, DecisionRule, SlidingRule
from vrbci.decoders.p300.flashes import Flash
from vrbci.decoders.training.scoring import Report
from vrbci.decoders.training.trials import LEAD_SECONDS, Recipe, Trials
from vrbci.dsp.artefacts import Artefact
from vrbci.dsp.spectra import spectra_for
from vrbci.errors import UserError, listing
from vrbci.formats.table import Event
from vrbci.formats.xdf.stored import VOID

Progress = Callable[[float], object]  # is told the share of the work that is done

_EARLIEST_SECONDS = -2.0
_LATEST_SECONDS = 30.0
_REBOUND_SECONDS = 1.5  # a window may run this far past its cue's end, for the beta rebound
_SHORTEST_CUE_SECONDS = 1.0  # a briefer marker tells only when its trial starts
_USUAL_TRIAL_SECONDS = 5.0
_UNSEEN_CLASS_SCORE = -1e3
_MOTOR_BAND = (8.0, 30.0)
_ENOUGH_FOR_A_FIGURE = 400  # trials


class Cue(NamedTuple):
    """A marker that starts a trial, with its class."""

    event: Event
    label: str


class Mark(NamedTuple):
    """A window to cut: the time that it is known by, the time at which it ends, and its class."""

    time: float
    end: float
    label: str


class WindowLimits(NamedTuple):
    """Where a window may lie, and where it lies unless told, in seconds from the marker."""

    first: float
    last: float
    usual: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Truth:
    """What scoring needs to know of the markers, beyond each trial's label."""

    periods: list[np.ndarray] = field(default_factory=list)  # for each run, when a switch should be on: (cues, 2)
    void_periods: list[np.ndarray] = field(default_factory=list)  # the same for its skipped cues
    flashes: list[Flash] = field(default_factory=list)  # one for each trial of a speller


class RunningDecoder(Protocol):
    """A model on a buffer: what a task uses of `OnlineDecoder`."""

    model: Model
    buffer: EegBuffer

    def on_cue(self, cue: float) -> tuple[np.ndarray, Artefact]:
        """Score the trained window after a cue."""
        ...

    def catch_up(self) -> Iterator[Decision]:
        """Decide on each sliding window."""
        ...


class Task(ABC):
    """How one kind of decoder is cut, scored and run. As it stands, each cue gives one window.

    Training calls `name_classes`, `window_limits`, `whole_marks` and `truth` to cut; `fit_arguments`, `held_out` and
    `score` to cross-validate; and `finish` on the final model. A stream calls `decision_rule`.

    Parameters
    ----------
    recipe : Recipe
        Every method but `name_classes`, `cues` and `window_limits` needs it to have a window.
    """

    lead_seconds = LEAD_SECONDS
    fewest_classes = 2
    scores_eyes = False  # whether a glance could pass for the class, and is no part of the task
    trial_noun = ("trial", "trials")

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe

    # Cutting

    @abstractmethod
    def name_classes(self, markers: Sequence[str], found: str) -> dict[str, str]:
        """Give the class of each marker that is a cue. `markers` are those present; `found` lists them in words."""

    def cues(self, buffer: EegBuffer) -> list[Cue]:
        """List every cue of a recording, whether void or not."""
        label_of = {name: self.recipe.class_of(name) for name in {event.name for event in buffer.events}}
        cues = []
        for event in buffer.events:
            label = label_of[event.name]
            if label is not None:
                cues.append(Cue(event, label))
        return cues

    def window_limits(self, buffers: Sequence[EegBuffer]) -> WindowLimits:
        """Work out where a window can lie in continuous recordings, from how long cues last and how often they come."""
        durations: list[float] = []
        gaps: list[float] = []
        for buffer in buffers:
            events = [cue.event for cue in self.cues(buffer)]
            durations += [event.duration for event in events]
            gaps += np.diff([buffer.time_of(event) for event in events]).tolist()
        duration = float(np.median(durations))
        gap = float(np.median(gaps)) if gaps else _LATEST_SECONDS
        if duration >= _SHORTEST_CUE_SECONDS:
            last = min(duration + _REBOUND_SECONDS, gap)
            trial_end = duration
        else:
            last = min(_LATEST_SECONDS, gap)
            trial_end = min(last, _USUAL_TRIAL_SECONDS)
        start, end = self.recipe.about.usual_window
        return WindowLimits(_EARLIEST_SECONDS, last, (start, min(end, trial_end)))

    def epoch_limits(self, epochs: tuple[float, float]) -> WindowLimits:
        """Work out where a window can lie in trials that were cut elsewhere."""
        first, last = epochs
        return WindowLimits(first, last, (max(first, 0.0), last))

    def cue_extent(self, event: Event) -> tuple[float, float]:
        """Give the EEG that a cue's trial needs in one piece, in seconds from the cue."""
        return self.recipe.span[0] - self.recipe.lead, self.recipe.span[1]

    def sort_cues(self, buffer: EegBuffer) -> tuple[list[Cue], list[Cue]]:
        """Sort cues into the sound and the skipped, which were marked void or have a break in their EEG."""
        voids = [buffer.time_of(event) for event in buffer.events if event.name == VOID]
        sound = []
        skipped = []
        for cue in self.cues(buffer):
            time = buffer.time_of(cue.event)
            start, end = self.cue_extent(cue.event)
            trial_end = time + max(end, cue.event.duration)
            marked_void = any(time <= void <= trial_end for void in voids)
            if marked_void or buffer.has_break(time + start, time + end):
                skipped.append(cue)
            else:
                sound.append(cue)
        return sound, skipped

    def skipping_notes(self, buffers: Sequence[EegBuffer]) -> list[str]:
        """Say how many cues were skipped, if any were."""
        count = sum(len(self.sort_cues(buffer)[1]) for buffer in buffers)
        if count == 0:
            return []
        one, many = self.trial_noun
        if count == 1:
            return [f"Skipped 1 {one} that was not seen or not recorded whole."]
        return [f"Skipped {count} {many} that were not seen or not recorded whole."]

    def marks(self, buffer: EegBuffer) -> list[Mark]:
        """List the windows that a recording's markers call for."""
        marks = []
        for event, label in self.sort_cues(buffer)[0]:
            time = buffer.time_of(event)
            marks.append(Mark(time, time + self.recipe.span[1], label))
        return marks

    def whole_marks(self, buffer: EegBuffer) -> list[Mark]:
        """List those of `marks` that do not run past either end of the recording."""
        marks = self.marks(buffer)
        if marks and buffer.epochs and self.recipe.span[1] > buffer.epochs[1] + 1e-6:
            raise UserError(
                f"The trials of {buffer.name} end at {buffer.epochs[1]:g} s, before the window does. Cut longer epochs."
            )
        seconds = self.recipe.seconds - self.recipe.lead
        return [mark for mark in marks if buffer.holds(mark.end, seconds)]

    def no_trials_error(self, buffers: Sequence[EegBuffer]) -> UserError:
        """Explain why these recordings give no trial."""
        skipping = self.skipping_notes(buffers)
        if skipping:
            return UserError(f"{skipping[0]} No whole trial is left. Record again.")
        markers = listing(sorted({event.name for buffer in buffers for event in buffer.events}))
        return UserError(
            f"No whole trial follows a marker {listing(self.recipe.events)}; markers present: {markers}. "
            "Check the file, and the --event given in training."
        )

    def truth(self, buffers: Sequence[EegBuffer]) -> Truth:
        """Gather what `score` needs besides the trials of `whole_marks`."""
        return Truth()

    @abstractmethod
    def shuffle(self, trials: Trials, truth: Truth, rng: np.random.Generator) -> tuple[np.ndarray, Truth]:
        """Make labels, (trials,), and a truth that mean nothing, so that any method should be at chance."""

    # Cross-validating

    def fit_arguments(self, trials: Trials) -> dict[str, np.ndarray]:
        """Give what an estimator's `fit` may take besides windows and labels."""
        return {}

    def eye_trials(self, trials: Trials) -> Trials:
        """Choose the trials on which the eyes alone are scored. No two may overlap."""
        return trials

    def held_out(self, model: Model, trials: Trials, classes: Sequence[str]) -> np.ndarray:
        """Measure trials that a fold's model has not seen.

        Parameters
        ----------
        model : Model
        trials : Trials
        classes : sequence of str
            Every label of the whole dataset, sorted. A fold may have learned fewer.

        Returns
        -------
        ndarray, shape (trials, columns)
            What `score` and `finish` are given; here, each class's score.
        """
        scores = np.full((len(trials), len(classes)), _UNSEEN_CLASS_SCORE)
        columns = [classes.index(name) for name in model.classes]
        scores[:, columns] = model.estimator.scores(model.windows_of(trials))
        return scores

    @abstractmethod
    def score(self, trials: Trials, truth: Truth, scores: np.ndarray) -> Report:
        """Make the cross-validated report from every trial's `held_out` row."""

    @abstractmethod
    def finish(self, model: Model, trials: Trials, truth: Truth, scores: np.ndarray) -> None:
        """Give the final model its calibration and figures, from every trial's `held_out` row."""

    # Running

    def decision_rule(self, model: Model, adapt: bool, sensitivity: float | None) -> DecisionRule:
        """Make the rule by which one stream decides."""
        return SlidingRule(model)

    def decisions(self, decoder: RunningDecoder) -> Iterator[Decision]:
        """Decide through a whole recording. Epochs give one decision each, as no window may slide over a join."""
        if decoder.buffer.epochs:
            return self._decisions_on_cues(decoder)
        return decoder.catch_up()

    def _decisions_on_cues(self, decoder: RunningDecoder) -> Iterator[Decision]:
        model = decoder.model
        for mark in self.whole_marks(decoder.buffer):
            scores, artefact = decoder.on_cue(mark.time)
            yield Decision(mark.end, model.classes, model.probabilities(scores), artefact)

    @abstractmethod
    def evaluate(self, decoders: Sequence[RunningDecoder], progress: Progress) -> Report:
        """Score one model on whole recordings, with a decoder on each."""

    def sentences(self, model: Model) -> list[str]:
        """Put into words how a model decides, where its estimator cannot."""
        return []


def class_covariances(model: Model, trials: Trials) -> np.ndarray:
    """Compute each class's mean covariance at 8–30 Hz: (classes, channels, channels).

    With these, `explain` can show where classes differ even when the decoder is a black box.
    """
    spectra = spectra_for(trials.rate, trials.data.shape[2])
    classes = np.char.partition(trials.labels.astype(str), ": ")[:, 0]  # "off: T1" is a kind of off
    step = 1 + len(trials) // _ENOUGH_FOR_A_FIGURE
    covariances = []
    for name in model.classes:
        windows = model.windows_of(trials[np.flatnonzero(classes == name)[::step]])
        covariances.append(spectra.covariances(windows @ spectra.basis, _MOTOR_BAND).mean(0))
    return np.array(covariances)
