"""The live brain as the operator sees it during a scene, with the feedback or the evidence beside it."""

from dataclasses import replace

from vrbci.engine.commands import EngineHandle, TogglePause
from vrbci.engine.snapshot import Snapshot
from vrbci.render.core.camera import Eye, Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import widgets
from vrbci.render.scenes import hud
from vrbci.render.scenes.arc import Arc
from vrbci.render.scenes.feedback import feedback_card
from vrbci.render.views.brain import BrainView


class OperatorView(BrainView):
    """A `BrainView` for an engine that plays a scene."""

    def __init__(self, engine: EngineHandle) -> None:
        super().__init__(engine)
        self._arc = Arc()

    def draw_space(self, eye: Eye) -> None:
        """Draw the head, with the arc of a coherence that is trained."""
        super().draw_space(eye)
        if self.snapshot.scene is not None:
            self._arc.draw(eye, self.snapshot.scene.feedback)

    def update(self, snapshot: Snapshot) -> None:
        """Take the snapshot, without its map if the protocol is blind."""
        protocol = None if snapshot.run is None else snapshot.run.scene.feedback
        # Feedback that does or does not follow the map would give a blind allocation away.
        if protocol is not None and protocol.blind and snapshot.map is not None:
            no_course = snapshot.map.course[:0]
            hidden = replace(snapshot.map, values=None, focus=None, course=no_course, held="hidden while blind")
            snapshot = replace(snapshot, map=hidden)
        super().update(snapshot)

    def draw_top_card(self, screen: Screen, rect: Rect) -> None:
        """Draw the feedback or the evidence in place of the slices."""
        state = self.snapshot.scene
        run = self.snapshot.run
        if state is None or run is None or not (state.feedback or state.evidence):
            return super().draw_top_card(screen, rect)
        if state.feedback:
            return feedback_card(screen.paint, rect, state.feedback, self.snapshot.delay)
        inside = widgets.card(screen.paint, rect, "Evidence", "held" if state.held else "")
        hud.evidence(screen.paint, inside, state, run.scene.motion.enter)

    def key(self, name: str) -> None:
        """Pause the scene on Space."""
        if name == "space":
            self.engine.send(TogglePause())
        else:
            super().key(name)
