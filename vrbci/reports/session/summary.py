"""One recording in figures: blocks, learning, and the EEG before and after."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from vrbci.dsp.filters import BANDS, MAINS, Band, power_spectrum
from vrbci.dsp.spectra import spectra_for
from vrbci.formats.recording import Recording, read_recording
from vrbci.formats.xdf.stored import BLOCK_KINDS, NOTE, SIGNAL, read_stored
from vrbci.head.inverse import Inverse
from vrbci.head.montage import FEWEST_FOR_INVERSE

BIN_SECONDS = 5.0
LEVEL = 0.01
_WINDOW_SECONDS, _MOST_SECONDS = 2.0, 120.0
Span = tuple[str, float, float]


@dataclass(frozen=True)
class Learning:
    slope: float  # z for each minute of training
    interval: tuple[float, float]
    p: float

    @property
    def shown(self) -> bool:
        return self.slope > 0 and self.p < LEVEL


@dataclass(eq=False)
class Summary:
    name: str
    settings: dict[str, Any]
    simulated: bool
    seconds: float
    cap: str
    allocation: str = ""
    signal: str = ""
    band: Band = BANDS["alpha"]
    ticks: dict[str, np.ndarray] = field(default_factory=dict)
    blocks: list[dict[str, Any]] = field(default_factory=list)
    learning: Learning | None = None
    spectra: dict[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    maps: dict[str, np.ndarray] = field(default_factory=dict)
    artefact_share: float = 0.0
    bad: list[str] = field(default_factory=list)
    trials: list[bool] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def participant(self) -> str:
        return str(self.settings.get("participant") or "anonymous")

    @property
    def started(self) -> str:
        return str(self.settings.get("started", ""))[:16].replace("T", " ")

    def in_training(self, key: str) -> float | None:
        """A block's figure, averaged over the clean training time."""
        blocks = [block for block in self.blocks if block["kind"] == "training" and block[key] is not None]
        weights = [block["seconds"] * block["clean_share"] for block in blocks]
        return float(np.average([block[key] for block in blocks], weights=weights)) if sum(weights) else None

    @property
    def verdict(self) -> str:
        if (learning := self.learning) is None:
            followed = f"{sum(self.trials)} of {len(self.trials)} trials succeeded." if self.trials else ""
            return "Too little training to tell learning." if self.blocks else followed or "No feedback was given."
        low, high = learning.interval
        figures = f"{learning.slope:+.2f} z a minute of training (95% interval {low:+.2f} to {high:+.2f})"
        return f"Learning: the signal rose by {figures}." if learning.shown else f"No learning is shown: {figures}."

    def figures(self) -> dict[str, Any]:
        learning = self.learning
        return {
            "file": self.name,
            "participant": self.participant,
            "simulated": self.simulated,
            "allocation": self.allocation,
            "learning": bool(learning and learning.shown),
            "slope_z_per_min": learning and learning.slope,
            "p": learning and learning.p,
            "reward_share": self.in_training("reward_share"),
            "artefact_share": self.artefact_share,
            "delay_ms": self.in_training("delay_ms"),
            "blocks": self.blocks,
        }


