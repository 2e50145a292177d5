"""How one window of a stream becomes a decision. A rule keeps whatever must last from one window to the next."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from vrbci.decoders.imagery.switch import Trigger
from vrbci.decoders.model import Model
from vrbci.dsp.artefacts import Artefact

STEP_SECONDS = 0.125  # between decisions


@dataclass(frozen=True, eq=False)
class Decision:
    """What a model makes of the window that ends at `time`."""

    time: float
    classes: tuple[str, ...]
    probabilities: np.ndarray
    artefact: Artefact = Artefact.NONE
    values: np.ndarray | None = None  # of the named features
    fired: bool = False
    charge: float = 0.0  # a switch's progress toward firing
    distance: float = 0.0  # from a switch's mean, in radii
    rhythms: dict[str, float] | None = None  # in standard deviations, from a decoder with no named features


class DecisionRule(Protocol):
    """One stream's way of deciding. A rule that adapts changes its own `estimator`, and never the model's."""

    estimator: Any

    def decide(self, time: float, window: np.ndarray, artefact: Artefact) -> Decision:
        """Decide on the window, (1, channels, samples) in µV, that ends at this time."""
        ...


class SlidingRule:
    """Gives each class's probability, from the latest window alone."""

    def __init__(self, model: Model) -> None:
        self.estimator = model.estimator
        self._model = model
        self._classes = model.classes

    def decide(self, time: float, window: np.ndarray, artefact: Artefact) -> Decision:
        """Score a window, and pass on its named features if the estimator has any."""
        if not hasattr(self.estimator, "sliding_values"):
            scores = self.estimator.sliding_scores(window)
            return Decision(time, self._classes, self._model.sliding_probabilities(scores[0]), artefact)
        values = self.estimator.sliding_values(window)
        scores = self.estimator.scores_of(values)
        return Decision(time, self._classes, self._model.sliding_probabilities(scores[0]), artefact, values[0])


class SwitchRule:
    """Fires once the windows have been on for long enough, and follows slow drift if asked to."""

    def __init__(self, model: Model, adapt: bool, sensitivity: float | None) -> None:
        self.estimator = model.estimator.adapting()
        if sensitivity is not None:
            self.estimator.sensitivity = sensitivity
        self._adapt = adapt
        self._classes = model.classes
        self._trigger = Trigger(STEP_SECONDS)

    def decide(self, time: float, window: np.ndarray, artefact: Artefact) -> Decision:
        """Judge a window on or off, and advance the trigger."""
        (margin,), (distance,) = self.estimator.inspect(window)
        inside = distance < self.estimator.radius_
        clean = artefact == Artefact.NONE
        blinking = artefact == Artefact.BLINK
        on = bool(margin > 0 and inside and (clean or blinking))
        if self._adapt and inside and clean:
            self.estimator.adapt(window[0], margin)
        fired = self._trigger.update(on, blinking)
        return Decision(
            time,
            self._classes,
            np.array([1.0 - on, on]),
            artefact,
            fired=fired,
            charge=self._trigger.held if self._trigger.armed else float(on),
            distance=distance / self.estimator.radius_,
        )
