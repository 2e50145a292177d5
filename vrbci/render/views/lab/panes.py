"""What each of the lab's heads shows: its glow, its threshold and its caption."""

import numpy as np

from vrbci.engine.snapshot import BrainMap
from vrbci.lab.answers import errors_text
from vrbci.lab.bench import Estimate
from vrbci.lab.lab import Lab, Reading
from vrbci.lab.lesson import FURIA_VIEWS
from vrbci.palette import region_color
from vrbci.render.visuals.glow import THRESHOLD, Glow, fitting_threshold

WORST_MM = 30.0  # the top of the resolution map's scale
T_THRESHOLD = 0.1
_BLOB_THRESHOLD = 0.6


def threshold_of(lab: Lab, found: Estimate | None) -> float:
    """Choose the share of the peak below which an estimate is hidden. Real EEG may need more than a dipole."""
    if lab.view == "hearing":
        return THRESHOLD
    if lab.view != "own" or found is None or not found.activity.any():
        return _BLOB_THRESHOLD
    shown = BrainMap((0, 0), "", found.activity, float(found.activity.max()))
    return max(_BLOB_THRESHOLD, fitting_threshold(shown))


def glow_of(lab: Lab, reading: Reading, found: Estimate | None) -> Glow:
    """Light a head with one estimate, or with FuRIA's present step."""
    if lab.view in FURIA_VIEWS:
        return _furia_glow(lab)
    if found is None or not found.activity.any():
        return Glow.none()
    if lab.view == "resolution":
        return Glow.of_map(found.activity / WORST_MM, threshold=0.0)
    glow = Glow.of_map(found.activity / found.activity.max(), threshold=threshold_of(lab, found))
    live = reading.live
    return glow.greyed() if live and live.map and live.map.held else glow


def _furia_glow(lab: Lab) -> Glow:
    steps = lab.furia()
    if steps is None:
        return Glow.none()
    if lab.view == "test":
        return Glow.of_map(steps.signed_t / np.abs(steps.signed_t).max(), signed=True, threshold=T_THRESHOLD)
    memberships = []
    for region, _ in steps.regions[lab.view]:
        is_crisp = region.min(initial=1, where=region > 0) == 1
        memberships.append(0.55 * region if is_crisp else region)
    colors = [region_color(i) for i in range(len(memberships))]
    return Glow.of_regions(memberships, colors)


def caption_of(lab: Lab, reading: Reading, method: str, found: Estimate | None) -> str:
    """Say how good a pane's estimate is, or what it is waiting for."""
    if lab.view in FURIA_VIEWS:
        return "" if lab.furia() else "learning…"
    if found is None:
        return "computing…" if method else ""
    if lab.view == "resolution":
        return f"median error {np.median(found.activity):.0f} mm"
    parts = []
    if found.errors:
        parts.append(f"error {errors_text(found)}")
    if reading.verdict:
        parts.append(reading.verdict)
    elif len(found.peaks):
        parts.append(f"spread {found.spread:.0f} mm")
    return " · ".join(parts)
