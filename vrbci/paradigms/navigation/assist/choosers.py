"""From a decoder's uncertain decisions to one of two ways. A chooser is never told which way is right."""

from typing import Protocol

import numpy as np
from scipy.special import logit

from vrbci.decoders.online.rules import STEP_SECONDS, Decision
from vrbci.dsp.artefacts import Artefact
from vrbci.worlds.trail import LEFT, RIGHT

REACTION_SECONDS = 1.25  # until then the decoder's window mostly holds what came before the question
OFFER_SECONDS = 7.0

# Windows overlap and rhythms wander slowly, so this many seconds of decisions count as one piece of evidence.
_INDEPENDENT_SECONDS = 3.0
_LARGEST_LOG_ODDS = 3.0  # no one window may settle a choice
_FEWEST_CLEAN_SECONDS = 2.0  # to go by, when time runs out
_UNBIASED_FORKS = 1.0  # the belief that the decoder has no bias weighs as much as this many forks
_UNDO_MARGIN = 1.0  # log odds, beyond what the way was chosen with


class Chooser(Protocol):
    """Turns decisions into the choice of a way, `LEFT` or `RIGHT`.

    Attributes
    ----------
    leaning : int or None
        The way that is ahead in the evidence, or on offer.
    share : float
        How near that way is to being chosen, from 0 to 1.
    """

    leaning: int | None
    share: float

    def ask(self) -> None:
        """Begin a choice, forgetting any that is under way."""

    def reconsider(self, taken: int) -> None:
        """Begin to listen for a wish to undo the way that was just taken."""

    def hear(self, decision: Decision) -> int | None:
        """Take one decision, and give a way once that is chosen. After `reconsider`, only the other way is given."""

    def settle(self) -> int | None:
        """Give the way to take now that time is up, or None if the person has given nothing to go by."""


class SummedEvidence:
    """Sums the log odds of two classes until they are sure: a sequential probability ratio test.

    Most decoders lean to one class on a new day. People go left about as often as right, so the mean of the
    earlier forks' evidence measures that bias, with no need to know what was meant at any of them.

    Parameters
    ----------
    columns : (int, int)
        Which of a decision's probabilities stand for the left way and for the right.
    sure : float
        The probability at which a way is taken.
    """

    def __init__(self, columns: tuple[int, int], sure: float) -> None:
        self._columns = list(columns)
        self._sure_log_odds = float(logit(sure))
        self._fork_means: list[float] = []
        self._heard: list[float] = []
        self._taken: int | None = None
        self.ask()

    def ask(self) -> None:
        """Begin a choice, with the bias that the forks so far have shown."""
        if self._taken is not None and self._heard:
            self._fork_means.append(float(np.mean(self._heard)))
        self._bias = sum(self._fork_means) / (len(self._fork_means) + _UNBIASED_FORKS)
        self._heard = []
        self._taken = None
        self._seconds = 0.0
        self._restart_sum(self._sure_log_odds)

    def _restart_sum(self, needed: float) -> None:
        self._needed = needed
        self._total = 0.0  # log odds of right over left
        self.leaning: int | None = None
        self.share = 0.0

    def reconsider(self, taken: int) -> None:
        """Sum afresh. A way that was taken on little evidence is undone by little."""
        self._taken = taken
        self._restart_sum(min(self._sure_log_odds, abs(self._total) + _UNDO_MARGIN))

    def hear(self, decision: Decision) -> int | None:
        """Add a decision to the sum, unless it is too early or an artefact spoils it."""
        self._seconds += STEP_SECONDS
        if self._seconds <= REACTION_SECONDS or decision.artefact != Artefact.NONE:
            return None
        left, right = np.log(np.maximum(decision.probabilities[self._columns], np.finfo(float).tiny))
        log_odds = float(np.clip(right - left, -_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS))
        self._heard.append(log_odds)
        self._total += (log_odds - self._bias) * STEP_SECONDS / _INDEPENDENT_SECONDS
        self.leaning = RIGHT if self._total > 0 else LEFT
        self.share = min(1.0, abs(self._total) / self._needed)
        if self.share < 1 or self.leaning == self._taken:
            return None
        return self.leaning

    def settle(self) -> int | None:
        """Give the way that is ahead, if enough clean EEG has come."""
        if len(self._heard) * STEP_SECONDS < _FEWEST_CLEAN_SECONDS or self._total == 0:
            return None
        return self.leaning


class OfferedInTurn:
    """Offers the left way, then the right, and so on. A brain switch takes the one on offer, or undoes a turn."""

    def __init__(self) -> None:
        self.ask()

    def ask(self) -> None:
        """Begin again with the left way."""
        self._seconds = 0.0
        self._taken: int | None = None
        self.leaning: int | None = LEFT
        self.share = 0.0

    def reconsider(self, taken: int) -> None:
        """Offer the other way, for as long as it is asked."""
        self.ask()
        self._taken = taken
        self.leaning = 1 - taken

    def hear(self, decision: Decision) -> int | None:
        """Move the offer on, and give the way that a firing was meant for."""
        self._seconds += STEP_SECONDS
        self.share = decision.charge
        if self._taken is None:
            self.leaning = _offered_at(self._seconds)
        if not decision.fired or self._seconds <= REACTION_SECONDS:
            return None
        if self._taken is not None:
            return self.leaning
        # A switch is slow, so a firing early in one offer answers the offer before.
        return _offered_at(self._seconds - REACTION_SECONDS)

    def settle(self) -> int | None:
        """Give None, since a switch that has not fired has chosen nothing."""
        return None


def _offered_at(seconds: float) -> int:
    return int(seconds // OFFER_SECONDS) % 2
