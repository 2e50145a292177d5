"""One person against a reference group: z-scores that allow for its size, and the values that stand out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from vrbci.analysis.resting.rest import Rest
from vrbci.formats.reference_file import Expectation, Reference

OUTSIDE_Z = 1.96
FALSE_DISCOVERY_RATE = 0.05
# The tables that are tested. Voxels and spectra are only drawn: they repeat these, many times over.
MEASURES = {
    "absolute": "power",
    "relative": "relative power",
    "ratio": "ratio",
    "asymmetry": "asymmetry",
    "lobes": "source power",
    "peak": "peak frequency",
}
_SMALL_GROUP = 30
_SUSPECT_SHARE = 0.4
_LEAST_TAIL = 1e-15


class Finding(NamedTuple):
    """A value that stands out once the number of comparisons is allowed for."""

    measure: str
    band: str
    place: str
    z: float
    q: float  # the false discovery rate at which it would just be listed


@dataclass(frozen=True, eq=False)
class Comparison:
    """A `Rest` against a group. Each dictionary has an entry for each of its tables."""

    z: dict[str, np.ndarray]
    expected: dict[str, Expectation]
    stands_out: dict[str, np.ndarray]  # only for the `MEASURES`
    findings: list[Finding]  # the farthest first
    compared: int
    outside: int  # beyond ±1.96
    notes: tuple[str, ...]


def z_scores(values: np.ndarray, expected: Expectation) -> np.ndarray:
    """Give the normal scores that are as rare as the values' Student's t, so that ±1.96 holds 95 % in any group."""
    t = (values - expected.centre) / expected.scale
    tail = np.maximum(special.stdtr(expected.degrees, -np.abs(t)), _LEAST_TAIL)
    return -np.sign(t) * special.ndtri(tail)


def usual_range(expected: Expectation) -> tuple[np.ndarray, np.ndarray]:
    """Give the values at which z is −1.96 and +1.96."""
    reach = expected.scale * special.stdtrit(expected.degrees, special.ndtr(OUTSIDE_Z))
    return expected.centre - reach, expected.centre + reach


def compare(rest: Rest, reference: Reference) -> Comparison:
    """Score a rest that was measured as the group was, and in the same state of the eyes."""
    expected = {}
    z = {}
    for name, table in rest.tables.items():
        expected[name] = reference.expect(name, table.values.shape, rest.age)
        z[name] = z_scores(table.values, expected[name])
    tested = {name: z[name] for name in MEASURES if name in z}
    q = _adjust_for_number(tested)
    stands_out = {name: q[name] <= FALSE_DISCOVERY_RATE for name in tested}
    findings = []
    for name, marks in stands_out.items():
        table = rest.tables[name]
        for row, column in np.argwhere(marks):
            score = float(z[name][row, column])
            rate = float(q[name][row, column])
            findings.append(Finding(MEASURES[name], table.rows[row], table.columns[column], score, rate))
    findings.sort(key=lambda finding: -abs(finding.z))
    compared = sum(int(np.isfinite(scores).sum()) for scores in tested.values())
    outside = sum(int((np.abs(scores) > OUTSIDE_Z).sum()) for scores in tested.values())
    notes = _cautions(rest, reference, outside / max(compared, 1))
    return Comparison(z, expected, stands_out, findings, compared, outside, notes)


def _adjust_for_number(tested: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Give Benjamini and Hochberg's adjusted p-values, with all tables as one family."""
    scores = np.concatenate([table.ravel() for table in tested.values()])
    known = np.isfinite(scores)
    q = np.ones(len(scores))
    q[known] = stats.false_discovery_control(2 * special.ndtr(-np.abs(scores[known])))
    parts = np.split(q, np.cumsum([table.size for table in tested.values()])[:-1])
    return {name: part.reshape(tested[name].shape) for name, part in zip(tested, parts, strict=True)}


def _cautions(rest: Rest, reference: Reference, outside_share: float) -> tuple[str, ...]:
    facts = reference.facts
    notes = []
    if facts.simulated and not rest.simulated:
        notes.append("The group is simulated, so these z-scores say nothing about a person.")
    if facts.eyes is None or rest.eyes is None:
        whose = "the group's" if facts.eyes is None else "this person's"
        notes.append(f"It is not known whether {whose} eyes were open or closed. The z-scores hold only if both match.")
    if facts.ages is None or rest.age is None:
        whose = "The group's ages are" if facts.ages is None else "This person's age is"
        notes.append(f"{whose} not known. The z-scores hold only for a group of about the person's age.")
    if facts.people < _SMALL_GROUP:
        notes.append(f"A group of {facts.people} is small, so only large differences can stand out.")
    if outside_share > _SUSPECT_SHARE:
        notes.append("Very many values differ. Check first that the amplifier, filters and eyes match the group's.")
    return tuple(notes)
