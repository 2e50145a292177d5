"""The matrix speller: copying a text, spelling freely, or following a recording's own flashes."""

from collections import deque

from vrbci.decoders.p300.flashes import NOTHING, bits_per_choice
from vrbci.formats.table import Event
from vrbci.paradigms.base import ParadigmContext, Script
from vrbci.paradigms.p300.base import P300Paradigm
from vrbci.paradigms.scene_file import Scene

_TRIES = 2
_AUTOPILOT_TEXT = "HELLO"
_QUIET_SECONDS = 1.6  # with no flash for this long, a recording's character is over
_PATIENCE_SECONDS = 20.0


class Speller(P300Paradigm):
    def __init__(self, scene: Scene, context: ParadigmContext) -> None:
        flash = scene.flash
        self.markers = [
            f"{kind}/{i + 1}"
            for kind, count in (("row", len(flash.symbols)), ("col", len(flash.symbols[0])))
            for i in range(count)
        ]
        self._text, self._calibration_text = flash.spelled(flash.text), flash.spelled(flash.calibration_text)
        self._outcomes: list[bool] = []
        super().__init__(scene, context)

    def calibration_targets(self) -> str:
        return self._calibration_text

    def present(self, wanted: str) -> Script:
        self.show(prompt=f"Look at {wanted}")
        yield from super().present(wanted)

    def play(self) -> Script:
        self._began = self.played
        self.show(headline=self.scene.title, detail=self.scene.goal, prompt="")
        for _ in self.wait(_PATIENCE_SECONDS if self.context.model and self.context.expects_cues() else 3):
            if any(cue.name in self.markers for cue in self.cues):
                return (yield from self._follow())
            yield
        self.show(headline="", detail="")
        yield from self._copy() if self._text else self._spell_freely()

    def _type(self, symbol: str, right: bool) -> None:
        deletes = not self._text and "cues" not in self.results and symbol == self.scene.flash.backspace
        typed = self.state.typed[:-1] if deletes else self.state.typed + symbol
        if deletes and True in self._outcomes:  # what had to be deleted was wrong
            self._outcomes.remove(True)
            self._outcomes.append(False)
        self._outcomes.append(right)
        self.mark(f"select/{symbol}")
        self.score, pace = (
            sum(self._outcomes) / len(self._outcomes),
            60 * len(self._outcomes) / (self.played - self._began),
        )
        bits = pace * bits_per_choice(len(self.choices), self.score)
        self.results |= {"text": typed, "characters_per_min": pace, "bits_per_min": bits}
        self.show(typed=typed, tally=f"{pace:.1f} characters · {bits:.0f} bits a minute")

    def _copy(self) -> Script:
        self.results["text"] = ""
        for number, wanted in enumerate(self._text):
            self.show(progress=number / len(self._text))
            for _ in range(_TRIES):
                if not (yield from self.await_gate()):
                    return self.end(False, "The switch never turned the speller on.")
                yield from self.present(wanted)
                if (symbol := (yield from self.select(wanted))) != NOTHING:
                    self._type(symbol, symbol == wanted)
                    self.mark("trial/hit" if symbol == wanted else "trial/miss")
                    break
        self.score = sum(self._outcomes) / len(self._text)
        self._finish()

    def _spell_freely(self) -> Script:
        self.results["text"] = ""
        wish = [symbol for symbol in _AUTOPILOT_TEXT if symbol in self.choices]
        while self.played - self._began < self.scene.task.seconds and (yield from self.await_gate()):
            self.show(prompt="Look at your next character, or look away", progress=None)
            yield from self.wait(3)
            self.autopilot_wish = wish[0] if wish else None
            if (symbol := (yield from self.select(None))) != NOTHING:
                self._type(symbol, True)
                wish = wish[1:]
        self._finish()

    def _follow(self) -> Script:
        """The source has flashes of its own, so nothing flashes here."""
        self.results["cues"], flashes, wanted = "source", deque[Event](), None
        self.show(headline="", detail="")
        odds, count, settled, heard = self.odds(), 0, False, self.time
        while self.time - heard < _PATIENCE_SECONDS:
            asks = bool(self.cues) and self.cues[0].name.startswith("target/")
            if count and not flashes and (asks or self.time - heard > _QUIET_SECONDS):
                if not settled and (symbol := odds.final_choice()) != NOTHING:
                    self._type(symbol, wanted in (symbol, None))
                odds, count, settled = self.odds(), 0, False
            if asks and not flashes:
                wanted = self.cues.pop(0).name.removeprefix("target/")
                self.show(wanted=wanted, prompt=f"The source asks for {wanted}")
            while self.cues and not self.cues[0].name.startswith("target/"):
                if (cue := self.cues.pop(0)).name in self.markers:
                    flashes.append(cue)
                    heard = self.time
            count += self.weigh(odds, flashes)
            choice = odds.choice(self.scene.flash.sure)
            if not settled and count >= len(self.markers) and choice not in (None, NOTHING):
                self._type(str(choice), wanted in (choice, None))
                settled = self.completed = True  # the source may end at any moment
            yield
        self._finish()

    def _finish(self) -> None:
        self.show(wanted="")
        self.end(True, f"Typed: {self.state.typed or 'nothing'}")
