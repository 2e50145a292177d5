"""The `Cleaner` of blinks and glances."""

from collections import deque
from collections.abc import Iterable
from typing import Self

import numpy as np

from vrbci.dsp.artefacts import HOLD_SECONDS, ArtefactHold
from vrbci.dsp.cleaning.learning import WORKING_RATE_HZ, Stretch, learn_eyes
from vrbci.dsp.cleaning.projection import EyeProjection, swing_taps, swings
from vrbci.dsp.preprocessor import Block

LONGEST_BASELINE_SECONDS = 240.0


class BlockStore:
    """Keeps the newest seconds of a stream to learn from, thinned so that a fast stream takes little memory."""

    def __init__(self, rate: float, seconds: float) -> None:
        self._stride = max(1, int(rate // WORKING_RATE_HZ))
        self._rate = rate / self._stride
        self._capacity = round(seconds * self._rate)
        self._parts: deque[tuple[np.ndarray, np.ndarray, np.ndarray]] = deque()  # data, codes, bad channels
        self._count = 0

    @property
    def is_full(self) -> bool:
        """Whether more samples would push out the oldest."""
        return self._count >= self._capacity

    def add(self, block: Block) -> None:
        """Take an uncleaned block."""
        kept = slice(-block.start % self._stride, None, self._stride)
        codes = block.other_artefacts[kept]
        self._parts.append((block.data[:, kept].astype(np.float32), codes, block.bad))
        self._count += len(codes)
        while self._count - len(self._parts[0][1]) >= self._capacity:
            self._count -= len(self._parts.popleft()[1])

    def stretches(self) -> list[Stretch]:
        """Give what is held, as one stretch or none."""
        if not self._count:
            return []
        data, codes, bad = zip(*self._parts, strict=True)
        bad_samples = np.repeat(np.array(bad).T, [len(part) for part in codes], axis=1)
        newest = slice(-self._capacity, None)  # exactly so many, however the stream was chunked
        return [Stretch(np.hstack(data)[:, newest], np.hstack(codes)[newest], bad_samples[:, newest], self._rate)]


def first_stretch(blocks: Iterable[Block], rate: float) -> list[Stretch]:
    """Gather up to `LONGEST_BASELINE_SECONDS` from the start of some blocks."""
    store = BlockStore(rate, LONGEST_BASELINE_SECONDS)
    for block in blocks:
        store.add(block)
        if store.is_full:
            break
    return store.stretches()


def remaining_artefacts(projection: EyeProjection, window: Stretch, codes: np.ndarray, bad: np.ndarray) -> np.ndarray:
    """Give the `Artefact` codes that a window still has once it is cleaned. `codes` are those that it had before."""
    by_eyes = (codes > 0) & (window.other_artefacts == 0)
    if not by_eyes.any():
        return window.other_artefacts
    before = len(swing_taps(window.rate)) - 1
    padded = np.pad(window.data, ((0, 0), (before, 0)), "edge")
    is_left = by_eyes & ~projection.is_gone(swings(padded, window.rate), bad)
    leftovers = ArtefactHold(round(HOLD_SECONDS * window.rate)).extend(codes * is_left)
    return np.where(window.other_artefacts > 0, window.other_artefacts, leftovers)


class EyeCleaner:
    """Takes blinks and glances out of a stream. `vrbci.head.eyes.eye_cleaner` makes one for a montage.

    Parameters
    ----------
    labels : tuple of str
        The channels' names.
    positions : ndarray, shape (channels, 3)
        In MNI millimetres; NaN where unknown.
    rate : float
        Samples a second.
    brain : ndarray, shape (channels, channels), optional
        See `learn_eyes`.

    Attributes
    ----------
    projection : EyeProjection or None
        What it has learned. Set it to use what was learned elsewhere, for the same channels.
    note : str
        After `fit`, why blinks are not removed, or "".
    """

    def __init__(
        self, labels: tuple[str, ...], positions: np.ndarray, rate: float, brain: np.ndarray | None = None
    ) -> None:
        self.projection: EyeProjection | None = None
        self.note = ""
        self._labels = labels
        self._positions = positions
        self._rate = rate
        self._brain = brain
        self._hold = ArtefactHold(round(HOLD_SECONDS * rate))
        self._needed = len(swing_taps(rate)) - 1  # samples before a block, to tell what is left in it
        self._recent: deque[np.ndarray] = deque()
        self._recent_count = 0

    @property
    def removed(self) -> int:
        """How many components it takes out."""
        return 0 if self.projection is None else self.projection.removed

    def fit(self, baseline: Iterable[Block]) -> Self:
        """Learn from the first minutes of these blocks. See `Cleaner`."""
        stretches = first_stretch(baseline, self._rate)
        self.projection, self.note = learn_eyes(self._labels, self._positions, stretches, self._brain)
        return self

    def matrix(self, bad: np.ndarray) -> np.ndarray:
        """Give the matrix that cleans a sample. See `Cleaner`."""
        return np.eye(len(bad)) if self.projection is None else self.projection.matrix(bad)

    def process(self, block: Block) -> Block:
        """Clean the next block. See `Cleaner`."""
        projection = self.projection
        if projection is None:
            return block
        bad = block.bad
        filters = projection.filters(bad)
        data = block.data - projection.patterns @ (filters @ block.data)
        wide = block.wide - projection.patterns @ (filters @ block.wide)
        others = block.other_artefacts
        self._remember(block.data)
        codes = self._remaining_artefacts(block, projection, bad)
        return Block(
            block.start, block.raw, data, wide, codes, block.quality, block.after_gap, others, block, projection
        )

    def _remember(self, data: np.ndarray) -> None:
        if not self._recent:
            self._recent.append(np.repeat(data[:, :1], self._needed, axis=1))
            self._recent_count = self._needed
        while self._recent_count - self._recent[0].shape[1] >= self._needed:
            self._recent_count -= self._recent.popleft().shape[1]
        self._recent.append(data)
        self._recent_count += data.shape[1]

    def _remaining_artefacts(self, block: Block, projection: EyeProjection, bad: np.ndarray) -> np.ndarray:
        codes = block.artefacts
        if not np.count_nonzero(codes):
            return self._hold.extend(codes)
        others = block.other_artefacts
        recent = np.concatenate(self._recent, axis=1)[:, -self._needed - len(codes) :]
        is_left = (others == 0) & ~projection.is_gone(swings(recent, self._rate), bad)
        return np.where(others > 0, others, self._hold.extend(codes * is_left))
