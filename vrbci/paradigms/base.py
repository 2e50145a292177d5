"""A paradigm is a state machine: time and EEG in, state and markers out.

Each is written as a generator that yields once a tick. Time is seconds of signal, so a lost stream
stops the clock, and a fast run or a replay goes exactly as the live one did.
"""

import pkgutil
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from vrbci.acquisition.source import SourceInfo
from vrbci.decoders.buffer import EegBuffer
from vrbci.formats.table import Event
from vrbci.paradigms.scene_file import Scene
from vrbci.paradigms.state import SceneState
from vrbci.worlds.places import Place, place_of

Script = Generator[None, None, Any]
PAUSE, RESUME, THRESHOLD = "vrbci/pause", "vrbci/resume", "vrbci/threshold/"


@dataclass
class ParadigmContext:
    """What a person chose for this run, besides the scene."""

    seed: int = 0
    model: Any = None
    switch: Any = None
    learn: bool = False
    model_path: Path | None = None  # where a new model goes
    baseline: EegBuffer | None = None
    sham: np.ndarray | None = None  # values to show in place of the person's own, one a tick
    allocation: str = "real"
    real_screen: bool = False
    consented: bool = False  # to flashing light
    expects_cues: Callable[[], bool] = lambda: False  # the source has markers of its own


@dataclass
class Intent:
    """What a perfect participant would be doing now. Only the simulator may read it."""

    imagine: str | None = None
    attend: str | None = None
    flicker: float | None = None
    regulating: bool = False
    feedback: float | None = None


@dataclass
class Outbox:
    markers: list[tuple[str, float]] = field(default_factory=list)  # name, duration
    values: list[tuple[str, Sequence[str], Sequence[float]]] = field(default_factory=list)  # stream, labels, values
    private: list[tuple[str, Sequence[str], Sequence[float]]] = field(default_factory=list)  # only for the recording


class Paradigm:
    tick_seconds = 1 / 32
    buffer_seconds = 30.0

    def __init__(self, scene: Scene, context: ParadigmContext) -> None:
        self.scene, self.context, self.rng = scene, context, np.random.default_rng(context.seed)
        self.place: Place = place_of(scene)
        self.state = SceneState(pose=self.place.start)
        self.intent, self.outbox = Intent(), Outbox()
        self.cues: list[Event] = []  # the source's own markers, as they come
        self.notes: list[str] = []
        self.alarm = ""  # a fault that makes training pointless
        self.latency = 0.0  # seconds from a sample's arrival to the screen
        self.submit: Callable[..., Any] = lambda *job: None  # runs a function elsewhere, and returns a future
        self.time = self.played = self.score = 0.0  # `played` leaves out pauses
        self.completed = self.finished = False
        self.results: dict[str, Any] = {}

    def begin(self, info: SourceInfo) -> None:
        self.info, self.buffer = info, EegBuffer(info.montage, info.rate, self.buffer_seconds, info.name)
        self.buffer.simulated = info.simulated
        self._script = self.script()

    def script(self) -> Script:
        raise NotImplementedError

    def prelude(self) -> Script:
        """Before calibration."""
        yield from ()

    def tick(self) -> None:
        self.time += self.tick_seconds
        self.sense()
        if not self.state.paused and not self.finished:
            self.played += self.tick_seconds
            self.finished = next(self._script, "over") == "over"

    def sense(self) -> None:
        """Called each tick, paused or not."""

    def act(self, action: str) -> None:
        """Something that the operator did. It is marked, so that a replay does it too."""
        self.mark(action)
        if action in (PAUSE, RESUME):
            self.show(paused=action == PAUSE, moving=False)

    def show(self, **changes: Any) -> None:
        self.state = replace(self.state, **changes)

    def mark(self, name: str, duration: float = 0.0) -> None:
        self.outbox.markers.append((name, duration))

    def wait(self, seconds: float) -> Script:
        until = self.played + seconds - 1e-9
        while self.played < until:
            yield

    def announce(self, headline: str, detail: str, seconds: float) -> Script:
        self.show(headline=headline, detail=detail, cue=None, prompt="")
        yield from self.wait(seconds)
        self.show(headline="", detail="")

    def end(self, completed: bool, detail: str) -> None:
        self.completed, self.intent = completed, Intent()
        headline = f"{'Finished' if completed else 'Time is up'}: {self.score:.0%}"
        self.show(
            phase="done", headline=headline, detail=detail, cue=None, prompt="", moving=False, held="", progress=None
        )
        self.mark("vrbci/end")


def make_paradigm(scene: Scene, context: ParadigmContext) -> Paradigm:
    """Build the paradigm that a scene names."""
    paradigm: Paradigm = pkgutil.resolve_name(scene.spec.paradigm)(scene, context)
    return paradigm
