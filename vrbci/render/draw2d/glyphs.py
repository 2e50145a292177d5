"""The atlas: letters and discs, rasterized at the screen's own pixel size so that they stay crisp."""

from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from vispy import gloo

SIDE = 2048
Box = tuple[int, int, int, int]  # x, y, width, height in the atlas
Letter = tuple[Box, int, int]  # its box, and its corner's offset from the pen on the baseline
PHASES = 3  # positions within a pixel at which a letter can start
_LAST_OPEN_SANS_CODE = 0x4FF
_OPEN_SANS_PUNCTUATION = "–—‘’“”•…−"
_MEASURING_PIXELS = 200


@lru_cache(maxsize=128)
def font(pixels: int, bold: bool, rare: bool = False) -> ImageFont.FreeTypeFont:
    """Load VisPy's Open Sans or, for the rare signs that it lacks, Matplotlib's DejaVu."""
    if rare:
        package = "matplotlib"
        name = "mpl-data/fonts/ttf/DejaVuSans.ttf"
    else:
        package = "vispy"
        name = f"util/fonts/data/OpenSans-{'Bold' if bold else 'Regular'}.ttf"
    spec = find_spec(package)
    assert spec and spec.origin
    return ImageFont.truetype(str(Path(spec.origin).parent / name), pixels, layout_engine=ImageFont.Layout.BASIC)


def _font_for(character: str, pixels: int, bold: bool) -> ImageFont.FreeTypeFont:
    rare = ord(character) > _LAST_OPEN_SANS_CODE and character not in _OPEN_SANS_PUNCTUATION
    return font(pixels, bold, rare)


@lru_cache(maxsize=8192)
def advance(character: str, bold: bool) -> float:
    """Measure a letter's width, as a share of the type size."""
    return float(_font_for(character, _MEASURING_PIXELS, bold).getlength(character)) / _MEASURING_PIXELS


class Atlas:
    """One texture that holds every letter and disc in use, packed in rows as they are asked for."""

    def __init__(self) -> None:
        self.texture = gloo.Texture2D(np.zeros((SIDE, SIDE), np.uint8), interpolation="linear")
        self.clear()

    def clear(self) -> None:
        """Forget everything but the solid patch that plain shapes are drawn from."""
        self._x = 0
        self._y = 0
        self._row_height = 0
        self._letters: dict[tuple[str, int, bool, int], Letter] = {}
        self._discs: dict[int, Box] = {}
        self.solid = self._add(np.full((4, 4), 255, np.uint8))

    @property
    def nearly_full(self) -> bool:
        """Whether another frame's letters might not fit."""
        return self._y > 0.7 * SIDE

    def _add(self, bitmap: np.ndarray) -> Box:
        padded = np.pad(bitmap, 1)
        height, width = padded.shape
        if self._x + width > SIDE:
            self._x = 0
            self._y += self._row_height
            self._row_height = 0
        x = self._x
        y = min(self._y, SIDE - height)
        self.texture.set_data(padded, offset=(y, x))
        self._x = x + width
        self._row_height = max(self._row_height, height)
        return x + 1, y + 1, width - 2, height - 2

    def letter(self, character: str, pixels: int, bold: bool, phase: int) -> Letter:
        """Find a letter, adding it if it is new. `phase` shifts it right, in thirds of a pixel."""
        key = (character, pixels, bold, phase)
        if key not in self._letters:
            face = _font_for(character, PHASES * pixels, bold)
            left, top, right, bottom = (int(edge) // PHASES for edge in face.getbbox(character, anchor="ls"))
            image = Image.new("L", (PHASES * (right - left + 2), PHASES * (bottom - top + 1)))
            ImageDraw.Draw(image).text((phase - PHASES * left, -PHASES * top), character, 255, face, anchor="ls")
            coverage = (np.asarray(image.reduce(PHASES)) / 255) ** 0.8  # light on dark looks thin without this
            self._letters[key] = self._add((255 * coverage).astype(np.uint8)), left, top
        return self._letters[key]

    def disc(self, radius: int) -> Box:
        """Find a disc of this radius in pixels, adding it if it is new."""
        if radius not in self._discs:
            across = np.arange(2 * radius) + 0.5 - radius
            coverage = np.clip(radius - np.hypot(across, across[:, None]) + 0.5, 0, 1)
            self._discs[radius] = self._add((255 * coverage).astype(np.uint8))
        return self._discs[radius]
