"""The place that a scene file describes."""

from vrbci.formats.obj import read_obj
from vrbci.paradigms.scene_file import Scene
from vrbci.paradigms.scene_tables import MeshSettings
from vrbci.worlds.places import TRIAL_SECONDS, Course, Place, build_place
from vrbci.worlds.props import Prop
from vrbci.worlds.walks import build_walk

_SPARE_TRIALS = 12  # a road also has room for calibration, and for trials that are done again


def place_of(scene: Scene, trial_seconds: float = TRIAL_SECONDS) -> Place:
    """Build a scene's place with its own meshes. A road is long enough for trials of `trial_seconds` each."""
    if scene.assist.on:
        place = build_walk(scene.world.place, scene.world.seed, scene.assist.forks)
    else:
        seconds = trial_seconds * (scene.task.trials + _SPARE_TRIALS)
        course = Course(scene.task.points, metres=scene.motion.speed * seconds)
        place = build_place(scene.world.place, scene.world.seed, course)
    for mesh in scene.world.mesh:
        _add_mesh(place, mesh, scene)
    return place


def _add_mesh(place: Place, mesh: MeshSettings, scene: Scene) -> None:
    shape = f"{mesh.file} {mesh.up} up"
    if shape not in place.meshes:
        triangles = read_obj(scene.beside(mesh.file))
        if mesh.up == "y":
            triangles = triangles[..., [0, 2, 1]] * [1, -1, 1]
        place.meshes[shape] = triangles
    solid = 0.0
    if mesh.solid:
        solid = mesh.scale * float(abs(place.meshes[shape][..., :2]).max())
    place.props.append(Prop(shape, *mesh.at, mesh.scale, mesh.heading, mesh.color, solid))
