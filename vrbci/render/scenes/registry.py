"""Which view shows which scene."""

from vrbci.engine.stages.scene_runner import Session
from vrbci.render.scenes.base import SceneView
from vrbci.render.scenes.feedback import FeedbackView, InsideView
from vrbci.render.scenes.stimulus import ApartmentView, SpellerView, TightropeView, TrafficView

_FLASHING = {"speller": SpellerView, "select": ApartmentView, "traffic": TrafficView, "balance": TightropeView}


def view_for(session: Session, sound: bool = False) -> SceneView:
    scene = session.paradigm.scene
    if scene.paradigm == "feedback":
        return (InsideView if scene.world.place == "brain" else FeedbackView)(session, sound)
    return _FLASHING.get(scene.paradigm, SceneView)(session)
