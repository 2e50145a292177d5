"""Where the viewer and the things in a world stand. Metres, with z up; headings are degrees clockwise from +y."""

from typing import NamedTuple

import numpy as np

EYE_HEIGHT = 1.65

Point = tuple[float, float]  # x and y, on the ground


class Pose(NamedTuple):
    """Where the viewer's eyes are, and which way they look."""

    x: float = 0.0
    y: float = 0.0
    z: float = EYE_HEIGHT
    heading: float = 0.0
    pitch: float = 0.0

    def bearing_to(self, x: float, y: float) -> float:
        """Give the degrees to turn right in order to face a point, from −180 to 180."""
        direction = np.degrees(np.arctan2(x - self.x, y - self.y))
        return float((direction - self.heading + 180) % 360 - 180)

    def distance_to(self, x: float, y: float) -> float:
        """Give the metres to a point, along the ground."""
        return float(np.hypot(x - self.x, y - self.y))

    def ahead(self, distance: float, turn: float = 0.0) -> Point:
        """Find the point this many metres away, `turn` degrees to the right of straight ahead."""
        angle = np.radians(self.heading + turn)
        return float(self.x + distance * np.sin(angle)), float(self.y + distance * np.cos(angle))


class Prop(NamedTuple):
    """A thing in a world, by the name of its shape."""

    shape: str
    x: float
    y: float
    z: float = 0.0
    size: float | tuple[float, float, float] = 1.0  # one factor, or one for each axis
    heading: float = 0.0
    color: str = "#ffffff"
    solid: float = 0.0  # the radius that cannot be walked into
    roll: float = 0.0
    carried: bool = False  # it moves with the viewer, and x and y count from there
