"""The lab's state: which lesson and step, the bench as the student left it, and what follows from it."""

from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import numpy as np

from vrbci.dsp.quality import is_bad
from vrbci.engine.commands import EngineHandle
from vrbci.engine.snapshot import Snapshot
from vrbci.head.grid import load_grid
from vrbci.head.inverse import Inverse
from vrbci.head.models.spheres import CENTRE
from vrbci.head.montage import FEWEST_FOR_INVERSE, Montage
from vrbci.head.resolution import resolution_map
from vrbci.lab.answers import ANSWERS
from vrbci.lab.bench import MOST_DIPOLES, PEAK, Dipole, Estimate, estimate, inverse_for
from vrbci.lab.furia_steps import FuriaSteps, furia_steps
from vrbci.lab.lesson import LIVE_ANSWER, Lesson, Step

Result = TypeVar("Result")

_KEPT_RESULTS = 10
_WAIT_SECONDS = 0.01  # the longest that a frame waits for a slow result
_SPARE_PLACES = ((46, -25, 50), (11, -88, 15), (32, 45, 22))


@dataclass(eq=False)
class Reading:
    """What there is to draw. An estimate is None while its inverse is being built."""

    montage: Montage | None = None
    scalp: np.ndarray = field(default_factory=lambda: np.zeros(0))
    traces: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    estimates: dict[str, Estimate | None] = field(default_factory=dict)
    live: Snapshot | None = None


