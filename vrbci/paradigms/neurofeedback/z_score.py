"""A protocol's signals as z-scores against a baseline, and whether this moment can be trusted."""

from typing import NamedTuple

import numpy as np

from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.training.trials import rows_for
from vrbci.dsp.artefacts import WORDS, Artefact
from vrbci.dsp.filters import power_spectrum
from vrbci.errors import listing
from vrbci.head.inverse import Inverse
from vrbci.head.montage import FEWEST_FOR_INVERSE
from vrbci.paradigms.neurofeedback.signal import FeedbackSignal
from vrbci.paradigms.scene_file import Scene

FEWEST_CLEAN_SECONDS = 3.0
BASELINE_RATE = 32
_USUAL_ALPHA_HZ = 10.0
_SPOILED_SECONDS = 0.25  # with the flags' own aftermath, this clears an artefact out of the filters
_SUDDEN_SECONDS, _SUDDEN_RATIO = 0.06, 30.0


class Reading(NamedTuple):
    z: float = np.nan
    inhibited: str = ""
    held: str = ""


def alpha_peak(data: np.ndarray, rate: float) -> float | None:
    """The frequency from 7 to 13 Hz that stands highest above the 1/f slope, if any stands out."""
    frequencies, power = power_spectrum(data, rate, 2.0)
    level, inside = np.log(power.mean(0) + 1e-12), (frequencies >= 7) & (frequencies <= 13)
    around = (frequencies >= 3) & (frequencies <= 25) & ~inside
    slope = np.polyfit(np.log(frequencies[around]), level[around], 1)
    excess = level[inside] - np.polyval(slope, np.log(frequencies[inside]))
    weights = np.maximum(np.exp(excess) - 0.5 * np.exp(excess.max()), 0)
    return round(float(frequencies[inside] @ weights / weights.sum()), 1) if excess.max() > 0.5 else None


def _roughness(data: np.ndarray) -> np.ndarray:
    return np.square(np.diff(data, 2))


