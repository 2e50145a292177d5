"""Fills the assessment's template with figures and tables."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from vrbci.analysis.resting.assessment import Assessment, Section
from vrbci.analysis.resting.comparison import OUTSIDE_Z, Finding
from vrbci.analysis.resting.values import has_maps
from vrbci.head.models.choice import describe_head
from vrbci.reports.assessment.figures import MapRow, plot_brain_maps, plot_scalp_maps, plot_spectra
from vrbci.reports.page import embedded, write_page

_UNITS = {"absolute": "µV²", "relative": "% of 1–30 Hz", "ratio": "ratio of powers"}


class Cell(NamedTuple):
    """A value as the page shows it. Its `style` is "", "outside" or "stands-out"."""

    text: str
    z: str = ""
    style: str = ""


def _in_plain_units(name: str, values: np.ndarray) -> np.ndarray:
    """Undo the scale on which a table is compared."""
    if name == "relative":
        return 100 * expit(values)
    if name == "peak":
        return values
    return np.exp(values)


def _cell(section: Section, name: str, row: int, column: int) -> Cell:
    value = _in_plain_units(name, section.rest.tables[name].values[row, column])
    if np.isnan(value):
        return Cell("–")
    text = f"{value:.0f}" if value >= 100 else f"{value:#.3g}"
    comparison = section.comparison
    if comparison is None or np.isnan(comparison.z[name][row, column]):
        return Cell(text)
    z = comparison.z[name][row, column]
    style = ""
    if comparison.stands_out[name][row, column]:
        style = "stands-out"
    elif abs(z) > OUTSIDE_Z:
        style = "outside"
    return Cell(text, f"{z:+z.1f}".replace("-", "−"), style)


def _grid(section: Section, *names: str) -> dict[str, object]:
    """Lay tables of the same places side by side, with a line for each place."""
    tables = section.rest.tables
    headings = [(name, row) for name in names for row in range(len(tables[name].rows))]
    lines = []
    for column, place in enumerate(tables[names[0]].columns):
        lines.append((place, [_cell(section, name, row, column) for name, row in headings]))
    return {"headings": [tables[name].rows[row].capitalize() for name, row in headings], "lines": lines}


def _scalp_figure(section: Section, name: str) -> str:
    table = section.rest.tables[name]
    rows = [MapRow(table.rows, _in_plain_units(name, table.values), _UNITS[name])]
    if section.comparison is not None:
        rows.append(MapRow(table.rows, section.comparison.z[name], "z", section.comparison.stands_out[name]))
    return embedded(plot_scalp_maps(section.rest.cap, rows))


def _figures(section: Section) -> dict[str, str]:
    figures = {"spectra": embedded(plot_spectra(section))}
    if not has_maps(section.rest.cap):
        return figures
    for name in _UNITS:
        figures[name] = _scalp_figure(section, name)
    voxels = section.rest.tables["voxels"]
    shares = 100 * np.exp(voxels.values - voxels.values.max(axis=1, keepdims=True))
    figures["brain"] = embedded(plot_brain_maps(MapRow(voxels.rows, shares, "% of the band's peak"), is_z=False))
    if section.comparison is not None:
        scores = MapRow(voxels.rows, section.comparison.z["voxels"], "z")
        figures["brain_z"] = embedded(plot_brain_maps(scores, is_z=True))
    return figures


def _gather(findings: list[Finding]) -> list[tuple[str, str, str]]:
    """Give a line for each measure and direction: what, "higher" or "lower", and where with its z."""
    places: dict[tuple[str, str], list[str]] = {}
    for finding in findings:
        key = (f"{finding.band.capitalize()} {finding.measure}", "higher" if finding.z > 0 else "lower")
        places.setdefault(key, []).append(f"{finding.place} ({finding.z:+.1f})".replace("(-", "(−"))
    return [(what, direction, ", ".join(where)) for (what, direction), where in places.items()]


def _content(section: Section) -> dict[str, object]:
    rest = section.rest
    poor_contact = [(label, share) for label, share in zip(rest.cap.labels, rest.bad_share, strict=True) if share > 0]
    return {
        "rest": rest,
        "comparison": section.comparison,
        "notes": section.notes,
        "peak": _cell(section, "peak", 0, 0),
        "findings": [] if section.comparison is None else _gather(section.comparison.findings),
        "figures": _figures(section),
        "electrodes": _grid(section, "absolute", "ratio"),
        "asymmetry": _grid(section, "asymmetry"),
        "lobes": _grid(section, "lobes") if "lobes" in rest.tables else None,
        "bad": rest.cap.names(rest.bad),
        "poor_contact": poor_contact,
    }


def write_assessment(path: Path, assessment: Assessment) -> None:
    """Save an assessment as one self-contained page."""
    write_page(
        path,
        "assessment",
        parts=[_content(section) for section in assessment.sections],
        reference=assessment.reference,
        notes=assessment.notes,
        head=describe_head(assessment.settings.head.name),
    )
