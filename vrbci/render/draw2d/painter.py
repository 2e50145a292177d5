"""Text, panels and plots, gathered over a frame and drawn in one call.

VisPy's scene graph spends about as long on each node as this does on a whole side panel.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from vispy import gloo

from vrbci.palette import PANEL, TEXT, Color
from vrbci.render.core import gl
from vrbci.render.core.camera import Rect
from vrbci.render.draw2d.glyphs import SIDE, Atlas, advance

_VERTEX = np.dtype([("a_position", "f4", 2), ("a_uv", "f4", 2), ("a_color", "f4", 4)])
_CORNERS = np.array([[0, 0], [1, 0], [0, 1], [0, 1], [1, 0], [1, 1]])
_ALIGNMENTS = {"left": 0.0, "centre": 0.5, "right": 1.0}


@lru_cache(maxsize=4096)
def text_width(text: str, size: float, bold: bool = False) -> float:
    return size * sum(advance(character, bold) for character in text)


def wrapped(text: str, width: float, size: float, bold: bool = False) -> list[str]:
    lines = []
    for paragraph in text.split("\n"):
        lines.append("")
        for word in paragraph.split():
            if lines[-1] and text_width(f"{lines[-1]} {word}", size, bold) > width:
                lines.append(word)
            else:
                lines[-1] = f"{lines[-1]} {word}".lstrip()
    return lines


def _quads(boxes: Any, sources: Any, color: Any) -> np.ndarray:
    """Six vertices for each box of pixels, showing its box of the atlas."""
    boxes, sources = np.reshape(boxes, (-1, 1, 4)), np.reshape(sources, (-1, 1, 4))
    vertices = np.empty((len(boxes), 6, 8), np.float32)
    vertices[..., :2] = boxes[..., :2] + _CORNERS * boxes[..., 2:]
    vertices[..., 2:4] = (sources[..., :2] + _CORNERS * sources[..., 2:]) / SIDE
    vertices[..., 4:] = np.reshape(color, (-1, 1, 4))
    return vertices.reshape(-1, 8)


class Painter:
    """Coordinates are layout units from the top left; `scale` turns them into pixels."""

    def __init__(self) -> None:
        self._atlas, self._program = Atlas(), gl.program("flat")
        self._buffer = gloo.VertexBuffer(np.zeros(6, _VERTEX))
        self._program["u_atlas"] = self._atlas.texture
        self._pending: list[np.ndarray] = []
        self._cleared: list[tuple[int, int, int, int]] = []
        self._made: dict[Any, np.ndarray] = {}
        self.scale = 1.0

    def begin(self, scale: float) -> None:
        if self._atlas.nearly_full:
            self._atlas.clear()
            self._made.clear()
        if len(self._made) > 4000:
            self._made.clear()
        self.scale = scale

    def _remembered(self, key: tuple[Any, ...], make: Callable[[], np.ndarray]) -> None:
        if (vertices := self._made.get((self.scale, key))) is None:
            vertices = self._made[self.scale, key] = make()
        self._pending.append(vertices)

    @property
    def _solid(self) -> tuple[int, int, int, int]:
        return self._atlas.solid[0] + 2, self._atlas.solid[1] + 2, 0, 0

    def text(
        self,
        text: str,
        x: float,
        y: float,
        size: float = 14,
        color: Color = TEXT,
        align: str = "left",
        bold: bool = False,
        most: float = np.inf,
    ) -> float:
        """One line, centred on y. It shrinks to fit `most`, and is only then shortened. Returns its width."""
        text = text[:400]
        if (width := text_width(text, size, bold)) > most:
            size = max(size * most / width, 0.75 * size)
            while len(text) > 1 and text_width(text, size, bold) > most + 0.5:
                text = text[:-2] + "…"
            width = text_width(text, size, bold)

        def make() -> np.ndarray:
            pixels, pen = max(5, round(size * self.scale)), (x - _ALIGNMENTS[align] * width) * self.scale
            baseline, boxes, sources = round((y + 0.36 * size) * self.scale), [], []
            for character in text:
                if not character.isspace():
                    box, left, top = self._atlas.letter(character, pixels, bold, int(pen % 1 * 3))
                    boxes.append((pen // 1 + left, baseline + top, *box[2:]))
                    sources.append(box)
                pen += advance(character, bold) * size * self.scale
            return _quads(boxes, sources, color)

        self._remembered((text, x, y, size, color, align, bold), make)
        return width

    def paragraph(
        self,
        text: str,
        x: float,
        y: float,
        width: float,
        size: float = 15,
        color: Color = TEXT,
        align: str = "left",
    ) -> float:
        """Wrapped lines from y down. Returns the y below them."""
        for line in wrapped(text, width, size):
            self.text(line, x, y + 0.7 * size, size, color, align, most=width)
            y += 1.42 * size if line else 0.6 * size
        return y

    def rect(self, rect: Rect, color: Color, radius: float = 0) -> None:
        def make() -> np.ndarray:
            x, y, right, bottom = (round(v * self.scale) for v in (rect.x, rect.y, rect.right, rect.bottom))
            w, h = max(1, right - x), max(1, bottom - y)
            if (r := min(round(radius * self.scale), w // 2, h // 2, 200)) < 1:
                return _quads((x, y, w, h), self._solid, color)
            u, v, _, _ = self._atlas.disc(r)
            corners = [(i, j) for i in (0, 1) for j in (0, 1)]
            boxes = [(x + i * (w - r), y + j * (h - r), r, r) for i, j in corners]
            boxes += [(x + r, y, w - 2 * r, h), (x, y + r, r, h - 2 * r), (x + w - r, y + r, r, h - 2 * r)]
            return _quads(boxes, [(u + i * r, v + j * r, r, r) for i, j in corners] + [self._solid] * 3, color)

        self._remembered((rect, color, radius), make)

    def panel(self, rect: Rect) -> None:
        """A card's ground, beneath all else until the next flush. Its middle is cleared, which is cheap."""
        x, y, right, bottom = (round(v * self.scale) for v in (rect.x + 8, rect.y, rect.right - 8, rect.bottom))
        self._cleared.append((x, y, right - x, bottom - y))
        for edge in (rect.x, rect.right - 16):
            self.rect(Rect(edge, rect.y, 16, rect.height), PANEL, 8)

    def disc(self, x: float, y: float, radius: float, color: Color) -> None:
        self.rect(Rect(x - radius, y - radius, 2 * radius, 2 * radius), color, radius)

    def cells(self, rect: Rect, colors: np.ndarray) -> None:
        """A small image, (rows, columns, RGB or RGBA), as sharp cells."""
        rows, columns, depth = colors.shape
        xs = np.rint(np.linspace(rect.x, rect.right, columns + 1) * self.scale)
        ys = np.rint(np.linspace(rect.y, rect.bottom, rows + 1) * self.scale)
        boxes = np.stack(np.broadcast_arrays(xs[:-1], ys[:-1, None], np.diff(xs), np.diff(ys)[:, None]), -1)
        colors = colors if depth == 4 else np.dstack([colors, np.ones((rows, columns))])
        self._pending.append(_quads(boxes, self._solid, colors))

    def triangles(self, points: Any, color: Any) -> None:
        """Three points a triangle, with one colour or one for each point."""
        points = np.reshape(points, (-1, 2))
        vertices = np.empty((len(points), 8), np.float32)
        vertices[:, :2], vertices[:, 2:4], vertices[:, 4:] = (
            points * self.scale,
            np.divide(self._solid[:2], SIDE),
            color,
        )
        self._pending.append(vertices)

    def area(self, xs: np.ndarray, ys: np.ndarray, floor: float, color: Color) -> None:
        ends = np.arange(len(xs) - 1)[:, None] + _CORNERS[:, 0]
        points = np.stack([xs[ends], np.where(_CORNERS[:, 1], floor, ys[ends])], -1)
        self.triangles(points[np.isfinite(points).all((1, 2))], color)

    def line(self, xs: Any, ys: Any, color: Color, width: float = 1.2) -> None:
        """One line, or one for each row. It breaks at NaN."""
        points = np.stack(np.broadcast_arrays(xs, ys), -1).astype(np.float32) * np.float32(self.scale)
        starts, steps = points[..., :-1, :].reshape(-1, 2), np.diff(points, axis=-2).reshape(-1, 2)
        lengths = np.hypot(*steps.T)
        drawn, thickness = lengths > 0, max(1, round(width * self.scale * 0.75))
        starts, steps = starts[drawn], steps[drawn]
        across = steps[:, ::-1] * ((width * self.scale + 1) / lengths[drawn, None]) * np.array([-1, 1], np.float32)
        u, v, side, _ = self._atlas.disc(thickness)  # a cut across a disc has the soft edges that a line needs
        vertices = np.empty((len(starts), 6, 8), np.float32)
        for corner, (along, over) in enumerate(_CORNERS.tolist()):
            vertices[:, corner, :2] = starts + along * steps + (over - 0.5) * across
            vertices[:, corner, 2:] = (u + side / 2) / SIDE, (v - 0.5 + over * (side + 1)) / SIDE, *color
        self._pending.append(vertices.reshape(-1, 8))

    def ring(self, x: float, y: float, radius: float, color: Color, width: float = 1.5, share: float = 1.0) -> None:
        angles = np.linspace(0, 2 * np.pi * share, 24 + int(radius))
        self.line(x + radius * np.sin(angles), y - radius * np.cos(angles), color, width)

    def flush(self, viewport: tuple[int, int, int, int], pixels: tuple[float, float]) -> None:
        """Draw what was gathered into the viewport, which stands for this many pixels."""
        gloo.set_viewport(*viewport)
        while self._cleared:
            (x, y, width, height), across = self._cleared.pop(), viewport[2] / pixels[0]
            with gl.scissored(
                (viewport[0] + round(x * across), viewport[1] + viewport[3] - y - height, round(width * across), height)
            ):
                gloo.clear(color=PANEL, depth=False, stencil=False)
        if not self._pending:
            return
        vertices, self._pending = np.concatenate(self._pending), []
        if len(vertices):
            self._buffer.set_data(vertices.view(_VERTEX).ravel())
            self._program.bind(self._buffer)
            self._program["u_size"] = pixels
            gl.blending()
            self._program.draw("triangles")