class Lab:
    """A student's place in a lesson, with their bench and its estimates.

    Slow results are made on another thread, and are None until then, unless `patient`.
    `start_engine` opens the student's own source when a step first needs it. Whoever gave it closes that engine.
    """

    def __init__(
        self, lesson: Lesson, start_engine: Callable[[], EngineHandle], patient: bool = False, seed: int = 0
    ) -> None:
        self._start_engine = start_engine
        self._patient = patient
        self._rng = np.random.default_rng(seed)
        self._pool = ThreadPoolExecutor(1, "vrbci-lab")
        self._results: dict[Hashable, Future[Any]] = {}  # the least recently used comes first
        self.engine: EngineHandle | None = None
        self._reading = Reading()
        self._reading_key: object = None  # what `_reading` was made from
        self.misses: list[float] = []
        self.open(lesson)

    def open(self, lesson: Lesson) -> None:
        """Begin a lesson at its first step."""
        self.lesson = lesson
        self._benches = lesson.benches()
        self.go_to(0)

    def go_to(self, number: int) -> None:
        """Go to a step, counted from 0, and set the bench as that step has it."""
        self.number = int(np.clip(number, 0, len(self._benches) - 1))
        self.bench = self._benches[self.number]
        self.view = self.step.view
        self.revealed = False
        self.hidden: Dipole | None = None
        if self.view == "quiz":
            self.hide_dipole()
        elif self.view == "own" and self.engine is None:
            self.engine = self._start_engine()

    @property
    def step(self) -> Step:
        """The present step of the lesson."""
        return self.lesson.step[self.number]

    def close(self) -> None:
        """Stop the thread that makes slow results."""
        self._pool.shutdown(cancel_futures=True)

    def _later(self, key: Hashable, make: Callable[[], Result]) -> Result | None:
        """Give the cached result for `key`, or None while `make` is still at work on it."""
        future = self._results.pop(key, None)
        if future is None:
            for stale in list(self._results)[:-_KEPT_RESULTS]:
                self._results.pop(stale).cancel()
            future = self._pool.submit(make)
        self._results[key] = future
        try:
            return future.result(None if self._patient else _WAIT_SECONDS)
        except TimeoutError:
            return None

    def _inverse(self, montage: Montage, method: str, out: np.ndarray) -> Inverse | None:
        key = montage, method, self.bench.regularization, tuple(out.tolist())
        return self._later(key, lambda: inverse_for(*key))

    def change(self, **changes: Any) -> None:
        """Change fields of the bench."""
        self.bench = self.bench.changed(**changes)

    def set_dipole(self, index: int, **changes: np.ndarray) -> None:
        """Move (`at`) or turn (`direction`) a dipole. A guess that has been checked stays put."""
        if self.view == "quiz" and self.revealed:
            return
        update = {name: tuple(value.tolist()) for name, value in changes.items()}
        dipoles = list(self.bench.dipoles)
        dipoles[index] = dipoles[index].model_copy(update=update)
        self.change(dipoles=dipoles)

    def add_dipole(self) -> None:
        """Add a radial dipole at the spare place that is farthest from the others."""
        taken = np.reshape([dipole.place for dipole in self.bench.dipoles], (-1, 3))
        at = max(_SPARE_PLACES, key=lambda place: np.linalg.norm(taken - place, axis=1).min(initial=1e3))
        self.change(dipoles=[*self.bench.dipoles, Dipole(at=at, direction=tuple(at - CENTRE))][:MOST_DIPOLES])

    def cycle_electrode(self, label: str) -> None:
        """Turn an electrode from good to noisy, to knocked out, and back."""
        bench = self.bench
        noisy = bench.montage.names(bench.loose)
        out = bench.montage.names(bench.out)
        if label in noisy:
            noisy = [name for name in noisy if name != label]
            can_spare_one = bench.cap - len(out) > FEWEST_FOR_INVERSE - 2
            if can_spare_one:
                out.append(label)
        elif label in out:
            out.remove(label)
        else:
            noisy.append(label)
        self.change(noisy=noisy, knocked_out=out)

    def hide_dipole(self) -> None:
        """Hide a random dipole for the quiz: under the cap, where a scalp map can tell."""
        mni = load_grid().mni
        is_high = mni[:, 2] > 5
        is_shallow = np.linalg.norm(mni - CENTRE, axis=1) > 55
        at = self._rng.choice(mni[is_high & is_shallow])
        self.hidden = Dipole(at=tuple(at), direction=tuple(self._rng.standard_normal(3)))
        self.revealed = False
        self.change(dipoles=[Dipole(at=(4, -18, 43), direction=(0, 1, 0.5))])

    def reveal(self) -> None:
        """Show the answer. In the quiz, note how far off the guess was."""
        if self.hidden is not None and not self.revealed:
            self.misses.append(float(np.linalg.norm(self.hidden.place - self.bench.dipoles[0].place)))
        self.revealed = True

    def answer(self) -> str | None:
        """Give the step's answer in words, or None while it is being computed."""
        if self.view == "quiz":
            return self._quiz_answer()
        name = self.step.answer
        if name == LIVE_ANSWER:
            return self._live_answer()
        if not name:
            return ""
        bench = self._benches[self.number]
        return self._later((name, bench.model_dump_json()), partial(ANSWERS[name], bench))

    def _quiz_answer(self) -> str:
        if not self.misses:
            return ""
        return f"{self.misses[-1]:.0f} mm off. Your mean over {len(self.misses)}: {np.mean(self.misses):.0f} mm."

    def _live_answer(self) -> str:
        found = None
        if self.view == "own":
            found = next(iter(self.read().estimates.values()), None)
        if found is None:
            return "There is no clean map yet."
        return f"Now in the {load_grid().name(int(found.activity.argmax()))}."

    def furia(self) -> FuriaSteps | None:
        """Give the steps by which FuRIA learns its regions, or None while they are being computed."""
        return self._later("furia", furia_steps)

    def read(self) -> Reading:
        """Give what there is to draw, computing it afresh only if it has changed or is incomplete."""
        if self.view == "own":
            return self._read_live()
        key = (self.bench, self.view, self.hidden, self.revealed)
        if key != self._reading_key or None in self._reading.estimates.values():
            self._reading = self._read_bench()
            self._reading_key = key
        return self._reading

    def _read_bench(self) -> Reading:
        bench = self.bench if self.hidden is None else self.bench.changed(dipoles=[self.hidden])
        traces = bench.traces()
        reading = Reading(bench.montage, traces[:, PEAK], traces)
        if self.hidden is not None and not self.revealed:
            return reading  # an estimate would give the quiz away
        for method in bench.methods:
            inverse = self._inverse(bench.montage, method, bench.out)
            if inverse is not None and self.view == "resolution":
                errors = self._later(("resolution", inverse), partial(resolution_map, inverse))
                reading.estimates[method] = None if errors is None else Estimate(errors, np.zeros((0, 3)), [], 0.0)
            else:
                reading.estimates[method] = estimate(bench, inverse, reading.scalp) if inverse else None
        return reading

    def _read_live(self) -> Reading:
        assert self.engine is not None
        snapshot = self.engine.snapshot()
        if snapshot.info is None or snapshot.signals is None:
            return Reading(live=snapshot)
        montage = snapshot.info.montage
        bad = is_bad(snapshot.signals.quality)
        reading = Reading(montage, np.zeros(len(montage)), snapshot.signals.traces, live=snapshot)
        covariance = None if snapshot.map is None else snapshot.map.covariance
        if covariance is not None and snapshot.state != "lost":
            average_reference = np.eye(len(bad)) - ~bad / (~bad).sum()
            power = np.diag(average_reference @ covariance @ average_reference.T)
            reading.scalp = np.sqrt(np.maximum(power, 0))
            for method in self.bench.methods:
                inverse = self._inverse(montage, method, bad)
                reading.estimates[method] = Estimate.of(inverse.activity(covariance), []) if inverse else None
        return reading
