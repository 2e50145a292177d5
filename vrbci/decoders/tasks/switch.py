"""The brain switch's task: windows slide over the whole recording, and it is scored by when it fires."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.imagery.switch import Trigger
from vrbci.decoders.model import Model
from vrbci.decoders.online.rules import DecisionRule, SwitchRule
from vrbci.decoders.tasks.base import Cue, Mark, Progress, RunningDecoder, Task, Truth, WindowLimits, class_covariances
from vrbci.decoders.training.scoring import Report, falls_within, switch_report
from vrbci.decoders.training.trials import Trials
from vrbci.dsp.artefacts import Artefact
from vrbci.errors import UserError
from vrbci.formats.table import Event

_ON = "on"
_OFF = "off"
_UNCLEAR = ""
_STEP_SECONDS = 0.25  # between training windows; live decisions come twice as often
_SLACK_SECONDS = 0.1  # by which a window that is on may overhang its cue
_FADING_SECONDS = 0.5  # after a cue, before the person counts as off
_SHORTEST_OTHER_CUE_SECONDS = 2.0
_MOST_KINDS_OF_OFF = 4
_FEWEST_EYE_WINDOWS = 5


def _held_out_firings(trials: Trials, scores: np.ndarray, run: int) -> np.ndarray:
    """Find the times at which one run's held-out windows fire the switch."""
    rows = trials.runs == run
    margins, distances = scores[rows].T
    blinks = trials.artefacts[rows] == Artefact.BLINK
    clean = trials.artefacts[rows] == Artefact.NONE
    on = (margins > 0) & (distances < 1) & (clean | blinks)
    trigger = Trigger(_STEP_SECONDS)
    fired = [trigger.update(is_on, blinking) for is_on, blinking in zip(on, blinks, strict=True)]
    return trials.times[rows][fired]


def _report(firings: Sequence[np.ndarray], truth: Truth, seconds: float) -> Report:
    """Score each run's firings. One during a skipped cue is neither a hit nor false."""
    hits = 0
    counted = 0
    for times, periods, void_periods in zip(firings, truth.periods, truth.void_periods, strict=True):
        during_cues = falls_within(times, periods)
        excused = falls_within(times, void_periods).any(0) & ~during_cues.any(0)
        hits += int(during_cues.any(1).sum())
        counted += int(np.sum(~excused))
    periods = np.vstack(truth.periods)
    void_seconds = np.diff(np.vstack(truth.void_periods)).sum()
    scored_seconds = max(seconds - void_seconds, _STEP_SECONDS)
    return switch_report(hits, counted, len(periods), float(scored_seconds), np.diff(periods).sum())


