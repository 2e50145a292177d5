"""A model on a stream. `evaluate` and the scenes both decide through this."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from vrbci.decoders.base import SLIDING_SECONDS
from vrbci.decoders.buffer import EegBuffer, window_artefact
from vrbci.decoders.model import Model, interpolate_bad_channels
from vrbci.decoders.online.recentring import RecentringRule
from vrbci.decoders.online.rules import STEP_SECONDS, Decision
from vrbci.decoders.tasks import task_for
from vrbci.decoders.training.trials import rows_for
from vrbci.dsp.artefacts import Artefact
from vrbci.errors import UserError, listing

__all__ = ["STEP_SECONDS", "Decision", "OnlineDecoder"]

_MOST_ABSENT_SHARE = 0.2
_MOST_BAD_SHARE = 0.5
_SLOWEST_RATE = 64.0  # Hz


class OnlineDecoder:
    """Cuts a model's windows from a buffer as it fills, and decides on them.

    Parameters
    ----------
    model : Model
    buffer : EegBuffer
        Its channels are matched by name, and its rate is converted.
    adapt : bool
        Whether a switch follows slow drift.
    sensitivity : float, optional
        From 0 to 1, in place of a switch's own.
    start : float
        The time after which decisions begin.
    notes : list of str, optional
        Where to add what a person should know, such as which channels went bad.
    """

    def __init__(
        self,
        model: Model,
        buffer: EegBuffer,
        adapt: bool = False,
        sensitivity: float | None = None,
        start: float = 0.0,
        notes: list[str] | None = None,
    ) -> None:
        self.model = model
        self.buffer = buffer
        self.notes = [] if notes is None else notes
        self._rows, self._absent = self._match_channels()
        self._check_rate()
        self._warned = np.zeros(len(model.montage), bool)
        self._rule = task_for(model.recipe).decision_rule(model, adapt, sensitivity)
        longest = model.recipe.lead + (model.recipe.about.window_seconds or SLIDING_SECONDS)
        self.sliding_seconds = min(model.recipe.seconds, longest)
        self._steps = int(start / STEP_SECONDS)
        self._noted_trials: list[tuple[float, str | None]] = []

    @property
    def estimator(self) -> Any:
        """The estimator that decides on this stream: the model's own, or a copy that adapts."""
        return self._rule.estimator

    def _match_channels(self) -> tuple[np.ndarray, np.ndarray]:
        """Find each channel's row in the buffer, and which are absent. A few absent ones are treated as bad."""
        montage = self.model.montage
        names = {label.lower() for label in self.buffer.montage.labels}
        absent = np.array([label.lower() not in names for label in montage.labels])
        required = montage
        if absent.mean() <= _MOST_ABSENT_SHARE:
            required = montage.pick(np.flatnonzero(~absent))
        rows = np.zeros(len(montage), int)
        rows[~absent] = rows_for(required, self.buffer, "the model")
        return rows, absent

    def _check_rate(self) -> None:
        buffer = self.buffer
        rate = self.model.rate
        if buffer.rate < min(rate, _SLOWEST_RATE):
            raise UserError(
                f"{buffer.name} runs at {buffer.rate:g} Hz, too slow for a model trained at {rate:g}. Check --rate."
            )
        if buffer.rate != rate and not self.model.recipe.about.rate:
            self.notes.append(f"Resampled from {buffer.source_rate:g} Hz to the model's {rate:g} Hz.")

    def _window(self, end: float, seconds: float, earliest: float = -np.inf) -> tuple[np.ndarray, Artefact]:
        """Cut one window, (1, channels, samples), with its bad channels filled in."""
        model = self.model
        data, codes, bad = self.buffer.window(end, seconds, model.rate, self._rows, earliest, model.projection)
        data[self._absent] = 0
        bad = bad | self._absent
        newly_bad = bad & ~self._warned
        if newly_bad.any():
            names = listing(self.model.montage.names(newly_bad))
            self.notes.append(f"Bad or absent: {names}. Decoding goes on from the others.")
            self._warned |= bad
        artefact = Artefact.NO_SIGNAL if bad.mean() > _MOST_BAD_SHARE else window_artefact(codes)
        return interpolate_bad_channels(data[None], bad[None], self.model.covariance), artefact

    def ready_for(self, cue: float) -> bool:
        """Tell whether the buffer holds the whole window after a cue at this time."""
        recipe = self.model.recipe
        return self.buffer.holds(cue + recipe.span[1], recipe.seconds - recipe.lead)

    def on_cue(self, cue: float, label: str | None = None) -> tuple[np.ndarray, Artefact]:
        """Give the raw scores, (classes,), of the trained window after a cue, and its artefact.

        A decoder that adapts re-centres on the window. Given the trial's class, it learns from it, after scoring it.
        """
        recipe = self.model.recipe
        earliest = cue + self.buffer.epochs[0] if self.buffer.epochs else -np.inf
        window, artefact = self._window(cue + recipe.span[1], recipe.seconds, earliest)
        if isinstance(self._rule, RecentringRule):
            return self._rule.take_trial(window, artefact, label), artefact
        return self._rule.estimator.scores(window)[0], artefact

    def note_trial(self, cue: float, label: str | None = None) -> None:
        """Have a decoder that adapts take a cued trial, as `on_cue` does, as soon as its window is whole."""
        if isinstance(self._rule, RecentringRule):
            self._noted_trials.append((cue, label))

    def expect_task(self, expected: bool) -> None:
        """Say whether the person is being asked to do a task. Until told, a decoder assumes that they always are.

        One that adapts re-centres only on those stretches: it learned where the middle lies among tasks, and the
        pauses between them lie elsewhere.
        """
        if isinstance(self._rule, RecentringRule):
            self._rule.expect_task(expected)

    def catch_up(self, until: float = np.inf) -> Iterator[Decision]:
        """Yield a decision for every eighth of a second that the buffer has gained."""
        while (self._steps + 1) * STEP_SECONDS <= min(until, self.buffer.seconds) + 1e-9:
            self._steps += 1
            time = self._steps * STEP_SECONDS
            while self._noted_trials and self._noted_trials[0][0] + self.model.recipe.span[1] <= time:
                self.on_cue(*self._noted_trials.pop(0))
            if time >= self.sliding_seconds:
                yield self.decide(time)

    def decide(self, time: float) -> Decision:
        """Decide on the sliding window that ends at this time."""
        window, artefact = self._window(time, self.sliding_seconds)
        return self._rule.decide(time, window, artefact)
