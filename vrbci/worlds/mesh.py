"""Building coloured triangles from a few plain solids."""

from typing import Any, Self

import numpy as np

from vrbci.palette import rgba
from vrbci.render.core.camera import placement

OWN = "own"  # stands for the colour that each prop is given


class Mesh:
    """A row of `corners` is x, y, z, RGBA, whether it takes the prop's colour, and whether it is lit."""

    def __init__(self) -> None:
        self._parts: list[np.ndarray] = []

    @property
    def corners(self) -> np.ndarray:
        if len(self._parts) != 1:
            self._parts = [np.vstack(self._parts)]
        return self._parts[0]

    def add(
        self,
        triangles: Any,
        color: str,
        at: Any = (0, 0, 0),
        shade: Any = 1.0,
        alpha: Any = 1.0,
        lit: bool = True,
        **turn: Any,
    ) -> Self:
        points = np.reshape(triangles, (-1, 3)) @ placement(**turn)[:3, :3].T + at
        rows = np.empty((len(points), 9))
        rows[:, :3], rows[:, 6], rows[:, 7], rows[:, 8] = points, np.ravel(alpha), color == OWN, lit
        rows[:, 3:6] = np.reshape(shade, (-1, 1)) * ((1, 1, 1) if color == OWN else rgba(color)[:3])
        self._parts.append(rows)
        return self

    def box(self, size: Any, at: Any, color: str, top: Any = (1, 1), **rest: Any) -> Self:
        """Standing on `at`. `top` narrows its upper face, for roofs and cabins."""
        ring = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) * np.array(size[:2]) / 2
        rings = [np.c_[ring * width, np.full(5, z)] for width, z in ((0, 0), (1, 0), (top, size[2]), (0, size[2]))]
        return self.add(_skin(np.array(rings)), color, at, **rest)

    def lathe(
        self, profile: Any, color: str, at: Any = (0, 0, 0), sides: int = 10, rough: float = 0.0, **rest: Any
    ) -> Self:
        """(radius, height) pairs turned about the upright. `rough` jitters it, for leaves and rock."""
        radii, heights = np.array(profile, float).T[..., None]
        angles, rng = np.linspace(0, 2 * np.pi, sides + 1), np.random.default_rng(sides + len(radii))
        jitter = rng.uniform(-rough, rough, (2, len(radii), sides))[..., [*range(sides), 0]]
        reach = radii * (1 + jitter[0])
        triangles = _skin(
            np.stack(
                [reach * np.cos(angles), reach * np.sin(angles), heights + 0.4 * jitter[1] * radii * (heights != 0)], -1
            )
        )
        if rough:
            rest["shade"] = rest.get("shade", 1) * rng.uniform(0.94, 1.05, len(triangles)).repeat(3)
        return self.add(triangles, color, at, **rest)

    def ball(self, radius: float, at: Any, color: str, squash: float = 1.0, sides: int = 7, **rest: Any) -> Self:
        angles = np.linspace(0, np.pi, sides // 2 + 2)
        return self.lathe(np.c_[radius * np.sin(angles), -radius * squash * np.cos(angles)], color, at, sides, **rest)

    def post(self, radius: float, height: float, at: Any, color: str, sides: int = 8, **rest: Any) -> Self:
        return self.lathe([(radius, 0), (radius, height), (0, height)], color, at, sides, **rest)

    def panel(self, width: float, height: float, at: Any, color: str, **rest: Any) -> Self:
        """Upright and facing y, centred on `at`."""
        square = np.array([[[-1, 0, -1], [1, 0, -1]], [[-1, 0, 1], [1, 0, 1]]]) * [width / 2, 0, height / 2]
        return self.add(_skin(square), color, at, **rest)


def _skin(rings: np.ndarray) -> np.ndarray:
    a, b, c, d = rings[:-1, :-1], rings[:-1, 1:], rings[1:, 1:], rings[1:, :-1]
    triangles = np.stack([a, b, c, a, c, d], 2).reshape(-1, 3, 3)
    areas = np.linalg.norm(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]), axis=1)
    return triangles[areas > 1e-10]


def with_normals(corners: np.ndarray) -> np.ndarray:
    """Rows of position, normal and colour, as the shader takes them."""
    a, b, c = corners[:, :3].reshape(-1, 3, 3).swapaxes(0, 1)
    normals = np.cross(b - a, c - a)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
    return np.c_[corners[:, :3], normals.repeat(3, 0) * corners[:, 8:], corners[:, 3:7]].astype(np.float32, order="C")
