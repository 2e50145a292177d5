"""The arc in the head between two places whose coherence is trained."""

from functools import cached_property

import numpy as np

from vrbci.head.models.spheres import CENTRE
from vrbci.palette import ACCENT, WHITE
from vrbci.paradigms.state import FeedbackState
from vrbci.render.core.camera import Eye
from vrbci.render.visuals.spheres import Spheres

_BEADS = 160  # enough to merge into a tube
_LIFT = 0.3  # of the distance between the ends
_END_MM = 5.5


def arc_points(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Give points, (beads, 3) in MNI millimetres, on a bow that bends away from the head's centre."""
    chord = end - start
    outward = (start + end) / 2 - CENTRE + [0, 0, 10]  # upward, for two places on opposite sides
    outward = outward / max(float(np.linalg.norm(outward)), 1e-6)
    along = np.linspace(0, 1, _BEADS)[:, None]
    return start + along * chord + 4 * along * (1 - along) * _LIFT * np.linalg.norm(chord) * outward


class Arc:
    """Draws a feedback's `link`. It follows the slow level that is shown, so it neither flashes nor unblinds."""

    @cached_property
    def _spheres(self) -> Spheres:
        return Spheres()

    def draw(self, eye: Eye, feedback: FeedbackState | None) -> None:
        """Draw the arc for one eye, thicker and brighter as the level rises. Nothing, if there is no link."""
        if feedback is None or feedback.link is None:
            return
        points = arc_points(*feedback.link)
        radii = np.full(len(points), 1.4 + 2.4 * feedback.level)
        radii[[0, -1]] = _END_MM
        color = np.add(ACCENT, 0.7 * feedback.level * np.subtract(WHITE, ACCENT))
        self._spheres.draw(eye, np.c_[points, radii, np.tile(color, (len(points), 1))])
