"""Where a view draws: a window, one eye's half of it, or a texture."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from vispy import gloo

from vrbci.render.core import gl
from vrbci.render.core.camera import Camera, Eye, Rect
from vrbci.render.draw2d.painter import Painter

Viewport = tuple[int, int, int, int]
HEIGHT, LEAST_WIDTH = 720, 640
_DEPTH_24 = 0x81A6  # VisPy's own 16 bits cannot tell a road from the ground under it
SQUARE = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]], np.float32)


class Screen:
    """Layouts are 720 units high at any size, so that text grows with the window and is never clipped."""

    def __init__(self, paint: Painter, viewport: Viewport, side: int = 0, squeeze: float = 1.0) -> None:
        self.paint, self.viewport, self.side, self._squeeze = paint, viewport, side, squeeze
        self._pixels = viewport[2] * squeeze, float(viewport[3])
        self.scale = min(self._pixels[1] / HEIGHT, self._pixels[0] / LEAST_WIDTH)
        self.rect = Rect(0, 0, self._pixels[0] / self.scale, self._pixels[1] / self.scale)
        self.hot_spots: list[tuple[Rect, Callable[[], Any]]] = []
        paint.begin(self.scale)

    @property
    def narrow(self) -> bool:
        return self.rect.width < 940

    def flush(self) -> None:
        self.paint.flush(self.viewport, self._pixels)

    def enter(self, rect: Rect) -> Viewport:
        """Make `rect` the viewport. What was painted so far lies beneath what comes next."""
        self.flush()
        across = self.scale / self._squeeze
        left, right = round(rect.x * across), round(rect.right * across)
        top, bottom = round(rect.y * self.scale), round(rect.bottom * self.scale)
        x, y, _, height = self.viewport
        viewport = x + left, y + height - bottom, max(1, right - left), max(1, bottom - top)
        gloo.set_viewport(*viewport)
        return viewport

    def eye(self, camera: Camera, rect: Rect) -> Eye:
        return Eye(*camera.matrices(rect.width / rect.height, self.side), self.enter(rect), self.side)

    def to_layout(self, x: float, y: float) -> tuple[float, float]:
        """From the window's physical pixels."""
        return x % self.viewport[2] * self._squeeze / self.scale, y / self.scale


class Target:
    """A texture to draw into."""

    def __init__(self, interpolation: str = "nearest") -> None:
        self.size = (0, 0)
        self.texture = gloo.Texture2D(shape=(1, 1, 4), interpolation=interpolation)
        self._depth = gloo.RenderBuffer((1, 1), _DEPTH_24)
        self.buffer = gloo.FrameBuffer(self.texture, self._depth)

    @contextmanager
    def drawing(self, width: int, height: int, color: Any = (0, 0, 0, 0)) -> Iterator[None]:
        if self.size != (width, height):
            self.size = width, height
            self.buffer.resize((height, width))
        with self.buffer:
            gloo.set_viewport(0, 0, width, height)
            gloo.set_state(depth_mask=True)
            gloo.clear(color=color, depth=True)
            yield

    def pixels(self) -> np.ndarray:
        with self.buffer:
            return np.ascontiguousarray(gloo.read_pixels((0, 0, *self.size))[..., :3])


class Picture:
    """Draws a premultiplied texture over the viewport, or wherever a matrix puts the unit square."""

    def __init__(self) -> None:
        self._program = gl.program("picture")
        self._program["a_corner"] = SQUARE

    def draw(self, texture: Any, transform: np.ndarray | None = None) -> None:
        self._program["u_picture"] = texture
        self._program["u_transform"] = np.eye(4) if transform is None else transform.T
        gl.blending(premultiplied=True)
        self._program.draw("triangle_strip")
