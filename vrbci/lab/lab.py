"""The lab's state: which lesson and step, the bench as the student left it, and what follows from it."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any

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

_KEPT_RESULTS = 10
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
    """Slow results are made on another thread, unless `patient`.

    `start_engine` opens the student's own source when a step first needs it. Whoever gave it closes that engine.
    """

    def __init__(
        self, lesson: Lesson, start_engine: Callable[[], EngineHandle], patient: bool = False, seed: int = 0
    ) -> None:
        self._start_engine = start_engine
        self._patient = patient
        self._rng = np.random.default_rng(seed)
        self._pool, self._results = ThreadPoolExecutor(1, "vrbci-lab"), dict[Any, Future[Any]]()
        self.engine: EngineHandle | None = None
        self._read: tuple[Any, Reading] = (None, Reading())
        self.misses: list[float] = []
        self.open(lesson)

    def open(self, lesson: Lesson) -> None:
        self.lesson, self._benches = lesson, lesson.benches()
        self.go_to(0)

    def go_to(self, number: int) -> None:
        self.number = int(np.clip(number, 0, len(self._benches) - 1))
        self.bench, self.view, self.revealed = self._benches[self.number], self.step.view, False
        self.hidden: Dipole | None = None
        if self.view == "quiz":
            self.hide_dipole()
        elif self.view == "own" and self.engine is None:
            self.engine = self._start_engine()

    @property
    def step(self) -> Step:
        return self.lesson.step[self.number]

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    def _later(self, key: Any, make: Callable[[], Any]) -> Any:
        if key not in self._results:
            for stale in list(self._results)[:-_KEPT_RESULTS]:
                self._results.pop(stale).cancel()
            self._results[key] = self._pool.submit(make)
        future = self._results[key] = self._results.pop(key)
        try:
            return future.result(None if self._patient else 0.01)
        except TimeoutError:
            return None

    def _inverse(self, montage: Montage, method: str, out: np.ndarray) -> Inverse | None:
        key = montage, method, self.bench.regularization, tuple(out.tolist())
        return self._later(key, lambda: inverse_for(*key))

    def change(self, **changes: Any) -> None:
        self.bench = self.bench.changed(**changes)

    def set_dipole(self, index: int, **changes: np.ndarray) -> None:
        if self.view != "quiz" or not self.revealed:
            dipoles = list(self.bench.dipoles)
            dipoles[index] = dipoles[index].model_copy(
                update={key: tuple(value.tolist()) for key, value in changes.items()}
            )
            self.change(dipoles=dipoles)

    def add_dipole(self) -> None:
        taken = np.reshape([dipole.place for dipole in self.bench.dipoles], (-1, 3))
        at = max(_SPARE_PLACES, key=lambda place: np.linalg.norm(taken - place, axis=1).min(initial=1e3))
        self.change(dipoles=[*self.bench.dipoles, Dipole(at=at, direction=tuple(at - CENTRE))][:MOST_DIPOLES])

    def cycle_electrode(self, label: str) -> None:
        """From good to noisy, to knocked out, and back."""
        bench = self.bench
        noisy, out = bench.montage.names(bench.loose), bench.montage.names(bench.out)
        if label in noisy:
            noisy, out = (
                [name for name in noisy if name != label],
                out + [label] * (bench.cap - len(out) > FEWEST_FOR_INVERSE - 2),
            )
        elif label in out:
            out.remove(label)
        else:
            noisy.append(label)
        self.change(noisy=noisy, knocked_out=out)

    def hide_dipole(self) -> None:
        """Under the cap, where a scalp map can tell."""
        mni = load_grid().mni
        at = self._rng.choice(mni[(mni[:, 2] > 5) & (np.linalg.norm(mni - CENTRE, axis=1) > 55)])
        self.hidden, self.revealed = Dipole(at=tuple(at), direction=tuple(self._rng.standard_normal(3))), False
        self.change(dipoles=[Dipole(at=(4, -18, 43), direction=(0, 1, 0.5))])

    def reveal(self) -> None:
        if self.hidden is not None and not self.revealed:
            self.misses.append(float(np.linalg.norm(self.hidden.place - self.bench.dipoles[0].place)))
        self.revealed = True

    def answer(self) -> str | None:
        """None while it is being computed."""
        if self.view == "quiz":
            return (
                f"{self.misses[-1]:.0f} mm off. Your mean over {len(self.misses)}: {np.mean(self.misses):.0f} mm."
                if self.misses
                else ""
            )
        if self.step.answer == LIVE_ANSWER:
            found = next(iter(self.read().estimates.values()), None) if self.view == "own" else None
            return (
                f"Now in the {load_grid().name(int(found.activity.argmax()))}."
                if found
                else "There is no clean map yet."
            )
        bench, name = self._benches[self.number], self.step.answer
        return self._later((name, bench.model_dump_json()), lambda: ANSWERS[name](bench)) if name else ""

    def furia(self) -> FuriaSteps | None:
        return self._later("furia", furia_steps)

    def read(self) -> Reading:
        if self.view == "own":
            return self._read_live()
        key, reading = self._read
        if key != (self.bench, self.view, self.hidden, self.revealed) or None in reading.estimates.values():
            self._read = (self.bench, self.view, self.hidden, self.revealed), self._read_bench()
        return self._read[1]

    def _read_bench(self) -> Reading:
        bench = self.bench if self.hidden is None else self.bench.changed(dipoles=[self.hidden])
        traces = bench.traces()
        reading = Reading(bench.montage, traces[:, PEAK], traces)
        for method in bench.methods if self.hidden is None or self.revealed else ():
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
        montage, bad = snapshot.info.montage, is_bad(snapshot.signals.quality)
        reading = Reading(montage, np.zeros(len(montage)), snapshot.signals.traces, live=snapshot)
        covariance = None if snapshot.map is None else snapshot.map.covariance
        if covariance is not None and snapshot.state != "lost":
            centring = np.eye(len(bad)) - ~bad / (~bad).sum()
            reading.scalp = np.sqrt(np.maximum(np.diag(centring @ covariance @ centring.T), 0))
            for method in self.bench.methods:
                inverse = self._inverse(montage, method, bad)
                reading.estimates[method] = Estimate.of(inverse.activity(covariance), []) if inverse else None
        return reading
