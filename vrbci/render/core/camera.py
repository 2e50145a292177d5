"""Cameras, as plain matrices that act on column vectors. Scenes have z up."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np


class Rect(NamedTuple):
    """From the top left, in layout units."""

    x: float
    y: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height

    @property
    def centre(self) -> tuple[float, float]:
        return self.x + self.width / 2, self.y + self.height / 2

    def contains(self, x: float, y: float) -> bool:
        return self.x <= x <= self.right and self.y <= y <= self.bottom

    def inset(self, x: float, y: float | None = None) -> "Rect":
        y = x if y is None else y
        return Rect(self.x + x, self.y + y, self.width - 2 * x, self.height - 2 * y)


def frustum(left: float, right: float, down: float, up: float, near: float, far: float) -> np.ndarray:
    """A projection from the tangents of the four half angles, which need not be symmetric."""
    return np.array(
        [
            [2 / (right - left), 0, (right + left) / (right - left), 0],
            [0, 2 / (up - down), (up + down) / (up - down), 0],
            [0, 0, (far + near) / (near - far), 2 * far * near / (near - far)],
            [0, 0, -1, 0],
        ]
    )


def placement(shift: Any = (0, 0, 0), scale: Any = 1.0, heading: float = 0.0, roll: float = 0.0) -> np.ndarray:
    """Scale, roll about y, turn clockwise from above by `heading`, then shift. Angles are in degrees."""
    (cos_h, cos_r), (sin_h, sin_r) = np.cos(np.radians([heading, roll])), np.sin(np.radians([heading, roll]))
    turn = np.array([[cos_h, sin_h, 0], [-sin_h, cos_h, 0], [0, 0, 1]])
    matrix = np.eye(4)
    matrix[:3, :3] = turn @ np.array([[cos_r, 0, sin_r], [0, 1, 0], [-sin_r, 0, cos_r]]) * scale
    matrix[:3, 3] = shift
    return matrix


# OpenGL's and OpenXR's axes (y up, looking along −z) in ours (z up, looking along y).
UPRIGHT = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])


@dataclass(frozen=True, eq=False)
class Eye:
    """One view of a scene, and the pixels that it fills: (x, y from the bottom, width, height)."""

    view: np.ndarray
    projection: np.ndarray
    viewport: tuple[int, int, int, int]
    side: int = 0  # −1 left, 1 right, 0 mono

    @property
    def position(self) -> np.ndarray:
        return np.linalg.inv(self.view)[:3, 3]

    def apply(self, program: Any) -> None:
        program["u_view"], program["u_projection"] = self.view.T, self.projection.T


@dataclass(frozen=True, eq=False)
class Camera:
    position: np.ndarray
    heading: float  # degrees clockwise from +y
    pitch: float  # degrees above the horizon
    fov: float  # degrees, vertical
    focus: float  # the distance that stereo puts in the screen's plane
    near: float
    far: float

    @property
    def pose(self) -> np.ndarray:
        cos, sin = np.cos(np.radians(self.pitch)), np.sin(np.radians(self.pitch))
        tilt = np.array([[1, 0, 0, 0], [0, cos, -sin, 0], [0, sin, cos, 0], [0, 0, 0, 1]])
        return placement(self.position, heading=self.heading) @ tilt @ UPRIGHT

    def matrices(self, aspect: float, side: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """View and projection. Stereo eyes stay parallel and skew their frusta: toeing in strains the eyes."""
        offset, up = side * self.focus / 70, np.tan(np.radians(self.fov / 2))
        view, skew = np.linalg.inv(self.pose), -offset / self.focus
        view[0, 3] -= offset
        return view, frustum(skew - up * aspect, skew + up * aspect, -up, up, self.near, self.far)

    def project(self, points: Any, rect: Rect, side: int = 0) -> np.ndarray:
        """Layout x, y and distance ahead for each point."""
        view, projection = self.matrices(rect.width / rect.height, side)
        points = np.atleast_2d(points)
        x, y, _, w = projection @ view @ np.c_[points, np.ones(len(points))].T
        return np.c_[rect.x + (1 + x / w) * rect.width / 2, rect.y + (1 - y / w) * rect.height / 2, w]

    def shift_for_drag(self, dx: float, dy: float, distance: float, rect: Rect) -> np.ndarray:
        """How far a point at this distance moves when it follows the mouse."""
        per_unit = 2 * distance * np.tan(np.radians(self.fov / 2)) / rect.height
        return self.pose[:3, :3] @ [dx * per_unit, -dy * per_unit, 0]


HEAD_VIEWS = {
    "oblique": (-58.0, -20.0),
    "back": (0.0, -8.0),
    "left": (90.0, 0.0),
    "right": (-90.0, 0.0),
    "top": (0.0, -90.0),
    "front": (180.0, -5.0),
}


@dataclass
class Orbit:
    """A camera that circles the head."""

    heading: float = HEAD_VIEWS["oblique"][0]
    pitch: float = HEAD_VIEWS["oblique"][1]
    distance: float = 440.0

    def drag(self, dx: float, dy: float) -> None:
        self.heading, self.pitch = self.heading + 0.4 * dx, float(np.clip(self.pitch - 0.4 * dy, -90, 90))

    def zoom(self, steps: float) -> None:
        self.distance = float(np.clip(self.distance * 0.9**steps, 120, 1200))

    def look_from(self, name: str) -> None:
        self.heading, self.pitch = HEAD_VIEWS[name]
        self.distance = 490.0 if name == "top" else 440.0

    def next_view(self) -> None:
        names, now = list(HEAD_VIEWS), [angles == (self.heading, self.pitch) for angles in HEAD_VIEWS.values()]
        self.look_from(names[(now.index(True) + 1) % len(names) if any(now) else 0])

    def camera(self, aspect: float = 1.0) -> Camera:
        heading, pitch = np.radians([self.heading, self.pitch])
        forward = np.array([np.sin(heading) * np.cos(pitch), np.cos(heading) * np.cos(pitch), np.sin(pitch)])
        fov = 2 * np.degrees(np.arctan(np.tan(np.radians(14)) * max(1, 1.12 / aspect)))
        position = np.array([0, -16.0, 12]) - self.distance * forward
        return Camera(position, self.heading, self.pitch, fov, self.distance, 10.0, 2000.0)
