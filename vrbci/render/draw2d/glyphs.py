"""The atlas: letters and discs, rasterized at the screen's own pixel size so that they stay crisp."""

from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from vispy import gloo

SIDE = 2048
Box = tuple[int, int, int, int]  # x, y, width, height in the atlas


@lru_cache(maxsize=128)
def font(pixels: int, bold: bool, rare: bool = False) -> Any:
    """VisPy's Open Sans, and Matplotlib's DejaVu for the signs that it lacks."""
    spec = find_spec("matplotlib" if rare else "vispy")
    assert spec and spec.origin
    name = (
        "mpl-data/fonts/ttf/DejaVuSans.ttf" if rare else f"util/fonts/data/OpenSans-{'Bold' if bold else 'Regular'}.ttf"
    )
    return ImageFont.truetype(str(Path(spec.origin).parent / name), pixels, layout_engine=ImageFont.Layout.BASIC)


def _font_for(character: str, pixels: int, bold: bool) -> Any:
    return font(pixels, bold, ord(character) > 0x4FF and character not in "–—‘’“”•…−")


@lru_cache(maxsize=8192)
def advance(character: str, bold: bool) -> float:
    """A letter's width as a share of the type size."""
    return float(_font_for(character, 200, bold).getlength(character)) / 200


class Atlas:
    def __init__(self) -> None:
        self.texture = gloo.Texture2D(np.zeros((SIDE, SIDE), np.uint8), interpolation="linear")
        self.clear()

    def clear(self) -> None:
        self._x = self._y = self._row_height = 0
        self._entries: dict[Any, Any] = {}
        self.solid = self._add(np.full((4, 4), 255, np.uint8))

    @property
    def nearly_full(self) -> bool:
        return self._y > 0.7 * SIDE

    def _add(self, bitmap: np.ndarray) -> Box:
        padded = np.pad(bitmap, 1)
        height, width = padded.shape
        if self._x + width > SIDE:
            self._x, self._y, self._row_height = 0, self._y + self._row_height, 0
        x, y = self._x, min(self._y, SIDE - height)
        self.texture.set_data(padded, offset=(y, x))
        self._x, self._row_height = x + width, max(self._row_height, height)
        return x + 1, y + 1, width - 2, height - 2

    def letter(self, character: str, pixels: int, bold: bool, phase: int) -> tuple[Box, int, int]:
        """Its box, and its corner's offset from the pen on the baseline. `phase` is thirds of a pixel."""
        if (key := (character, pixels, bold, phase)) not in self._entries:
            face = _font_for(character, 3 * pixels, bold)
            left, top, right, bottom = face.getbbox(character, anchor="ls")
            x, y = left // 3, top // 3
            image = Image.new("L", (3 * (right // 3 - x + 2), 3 * (bottom // 3 - y + 1)))
            ImageDraw.Draw(image).text((phase - 3 * x, -3 * y), character, 255, face, anchor="ls")
            coverage = (np.asarray(image.reduce(3)) / 255) ** 0.8  # light on dark looks thin without this
            self._entries[key] = self._add((255 * coverage).astype(np.uint8)), x, y
        return self._entries[key]

    def disc(self, radius: int) -> Box:
        if radius not in self._entries:
            across = np.arange(2 * radius) + 0.5 - radius
            coverage = np.clip(radius - np.hypot(across, across[:, None]) + 0.5, 0, 1)
            self._entries[radius] = self._add((255 * coverage).astype(np.uint8))
        return self._entries[radius]
