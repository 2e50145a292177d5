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
from vrbci.errors import UserError
from vrbci.head.grid import load_grid
from vrbci.head.hearing import Hearing
from vrbci.head.inverse import METHODS, Inverse
from vrbci.head.models.base import HeadModel
from vrbci.head.models.spheres import CENTRE, SPHERES
from vrbci.head.montage import FEWEST_FOR_INVERSE, Montage
from vrbci.head.resolution import resolution_map
from vrbci.lab.answers import ANSWERS
from vrbci.lab.bench import MOST_DIPOLES, PEAK, Dipole, DipoleSimulation, Estimate, estimate, inverse_for
from vrbci.lab.experiments import Scores, decoder_scores, hearing_of, tested_response
from vrbci.lab.furia_steps import FuriaSteps, furia_steps
from vrbci.lab.heads import HEAD_TITLES
from vrbci.lab.lesson import CUTS, FURIA_VIEWS, LIVE_ANSWER, Lesson, Step

Result = TypeVar("Result")

ONE_METHOD_VIEWS = ("heads", "finding", "hearing")
_KEPT_RESULTS = 16
_WAIT_SECONDS = 0.01  # the longest that a frame waits for a slow result
_SPARE_PLACES = ((46, -25, 50), (11, -88, 15), (32, 45, 22))


@dataclass(eq=False)
class Reading:
    """What there is to draw. An estimate is None while it is being computed."""

    montage: Montage | None = None
    scalp: np.ndarray = field(default_factory=lambda: np.zeros(0))
    traces: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    estimates: dict[str, Estimate | None] = field(default_factory=dict)  # by method, or by head
    live: Snapshot | None = None
    verdict: str = ""  # on the estimate, in a few words
    hearing: Hearing | None = None
    scores: Scores | None = None


def _or_refusal(make: Callable[[DipoleSimulation], Result], bench: DipoleSimulation) -> Result | str:
    """Give what `make` finds, or the words with which it refuses this bench."""
    try:
        return make(bench)
    except UserError as error:
        return str(error)


