"""Flashes: which symbols each one lit, and how their scores add up to a choice."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from vrbci.errors import UserError, listing
from vrbci.formats.table import Event

SYMBOLS = ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_")
TARGET, OTHER = "target", "other"
NOTHING = "none"  # target/none: the person attends to nothing
SURE = 0.99
_MOST_A_FLASH = 4.0  # in log odds, so that one artefact cannot settle a character

Symbols = Sequence[Sequence[str]]
Calibration = tuple[float, float]  # a score's log odds of being a target are slope · (score − middle)


@dataclass(frozen=True)
class Flash:
    event: Event
    lit: frozenset[str]
    wanted: str
    selection: tuple[int, int]  # the run, and the count of target markers in it

    @property
    def label(self) -> str:
        return TARGET if self.wanted in self.lit else OTHER


def lit_by(marker: str, symbols: Symbols) -> frozenset[str] | None:
    """None if this marker is no flash."""
    kind, _, which = marker.partition("/")
    if (kind := kind.lower()) == "item":
        return frozenset([which])
    if kind not in ("row", "col") or not which.isdecimal():
        return None
    lines = symbols if kind == "row" else list(zip(*symbols, strict=True))
    if not 1 <= int(which) <= len(lines):
        raise UserError(
            f"The marker {marker} lies outside the {len(symbols)}×{len(symbols[0])} matrix. Give --symbols ROW,ROW,…."
        )
    return frozenset(lines[int(which) - 1])


def flashes_in(events: Sequence[Event], symbols: Symbols, name: str, run: int = 0) -> list[Flash]:
    """Every flash that follows a target marker."""
    lights, flashes, wanted, count = {event.name: lit_by(event.name, symbols) for event in events}, [], None, 0
    known, present = set().union(*filter(None, lights.values())), listing(sorted(lights))
    if not known:
        raise UserError(
            f"{name} has no flash markers (row/N, col/N); present: {present}. "
            "Give a speller run, or --event NAME=target."
        )
    for event in sorted(events, key=lambda event: (event.sample, lights[event.name] is not None)):
        if event.name.lower().startswith("target/"):
            given = event.name[len("target/") :]
            wanted, count = (
                next((s for s in (given, given.upper(), given.strip() or "_") if s in known), given),
                count + 1,
            )
            if wanted not in known | {NOTHING}:
                raise UserError(
                    f"{name} asks for the symbol '{given}', which is not in the matrix. "
                    "Give the rows with --symbols ROW,ROW,…."
                )
        elif (lit := lights[event.name]) and wanted is not None:
            flashes.append(Flash(event, lit, wanted, (run, count)))
    if not flashes:
        raise UserError(f"{name} has no target markers (target/C) before its flashes. Give a run of copy spelling.")
    return flashes


def calibration_of(scores: np.ndarray, targets: np.ndarray) -> Calibration:
    """From held-out scores, as two Gaussians of one width."""
    on, off = scores[targets].mean(), scores[~targets].mean()
    variance = np.var(scores - np.where(targets, on, off)) + 1e-12
    return max(0.0, float((on - off) / variance)), float((on + off) / 2)


class SymbolPosterior:
    """Each symbol against the others, and against a person who looks away: at first an even bet."""

    def __init__(self, symbols: Sequence[str], calibration: Calibration | None) -> None:
        self._symbols, self._calibration = list(symbols), calibration
        self._sums, self._logs, self._counts = np.zeros((3, len(symbols)))

    def add(self, lit: frozenset[str], score: float) -> None:
        slope, middle = self._calibration or (0.0, 0.0)
        among = np.array([symbol in lit for symbol in self._symbols])
        self._sums, self._counts = self._sums + among * score, self._counts + among
        self._logs = self._logs + among * np.clip(slope * (score - middle), -_MOST_A_FLASH, _MOST_A_FLASH)

    @property
    def best(self) -> str:
        """By mean score alone."""
        return self._symbols[int(np.argmax(self._sums / np.maximum(self._counts, 1)))]

    def choice(self, sure: float) -> str | None:
        """A symbol, or NOTHING, once one is this likely."""
        if self._calibration is None:
            return None
        logs = np.r_[self._logs - np.log(len(self._symbols)), 0.0]
        chances = np.exp(logs - np.logaddexp.reduce(logs))
        chances[-1] = chances[-1] ** 10  # giving up on someone who is trying costs more than flashing on
        return [*self._symbols, NOTHING][int(chances.argmax())] if chances.max() >= sure else None

    def final_choice(self) -> str:
        """When the repetitions have run out."""
        return self.best if self._calibration is None else self.choice(0.8) or NOTHING


def bits_per_choice(choices: int, accuracy: float) -> float:
    """Wolpaw's information transfer."""
    if accuracy <= 1 / choices:
        return 0.0
    miss = max(1 - accuracy, 1e-12)
    return float(np.log2(choices) + accuracy * np.log2(accuracy) + miss * np.log2(miss / (choices - 1)))


def spelling_report(flashes: Sequence[Flash], scores: np.ndarray, calibration: Calibration | None) -> dict[str, Any]:
    """The text after each number of repetitions, and with early stopping."""
    wanted, guesses, stopped, needed = [], [], [], []
    for _, group in groupby(zip(flashes, scores.tolist(), strict=True), key=lambda pair: pair[0].selection):
        own = list(group)
        lights = {flash.lit for flash, _ in own}
        if own[0][0].wanted == NOTHING or len(own) < len(lights) or len(lights) < 2:
            continue
        odds, row, early = SymbolPosterior(sorted(set().union(*lights)), calibration), [], None
        for count, (flash, score) in enumerate(own, 1):
            odds.add(flash.lit, score)
            if count % len(lights) == 0:
                row.append(odds.best)
                if early is None and (choice := odds.choice(SURE)):
                    early = choice, len(row)
        choice, repetitions = early or (odds.final_choice(), len(row))
        wanted.append(own[0][0].wanted)
        guesses.append(row)
        needed.append(repetitions)
        stopped.append("" if choice == NOTHING else choice)
    if not wanted:
        return {"text": "", "accuracy_by_repetitions": []}
    texts = [[row[min(at, len(row) - 1)] for row in guesses] for at in range(max(map(len, guesses)))]
    accuracies, joint = [float(np.mean(np.equal(text, wanted))) for text in texts], " " * (max(map(len, wanted)) > 1)
    return {
        "text": joint.join(texts[-1]),
        "wanted": joint.join(wanted),
        "accuracy": accuracies[-1],
        "accuracy_by_repetitions": accuracies,
        "text_by_repetitions": [joint.join(text) for text in texts],
        "early_stopping": {"text": joint.join(stopped), "mean_repetitions": float(np.mean(needed))},
    }