def binned(seconds: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Means over 5 s, of the bins that are mostly clean."""
    bins, clean = (seconds // BIN_SECONDS).astype(int), np.isfinite(values)
    counts = np.bincount(bins, clean)
    kept = counts > 0.3 * np.bincount(bins).max()
    return (np.flatnonzero(kept) + 0.5) * BIN_SECONDS, np.bincount(bins, np.where(clean, values, 0))[kept] / counts[
        kept
    ]


def learning_of(minutes: np.ndarray, z: np.ndarray) -> Learning | None:
    """A straight line. Neighbouring bins are alike, so they count for fewer than they number."""
    if len(z) < 12:
        return None
    line = stats.linregress(minutes, z)
    rest = z - line.slope * minutes - line.intercept
    alike = float(np.clip(rest[1:] @ rest[:-1] / (rest @ rest + 1e-12), 0, 0.9))
    worth = (1 - alike) / (1 + alike)
    error, spread = line.stderr / np.sqrt(worth) + 1e-12, stats.t(max(2.0, len(z) * worth - 2))
    reach = float(spread.ppf(0.975) * error)
    return Learning(line.slope, (line.slope - reach, line.slope + reach), float(2 * spread.sf(abs(line.slope) / error)))


def _blocks(ticks: dict[str, np.ndarray], tick: float) -> list[dict[str, Any]]:
    blocks = []
    for number in np.unique(ticks["block"]):
        own = {key: column[ticks["block"] == number] for key, column in ticks.items()}
        kind, z, clean = BLOCK_KINDS[int(own["kind"][0])], own["z"][np.isfinite(own["z"])], own["clean"] > 0
        given = kind == "training" and clean.any()
        blocks.append(
            {
                "block": int(number) + 1,
                "kind": kind,
                "start": float(own["seconds"][0]),
                "end": float(own["seconds"][-1]),
                "seconds": round(len(clean) * tick, 1),
                "mean_z": float(z.mean()) if len(z) else 0.0 if kind == "baseline" else None,
                "reward_share": float(own["reward"][clean].mean()) if given else None,
                "clean_share": float(clean.mean()),
                "threshold": float(own["threshold"].mean()) if given else None,
                "delay_ms": float(np.median(own["delay_ms"])),
                "sham": bool(own["sham"].any()) if "sham" in own else None,
            }
        )
    return blocks


def _spans(summary: Summary) -> list[Span]:
    if not (training := [block for block in summary.blocks if block["kind"] == "training"]):
        return [("First third", 0, summary.seconds / 3), ("Last third", 2 * summary.seconds / 3, summary.seconds)]
    first = summary.blocks[0]
    last = next(block for block in reversed(training) if block["seconds"] >= min(10, training[0]["seconds"]))
    if first is last:
        middle = (first["start"] + first["end"]) / 2
        return [("First half", first["start"], middle), ("Second half", middle, first["end"])]
    return [
        (f"Before: {first['kind']}", first["start"], first["end"]),
        ("After: last training", last["start"], last["end"]),
    ]


def _read_eeg(summary: Summary, recording: Recording) -> None:
    """One pass through the live filters, keeping the two stretches to compare."""
    rate, spans, montage = recording.rate, _spans(summary), recording.montage
    kept: dict[str, list[np.ndarray]] = {name: [] for name, _, _ in spans}
    spoiled, bad_for = 0, np.zeros(len(montage))
    for block in recording.blocks(tuple(summary.settings.get("mains", MAINS))):
        spoiled, bad_for = spoiled + int(np.count_nonzero(block.artefacts)), bad_for + block.bad * len(block.artefacts)
        for name, start, end in spans:
            if max(start, end - _MOST_SECONDS) <= block.start / rate < end:
                kept[name].append(np.vstack([block.data, block.artefacts]).astype(np.float32))
    bad, width = bad_for > 0.25 * recording.samples, round(_WINDOW_SECONDS * rate)
    summary.artefact_share, summary.bad = spoiled / recording.samples, montage.names(bad)
    inverse = Inverse(montage, bad=bad) if (montage.placed & ~bad).sum() >= FEWEST_FOR_INVERSE else None
    for name, pieces in kept.items():
        stretch = np.hstack(pieces) if pieces and not bad.all() else np.zeros((1, 0))
        windows = [stretch[:, at : at + width] for at in range(0, stretch.shape[1] - width + 1, width // 2)]
        if not (clean := [window[:-1] for window in windows if not window[-1].any()]):
            continue
        good = np.array(clean)[:, ~bad]
        good = good - good.mean(1, keepdims=True) if inverse else good
        frequencies, power = power_spectrum(good.reshape(-1, width), rate, _WINDOW_SECONDS)
        summary.spectra[name] = frequencies, power.mean(0)
        if inverse is not None:
            spectra = spectra_for(rate, width)
            summary.maps[name] = inverse.activity(
                spectra.covariances(np.array(clean) @ spectra.basis, summary.band).mean(0)
            )


def summarize(path: Path, unblind: bool = False) -> Summary:
    stored, recording = read_stored(path), read_recording(path)
    assert stored is not None
    cap = f"{len(recording.montage)} electrodes at {recording.rate:g} Hz"
    summary = Summary(path.name, stored.settings, recording.simulated, recording.samples / recording.rate, cap)
    summary.notes = list(recording.notes)
    for event in recording.events:
        minutes, seconds = divmod(int(max(0, event.sample) / recording.rate), 60)
        summary.notes += [f"{minutes}:{seconds:02d} {event.name.removeprefix(NOTE)}"] * event.name.startswith(NOTE)
        summary.signal = event.name.removeprefix(SIGNAL) if event.name.startswith(SIGNAL) else summary.signal
        summary.trials += [event.name == "trial/hit"] * event.name.startswith("trial/")
    if len(stored.feedback.get("seconds", ())) > 1:
        protocol, ticks = stored.settings["scene"]["feedback"], stored.feedback
        hidden = protocol.get("blind") and not unblind
        summary.allocation = "concealed" if hidden else stored.settings["allocation"]
        # Shown values beside the person's own would give the allocation away.
        summary.ticks = {key: column for key, column in ticks.items() if not (hidden and key in ("shown", "sham"))}
        summary.band = tuple(protocol["reward"].get("band", summary.band))
        tick = float(np.median(np.diff(ticks["seconds"])))
        summary.blocks = _blocks(summary.ticks, tick)
        if len(z := ticks["z"][ticks["kind"] == BLOCK_KINDS.index("training")]):
            seconds_trained, means = binned(tick * np.arange(len(z)), z)
            summary.learning = learning_of(seconds_trained / 60, means)
        if hidden:
            del summary.ticks["reward"], summary.ticks["threshold"]
    _read_eeg(summary, recording)
    return summary
