"""Electrode labels in their usual spellings, and where they sit on the template head."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from vrbci.errors import UserError, listing
from vrbci.head.caps import CAPS
from vrbci.head.template import to_sphere
from vrbci.paths import bundled

FEWEST_FOR_INVERSE = 8
_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_REFERENCES = {"ref", "avg", "av", "ave", "car", "le", "ar", "a1", "a2", "m1", "m2", "a1a2", "a12", "aa", "gnd"}


@cache
def template_positions() -> dict[str, np.ndarray]:
    """Give the place of each 10-05 label, in MNI millimetres."""
    with open(bundled("headmodels", "electrodes.csv"), newline="") as file:
        return {row[0]: np.array(row[1:], float) for row in list(csv.reader(file))[1:]}


@cache
def _spellings() -> dict[str, str]:
    return {name.lower(): name for name in template_positions()} | _OLD_NAMES


def _parts(label: str) -> list[str]:
    """Split a label such as `EEG Fp2-Ref` into its electrode and its reference, in lower case."""
    bare = re.sub(r"^(eeg|raw)[\s_.:-]+", "", label.strip().lower())
    return [part.strip(" .") for part in re.split(r"\s*[-:/]\s*", bare)]


def standard_label(label: str, reference: str = "") -> str | None:
    """Give a label's usual spelling, or None for an unclear label or a bipolar pair.

    `EEG Fp2-Ref` is Fp2, `Cz..` is Cz and `T3` is T7.
    """
    name, *rest = _parts(label)
    if rest and rest[0] in _spellings() and rest[0] not in _REFERENCES and rest[0] != reference:
        return None
    return _spellings().get(name)


def standard_labels(labels: Sequence[str]) -> list[str | None]:
    """Spell a whole cap's labels, telling connector pins (A1…A32, C3) from electrodes."""
    split = [_parts(label) for label in labels]
    if {"a3", "a4"} <= {parts[0] for parts in split}:  # no electrode is called so
        return [None] * len(labels)
    suffixes = Counter(parts[1] for parts in split if len(parts) > 1)
    majority = max(1, len(labels) / 2)
    shared = next((name for name, count in suffixes.items() if count > majority), "")
    return [standard_label(label, shared) for label in labels]


@dataclass(frozen=True, eq=False)
class Montage:
    """Channels' names and their places on the head.

    Parameters
    ----------
    labels : tuple of str
        A name for each channel.
    positions : ndarray, shape (channels, 3)
        In MNI millimetres; NaN where unknown.
    """

    labels: tuple[str, ...]
    positions: np.ndarray

    @classmethod
    def from_labels(cls, labels: Sequence[str]) -> "Montage":
        """Place channels on the template head by their names.

        Parameters
        ----------
        labels : sequence of str
            10-20, 10-10 or 10-05 labels. Others keep their spelling and get no position.

        Returns
        -------
        Montage
            The channels in the same order, in their usual spellings.
        """
        names = standard_labels(labels)
        positions = [template_positions()[name] if name else np.full(3, np.nan) for name in names]
        spelled = tuple(name or label.strip() for name, label in zip(names, labels, strict=True))
        return cls(spelled, np.array(positions).reshape(-1, 3))

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def placed(self) -> np.ndarray:
        """Which channels have a position, as booleans of shape (channels,)."""
        return np.isfinite(self.positions[:, 0])

    def pick(self, indices: Sequence[int] | np.ndarray) -> "Montage":
        """Make a montage of some of the channels.

        Parameters
        ----------
        indices : sequence of int
            The channels to keep, in the order wanted.

        Returns
        -------
        Montage
        """
        return Montage(tuple(self.labels[i] for i in indices), self.positions[list(indices)])

    def names(self, mask: np.ndarray) -> list[str]:
        """List the labels of some channels.

        Parameters
        ----------
        mask : ndarray of bool, shape (channels,)

        Returns
        -------
        list of str
        """
        return [label for label, chosen in zip(self.labels, mask, strict=True) if chosen]

    def require_inverse(self) -> None:
        """Refuse a cap that cannot support a source map."""
        placed = int(self.placed.sum())
        if placed >= FEWEST_FOR_INVERSE:
            return
        if len(self) >= FEWEST_FOR_INVERSE:
            fitting = [name for name, labels in CAPS.items() if len(labels) == len(self)]
            offer = f", such as {' or '.join(fitting)}" if fitting else ""
            raise UserError(
                f"The labels {listing(self.names(~self.placed), 4)} give no electrode positions. "
                f"Name the channels with --channels Fp1,Fp2,… or give --montage FILE|NAME{offer}."
            )
        raise UserError(
            f"A source map needs at least {FEWEST_FOR_INVERSE} placed electrodes, and this source has {placed}. "
            "Use a larger cap, or work at the electrodes: vrbci run alpha, or vrbci train bandpower-rules."
        )

    def flattened(self) -> np.ndarray:
        """Project the electrodes onto a plane, as seen from above.

        Returns
        -------
        ndarray, shape (channels, 2)
            Nose up, with the ears' level near radius 1.
        """
        x, y, z = to_sphere(self.positions, project=True).T
        radius = np.arccos(np.clip(z, -1, 1)) / np.radians(105)
        return np.c_[x, y] * (radius / np.maximum(np.hypot(x, y), 1e-9))[:, None]