class BaselineZScore:
    def __init__(self, scene: Scene) -> None:
        assert scene.feedback is not None
        self._settings = settings = scene.feedback
        delay, sides = settings.delay_ms / 1000, [("right", 1), ("left", -1)] if settings.asymmetry else [(None, 1)]
        parts = [(settings.reward, 1), *([(settings.over, -1)] if settings.over else [])]
        terms = [
            (FeedbackSignal(part, scene, delay, side), sign * turn) for part, sign in parts for side, turn in sides
        ]
        self.probes = [probe for probe, _ in terms] + [
            FeedbackSignal(inhibit, scene, delay) for inhibit in settings.inhibit
        ]
        # The first row sums the reward's terms; each other row is one inhibit.
        self._mix = np.eye(len(self.probes))[len(terms) - 1 :]
        self._mix[0, : len(terms)] = [sign for _, sign in terms]
        self._inhibits = list(zip(self.probes[len(terms) :], settings.inhibit, strict=True))
        self.calibrated = False
        self.alpha_peak: float | None = None

    def begin(self, buffer: EegBuffer, notes: list[str]) -> None:
        self._buffer, self._notes = buffer, notes
        for probe in self.probes:
            probe.begin(buffer.montage, buffer.rate, notes)

    @property
    def name(self) -> str:
        names = [probe.name for probe in self.probes[: len(self.probes) - len(self._inhibits)]]
        return " over ".join(names[:2]) + (", and the same for the divisor" if len(names) > 2 else "")

    @property
    def memberships(self) -> np.ndarray | None:
        regions = [p.memberships for p in self.probes[: 1 + self._settings.asymmetry] if p.memberships is not None]
        return np.max(regions, axis=0) if regions else None

    def calibrate(self, buffer: EegBuffer, start: float, end: float) -> bool:
        """Make this stretch the baseline. False if too little of it is clean."""
        rows, ours = rows_for(self._buffer.montage, buffer, "this source"), self._buffer.rate
        data, codes, bad = buffer.span(start, end)
        data, bad = data[rows], bad[rows]
        if buffer.rate != ours:
            data = _resampled(data, buffer.rate, ours)
            nearest = np.linspace(0, len(codes) - 1, data.shape[1]).astype(int)
            codes, bad = codes[nearest], bad[:, nearest]
        lost = bad.mean(1) > 0.25 if len(codes) else np.ones(len(rows), bool)
        spoiled = np.convolve(np.r_[1, (codes > 0) | bad[~lost].any(0)], np.ones(round(0.5 * ours)))[1 : len(codes) + 1]
        moments = np.arange(0, len(codes), ours / BASELINE_RATE).astype(int)
        if len(moments := moments[spoiled[moments] == 0]) < FEWEST_CLEAN_SECONDS * BASELINE_RATE or lost.all():
            return False
        if self._settings.follow_alpha_peak and self.alpha_peak is None:
            self._follow_alpha_peak(data[~lost][:, spoiled == 0])
        self._baseline = [probe.samples(data)[:, moments] for probe in self.probes]
        self._usual_roughness = _roughness(data)[:, spoiled[2:] == 0].mean(1) + 1e-6
        self._lost = lost
        self._aim(lost)
        self.calibrated = not self._trouble
        return self.calibrated

    def _follow_alpha_peak(self, data: np.ndarray) -> None:
        self.alpha_peak = alpha_peak(data, self._buffer.rate)
        if self.alpha_peak is None:
            return self._notes.append("The baseline shows no alpha peak, so the bands stay as they are.")
        for probe in self.probes:
            probe.shift(self.alpha_peak - _USUAL_ALPHA_HZ)
        self._notes.append(f"The alpha peak is at {self.alpha_peak:g} Hz, and the bands follow it.")

    def _aim(self, bad: np.ndarray) -> None:
        """The baseline goes through the new filters too, or losing an electrode would pass for learning."""
        montage, self._bad = self._buffer.montage, bad
        enough = (montage.placed & ~bad).sum() >= max(FEWEST_FOR_INVERSE, montage.placed.sum() / 2)
        inverse = Inverse(montage, bad=bad) if enough and any(p.at_sources for p in self.probes) else None
        usable = [probe.aim(bad, inverse) for probe in self.probes]
        self._trouble = "" if all(usable) else f"poor contact at {listing(montage.names(bad), 3)}"
        if not self._trouble:
            values = self._mix @ [probe.value(each) for probe, each in zip(self.probes, self._baseline, strict=True)]
            self._centre, self._spread = values.mean(1), np.maximum(values.std(1), 1e-6)
            self.baseline_z = (values[0] - self._centre[0]) / self._spread[0]
            self._watched = np.setdiff1d(np.concatenate([probe.rows for probe in self.probes]), np.flatnonzero(bad))

    def read(self, time: float, seconds: float) -> Reading:
        rate = self._buffer.rate
        data, codes, bad = self._buffer.span(time - max(len(probe.taps) for probe in self.probes) / rate, time)
        if not len(codes):
            return Reading(held=WORDS[Artefact.SETTLING])
        vectors = [probe.sample(data, seconds) for probe in self.probes]
        flag = codes[-round(_SPOILED_SECONDS * rate) :].max()
        if not self.calibrated:
            return Reading(held=WORDS[Artefact(flag)])
        if ((bad := bad[:, -1] | self._lost) != self._bad).any():
            self._aim(bad)
        if flag or self._trouble:
            return Reading(held=self._trouble or WORDS[Artefact(flag)])
        # The flags need a moment to be sure, and a channel's verdict a few seconds. No reward may slip in before them.
        rough = _roughness(data[self._watched]) / self._usual_roughness[self._watched, None]
        if (
            max(rough[:, -max(2, round(_SUDDEN_SECONDS * rate)) :].mean(1).max(), 2 * rough.mean(1).max())
            > _SUDDEN_RATIO
        ):
            return Reading(held="sudden noise")
        values = self._mix @ [probe.value(vector) for probe, vector in zip(self.probes, vectors, strict=True)]
        z, *others = ((values - self._centre) / self._spread).tolist()
        over = [probe.name for (probe, inhibit), at in zip(self._inhibits, others, strict=True) if at > inhibit.limit]
        return Reading(z, over[0] if over else "")


def _resampled(data: np.ndarray, rate: float, wanted: float) -> np.ndarray:
    from scipy.signal import resample

    return np.asarray(resample(data, max(1, round(data.shape[1] * wanted / rate)), axis=1))
