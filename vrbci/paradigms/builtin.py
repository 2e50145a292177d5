"""vrbci's own paradigms, with what each asks of a scene. pyproject.toml registers each under its name."""

from vrbci.paradigms.scene_tables import SceneTables
from vrbci.paradigms.spec import ParadigmSpec


def _check_steering(scene: SceneTables) -> None:
    if len(scene.controls) < 2:
        raise ValueError('controls: expected at least two classes, such as left = "turn_left"')


def _check_points(scene: SceneTables, fewest: int) -> None:
    if len(scene.task.points) < fewest:
        raise ValueError("task.points: expected a list of [x, y] in metres")


def _check_goals(scene: SceneTables) -> None:
    _check_steering(scene)
    _check_points(scene, fewest=1)


def _check_tour(scene: SceneTables) -> None:
    if set(scene.controls) != {"on"} or not scene.task.sights:
        raise ValueError('controls, task.sights: a tour needs on = "toggle", and at least one sight')
    _check_points(scene, fewest=2)


def _check_feedback(scene: SceneTables) -> None:
    if scene.feedback is None or not scene.block or scene.block[0].kind != "baseline":
        raise ValueError(
            'feedback, block: expected a [feedback] table, and [[block]] tables that begin with kind = "baseline"'
        )


def _check_apartment(scene: SceneTables) -> None:
    if scene.world.place != "apartment":
        raise ValueError('world.place: the select paradigm expects "apartment"')


ASSISTED = ParadigmSpec("vrbci.paradigms.navigation.assist.paradigm:AssistedWalk", view="assist")
CUED = ParadigmSpec("vrbci.paradigms.navigation.cued:Cued", can_learn=True, check=_check_steering, assisted=ASSISTED)
ROAD = ParadigmSpec("vrbci.paradigms.navigation.road:Road", check=_check_steering)
LOOK = ParadigmSpec("vrbci.paradigms.navigation.self_paced:Look", check=_check_goals)
WAYPOINTS = ParadigmSpec("vrbci.paradigms.navigation.self_paced:Waypoints", check=_check_goals, assisted=ASSISTED)
TOUR = ParadigmSpec("vrbci.paradigms.navigation.self_paced:Tour", check=_check_tour, assisted=ASSISTED)
FEEDBACK = ParadigmSpec(
    "vrbci.paradigms.neurofeedback.paradigm:Feedback",
    view="feedback",
    uses_decoder=False,
    uses_feedback=True,
    check=_check_feedback,
)
SPELLER = ParadigmSpec("vrbci.paradigms.p300.speller:Speller", view="speller", flashes=True)
SELECT = ParadigmSpec(
    "vrbci.paradigms.p300.apartment:Apartment", view="apartment", flashes=True, check=_check_apartment
)
TRAFFIC = ParadigmSpec("vrbci.paradigms.p300.traffic:Traffic", view="traffic", flashes=True)
BALANCE = ParadigmSpec("vrbci.paradigms.ssvep.balance:Balance", view="tightrope", flashes=True)
