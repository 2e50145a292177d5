"""What a window, a picture and a headset need from the thing that they show."""

import numpy as np

from vrbci.engine.snapshot import Snapshot
from vrbci.render.core.camera import UPRIGHT, Eye, placement
from vrbci.render.core.screen import Screen

# In a headset the brain stands two metres long in front of the viewer, who can walk into it.
BRAIN_IN_ROOM = placement((0, -175, 12), scale=85.0) @ UPRIGHT


class View:
    """Holds GL objects, so build one for each context. Positions are in the screen's layout units."""

    keys: tuple[tuple[str, str], ...] = ()
    wants_escape = False

    def update(self, snapshot: Snapshot) -> None:
        """Take the frame's data. Drawing may follow more than once, for two eyes."""

    def draw(self, screen: Screen) -> None:
        """On a flat screen."""

    def draw_space(self, eye: Eye) -> None:
        """For a headset: only what is three-dimensional."""

    def draw_panel(self, screen: Screen) -> None:
        """For a headset: the text, on a panel that stands in the room."""

    def room(self) -> np.ndarray:
        """From the headset's room (metres, from where the head began) to the scene."""
        return BRAIN_IN_ROOM

    panel_in_room = placement((1.85, -0.1, -0.75), scale=(0.8, 0.45, 1), roll=-66)

    def close(self) -> None: ...

    def say(self, message: str) -> None: ...

    def key(self, name: str) -> None: ...

    def key_released(self, name: str) -> None: ...

    def press(self, x: float, y: float) -> None: ...

    def drag(self, x: float, y: float, dx: float, dy: float) -> None: ...

    def release(self) -> None: ...

    def click(self, x: float, y: float) -> None: ...

    def wheel(self, x: float, y: float, steps: float) -> None: ...
