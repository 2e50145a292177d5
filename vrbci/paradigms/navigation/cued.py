"""Steering on cue: our own cues, or those of a recording or a stream."""

from collections import Counter

from vrbci.decoders.training.trials import Recipe
from vrbci.formats.table import Event
from vrbci.palette import class_color, hex_code
from vrbci.paradigms.base import Script
from vrbci.paradigms.calibration import prompt_for
from vrbci.paradigms.navigation.steering import Steering
from vrbci.paradigms.state import Prop

_REACTION_SECONDS = 1.25  # until then the decoder's window still holds what came before the cue
_PATIENCE_SECONDS = 12.0


class Cued(Steering):
    """A trial is won when the cued class has had control for longer than any other."""

    def play(self) -> Script:
        began, total = self.time, self.scene.task.trials
        self._outcomes: list[bool] = []
        self._played_trials: list[Event] = []
        self.show(headline=self.scene.title, detail=self.scene.goal)
        patience = _PATIENCE_SECONDS if self.context.expects_cues() and self.context.model else 4
        yield from self._until_foreign_cue(patience)
        self.show(headline="", detail="")
        own = self.balanced(self.classes, total)[:total]
        while own and not self._foreign_cue() and (yield from self.await_gate()):
            self.show(cue="+", prompt="")
            yield from self._until_foreign_cue(self.scene.decoder.rest_seconds + self.rng.uniform(0, 1))
            if not self._foreign_cue():
                name = own.pop(0)
                yield from self._trial(name, self.event_now(name, self.scene.decoder.cue_seconds))
        if self._foreign_cue():
            yield from self._follow(total)
        elif own:
            return self.end(False, "The switch never turned control on.")
        if self.context.learn and self.model is not None:
            recipe = Recipe(
                self.model.recipe.method, {name.lower(): name for name in self.model.classes}, self.model.recipe.window
            )
            yield from self.train(recipe, self._played_trials, began, onto=self.model)
        self.end(True, f"{sum(self._outcomes)} of {len(self._outcomes)} cues followed.")

    def _class_of(self, event: Event) -> str:
        return ((self.model and self.model.recipe.class_of(event.name)) or "").lower()

    def _foreign_cue(self) -> bool:
        while self.cues and (
            self._class_of(self.cues[0]) not in self.classes or self.buffer.time_of(self.cues[0]) < self.time - 2
        ):
            self.cues.pop(0)
        return bool(self.cues) and self.buffer.time_of(self.cues[0]) <= self.time

    def _until_foreign_cue(self, seconds: float) -> Script:
        for _ in self.wait(seconds):
            if self._foreign_cue():
                return
            self.move(self.action(allowed=False))
            yield

    def _follow(self, total: int) -> Script:
        """The source has cues of its own, so ours count for nothing. It may end first; that completes the scene."""
        self._outcomes, self._played_trials = [], []
        self.results["cues"] = "source"
        while self._foreign_cue() and (len(self._outcomes) < total or self.info.kind == "file"):
            event = self.cues.pop(0)
            yield from self._trial(self._class_of(event), event)
            self.completed = True
            self.show(cue="+", prompt="")
            yield from self._until_foreign_cue(2 * _PATIENCE_SECONDS)

    def _trial(self, name: str, event: Event) -> Script:
        start, seconds = (
            self.buffer.time_of(event),
            event.duration if event.duration >= 2 else self.scene.decoder.cue_seconds,
        )
        action, control, pauses = self.scene.controls[name], Counter[str](), self.pauses
        turn = {"turn_left": -36, "turn_right": 36}.get(action)
        target = (
            Prop("gem", *self.state.pose.ahead(7, turn), 1.7, 0.55, color=hex_code(class_color(name))) if turn else None
        )
        self.intent.imagine = name
        self.show(cue=name, prompt=prompt_for(name), props=(target,) if target else ())
        while self.time < start + seconds - self.tick_seconds:
            counts = self.time >= start + _REACTION_SECONDS
            on_target = (
                target is not None and abs(self.state.pose.bearing_to(target.x, target.y)) < 2 and self.command == name
            )
            self.move(self.action(counts and not on_target))
            control[self.command or ""] += counts
            yield
        self.intent.imagine = None
        self.move(self.action(allowed=False))
        if pauses == self.pauses:
            self._outcomes.append(control[name] > max(control[other] for other in self.classes if other != name))
            self._played_trials.append(Event(event.sample, name, seconds))
            self.mark("trial/hit" if self._outcomes[-1] else "trial/miss")
            self.score, self.results["trials"] = sum(self._outcomes) / len(self._outcomes), len(self._outcomes)
        done = len(self._outcomes)
        self.show(
            props=(),
            cue=None,
            tally=f"{sum(self._outcomes)} of {done} followed",
            progress=min(1, done / self.scene.task.trials),
        )
