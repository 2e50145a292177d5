"""The cross-spectra of a recording's clean windows, and an account of what was left out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vrbci.analysis.resting.conditions import Span
from vrbci.dsp.artefacts import WORDS, Artefact, ArtefactHold
from vrbci.dsp.cleaning.base import EYES
from vrbci.dsp.cleaning.eyes import first_stretch
from vrbci.dsp.cleaning.learning import Learned
from vrbci.dsp.cleaning.projection import EyeProjection
from vrbci.dsp.preprocessor import Block
from vrbci.errors import UserError
from vrbci.formats.recording import Recording
from vrbci.head.eyes import eye_cleaner, find_eyes
from vrbci.head.inverse import repair_matrix
from vrbci.head.montage import FEWEST_FOR_INVERSE, Montage

WINDOW_SECONDS = 2.0
STEP_HZ = 1 / WINDOW_SECONDS
FREQUENCIES = np.arange(1.0, 30.0 + STEP_HZ, STEP_HZ)
_SLOWEST_RATE_HZ = 64
_AFTER_JOLT_SECONDS = 2.0  # the front end's high-pass takes this long to recover
_MOSTLY = 0.25  # an electrode that is bad for more than this share of the time gives no values


@dataclass(frozen=True, eq=False)
class RestSpectra:
    """One recording in one state of the eyes."""

    cross: np.ndarray  # the real part, (frequencies, channels, channels), in µV²/Hz, with bad channels filled in
    bad_share: np.ndarray  # of the time, for each channel
    bad: np.ndarray
    seconds: float
    clean_seconds: float
    lost_seconds: dict[str, float]  # by the artefact's name
    projection: EyeProjection | None


class _WelchSum:
    """Sums the cross-spectra of half-overlapping clean windows, block by block, so that length costs no memory."""

    def __init__(self, montage: Montage, rate: float) -> None:
        self._montage = montage
        self._rate = rate
        self._width = round(WINDOW_SECONDS * rate)
        taper = np.hanning(self._width)
        waves = np.exp(-2j * np.pi * np.outer(np.arange(self._width) / rate, FREQUENCIES))
        basis = waves * taper[:, None] * np.sqrt(2 / (rate * taper @ taper))
        # Each window's offset and slope are taken out, or drift would leak into delta.
        line = np.vander(np.linspace(-1, 1, self._width), 2)
        self._basis = basis - line @ (np.linalg.pinv(line) @ basis)
        self._jolt_hold = ArtefactHold(round(_AFTER_JOLT_SECONDS * rate))
        self._bad = np.zeros(len(montage), bool)
        self._total = np.zeros((len(FREQUENCIES), len(montage), len(montage)))
        self._windows = 0
        self._pending = np.zeros((len(montage), 0))
        self._next_sample = 0
        self._continues = False  # whether the next window overlaps the last
        self._used_samples = 0
        self._code_counts = np.zeros(len(Artefact))
        self._bad_samples = np.zeros(len(montage))

    def add(self, block: Block, data: np.ndarray, inside: np.ndarray) -> None:
        """Take those of a block's samples that are `inside` this state's spans. `data` stands for the block's own."""
        jolts = self._jolt_hold.extend(np.where(block.artefacts == Artefact.JOLT, block.artefacts, 0))
        codes = np.maximum(block.artefacts, jolts)
        self._code_counts += np.bincount(codes[inside], minlength=len(Artefact))
        self._bad_samples += block.bad * inside.sum()
        if block.after_gap or (block.bad != self._bad).any():  # filling a channel in makes a step too
            self._bad = block.bad
            self._start_afresh()
        usable = np.flatnonzero(inside & (codes == Artefact.NONE))
        for run in np.split(usable, np.flatnonzero(np.diff(usable) > 1) + 1):
            if len(run):
                self._extend(block.start + run[0], data[:, run])

    def _start_afresh(self) -> None:
        self._pending = self._pending[:, :0]
        self._continues = False

    def _extend(self, start: int, data: np.ndarray) -> None:
        if start != self._next_sample:
            self._start_afresh()
        self._next_sample = start + data.shape[1]
        self._pending = np.hstack([self._pending, data])
        hop = self._width // 2
        while self._pending.shape[1] >= self._width:
            coefficients = (self._pending[:, : self._width] @ self._basis).T
            self._total += (coefficients[:, :, None] * coefficients[:, None].conj()).real
            self._windows += 1
            self._used_samples += hop if self._continues else self._width
            self._continues = True
            self._pending = self._pending[:, hop:]

    def result(self, projection: EyeProjection | None) -> RestSpectra:
        """Average what was summed."""
        samples = self._code_counts.sum()
        bad_share = self._bad_samples / max(samples, 1)
        bad = bad_share > _MOSTLY
        repair = _repair(self._montage, bad)
        cross = repair @ self._total @ repair.T / max(self._windows, 1)
        lost = {WORDS[code]: self._code_counts[code] / self._rate for code in Artefact if code != Artefact.NONE}
        clean_seconds = self._used_samples / self._rate
        return RestSpectra(cross, bad_share, bad, samples / self._rate, clean_seconds, lost, projection)


def _repair(montage: Montage, bad: np.ndarray) -> np.ndarray:
    """Give the matrix that fills in bad channels. A small cap has nothing to fill them in from."""
    if montage.placed.sum() < FEWEST_FOR_INVERSE:
        return np.eye(len(bad))
    return repair_matrix(montage, bad)


def _repaired_blocks(
    recording: Recording, mains: tuple[float, ...], projection: EyeProjection | None
) -> Iterator[tuple[Block, np.ndarray]]:
    """Yield each cleaned block, and its data with the channels that are bad just then filled in."""
    cleaner = eye_cleaner(recording.montage, recording.rate)
    cleaner.projection = projection
    bad = np.zeros(len(recording.montage), bool)
    repair = np.eye(len(bad))
    for uncleaned in recording.blocks(mains):
        block = cleaner.process(uncleaned)
        if (block.bad != bad).any():
            bad = block.bad
            repair = _repair(recording.montage, bad)
        yield block, repair @ block.data


def measure_spectra(
    recording: Recording, spans: dict[str | None, list[Span]], mains: tuple[float, ...], clean: str
) -> dict[str | None, RestSpectra]:
    """Pass a recording through the live filters and checks, and give the spectra of each state of the eyes."""
    if recording.rate < _SLOWEST_RATE_HZ:
        raise UserError(f"{recording.name} is sampled too slowly to show beta. Use {_SLOWEST_RATE_HZ} Hz or more.")
    learned = Learned(None)
    if clean == EYES:
        learned = find_eyes(recording.montage, first_stretch(recording.blocks(mains), recording.rate))
    sums = {state: _WelchSum(recording.montage, recording.rate) for state in spans}
    for block, data in _repaired_blocks(recording, mains, learned.projection):
        samples = np.arange(block.start, block.stop)
        for state, its_spans in spans.items():
            inside = np.zeros(len(samples), bool)
            for start, stop in its_spans:
                inside |= (samples >= start) & (samples < stop)
            sums[state].add(block, data, inside)
    return {state: total.result(learned.projection) for state, total in sums.items()}
