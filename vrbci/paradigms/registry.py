"""Every paradigm by its name in a scene file."""

from importlib import import_module

from vrbci.paradigms.base import Paradigm, ParadigmContext
from vrbci.paradigms.scene_file import Scene

# Imported only when chosen: neurofeedback need not wait for scikit-learn to load.
_PARADIGMS = {
    "cued": "navigation.cued.Cued",
    "road": "navigation.self_paced.Road",
    "look": "navigation.self_paced.Look",
    "waypoints": "navigation.self_paced.Waypoints",
    "tour": "navigation.self_paced.Tour",
    "feedback": "neurofeedback.paradigm.Feedback",
    "speller": "p300.speller.Speller",
    "select": "p300.apartment.Apartment",
    "traffic": "p300.traffic.Traffic",
    "balance": "ssvep.balance.Balance",
}


def make_paradigm(scene: Scene, context: ParadigmContext) -> Paradigm:
    module, name = _PARADIGMS[scene.paradigm].rsplit(".", 1)
    return getattr(import_module(f"vrbci.paradigms.{module}"), name)(scene, context)
