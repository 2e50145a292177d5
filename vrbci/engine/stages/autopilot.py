"""The stage that tells the simulated participant what to do."""

from dataclasses import replace
from functools import partial

from vrbci.engine.commands import Command, ResumeAutopilot, SteerByHand
from vrbci.engine.stages.base import Contribution, Stage
from vrbci.paradigms.base import Paradigm
from vrbci.paradigms.state import Stimulus
from vrbci.simulation.participant import Participant

_FLASHES = ("row/", "col/", "item/")
_FLICKER_SIDES = ("left", "right")


class Autopilot(Stage):
    """Has the simulated participant do what the scene asks or, during play, what the keys say.

    Nothing flows the other way: what they intend reaches the scene only as EEG.
    """

    def __init__(self, paradigm: Paradigm, participant: Participant) -> None:
        self._paradigm = paradigm
        self._participant = participant
        self._engaged = True
        self._task_by_hand: str | None = None

    def handle(self, command: Command) -> None:
        """Pass control between the autopilot and the keys."""
        match command:
            case SteerByHand(task):
                self._engaged = False
                self._task_by_hand = task
            case ResumeAutopilot():
                self._engaged = True

    def capture(self, detailed: bool) -> Contribution:
        """Tell who steers, as `Snapshot.autopilot`."""
        return partial(replace, autopilot=self._engaged)

    @property
    def _is_by_hand(self) -> bool:
        return not self._engaged and self._paradigm.state.phase == "play"

    def direct(self) -> None:
        """Set what the participant imagines, and let them learn from the feedback. Call it after each tick."""
        participant = self._participant
        intent = self._paradigm.intent
        if self._paradigm.state.paused:
            participant.imagine(None)
            participant.regulate(False)
            return
        participant.imagine(self._task_by_hand if self._is_by_hand else intent.imagine)
        participant.regulate(intent.regulating)
        if intent.feedback is not None:
            participant.reinforce(intent.feedback, self._paradigm.tick_seconds)

    def watch(self, time: float, shown: Stimulus, markers: list[str]) -> None:
        """Let the participant see a frame that lit up at this time. Call it after each swap."""
        for name in markers:
            if name.startswith(_FLASHES):
                self._participant.see_flash(time, self._paradigm.intent.attend in shown.lit)
        self._participant.watch_flicker(self._watched_frequency() if shown.flicker else None)

    def _watched_frequency(self) -> float | None:
        if not self._is_by_hand:
            return self._paradigm.intent.flicker
        if self._task_by_hand not in _FLICKER_SIDES:
            return None
        return self._paradigm.scene.flash.frequencies[_FLICKER_SIDES.index(self._task_by_hand)]
