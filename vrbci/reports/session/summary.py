"""One recording in figures: blocks, learning, and the EEG before and after."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from vrbci.dsp.filters import BANDS, MAINS, Band
from vrbci.formats.recording import Recording, read_recording
from vrbci.formats.xdf.cleaner import read_projection
from vrbci.formats.xdf.stored import BLOCK_KINDS, NOTE, SIGNAL, read_stored
from vrbci.head.models.base import HeadModel
from vrbci.head.models.choice import head_name, load_head, recall_head
from vrbci.reports.session.eeg import Span, examine_eeg
from vrbci.reports.session.learning import Learning, bin_means, fit_trend

_SHORTEST_LAST_BLOCK_SECONDS = 10


@dataclass(eq=False)
class Summary:
    """All that the report says about one recording. `ticks` holds the feedback's values, column by column."""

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
    removed: int = 0  # eye components
    head: str = "spheres"  # in which the maps are drawn
    bad: list[str] = field(default_factory=list)
    trials: list[bool] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def participant(self) -> str:
        """The participant's code."""
        return str(self.settings.get("participant") or "anonymous")

    @property
    def recorded_head(self) -> str:
        """The name of the head in which the run itself computed sources."""
        return head_name(str(self.settings.get("head", "")))

    @property
    def started(self) -> str:
        """The date and time of the start, to the minute."""
        return str(self.settings.get("started", ""))[:16].replace("T", " ")

    def in_training(self, key: str) -> float | None:
        """Average one of the blocks' figures over the clean training time."""
        blocks = [block for block in self.blocks if block["kind"] == "training" and block[key] is not None]
        weights = [block["seconds"] * block["clean_share"] for block in blocks]
        if not sum(weights):
            return None
        return float(np.average([block[key] for block in blocks], weights=weights))

    @property
    def verdict(self) -> str:
        """The outcome, in one sentence."""
        learning = self.learning
        if learning is None:
            if self.blocks:
                return "Too little training to tell learning."
            if self.trials:
                return f"{sum(self.trials)} of {len(self.trials)} trials succeeded."
            return "No feedback was given."
        low, high = learning.interval
        figures = f"{learning.slope:+.2f} z a minute of training (95% interval {low:+.2f} to {high:+.2f})"
        return f"Learning: the signal rose by {figures}." if learning.shown else f"No learning is shown: {figures}."

    def figures(self) -> dict[str, Any]:
        """Give what `report --json` prints for this recording."""
        learning = self.learning
        return {
            "file": self.name,
            "participant": self.participant,
            "simulated": self.simulated,
            "allocation": self.allocation,
            "learning": learning is not None and learning.shown,
            "slope_z_per_min": learning.slope if learning else None,
            "p": learning.p if learning else None,
            "reward_share": self.in_training("reward_share"),
            "head": self.head,
            "artefact_share": self.artefact_share,
            "delay_ms": self.in_training("delay_ms"),
            "blocks": self.blocks,
        }


def _mean_z(z: np.ndarray, kind: str) -> float | None:
    known = z[np.isfinite(z)]
    if len(known):
        return float(known.mean())
    return 0.0 if kind == "baseline" else None  # z-scores are taken against the baseline


def _describe_block(ticks: dict[str, np.ndarray], tick_seconds: float) -> dict[str, Any]:
    """Sum up the ticks of one block."""
    kind = BLOCK_KINDS[int(ticks["kind"][0])]
    clean = ticks["clean"] > 0
    feedback_given = kind == "training" and clean.any()
    return {
        "block": int(ticks["block"][0]) + 1,
        "kind": kind,
        "start": float(ticks["seconds"][0]),
        "end": float(ticks["seconds"][-1]),
        "seconds": round(len(clean) * tick_seconds, 1),
        "mean_z": _mean_z(ticks["z"], kind),
        "reward_share": float(ticks["reward"][clean].mean()) if feedback_given else None,
        "clean_share": float(clean.mean()),
        "threshold": float(ticks["threshold"].mean()) if feedback_given else None,
        "delay_ms": float(np.median(ticks["delay_ms"])),
        "sham": bool(ticks["sham"].any()) if "sham" in ticks else None,
    }


