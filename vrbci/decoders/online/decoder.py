"""A model on a stream. `evaluate` and the scenes both decide through this."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vrbci.decoders.base import SLIDING_SECONDS
from vrbci.decoders.buffer import EegBuffer, window_artefact
from vrbci.decoders.imagery.switch import Trigger
from vrbci.decoders.model import Model, interpolate_bad_channels
from vrbci.decoders.training.trials import rows_for
from vrbci.dsp.artefacts import Artefact
from vrbci.errors import UserError, listing

STEP_SECONDS = 0.125


@dataclass(frozen=True, eq=False)
class Decision:
    time: float
    classes: tuple[str, ...]
    probabilities: np.ndarray
    artefact: Artefact = Artefact.NONE
    values: np.ndarray | None = None  # of the named features
    fired: bool = False
    charge: float = 0.0  # a switch's progress toward firing
    distance: float = 0.0  # from a switch's mean, in radii


class OnlineDecoder:
    def __init__(
        self,
        model: Model,
        buffer: EegBuffer,
        adapt: bool = False,
        sensitivity: float | None = None,
        start: float = 0.0,
        notes: list[str] | None = None,
    ) -> None:
        self.model, self._buffer, self._adapt = model, buffer, adapt
        names = {label.lower() for label in buffer.montage.labels}
        # A few absent electrodes are treated as bad ones.
        self._absent = np.array([label.lower() not in names for label in model.montage.labels])
        present = model.montage if self._absent.mean() > 0.2 else model.montage.pick(np.flatnonzero(~self._absent))
        self._rows = np.zeros(len(model.montage), int)
        self._rows[~self._absent] = rows_for(present, buffer, "the model")
        if buffer.rate < min(model.rate, 64):
            raise UserError(
                f"{buffer.name} runs at {buffer.rate:g} Hz, too slow for a model trained at {model.rate:g}. "
                "Check --rate."
            )
        self.notes = [] if notes is None else notes
        if buffer.rate != model.rate and not model.recipe.about.rate:
            self.notes.append(f"Resampled from {buffer.source_rate:g} Hz to the model's {model.rate:g} Hz.")
        self._warned = np.zeros(len(model.montage), bool)
        self._estimator = model.estimator.adapting() if model.kind == "switch" else model.estimator
        if sensitivity is not None and model.kind == "switch":
            self._estimator.sensitivity = sensitivity
        sliding = model.recipe.lead + (model.recipe.about.window_seconds or SLIDING_SECONDS)
        self.sliding_seconds = min(model.recipe.seconds, sliding)
        self._trigger, self._steps, self._classes = Trigger(STEP_SECONDS), int(start / STEP_SECONDS), model.classes

    def _window(self, end: float, seconds: float, earliest: float = -np.inf) -> tuple[np.ndarray, Artefact]:
        data, codes, bad = self._buffer.window(end, seconds, self.model.rate, self._rows, earliest)
        data[self._absent], bad = 0, bad | self._absent
        if (bad & ~self._warned).any():
            self.notes.append(
                f"Bad or absent: {listing(self.model.montage.names(bad & ~self._warned))}. "
                "Decoding goes on from the others."
            )
            self._warned |= bad
        verdict = Artefact.NO_SIGNAL if bad.mean() > 0.5 else window_artefact(codes)
        return interpolate_bad_channels(data[None], bad[None], self.model.covariance), verdict

    def ready_for(self, cue: float) -> bool:
        return self._buffer.holds(cue + self.model.recipe.span[1], self.model.recipe.seconds - self.model.recipe.lead)

    def on_cue(self, cue: float) -> tuple[np.ndarray, Artefact]:
        """Raw scores for the trained window after a cue."""
        recipe, epochs = self.model.recipe, self._buffer.epochs
        window, verdict = self._window(cue + recipe.span[1], recipe.seconds, cue + epochs[0] if epochs else -np.inf)
        return self._estimator.scores(window)[0], verdict

    def catch_up(self, until: float = np.inf) -> Iterator[Decision]:
        """A decision for every eighth of a second that the tap has gained."""
        while (time := (self._steps + 1) * STEP_SECONDS) <= min(until, self._buffer.seconds) + 1e-9:
            self._steps += 1
            if time >= self.sliding_seconds:
                yield self.decide(time)

    def decide(self, time: float) -> Decision:
        window, verdict = self._window(time, self.sliding_seconds)
        if self.model.kind == "switch":
            return self._switch(time, window, verdict)
        values = self._estimator.sliding_values(window) if hasattr(self._estimator, "sliding_values") else None
        scores = self._estimator.sliding_scores(window) if values is None else self._estimator.scores_of(values)
        return Decision(
            time, self._classes, self.model.probabilities(scores[0]), verdict, None if values is None else values[0]
        )

    def _switch(self, time: float, window: np.ndarray, verdict: Artefact) -> Decision:
        (margin,), (distance,) = self._estimator.inspect(window)
        inside, blinking = distance < self._estimator.radius_, verdict == Artefact.BLINK
        on = bool(margin > 0 and inside and (blinking or not verdict))
        if self._adapt and inside and not verdict:
            self._estimator.adapt(window[0], margin)
        fired, trigger = self._trigger.update(on, blinking), self._trigger
        charge = trigger.held if trigger.armed else float(on)
        return Decision(
            time,
            self._classes,
            np.array([1.0 - on, on]),
            verdict,
            None,
            fired,
            charge,
            distance / self._estimator.radius_,
        )
