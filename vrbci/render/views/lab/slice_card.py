"""The lab's slices, and how deep the source and the peak lie."""

import numpy as np

from vrbci.head.grid import load_grid
from vrbci.lab.heads import depth_of
from vrbci.lab.lab import Lab, Reading
from vrbci.palette import DIM, WHITE, rgba
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Screen
from vrbci.render.views.slice_panel import draw_slices, point_at
from vrbci.render.visuals.slices import Slices

TRUTH = rgba("#4dffc3")
GUESS = rgba("#7cc4ff")
_NOWHERE = Rect(0, 0, 0, 0)
_MIDDLE_MM = (4.0, -18, 15)


def _peaks(reading: Reading) -> np.ndarray:
    """Give the first estimate's peaks, (peaks, 3) in MNI millimetres."""
    found = next(iter(reading.estimates.values()), None)
    return np.zeros((0, 3)) if found is None else found.peaks


class SliceCard:
    """Three slices through the dipole that was last moved or, with none, through the peak.

    Attributes
    ----------
    point : ndarray, shape (3,)
        Where they meet, in MNI millimetres.
    """

    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._rect = _NOWHERE
        self._pressed_through: np.ndarray | None = None
        self.point = np.array(_MIDDLE_MM)

    def follow(self, reading: Reading) -> None:
        """Move to the dipole, or to the reading's peak."""
        if self._lab.touched is not None:
            self.point = self._lab.movable[self._lab.touched].place
        elif len(_peaks(reading)):
            self.point = _peaks(reading)[0]
        else:
            self.point = np.array(_MIDDLE_MM)

    def hide(self) -> None:
        """Stop answering the mouse, until the card is drawn again."""
        self._rect = _NOWHERE

    def draw(self, screen: Screen, rect: Rect, slices: Slices, reading: Reading) -> None:
        """Draw the place's name, the depths and the slices."""
        paint = screen.paint
        has_dipole = self._lab.touched is not None
        has_point = has_dipole or len(_peaks(reading)) > 0
        title = load_grid().name(load_grid().nearest(self.point)) if has_point else "template MRI"
        paint.panel(rect)
        paint.text(title[0].upper() + title[1:], rect.x + 12, rect.y + 16, 13, bold=True, most=rect.width - 24)
        color = WHITE
        if has_dipole:
            color = GUESS if self._lab.hidden else TRUTH
        paint.text(
            self._depths(reading), rect.x + 12, rect.y + 37, 13, color if has_point else DIM, most=rect.width - 24
        )
        self._rect = Rect(rect.x + 4, rect.y + 54, rect.width - 8, rect.height - 60)
        draw_slices(screen, slices, self._rect, self.point, has_point, color)

    def _depths(self, reading: Reading) -> str:
        peaks = _peaks(reading)
        under_scalp = f"{depth_of(tuple(self.point)):.0f} mm under the scalp"
        if self._lab.touched is None:
            return f"Peak: {under_scalp}" if len(peaks) else ""
        if not len(peaks):
            return under_scalp
        nearest = peaks[np.linalg.norm(peaks - self.point, axis=1).argmin()]
        return f"{under_scalp} · peak {depth_of(tuple(nearest)):.0f} mm"

    def press(self, x: float, y: float) -> None:
        """Take hold of the dipole, if the press is on a slice."""
        self._pressed_through = self.point if self._rect.contains(x, y) else None
        self.drag(x, y)

    def drag(self, x: float, y: float) -> bool:
        """Move the dipole within the slice under the mouse. Return whether it is held."""
        if self._pressed_through is None or self._lab.touched is None:
            return False
        point = point_at(self._rect, self._pressed_through, x, y)
        if point is not None:
            self._lab.set_dipole(self._lab.touched, at=point)
        return True
