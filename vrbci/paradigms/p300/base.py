"""Choosing among things that flash in turn, by the P300 that the attended one evokes."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from vrbci.decoders.p300.flashes import NOTHING, OTHER, TARGET, SymbolPosterior, lit_by
from vrbci.decoders.training import jobs
from vrbci.decoders.training.trials import Recipe
from vrbci.dsp.artefacts import WORDS, Artefact
from vrbci.errors import UserError
from vrbci.formats.table import Event
from vrbci.paradigms.base import ParadigmContext, Script
from vrbci.paradigms.calibration import DecoderParadigm
from vrbci.paradigms.flashing import Flashing, Frames
from vrbci.paradigms.scene_file import Scene
from vrbci.paradigms.state import Stimulus

_FINDING_SECONDS = 2.5  # for the eyes to find the next target


class P300Paradigm(Flashing, DecoderParadigm):
    usual_method = "p300"
    markers: Sequence[str]  # one for each flash of a repetition
    autopilot_wish: str | None = None  # what the simulated participant attends to when nothing is asked

    def __init__(self, scene: Scene, context: ParadigmContext) -> None:
        super().__init__(scene, context)
        if self.model is not None and self.model.kind != "flashes":
            raise UserError(
                f"The scene {scene.name} needs a p300 model, not {self.model.recipe.method}. "
                "Train one, or leave out --model."
            )
        self._lights = {name: lit_by(name, scene.flash.symbols) or frozenset() for name in self.markers}
        self.choices = sorted(set[str]().union(*self._lights.values()))
        self._seen: deque[Event] = deque()
        self.repetitions: list[float] = []

    def calibration_targets(self) -> Sequence[str]:
        raise NotImplementedError

    def each_tick(self) -> None:
        """What goes on in the world while things flash."""

    def present(self, wanted: str) -> Script:
        """Let the person get ready for this target."""
        self.show(wanted="" if wanted == NOTHING else wanted)
        yield from self.wait(_FINDING_SECONDS)

    def flashed(self, event: Event) -> None:
        self._seen += [event] * (event.name in self._lights)

    def _flash_frames(self, repetitions: int) -> Frames:
        on, off, last = self.screen.frames(self.scene.flash.on_ms), self.screen.frames(self.scene.flash.off_ms), ""
        for _ in range(repetitions):
            order = self.rng.permutation(self.markers).tolist()
            for last in order[::-1] if order[0] == last else order:  # noqa: B020 (never the same twice running)
                for frame in range(on + off):
                    yield (
                        Stimulus(self._lights[last], patch=True) if frame < on else Stimulus(),
                        None if frame else last,
                    )

    def _start(self, wanted: str | None, repetitions: int) -> list[Event]:
        self._seen.clear()
        self.intent.attend = wanted or self.autopilot_wish
        self.start_frames(self._flash_frames(repetitions))
        return [] if wanted is None else [self.event_now(f"target/{wanted}")]

    def calibrate(self) -> Script:
        flash = self.scene.flash
        recipe = Recipe(self.method, symbols=flash.symbols)
        if self.scene.decoder.untrained:
            return jobs.untrained(
                Recipe("p300-pearson", window=(0.0, 0.8), lead=0.5),
                (OTHER, TARGET),
                self.info.montage,
                self.buffer.rate,
            )
        yield from self.announce(
            "Calibration", "Look at the one that you are asked for, and count its flashes in silence.", 4
        )
        began, events, targets = self.time, [], self.calibration_targets()
        for number, wanted in enumerate(targets):
            if self.alarm:
                raise UserError(f"Calibration stopped: {self.alarm}")
            self.show(
                phase="calibrate", progress=number / len(targets), tally=f"Calibration {number + 1} of {len(targets)}"
            )
            yield from self.present(wanted)
            events += self._start(wanted, flash.calibration_repetitions)
            while self.frames is not None:
                self.each_tick()
                yield
            yield from self.wait(1)
            events += self._seen
        self.show(wanted="", prompt="")
        return (yield from self.train(recipe, events, began))

    def odds(self) -> SymbolPosterior:
        assert self.model is not None
        return SymbolPosterior(self.choices, self.model.figures.get("calibration") if self.trusted else (0.0, 0.0))

    def weigh(self, odds: SymbolPosterior, flashes: deque[Event]) -> int:
        """Add the flashes whose responses have arrived. Returns how many."""
        count = 0
        while self.decoder and flashes and self.decoder.ready_for(time := self.buffer.time_of(flashes[0])):
            scores, verdict = self.decoder.on_cue(time)
            lit, spoiled, count = (
                self._lights[flashes.popleft().name],
                verdict not in (Artefact.NONE, Artefact.BLINK),
                count + 1,
            )
            self.show(held=WORDS[verdict] if spoiled else "")
            if not spoiled:
                odds.add(lit, float(np.diff(scores)[0]))
        return count

    def select(self, wanted: str | None) -> Script:
        """Flash until one choice is sure enough. Returns it, or NOTHING if the person looked away."""
        odds, count, choice, idle, flash = self.odds(), 0, None, 0.0, self.scene.flash
        self._start(wanted, flash.repetitions)
        while choice is None and idle < 1.5 and self.control_on:
            count += self.weigh(odds, self._seen)
            choice = odds.choice(flash.sure) if count >= len(self.markers) else None
            idle += self.tick_seconds * (self.frames is None)
            self.each_tick()
            yield
        self.stop_frames()
        self.show(held="")
        self.intent.attend = None
        self.repetitions.append(count / len(self.markers))
        self.results["mean_repetitions"] = float(np.mean(self.repetitions))
        return (choice or odds.final_choice()) if self.control_on else NOTHING
