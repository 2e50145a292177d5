"""What all decoder-driven paradigms share: calibration, training, and a switch that gates control."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from vrbci.acquisition.source import SourceInfo
from vrbci.decoders.model import Model
from vrbci.decoders.online.decoder import Decision, OnlineDecoder
from vrbci.decoders.registry import METHODS
from vrbci.decoders.training import jobs
from vrbci.decoders.training.scoring import verdict_in_words
from vrbci.decoders.training.trials import Recipe
from vrbci.dsp.artefacts import WORDS
from vrbci.errors import UserError, listing
from vrbci.formats.table import Event
from vrbci.formats.xdf.stored import VOID
from vrbci.head.models.choice import head_reference
from vrbci.head.montage import FEWEST_FOR_INVERSE, Montage
from vrbci.paradigms.base import Paradigm, ParadigmContext, Script, Steps
from vrbci.paradigms.recorded_cues import cues_to_learn_from
from vrbci.paradigms.scene_file import Scene
from vrbci.paradigms.state import EvidenceBar

PROMPTS = {
    "left": "Imagine moving your left hand",
    "right": "Imagine moving your right hand",
    "hand": "Imagine moving your hand",
    "feet": "Imagine moving your feet",
    "rest": "Rest",
    "relax": "Let your arms go heavy",
}
READING_SECONDS = 4  # for an announcement
GATE_NEVER_OPENED = "The switch never turned control on."
_SMALL_CAP_METHOD = "bandpower-rules"  # it needs no sources
_SWITCH_EXTRA_REST_SECONDS = 4  # a switch learns "off" from the rests
# The simulated participant tries the switch for 5 s in every 8.
_GATE_TRY_SECONDS = 5
_GATE_CYCLE_SECONDS = 8

OnCue = Callable[[str | None], object]  # told the class as its cue appears, and None for a rest


def prompt_for(name: str) -> str:
    """Word a class as an instruction to the participant."""
    return PROMPTS.get(name, f"Think: {name}")


def _methods_of_kind(kind: str) -> list[str]:
    """List the decoders of a kind, passing over any plug-in that cannot be loaded."""
    names = []
    for name in METHODS:
        with suppress(UserError):
            if METHODS[name].kind == kind:
                names.append(name)
    return names


class DecoderParadigm(Paradigm):
    """A paradigm that a decoder drives. A subclass writes `calibrate` and `play`, and usually `decided`.

    Parameters
    ----------
    scene : Scene
        The scene to play.
    context : ParadigmContext
        What was chosen for this run. With a model in it, calibration is skipped.

    Attributes
    ----------
    usual_method : str
        The decoder to calibrate, unless the scene names another of the same kind.
    works_untrained : bool
        Whether `calibrate` can do without trials when the scene says `decoder.untrained`.
    classes : tuple of str
        The classes that a model must have, in lower case.
    model : Model or None
        None until calibration is over.
    decoder : OnlineDecoder or None
        Runs the model over the incoming EEG.
    decision : Decision or None
        The decoder's latest.
    control_on : bool
        False while the brain switch has control turned off.
    """

    buffer_seconds = 1800.0  # a whole calibration; memory is taken only as it fills
    usual_method = "furia"
    works_untrained = False
    classes: tuple[str, ...] = ()

    def __init__(self, scene: Scene, context: ParadigmContext) -> None:
        super().__init__(scene, context)
        self.model: Model | None = context.model
        self.method = scene.decoder.method or self.usual_method
        self.gated = scene.switch.gate or context.switch is not None
        self.decoder: OnlineDecoder | None = None
        self.decision: Decision | None = None
        self.control_on = not self.gated
        self._gate: OnlineDecoder | None = None
        self._gate_charge = 0.0
        self._void_cues: list[Event] = []  # of the latest `cue_trials`
        self._check_method()
        self._check_models()

    def _check_method(self) -> None:
        if self.scene.decoder.untrained and not self.works_untrained:
            raise UserError(f"The scene {self.scene.name} cannot work without training. Leave out --untrained.")
        kind = METHODS[self.usual_method].kind
        if self.method not in METHODS or METHODS[self.method].kind != kind:
            fitting = _methods_of_kind(kind)
            raise UserError(
                f"{self.scene.path}: decoder.method: expected one of {listing(fitting, 12)}, but found '{self.method}'."
            )

    def _check_models(self) -> None:
        if self.model is not None:
            known = [name.lower() for name in self.model.classes]
            missing = [name for name in self.classes if name not in known]
            if missing:
                walk = " With --assist, any two classes will do." if self.scene.can_assist else ""
                raise UserError(
                    f"The scene {self.scene.name} needs the class {listing(missing)}, and the model has "
                    f"{listing(self.model.classes)}. "
                    f"Train one with --event MARKER=CLASS, or leave out --model to calibrate.{walk}"
                )
        if self.context.switch is not None and self.context.switch.kind != "switch":
            raise UserError("--switch needs a brain switch. Train one with: vrbci train switch FILE --event NAME=on")

    def begin(self, info: SourceInfo) -> None:
        """Start the models that were given, or make sure that this cap can be calibrated."""
        super().begin(info)
        if self.model is not None:
            self.adopt(self.model)
        else:
            self.check_cap(info.montage)
        if self.context.switch is not None:
            self._gate = self._start_decoder(self.context.switch)

    def check_cap(self, montage: Montage) -> None:
        """Refuse a cap that the method cannot use, at once and not after five minutes of calibration.

        Where the scene names no method, one that suits the cap takes the usual one's place.
        """
        if not METHODS[self.method].needs_sources:
            return
        if not self.scene.decoder.method and montage.placed.sum() < FEWEST_FOR_INVERSE:
            self.method = _SMALL_CAP_METHOD
        else:
            montage.require_inverse()

    def _start_decoder(self, model: Model) -> OnlineDecoder:
        switch = self.scene.switch
        return OnlineDecoder(model, self.buffer, switch.adapt, switch.sensitivity, self.time, self.notes)

    def adopt(self, model: Model) -> None:
        """Decode with this model from here on."""
        self.model = model
        self.decoder = self._start_decoder(model)
        self.results["cv_score"] = model.validation.get("score")
        self.show(features=tuple(model.features))

    @property
    def trusted(self) -> bool:
        """Whether the model may have control. One at chance would only turn noise into commands."""
        return self.model is not None and self.model.gets_control

    def script(self) -> Script:
        """Calibrate the switch and the decoder, where they are needed and not given, and then play."""
        yield from self.prelude()
        yield from self.wait(1)
        needs_gate = self.gated and self._gate is None
        if self.model is None or needs_gate:
            self.submit(jobs.warm_up)
        if needs_gate:
            switch = yield from self.calibrate_switch("switch", "-switch")
            self._gate = self._start_decoder(switch)
        if self.model is None:
            model = yield from self.calibrate()
            self.adopt(model)
        self.show(phase="play", progress=0.0)
        if not self.trusted:
            self.notes.append(
                "This decoder is at chance, so it is given no control. Check the cap and calibrate again."
            )
        yield from self.play()

    def calibrate(self) -> Steps[Model]:
        """Gather labelled trials, usually with `cue_trials`, and return what `train` makes of them."""
        raise NotImplementedError

    def play(self) -> Script:
        """Play the scene with the model, usually with `play_trials`, and call `end`."""
        raise NotImplementedError

    def sense(self) -> None:
        """Bring the switch and the decoder up to date."""
        if self._gate is not None:
            for decision in self._gate.catch_up(self.time):
                self._gate_decided(decision)
        # A decoder of flashes has nothing to say between them.
        if self.decoder is not None and self.decoder.model.kind != "flashes":
            for decision in self.decoder.catch_up(self.time):
                self.decision = decision
                self.decided(decision)

    def _gate_decided(self, decision: Decision) -> None:
        self._gate_charge = decision.charge
        if decision.fired and self.state.phase == "play" and not self.state.paused:
            self.control_on = not self.control_on
            self.mark("switch/on" if self.control_on else "switch/off")

    def decided(self, decision: Decision) -> None:
        """Take a decision of the decoder. It is called eight times a second once there is a model."""

    def held_by(self) -> str:
        """Say why the person has no control at this moment, or give ""."""
        if not self.control_on:
            return f"control is off. {prompt_for(self.scene.switch.imagine)} to turn it on"
        if self.decision is None:
            return ""
        return WORDS[self.decision.artefact]

    def gate_evidence(self) -> tuple[EvidenceBar, ...]:
        """Give the switch's bar for `SceneState.evidence`, if there is a switch."""
        if self._gate is None:
            return ()
        return (("switch", self._gate_charge, self.control_on),)

    def show_evidence(self, classes: Sequence[str], levels: np.ndarray, command: str | None) -> None:
        """Show a bar for each class, with `command` in control, and during play whatever withholds control."""
        shares = zip(classes, levels.tolist(), strict=True)
        bars = tuple((name, share, name == command) for name, share in shares)
        held = self.held_by() if self.state.phase == "play" else ""
        self.show(evidence=bars + self.gate_evidence(), held=held)

    def await_gate(self) -> Steps[bool]:
        """Wait until the switch has turned control on. Returns False if the scene's time runs out first."""
        began = self.played
        while not self.control_on and self.played - began < self.scene.task.seconds:
            is_trying = (self.played - began) % _GATE_CYCLE_SECONDS < _GATE_TRY_SECONDS
            self.intent.imagine = self.scene.switch.imagine if is_trying else None
            self.show(held=self.held_by(), evidence=self.gate_evidence())
            yield
        self.intent.imagine = None
        self.show(held="", evidence=self.gate_evidence())
        return self.control_on

    def play_trials(self, kinds: Iterable[str], trial: Callable[[str], Steps[bool]], won_as: str) -> Steps[None]:
        """Play and score the scene's trials, and end the scene. A void trial is done again.

        Parameters
        ----------
        kinds : iterable of str
            The kinds of trial, which come in a balanced order.
        trial : generator function
            Plays one trial of the kind that it is given, and returns whether it was won. See `until_whole`.
        won_as : str
            Words that follow "3 of 4" in the tally.
        """
        yield from self.announce(self.scene.title, self.scene.goal, READING_SECONDS)
        total = self.scene.task.trials
        won = 0
        for number, kind in enumerate(self.balanced(kinds, total)[:total], 1):
            if not (yield from self.await_gate()):
                self.end(False, GATE_NEVER_OPENED)
                return
            hit = yield from self.until_whole(trial, kind)
            if hit:
                won += 1
            self.score = won / number
            self.mark_outcome(hit)
            self.show(tally=f"{won} of {number} {won_as}", progress=number / total)
        self.end(True, f"{won} of {total} {won_as}.")

    def mark_outcome(self, hit: bool) -> None:
        """Mark a trial as won or lost."""
        self.mark("trial/hit" if hit else "trial/miss")

    def event_now(self, name: str, duration: float = 0.0) -> Event:
        """Send a marker, and return it as an event to train on."""
        self.mark(name, duration)
        return Event(self.time * self.info.rate, name, duration)

    def stop_on_alarm(self) -> None:
        """Give up a calibration that a fault has made pointless."""
        if self.alarm:
            raise UserError(f"Calibration stopped: {self.alarm}")

    def cue_trials(
        self, order: list[str], rest: float, during: OnCue | None = None, after: Callable[[Event], str] | None = None
    ) -> Steps[list[Event]]:
        """Cue each class in turn, for calibration. A void trial is done again.

        Parameters
        ----------
        order : list of str
            The class of each trial.
        rest : float
            Seconds before each cue. Up to one more is added at random.
        during : callable, optional
            Called with the class as its cue appears, and with None at each rest. By default it sets `intent.imagine`.
        after : callable, optional
            Called with the marker of each whole trial, as it ends. What it returns is added to the tally.

        Returns
        -------
        list of Event
            The markers of the whole trials.
        """
        during = during or self._imagine
        events: list[Event] = []
        self._void_cues = []
        self.show(phase="calibrate")
        remark = ""
        for done, name in enumerate(order):
            self.show(progress=done / len(order), tally=f"Calibration {done + 1} of {len(order)}{remark}")
            event = yield from self.until_whole(self._cue_trial, name, rest, during)
            events.append(event)
            if after is not None:
                remark = f" · {after(event)}"
        during(None)
        self.show(cue=None, prompt="", progress=1.0)
        yield from self.wait(1)
        return events

    def _cue_trial(self, name: str, rest: float, during: OnCue) -> Steps[Event]:
        self.stop_on_alarm()
        self.show(cue="+", prompt="")
        during(None)
        yield from self.wait(rest + self.rng.uniform(0, 1))
        self.open_trial()
        seconds = self.scene.decoder.cue_seconds
        event = self.event_now(name, seconds)
        self.show(cue=name, prompt=prompt_for(name))
        during(name)
        yield from self.wait(seconds)
        if self.trial_is_void:
            self._void_cues.append(event)
        return event

    def _imagine(self, name: str | None) -> None:
        self.intent.imagine = name

    def balanced(self, names: Iterable[str], each: int) -> list[str]:
        """Repeat every name `each` times, shuffled round by round so that drift cannot stand in for a class."""
        one_round = list(names)
        return [str(name) for _ in range(each) for name in self.rng.permutation(one_round)]

    def calibrate_switch(self, method: str, suffix: str = "") -> Steps[Model]:
        """Calibrate a brain switch with this method. `suffix` is added to its file's name."""
        task = self.scene.switch.imagine
        settings = self.scene.decoder
        detail = f"{prompt_for(task)} whenever you are cued, and rest in between."
        yield from self.announce("Calibrating the switch", detail, READING_SECONDS)
        began = self.time
        rest = settings.rest_seconds + _SWITCH_EXTRA_REST_SECONDS
        events = yield from self.cue_trials([task] * settings.trials, rest)
        # A switch learns "off" from all that lies between its cues, so it has to be told which stretches to skip.
        for cue in self._void_cues:
            events += [cue, Event(cue.sample, VOID, 0.0)]
        events.sort(key=lambda event: event.sample)
        return (yield from self.train(Recipe(method, {task: "on"}), events, began, suffix))

    def train(
        self, recipe: Recipe, events: list[Event], began: float, suffix: str = "", onto: Model | None = None
    ) -> Steps[Model]:
        """Train and save a model elsewhere, while the scene goes on ticking, and show its score.

        Parameters
        ----------
        recipe : Recipe
            The method, its classes and its window.
        events : list of Event
            The trials' markers.
        began : float
            Where the EEG to learn from starts, in seconds of signal.
        suffix : str
            Added to the file's name, for a switch that is saved beside the decoder.
        onto : Model, optional
            A model whose own trials are learned from too. It is not changed.

        Returns
        -------
        Model
        """
        recipe = replace(recipe, clean=self.context.clean, head=head_reference(self.context.head))
        events = cues_to_learn_from(events, self.context.recorded_events(), (began, self.time), self.info.rate)
        path = self.context.model_path
        if path is not None:
            path = path.with_stem(path.stem + suffix)
        if onto is not None:
            onto = replace(onto)
        self.show(phase="train", headline="Learning your brain's signals…", detail="", progress=None, tally="")
        future = self.submit(jobs.train_and_save, self.buffer.excerpt(began, events), recipe, path, onto)
        while not future.done():
            yield
        model: Model
        model, saving_problem = future.result()
        self.notes.extend(model.notes)
        if saving_problem:
            self.notes.append(saving_problem)
            path = None
        key = "switch" if suffix else "model"
        self.results[key] = str(path) if path else None
        headline = "Calibrated" if model.gets_control else "No better than guessing"
        yield from self.announce(headline, f"Cross-validated: {verdict_in_words(model.validation)}", 5)
        return model

    def publish(self, decision: Decision, levels: np.ndarray) -> None:
        """Send each class's level to the outputs, with the regions' activity if the decoder has regions."""
        self.outbox.values.append(("evidence", decision.classes, levels.tolist()))
        if decision.values is not None and self.model is not None:
            names = tuple(self.model.estimator.extractor_.get_feature_names_out())
            self.outbox.values.append(("regions", names, np.nan_to_num(decision.values).tolist()))
        elif decision.rhythms is not None:
            self.outbox.values.append(("regions", tuple(decision.rhythms), list(decision.rhythms.values())))
