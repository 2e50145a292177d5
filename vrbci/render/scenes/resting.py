"""A resting recording as the participant sees it: a cross to look at, and nothing that follows their EEG."""

from vrbci.engine.commands import EngineHandle
from vrbci.render.core.screen import Screen
from vrbci.render.scenes import hud
from vrbci.render.scenes.base import SceneView


class RestingView(SceneView):
    """A plain screen with a fixation cross."""

    keys = (("Space", "pause, and go on"),)
    has_world = False

    def __init__(self, engine: EngineHandle) -> None:
        super().__init__(engine)
        self.shows_brain = False

    def draw_task(self, screen: Screen) -> None:
        """Draw the cross and the prompt, unless a message stands there."""
        whole = screen.rect
        if self.state.headline or self.state.paused:
            return
        hud.fixation(screen.paint, *whole.centre)
        if self.state.prompt:
            hud.prompt(screen.paint, self.state.prompt, whole.centre[0], 470, whole.width - 40)