class SwitchTask(Task):
    """One imagined movement against everything else. Its estimator has `inspect`, `radius_`, `adapting` and `adapt`."""

    fewest_classes = 1
    scores_eyes = True
    trial_noun = ("cue", "cues")

    def name_classes(self, markers: Sequence[str], found: str) -> dict[str, str]:
        """Keep only the markers that mean on."""
        chosen = self.recipe.events or {name: name for name in markers}
        events = {marker: _ON for marker, name in chosen.items() if name.lower() == _ON}
        if not events:
            raise UserError(f"A switch needs its marker, as --event NAME=on. Those present: {found}.")
        return events

    def epoch_limits(self, epochs: tuple[float, float]) -> WindowLimits:
        """Refuse epochs, which lack the rest between cues."""
        raise UserError("A switch learns from continuous recordings, and these are epochs. Give the raw files.")

    def cue_extent(self, event: Event) -> tuple[float, float]:
        """Give the seconds from a cue during which the switch should be on."""
        return 0.0, event.duration or self.recipe.span[1]

    def _periods(self, buffer: EegBuffer, cues: Sequence[Cue]) -> np.ndarray:
        """Give each cue's start and end: (cues, 2)."""
        periods = [np.add(buffer.time_of(cue.event), self.cue_extent(cue.event)) for cue in cues]
        return np.reshape(periods, (-1, 2))

    def marks(self, buffer: EegBuffer) -> list[Mark]:
        """Slide a window over the recording, and label it on, off or, where that is unclear, not at all."""
        recipe = self.recipe
        ends = np.arange(recipe.seconds, buffer.seconds, _STEP_SECONDS)
        starts = ends - recipe.seconds + recipe.lead
        sound, skipped = self.sort_cues(buffer)

        cue_starts, cue_ends = self._periods(buffer, sound).T[..., None]
        earliest = cue_starts + recipe.span[0] - _SLACK_SECONDS
        latest = np.minimum(cue_ends, cue_starts + recipe.span[1]) + _SLACK_SECONDS
        on = ((starts >= earliest) & (ends <= latest)).any(0)

        # Nobody knows what the person did during a skipped cue, so it is not off either.
        cue_starts, cue_ends = self._periods(buffer, sound + skipped).T[..., None]
        off = ~((ends > cue_starts) & (starts < cue_ends + _FADING_SECONDS)).any(0)

        labels = np.full(len(ends), _UNCLEAR, object)
        labels[off] = _OFF
        labels[on] = _ON
        middles = (starts + ends) / 2
        for event in self._other_cues(buffer):
            labels[off & (middles >= buffer.time_of(event) + recipe.span[0])] = f"{_OFF}: {event.name}"
        for time in buffer.breaks:
            labels[(ends - recipe.seconds < time) & (time < ends)] = _UNCLEAR
        return [Mark(end, end, label) for end, label in zip(ends.tolist(), labels, strict=True)]

    def _other_cues(self, buffer: EegBuffer) -> list[Event]:
        """List the cues that say what the person did instead. Off is a mixture, and the switch learns each kind."""
        lasting = [event for event in buffer.events if event.duration >= _SHORTEST_OTHER_CUE_SECONDS]
        others = [event for event in lasting if self.recipe.class_of(event.name) is None]
        if len({event.name for event in others}) > _MOST_KINDS_OF_OFF:
            return []
        return others

    def truth(self, buffers: Sequence[EegBuffer]) -> Truth:
        """Find when the switch should be on."""
        truth = Truth()
        for buffer in buffers:
            sound, skipped = self.sort_cues(buffer)
            truth.periods.append(self._periods(buffer, sound))
            truth.void_periods.append(self._periods(buffer, skipped))
        return truth

    def shuffle(self, trials: Trials, truth: Truth, rng: np.random.Generator) -> tuple[np.ndarray, Truth]:
        """Move each run's cues in time, since windows that overlap cannot be shuffled."""
        labels = trials.labels.copy()
        moved = Truth()
        for run in np.unique(trials.runs):
            rows = np.flatnonzero(trials.runs == run)
            steps = int(rng.integers(len(rows) // 5, 4 * len(rows) // 5))
            labels[rows] = np.roll(labels[rows], steps)
            for old, new in ((truth.periods, moved.periods), (truth.void_periods, moved.void_periods)):
                old_starts = old[run][:, :1]
                new_starts = (old_starts + steps * _STEP_SECONDS) % (len(rows) * _STEP_SECONDS)
                new.append(old[run] - old_starts + new_starts)
        return labels, moved

    def eye_trials(self, trials: Trials) -> Trials:
        """Choose windows that do not overlap, as many of them on as off."""
        stride = int(np.ceil(self.recipe.seconds / _STEP_SECONDS))
        apart = trials[np.arange(0, len(trials), stride)]
        labels = np.char.partition(apart.labels.astype(str), ": ")[:, 0]
        sides = [np.flatnonzero(labels == name) for name in (_ON, _OFF)]
        count = min(len(rows) for rows in sides)
        if count < _FEWEST_EYE_WINDOWS:
            count = 0
        spread = [rows[np.linspace(0, len(rows) - 1, count).astype(int)] for rows in sides]
        return replace(apart, labels=labels)[np.sort(np.concatenate(spread))]

    def held_out(self, model: Model, trials: Trials, classes: Sequence[str]) -> np.ndarray:
        """Measure each window's margin, and its distance from the mean of on in radii: (trials, 2)."""
        margins, distances = model.estimator.inspect(model.windows_of(trials))
        return np.transpose([margins, distances]) / [1, model.estimator.radius_]

    def score(self, trials: Trials, truth: Truth, scores: np.ndarray) -> Report:
        """Report hits and false firings. A switch has only its sliding path, so that is its steering score too."""
        firings = [_held_out_firings(trials, scores, run) for run in range(len(truth.periods))]
        report = _report(firings, truth, len(trials) * _STEP_SECONDS)
        return report | {"steering_score": report["score"]}

    def finish(self, model: Model, trials: Trials, truth: Truth, scores: np.ndarray) -> None:
        """Keep the first run's held-out course, for `explain` to draw."""
        first_run = trials.runs == 0
        model.figures |= {
            "covariances": class_covariances(model, trials),
            "times": trials.times[first_run],
            "scores": scores[first_run],
            "periods": truth.periods[0],
            "firings": _held_out_firings(trials, scores, 0),
        }

    def decision_rule(self, model: Model, adapt: bool, sensitivity: float | None) -> DecisionRule:
        """Make a rule with a trigger and an estimator of its own."""
        return SwitchRule(model, adapt, sensitivity)

    def evaluate(self, decoders: Sequence[RunningDecoder], progress: Progress) -> Report:
        """Report hits and false firings, as they would have come live."""
        firings = []
        for decoder in decoders:
            firings.append(np.array([decision.time for decision in decoder.catch_up() if decision.fired]))
            progress(len(firings) / len(decoders))
        buffers = [decoder.buffer for decoder in decoders]
        return _report(firings, self.truth(buffers), sum(buffer.seconds for buffer in buffers))

    def sentences(self, model: Model) -> list[str]:
        """State the rule by which the switch fires."""
        return [
            f"if 8–30 Hz covariance lies within {model.estimator.radius_:.1f} of the mean of on, "
            "and is more like on than off, for 1 s, then fire"
        ]
