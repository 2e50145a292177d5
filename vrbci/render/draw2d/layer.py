"""A plot that is drawn once and kept as a picture, so that a cursor can move over it cheaply."""

from collections.abc import Callable

from vrbci.palette import PANEL
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Picture, Screen, Target
from vrbci.render.draw2d.painter import Painter


class Layer:
    """Keeps what was painted in a rectangle of a panel, until its key or its size changes."""

    def __init__(self) -> None:
        self._target = Target()
        self._picture = Picture()
        self._key: object = None

    def draw(self, screen: Screen, rect: Rect, key: object, paint_in: Callable[[Painter, Rect], None]) -> None:
        """Show the picture in `rect`. `paint_in` makes it anew when needed, in a rectangle at the origin."""
        _, _, width, height = screen.enter(rect)
        if self._key != (key, width, height):
            self._key = (key, width, height)
            with self._target.drawing(width, height, PANEL):
                paint_in(screen.paint, Rect(0, 0, rect.width, rect.height))
                across = width * round(rect.width * screen.scale / width)  # twice as many in half side-by-side
                screen.paint.flush((0, 0, width, height), (across, height))
            screen.enter(rect)
        self._picture.draw(self._target.texture)
