"""The live brain as the operator sees it during a scene, with the feedback or the evidence beside it."""

from dataclasses import replace

from vrbci.engine.snapshot import Snapshot
from vrbci.engine.stages.scene_runner import Session
from vrbci.render.core.camera import Rect
from vrbci.render.core.screen import Screen
from vrbci.render.draw2d import widgets
from vrbci.render.scenes import hud
from vrbci.render.scenes.feedback import feedback_card
from vrbci.render.views.brain import BrainView


class OperatorView(BrainView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session

    def update(self, snapshot: Snapshot) -> None:
        # Feedback that does or does not follow the map would give a blind allocation away.
        settings = self._session.paradigm.scene.feedback
        if settings and settings.blind and snapshot.map:
            snapshot = replace(
                snapshot,
                map=replace(
                    snapshot.map, values=None, focus=None, course=snapshot.map.course[:0], held="hidden while blind"
                ),
            )
        super().update(snapshot)

    def draw_top_card(self, screen: Screen, rect: Rect) -> None:
        state = self.snapshot.scene
        if state is None or not (state.feedback or state.evidence):
            return super().draw_top_card(screen, rect)
        if state.feedback:
            return feedback_card(screen.paint, rect, state.feedback, self.snapshot.delay)
        inside = widgets.card(screen.paint, rect, "Evidence", state.held and "held")
        hud.evidence(screen.paint, inside, state, self._session.paradigm.scene.motion.enter)

    def key(self, name: str) -> None:
        self._session.toggle_pause() if name == "space" else super().key(name)