def _describe_blocks(ticks: dict[str, np.ndarray], tick_seconds: float) -> list[dict[str, Any]]:
    blocks = []
    for number in np.unique(ticks["block"]):
        inside = ticks["block"] == number
        blocks.append(_describe_block({key: column[inside] for key, column in ticks.items()}, tick_seconds))
    return blocks


def _spans_to_compare(summary: Summary) -> list[Span]:
    """Choose an early and a late stretch of the recording."""
    training = [block for block in summary.blocks if block["kind"] == "training"]
    if not training:
        seconds = summary.seconds
        return [Span("First third", 0, seconds / 3), Span("Last third", 2 * seconds / 3, seconds)]
    first = summary.blocks[0]
    long_enough = min(_SHORTEST_LAST_BLOCK_SECONDS, training[0]["seconds"])
    last = next(block for block in reversed(training) if block["seconds"] >= long_enough)
    if first is last:
        middle = (first["start"] + first["end"]) / 2
        return [Span("First half", first["start"], middle), Span("Second half", middle, first["end"])]
    return [
        Span(f"Before: {first['kind']}", first["start"], first["end"]),
        Span("After: last training", last["start"], last["end"]),
    ]


def _add_events(summary: Summary, recording: Recording) -> None:
    """Take the operator's notes, the signal's name and the trials' outcomes from the markers."""
    for event in recording.events:
        if event.name.startswith(NOTE):
            minutes, seconds = divmod(int(max(0, event.sample) / recording.rate), 60)
            summary.notes.append(f"{minutes}:{seconds:02d} {event.name.removeprefix(NOTE)}")
        elif event.name.startswith(SIGNAL):
            summary.signal = event.name.removeprefix(SIGNAL)
        elif event.name.startswith("trial/"):
            summary.trials.append(event.name == "trial/hit")


def _add_feedback(summary: Summary, ticks: dict[str, np.ndarray], unblind: bool) -> None:
    """Take the blocks and the trend from the feedback's values, keeping a blind run's allocation concealed."""
    protocol = summary.settings["scene"]["feedback"]
    concealed = protocol.get("blind") and not unblind
    summary.allocation = "concealed" if concealed else summary.settings["allocation"]
    summary.band = tuple(protocol["reward"].get("band", summary.band))
    summary.ticks = dict(ticks)
    if concealed:
        # Shown values beside the person's own would give the allocation away.
        summary.ticks.pop("shown", None)
        summary.ticks.pop("sham", None)
    tick_seconds = float(np.median(np.diff(ticks["seconds"])))
    summary.blocks = _describe_blocks(summary.ticks, tick_seconds)
    if concealed:
        # So would these, tick by tick.
        del summary.ticks["reward"]
        del summary.ticks["threshold"]
    z = ticks["z"][ticks["kind"] == BLOCK_KINDS.index("training")]
    if len(z):
        seconds_trained, means = bin_means(tick_seconds * np.arange(len(z)), z)
        summary.learning = fit_trend(seconds_trained / 60, means)


def _add_eeg(summary: Summary, recording: Recording, head: HeadModel) -> None:
    summary.head = head.name
    mains = tuple(summary.settings.get("mains", MAINS))
    projection = read_projection(recording.path)
    if projection is not None:
        projection = projection.for_channels(recording.montage.labels)
        summary.removed = projection.removed
    findings = examine_eeg(recording, _spans_to_compare(summary), summary.band, mains, projection, head)
    summary.artefact_share = findings.artefact_share
    summary.bad = findings.bad
    summary.spectra = findings.spectra
    summary.maps = findings.maps


def summarize(path: Path, unblind: bool = False, head: str | None = None) -> Summary:
    """Read one of vrbci's recordings and sum it up.

    `unblind` reveals whether a blind run was sham. `head` draws the maps in another head than the recording's own.
    """
    stored = read_stored(path)
    recording = read_recording(path)
    assert stored is not None
    cap = f"{len(recording.montage)} electrodes at {recording.rate:g} Hz"
    seconds = recording.samples / recording.rate
    summary = Summary(path.name, stored.settings, recording.simulated, seconds, cap, notes=list(recording.notes))
    _add_events(summary, recording)
    if len(stored.feedback.get("seconds", ())) > 1:
        _add_feedback(summary, stored.feedback, unblind)
    if head is None:
        _add_eeg(summary, recording, recall_head(str(stored.settings.get("head", "")), summary.notes))
    else:
        _add_eeg(summary, recording, load_head(head))
    return summary
