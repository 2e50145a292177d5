"""What the rest of vrbci asks of a cleaner."""

from collections.abc import Iterable
from typing import Protocol, Self

import numpy as np

from vrbci.dsp.preprocessor import Block
from vrbci.errors import UserError

EYES = "eyes"
NONE = "none"
CLEANINGS = (EYES, NONE)


def check_cleaning(clean: str) -> None:
    """Refuse a name that is not in `CLEANINGS`."""
    if clean not in CLEANINGS:
        raise UserError(f"There is no cleaning '{clean}'. Choose {EYES} or {NONE}.")


class Cleaner(Protocol):
    """Learns an artefact from a baseline, and takes it out of each sample with no delay.

    It is a matrix over the channels, so it can be applied to samples, to a covariance or to a lead field alike.
    """

    @property
    def removed(self) -> int:
        """How many components it takes out. With none, it changes nothing."""

    def fit(self, baseline: Iterable[Block]) -> Self:
        """Learn from a stretch of EEG. It needs no labels.

        Parameters
        ----------
        baseline : iterable of Block
            From a `Preprocessor`, in order.
        """

    def matrix(self, bad: np.ndarray) -> np.ndarray:
        """Give the matrix that cleans a sample, (channels, channels). No other channel depends on a bad one.

        Parameters
        ----------
        bad : ndarray of bool, shape (channels,)
        """

    def process(self, block: Block) -> Block:
        """Clean the next block of a stream, and lower the flags of what is really gone.

        Parameters
        ----------
        block : Block
            From a `Preprocessor`. Its `raw` stays as it is.
        """
