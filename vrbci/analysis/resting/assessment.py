"""An assessment: one person's resting recordings, each compared with a reference group if there is one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vrbci.analysis.resting.comparison import MEASURES, Comparison, compare
from vrbci.analysis.resting.conditions import look_up_person, spans_by_eye_state
from vrbci.analysis.resting.rest import Rest, RestSettings, electrodes_of, measure_rest
from vrbci.analysis.resting.values import Table
from vrbci.errors import UserError
from vrbci.formats.recording import Recording
from vrbci.formats.reference_file import Reference
from vrbci.head.models.choice import load_head


class Section(NamedTuple):
    """One recording in one state of the eyes. It has no comparison without a group of that state."""

    rest: Rest
    comparison: Comparison | None

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader should know before the values."""
        if self.comparison is None:
            return self.rest.notes
        return self.rest.notes + self.comparison.notes

    @property
    def summary(self) -> str:
        """The result in a sentence or two."""
        peak = self.rest.alpha_peak
        text = "No alpha peak stands out." if peak is None else f"The alpha peak is at {peak:.1f} Hz."
        comparison = self.comparison
        if comparison is None:
            return text
        return (
            f"{text} Of {comparison.compared} values, {comparison.outside} lie beyond ±1.96. "
            f"Allowing for their number, {len(comparison.findings) or 'none'} of them stand out."
        )

    def figures(self) -> dict[str, object]:
        """Give the numbers as plain values, for JSON."""
        rest = self.rest
        tables = rest.tables
        figures: dict[str, object] = {
            "name": rest.name,
            "eyes": rest.eyes,
            "age": rest.age,
            "simulated": rest.simulated,
            "seconds": rest.seconds,
            "clean_seconds": rest.clean_seconds,
            "bad": rest.cap.names(rest.bad),
            "removed": rest.removed,
            "alpha_peak_hz": rest.alpha_peak,
            "power": _by_name(tables["absolute"], np.exp(tables["absolute"].values)),
            "ratios": _by_name(tables["ratio"], np.exp(tables["ratio"].values)),
            "asymmetry": _by_name(tables["asymmetry"], tables["asymmetry"].values),
            "outside_share": outside_share([self]),
            "z": None,
            "findings": [],
            "notes": self.notes,
        }
        if self.comparison is not None:
            scores = self.comparison.z
            figures["z"] = {name: _by_name(tables[name], scores[name]) for name in MEASURES if name in tables}
            figures["findings"] = [finding._asdict() for finding in self.comparison.findings]
        return figures


def _by_name(table: Table, values: np.ndarray) -> dict[str, dict[str, float]]:
    named = {}
    for name, row in zip(table.rows, values.tolist(), strict=True):
        named[name] = dict(zip(table.columns, row, strict=True))
    return named


def outside_share(sections: Sequence[Section]) -> float | None:
    """Give the share of all compared values that lie beyond ±1.96, or None if none was compared."""
    comparisons = [section.comparison for section in sections if section.comparison is not None]
    compared = sum(comparison.compared for comparison in comparisons)
    if compared == 0:
        return None
    return sum(comparison.outside for comparison in comparisons) / compared


@dataclass(frozen=True, eq=False)
class Assessment:
    """All that an assessment's page shows."""

    sections: list[Section]
    reference: Reference | None
    settings: RestSettings
    notes: list[str]


def settings_for(
    reference: Reference | None, head: str | None, clean: str | None, mains: tuple[float, ...]
) -> RestSettings:
    """Choose how to measure: as the user asks, or as the group was measured, which the user cannot overrule."""
    if reference is None:
        return RestSettings(load_head(head), clean or RestSettings.clean, mains)
    facts = reference.facts
    for flag, asked, used in (("--head", head, facts.head), ("--clean", clean, facts.clean)):
        if asked is not None and asked.lower() != used:
            raise UserError(f"The group {reference.name} was made with {flag} {used}. Leave {flag} out, to match it.")
    return RestSettings(load_head(facts.head), facts.clean, mains, facts.electrodes)


def assess_recordings(
    recordings: Sequence[Recording],
    settings: RestSettings,
    reference: Reference | None = None,
    eyes: str | None = None,
    age: float | None = None,
) -> Assessment:
    """Assess resting recordings.

    Parameters
    ----------
    recordings : sequence of Recording
    settings : RestSettings
        From `settings_for`.
    reference : Reference, optional
        It must match in electrodes and age, and in the eyes' state of at least one section.
    eyes : {"open", "closed"}, optional
        The state of recordings that mark none, and the one to take from those that do.
    age : float, optional
        In years. By default, what the nearest `participants.tsv` says.
    """
    sections = []
    notes = []
    for recording in recordings:
        person = look_up_person(recording.path)
        its_age = age or person.age
        if reference is not None:
            reference.check_electrodes(recording.montage.labels, recording.name)
            reference.check_age(its_age)
            if len(electrodes_of(recording.montage)) > len(settings.electrodes):
                notes.append(f"Of {recording.name}, only the group's {len(settings.electrodes)} electrodes are used.")
        rests, faults = measure_rest(recording, spans_by_eye_state(recording, eyes, person.eyes), its_age, settings)
        notes += faults
        sections += [_section(rest, reference) for rest in rests]
    if reference is not None and all(section.comparison is None for section in sections):
        rest = sections[0].rest
        raise UserError(
            f"The eyes are {rest.eyes} in {rest.name}, and {reference.facts.eyes} in the group {reference.name}. "
            f"Use a group with eyes {rest.eyes}, or none."
        )
    return Assessment(sections, reference, settings, notes)


def _section(rest: Rest, reference: Reference | None) -> Section:
    if reference is None:
        return Section(rest, None)
    if {rest.eyes, reference.facts.eyes} == {"open", "closed"}:
        note = f"The group's eyes were {reference.facts.eyes}, so this part is not compared with it."
        return Section(replace(rest, notes=(*rest.notes, note)), None)
    return Section(rest, compare(rest, reference))