class Lab:
    """A student's place in a lesson, with their bench and its estimates.

    Slow results are made on another thread, and are None until then, unless `patient`.
    `start_engine` opens the student's own source when a step first needs it, or the source that it is given in its
    place. Whoever gave it closes those engines. `head` is the one that lessons mean by "chosen".
    """

    def __init__(
        self,
        lesson: Lesson,
        start_engine: Callable[..., EngineHandle],
        patient: bool = False,
        seed: int = 0,
        head: HeadModel = SPHERES,
    ) -> None:
        self._start_engine = start_engine
        self.head = head
        self._patient = patient
        self._rng = np.random.default_rng(seed)
        self._pool = ThreadPoolExecutor(2, "vrbci-lab")  # a slow answer must not hold up the map
        self._latest: dict[str, Hashable] = {}  # the key that was last asked for, of each kind
        self._results: dict[Hashable, Future[Any]] = {}  # the least recently used comes first
        self.engine: EngineHandle | None = None
        self.fault = ""  # why a source that the student opened gives no EEG
        self._student_chose = False
        self._reading = Reading()
        self._reading_key: object = None  # what `_reading` was made from
        self.misses: list[float] = []
        self.open(lesson)

    def open(self, lesson: Lesson) -> None:
        """Begin a lesson at its first step."""
        self.lesson = lesson
        self._benches = [bench.in_head(self.head) for bench in lesson.benches()]
        self.go_to(0)

    def go_to(self, number: int) -> None:
        """Go to a step, counted from 0, and set the bench as that step has it."""
        self.number = int(np.clip(number, 0, len(self._benches) - 1))
        self.bench = self._benches[self.number]
        self.view = self.step.view
        self.cut = CUTS.index(self.step.cut) if self.step.cut else None  # an MNI axis
        self._touched = 0
        self.revealed = False
        self.hidden: Dipole | None = None
        if self.view == "quiz":
            self.hide_dipole()
        elif self.view == "own" and self.engine is None and not self._student_chose:
            self.engine = self._start_engine()

    def open_source(self, source: str) -> None:
        """Show another recording or stream. If it cannot be opened, `fault` says why and the lab goes on."""
        self._student_chose = True
        self.engine = None
        self.fault = ""
        try:
            self.engine = self._start_engine(source)
        except UserError as error:
            self.fault = str(error)

    def live_snapshot(self) -> Snapshot | None:
        """Give the state of the student's source, or None if there is none."""
        if self.engine is None:
            return None
        try:
            return self.engine.snapshot()
        except UserError as error:
            if not self._student_chose:
                raise
            self.engine = None
            self.fault = str(error)
            return None

    @property
    def movable(self) -> list[Dipole]:
        """The dipoles that are on the screen, for the student to move."""
        if self.view in ("resolution", "own", *FURIA_VIEWS):
            return []
        return self.bench.dipoles[:1] if self.view == "hearing" else self.bench.dipoles

    @property
    def touched(self) -> int | None:
        """The index of the dipole that was last moved. The slices and the cut pass through it."""
        return min(self._touched, len(self.movable) - 1) if self.movable else None

    def next_cut(self) -> None:
        """Go on to the next cut: sagittal, coronal, axial, none."""
        axis = 0 if self.cut is None else self.cut + 1
        self.cut = axis if axis < len(CUTS) else None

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

    def _for_bench(self, kind: str, make: Callable[[DipoleSimulation], Result]) -> Result | None:
        """Give what `make` finds for the bench as it stands. Work that waits for an earlier bench is dropped."""
        key = (kind, self.bench.model_dump_json())
        earlier = self._latest.get(kind)
        if earlier != key and earlier in self._results and self._results[earlier].cancel():
            del self._results[earlier]
        self._latest[kind] = key
        return self._later(key, partial(make, self.bench))

    def _inverse(self, montage: Montage, method: str, out: np.ndarray, bench: DipoleSimulation) -> Inverse | None:
        key = montage, method, bench.regularization, tuple(out.tolist()), bench.assumed, bench.eyes_removed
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
        self._touched = index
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
        """Answer the step's question about what is on the screen, or give None while it is being computed."""
        if self.view == "quiz":
            return self._quiz_answer()
        name = self.step.answer
        if name == LIVE_ANSWER:
            return self._live_answer()
        if not name:
            return ""
        if self.view == "resolution" and self.step.view != "resolution":
            return "Turn Resolution map off to see this answer."
        return self._for_bench(name, partial(_or_refusal, ANSWERS[name]))

    def _quiz_answer(self) -> str:
        if not self.misses:
            return ""
        return f"{self.misses[-1]:.0f} mm off. Your mean over {len(self.misses)}: {np.mean(self.misses):.0f} mm."

    def _live_answer(self) -> str:
        estimates = self.read().estimates if self.view == "own" else {}
        lines = []
        for method, found in estimates.items():
            if found is not None:
                opening = f"{METHODS[method]}:" if len(estimates) > 1 else "Now"
                lines.append(f"{opening} in the {load_grid().name(int(found.activity.argmax()))}.")
        return "\n".join(lines) or "There is no clean map yet."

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
        if self.view == "heads":
            for name in HEAD_TITLES:
                reading.estimates[name] = self._estimate(bench.changed(head=name), bench.method, reading.scalp)
        elif self.view == "finding":
            self._read_finding(reading)
        elif self.view == "hearing":
            self._read_hearing(reading)
        else:
            for method in bench.methods:
                reading.estimates[method] = self._estimate(bench, method, reading.scalp)
        if self.view == "decoder":
            reading.scores = decoder_scores(bench)
        return reading

    def _estimate(self, bench: DipoleSimulation, method: str, scalp: np.ndarray) -> Estimate | None:
        inverse = self._inverse(bench.montage, method, bench.out, bench)
        if inverse is None:
            return None
        if self.view != "resolution":
            return estimate(bench, inverse, scalp)
        errors = self._later(("resolution", inverse), partial(resolution_map, inverse))
        return None if errors is None else Estimate.without_peaks(errors)

    def _read_finding(self, reading: Reading) -> None:
        reading.estimates[self.bench.method] = None
        result = self._for_bench("tested response", partial(_or_refusal, tested_response))
        if isinstance(result, str):
            reading.verdict = "too few good electrodes or trials"
            reading.estimates[self.bench.method] = Estimate.without_peaks(np.zeros(len(load_grid())))
        elif result is not None:
            outcome = "nothing is supported" if result.peak is None else "supported"
            reading.verdict = f"{outcome}, p = {result.smallest_p:.2g}"
            reading.estimates[self.bench.method] = Estimate.of(result.map, self.bench.dipoles)

    def _read_hearing(self, reading: Reading) -> None:
        bench = self.bench
        if not bench.dipoles:
            return
        reading.estimates[bench.method] = None
        if self._inverse(bench.montage, bench.method, bench.out, bench) is not None:
            reading.hearing = hearing_of(bench)
            reading.verdict = reading.hearing.brief_verdict()
            reading.estimates[bench.method] = Estimate.without_peaks(reading.hearing.values)

    def _read_live(self) -> Reading:
        snapshot = self.live_snapshot()
        if snapshot is None:
            return Reading()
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
                inverse = self._inverse(montage, method, bad, self.bench.changed(eyes_removed=False))
                reading.estimates[method] = Estimate.of(inverse.activity(covariance), []) if inverse else None
        return reading
