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
from vrbci.head.models.spheres import to_sphere
from vrbci.paths import bundled

FEWEST_FOR_INVERSE = 8
_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_REFERENCES = {
    "ref",
    "avg",
    "av",
    "ave",
    "car",
    "le",
    "ar",
    "a1",
    "a2",
    "m1",
    "m2",
    "a1a2",
    "a12",
    "aa",
    "gnd",
}


@cache
def template_positions() -> dict[str, np.ndarray]:
    """MNI millimetres of each 10-05 label."""
    with open(bundled("headmodels", "electrodes.csv"), newline="") as file:
        return {row[0]: np.array(row[1:], float) for row in list(csv.reader(file))[1:]}


@cache
def _spellings() -> dict[str, str]:
    return {name.lower(): name for name in template_positions()} | _OLD_NAMES


def _parts(label: str) -> list[str]:
    bare = re.sub(r"^(eeg|raw)[\s_.:-]+", "", label.strip().lower())
    return [part.strip(" .") for part in re.split(r"\s*[-:/]\s*", bare)]


def standard_label(label: str, reference: str = "") -> str | None:
    """`EEG Fp2-Ref` is Fp2, `Cz..` is Cz and `T3` is T7. None for unclear labels and bipolar pairs."""
    name, *rest = _parts(label)
    if rest and rest[0] in _spellings() and rest[0] not in _REFERENCES and rest[0] != reference:
        return None
    return _spellings().get(name)


def standard_labels(labels: Sequence[str]) -> list[str | None]:
    """`standard_label` for a whole cap, which tells connector pins (A1…A32, C3) from electrodes."""
    heads = [_parts(label)[0] for label in labels]
    if {"a3", "a4"} <= set(heads):
        return [None] * len(labels)
    seconds = Counter(parts[1] for parts in map(_parts, labels) if len(parts) > 1)
    shared = next((name for name, count in seconds.items() if count > max(1, len(labels) / 2)), "")
    return [standard_label(label, shared) for label in labels]


@dataclass(frozen=True, eq=False)
class Montage:
    """Channel labels, and positions (channels, 3) in MNI millimetres: NaN where unknown."""

    labels: tuple[str, ...]
    positions: np.ndarray

    @classmethod
    def from_labels(cls, labels: Sequence[str]) -> "Montage":
        """Place 10-20, 10-10 and 10-05 labels; others keep their spelling and get no position."""
        names = standard_labels(labels)
        positions = [template_positions()[name] if name else np.full(3, np.nan) for name in names]
        spelled = tuple(name or label.strip() for name, label in zip(names, labels, strict=True))
        return cls(spelled, np.array(positions).reshape(-1, 3))

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def placed(self) -> np.ndarray:
        return np.isfinite(self.positions[:, 0])

    def pick(self, indices: Sequence[int] | np.ndarray) -> "Montage":
        return Montage(tuple(self.labels[i] for i in indices), self.positions[list(indices)])

    def names(self, mask: np.ndarray) -> list[str]:
        return [label for label, chosen in zip(self.labels, mask, strict=True) if chosen]

    def require_inverse(self) -> None:
        """Refuse a cap that cannot support a source map."""
        placed = int(self.placed.sum())
        if placed >= FEWEST_FOR_INVERSE:
            return
        if len(self) >= FEWEST_FOR_INVERSE:
            fitting = [name for name, labels in CAPS.items() if len(labels) == len(self)]
            offer = f", such as {' or '.join(fitting)}" * bool(fitting)
            raise UserError(
                f"The labels {listing(self.names(~self.placed), 4)} give no electrode positions. "
                f"Name the channels with --channels Fp1,Fp2,… or give --montage FILE|NAME{offer}."
            )
        raise UserError(
            f"A source map needs at least {FEWEST_FOR_INVERSE} placed electrodes, and this source has {placed}. "
            "Use a larger cap, or work at the electrodes: vrbci run alpha, or vrbci train bandpower-rules."
        )

    def flattened(self) -> np.ndarray:
        """Positions seen from above, (channels, 2): nose up, with the ears' level near radius 1."""
        x, y, z = to_sphere(self.positions, project=True).T
        radius = np.arccos(np.clip(z, -1, 1)) / np.radians(105)
        return np.c_[x, y] * (radius / np.maximum(np.hypot(x, y), 1e-9))[:, None]
