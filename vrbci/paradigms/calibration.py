"""What all decoder-driven paradigms share: calibration, training, and a switch that gates control."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vrbci.acquisition.source import SourceInfo
from vrbci.decoders.model import Model
from vrbci.decoders.online.decoder import Decision, OnlineDecoder
from vrbci.decoders.registry import METHODS
from vrbci.decoders.training import jobs
from vrbci.decoders.training.scoring import in_words
from vrbci.decoders.training.trials import Recipe
from vrbci.dsp.artefacts import WORDS
from vrbci.errors import UserError, listing
from vrbci.formats.table import Event
from vrbci.paradigms.base import PAUSE, Paradigm, ParadigmContext, Script
from vrbci.paradigms.scene_file import Scene

PROMPTS = {
    "left": "Imagine moving your left hand",
    "right": "Imagine moving your right hand",
    "hand": "Imagine moving your hand",
    "feet": "Imagine moving your feet",
    "rest": "Rest",
    "relax": "Let your arms go heavy",
}


def prompt_for(name: str) -> str:
    return PROMPTS.get(name, f"Think: {name}")


class DecoderParadigm(Paradigm):
    buffer_seconds = 1800.0  # a whole calibration; memory is taken only as it fills
    usual_method = "furia"
    classes: tuple[str, ...] = ()

    def __init__(self, scene: Scene, context: ParadigmContext) -> None:
        super().__init__(scene, context)
        self.model: Model | None = context.model
        self.method = scene.decoder.method or self.usual_method
        self.gated = scene.switch.gate or context.switch is not None
        self.decoder: OnlineDecoder | None = None
        self.decision: Decision | None = None
        self.control_on, self.pauses = not self.gated, 0
        self._gate: OnlineDecoder | None = None
        self._gate_charge = 0.0
        if scene.decoder.untrained and self.usual_method not in ("p300", "ssvep"):
            raise UserError(f"The scene {scene.name} cannot work without training. Leave out --untrained.")
        kind = METHODS[self.usual_method].kind
        if self.method not in (fitting := [name for name, method in METHODS.items() if method.kind == kind]):
            raise UserError(
                f"{scene.path}: decoder.method: expected one of {listing(fitting, 12)}, but found '{self.method}'."
            )
        if self.model is not None and (
            missing := [name for name in self.classes if name not in map(str.lower, self.model.classes)]
        ):
            raise UserError(
                f"The scene {scene.name} needs the class {listing(missing)}, and the model has "
                f"{listing(self.model.classes)}. "
                "Train one with --event MARKER=CLASS, or leave out --model to calibrate."
            )
        if context.switch is not None and context.switch.kind != "switch":
            raise UserError("--switch needs a brain switch. Train one with: vrbci train switch FILE --event NAME=on")

    def begin(self, info: SourceInfo) -> None:
        super().begin(info)
        if self.model is not None:
            self.adopt(self.model)
        elif self.method.startswith("furia") and not self.scene.decoder.method and info.montage.placed.sum() < 8:
            self.method = "bandpower-rules"
        elif self.method.startswith("furia"):
            info.montage.require_inverse()  # now, not after five minutes of calibration
        if self.context.switch is not None:
            self._gate = self._decoder(self.context.switch)

    def _decoder(self, model: Model) -> OnlineDecoder:
        switch = self.scene.switch
        return OnlineDecoder(model, self.buffer, switch.adapt, switch.sensitivity, self.time, self.notes)

    def adopt(self, model: Model) -> None:
        self.model, self.decoder = model, self._decoder(model)
        self.results["cv_score"] = model.validation.get("score")
        self.show(features=tuple(model.features))

    @property
    def trusted(self) -> bool:
        """A decoder at chance would only turn noise into commands."""
        return self.model is not None and not self.model.validation.get("at_chance")

    def script(self) -> Script:
        yield from self.prelude()
        yield from self.wait(1)
        if self.model is None or (self.gated and self._gate is None):
            self.submit(jobs.warm_up)
        if self.gated and self._gate is None:
            self._gate = self._decoder((yield from self.calibrate_switch("switch", "-switch")))
        if self.model is None:
            self.adopt((yield from self.calibrate()))
        self.show(phase="play", progress=0.0)
        if not self.trusted:
            self.notes.append(
                "This decoder is at chance, so it is given no control. Check the cap and calibrate again."
            )
        yield from self.play()

    def calibrate(self) -> Script:
        raise NotImplementedError

    def play(self) -> Script:
        raise NotImplementedError

    def act(self, action: str) -> None:
        super().act(action)
        self.pauses += action == PAUSE

    def sense(self) -> None:
        for decision in self._gate.catch_up(self.time) if self._gate else ():
            self._gate_charge = decision.charge
            if decision.fired and self.state.phase == "play" and not self.state.paused:
                self.control_on = not self.control_on
                self.mark("switch/on" if self.control_on else "switch/off")
        if self.decoder is not None and self.decoder.model.kind != "flashes":
            for decision in self.decoder.catch_up(self.time):
                self.decision = decision
                self.decided(decision)

    def decided(self, decision: Decision) -> None:
        """Called eight times a second once there is a model."""

    def held_by(self) -> str:
        if not self.control_on:
            return f"control is off. {prompt_for(self.scene.switch.imagine)} to turn it on"
        return WORDS[self.decision.artefact] if self.decision else ""

    def gate_evidence(self) -> tuple[tuple[str, float, bool], ...]:
        return (("switch", self._gate_charge, self.control_on),) if self._gate else ()

    def await_gate(self) -> Script:
        """Wait until the switch has turned control on. Returns False if the scene's time runs out first."""
        began = self.played
        while not self.control_on and self.played - began < self.scene.task.seconds:
            self.intent.imagine = self.scene.switch.imagine if (self.played - began) % 8 < 5 else None
            self.show(held=self.held_by(), evidence=self.gate_evidence())
            yield
        self.intent.imagine = None
        self.show(held="", evidence=self.gate_evidence())
        return self.control_on

    def play_trials(self, kinds: Any, trial: Callable[[str], Script], won_as: str) -> Script:
        """The scene's trials, of these kinds in a balanced order. Each returns whether it was won."""
        yield from self.announce(self.scene.title, self.scene.goal, 4)
        total, won = self.scene.task.trials, 0
        for number, kind in enumerate(self.balanced(kinds, total)[:total], 1):
            if not (yield from self.await_gate()):
                return self.end(False, "The switch never turned control on.")
            hit = bool((yield from trial(kind)))
            won += hit
            self.score = won / number
            self.mark("trial/hit" if hit else "trial/miss")
            self.show(tally=f"{won} of {number} {won_as}", progress=number / total)
        self.end(True, f"{won} of {total} {won_as}.")

    def event_now(self, name: str, duration: float = 0.0) -> Event:
        self.mark(name, duration)
        return Event(self.time * self.info.rate, name, duration)

    def cue_trials(self, order: list[str], rest: float, during: Callable[[str | None], Any] | None = None) -> Script:
        """Cue each class in turn. A trial that a pause broke into is done again. Returns the trials' markers."""
        events, seconds = list[Event](), self.scene.decoder.cue_seconds
        during = during or self._imagine
        self.show(phase="calibrate")
        while len(events) < len(order):
            if self.alarm:
                raise UserError(f"Calibration stopped: {self.alarm}")
            name = order[len(events)]
            self.show(
                cue="+",
                prompt="",
                progress=len(events) / len(order),
                tally=f"Calibration {len(events) + 1} of {len(order)}",
            )
            during(None)
            yield from self.wait(rest + self.rng.uniform(0, 1))
            pauses, event = self.pauses, self.event_now(name, seconds)
            self.show(cue=name, prompt=prompt_for(name))
            during(name)
            yield from self.wait(seconds)
            events += [event] * (pauses == self.pauses)
        during(None)
        self.show(cue=None, prompt="", progress=1.0)
        yield from self.wait(1)
        return events

    def _imagine(self, name: str | None) -> None:
        self.intent.imagine = name

    def balanced(self, names: Any, each: int) -> list[str]:
        """Shuffled round by round, so that drift cannot stand in for a class."""
        return [str(name) for _ in range(each) for name in self.rng.permutation(list(names))]

    def calibrate_switch(self, method: str, suffix: str = "") -> Script:
        task, settings = self.scene.switch.imagine, self.scene.decoder
        yield from self.announce(
            "Calibrating the switch", f"{prompt_for(task)} whenever you are cued, and rest in between.", 4
        )
        began = self.time
        events = yield from self.cue_trials([task] * settings.trials, settings.rest_seconds + 4)
        return (yield from self.train(Recipe(method, {task: "on"}), events, began, suffix))

    def train(
        self, recipe: Recipe, events: list[Event], began: float, suffix: str = "", onto: Model | None = None
    ) -> Script:
        """Train elsewhere, show the score, and return the model."""
        path: Path | None = self.context.model_path
        path = path and path.with_stem(path.stem + suffix)
        self.show(phase="train", headline="Learning your brain's signals…", detail="", progress=None, tally="")
        future = self.submit(
            jobs.train_and_save, self.buffer.excerpt(began, events), recipe, path, onto and replace(onto)
        )
        while not future.done():
            yield
        model, problem = future.result()
        self.notes += [*model.notes, problem] if problem else model.notes
        self.results["switch" if suffix else "model"] = None if problem or not path else str(path)
        headline = "No better than guessing" if model.validation["at_chance"] else "Calibrated"
        yield from self.announce(headline, f"Cross-validated: {in_words(model.validation)}", 5)
        return model

    def publish(self, decision: Decision, levels: np.ndarray) -> None:
        self.outbox.values.append(("evidence", decision.classes, levels.tolist()))
        if decision.values is not None and self.model is not None:
            names = tuple(self.model.estimator.extractor_.get_feature_names_out())
            self.outbox.values.append(("regions", names, np.nan_to_num(decision.values).tolist()))
