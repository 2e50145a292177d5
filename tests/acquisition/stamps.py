"""Seeded stamps as senders make them, with no real time."""

from typing import NamedTuple

import numpy as np

KINDS = ("exact", "jittered", "counted back", "bunched", "long bunches", "pushed", "stalling", "coarse timer")


class Packet(NamedTuple):
    index: np.ndarray  # each sample's number at the amplifier
    stamps: np.ndarray
    arrival: float


def packets(kind, seed, rate=250, seconds=20, losses=(), speed=1.0):
    """Sample i is taken at i / (speed × rate). `losses` are (start, length) in seconds, and take whole packets."""
    rng = np.random.default_rng(seed)
    step = 1 / (speed * rate)
    length = {"bunched": 0.1, "long bunches": rng.choice([0.25, 0.5, 1.0])}.get(kind, rng.choice([0.02, 0.04]))
    size = round(length * rate)
    sent = 0.0
    for first in range(0, int(seconds * rate), size):
        index = np.arange(first, first + size)
        if any(start <= first / rate + 1e-9 < start + lasts for start, lasts in losses):
            continue
        delay = rng.uniform(0, 0.02) if "bunch" in kind else rng.exponential(0.003)
        if kind == "stalling" and first > rate and rng.random() < length / 4:
            delay += rng.uniform(0.05, 1.5)
        sent = max(index[-1] * step + delay, sent + length / 2 * (kind == "stalling"))  # a backlog drains slowly
        if kind == "exact":
            stamps = index * step
        elif kind == "jittered":
            stamps = index * step + rng.normal(0, 0.008, size)
        elif kind in ("counted back", "stalling"):
            stamps = sent - np.arange(size)[::-1] / rate
        elif kind == "pushed":
            stamps = sent + np.arange(size) * 2e-5
        elif kind == "coarse timer":
            stamps = np.full(size, np.ceil(sent * 64) / 64)
        else:
            stamps = np.full(size, sent)
        yield Packet(index, stamps, sent + 0.001)
