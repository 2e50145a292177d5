"""The places of assisted walks: a trail round a lake, and a promenade through a town.

A seed stands for one world, so the order of the random draws must not change.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.random import Generator

from vrbci.worlds import scenery
from vrbci.worlds.mesh import grid_triangles
from vrbci.worlds.places import Place
from vrbci.worlds.props import Point, Pose, Prop
from vrbci.worlds.trail import FORK_METRES, Layout, Trail, lay_trail

# Each sight's size, so that all of it is seen from the path.
_PARK_SIGHTS = {
    "fountain": 1.1, "gazebo": 1.1, "windmill": 0.55, "obelisk": 0.75, "duck pond": 1.0,
    "cherry tree": 1.0, "well": 1.25, "statue": 1.1, "balloon": 0.52, "rose arch": 1.15,
}  # fmt: skip
_TOWN_SIGHTS = {
    "fountain": 1.1, "market stall": 1.25, "café": 1.2, "statue": 1.1,
    "gazebo": 1.1, "well": 1.25, "cherry tree": 1.0, "obelisk": 0.75,
}  # fmt: skip
_PATH_METRES = 2.5  # wide
_FEWEST_ROUND_THE_LAKE = 12  # forks; a shorter walk goes only part of the way round
_SHORE_METRES = 21  # from the trail's middle to the water
_HOUSE_FRONT_METRES = 21.5
_HOUSE_STRETCH = 1.3  # wide houses are fewer to draw
_HOUSE_METRES = 8.2 * _HOUSE_STRETCH
_BUSH_COLORS = ("#4c8f45", "#5fa04a", "#6aa85a")
# In metres down the middle from a fork, and metres out from it.
_LAMPS = ((8.0, -6.2), (8.0, 6.2))
_BENCHES = ((19.0, -2.3), (19.0, 2.3))
_BUSHES = ((14.6, -0.9), (14.8, 0.9), (10.0, -7.2), (10.0, 7.2))
_ISLAND_TREE = (22.0, 0.0)


def build_walk(name: str, seed: int, forks: int) -> Place:
    """Build the "park" or the "street" around a trail with this many forks. The same seed gives the same place."""
    build = _lakeside if name == "park" else _promenade
    return build(np.random.default_rng(seed), forks)


def _round_lake(radius: float, down: float, across: float) -> Point:
    """Lay a trail anticlockwise round the origin, so that the water is on the walker's left."""
    angle = down / radius
    return float((radius + across) * np.cos(angle)), float((radius + across) * np.sin(angle))


def _straight(down: float, across: float) -> Point:
    return float(across), float(down)


def _lakeside(rng: Generator, forks: int) -> Place:
    # One fork's length is left open, for the finish.
    radius = (max(forks, _FEWEST_ROUND_THE_LAKE) + 1) * FORK_METRES / (2 * np.pi)
    layout = partial(_round_lake, radius)
    trail = lay_trail(layout, _deal_sights(rng, list(_PARK_SIGHTS), forks))
    reach = radius + 40
    place = Place(start=trail.start, bounds=(-reach, reach, -reach, reach), trail=trail)
    _furnish_trail(place, rng, layout, _PARK_SIGHTS, path_color="#e2d0a6", edge_color="#b3ab78")
    place.props += _lake(rng, radius - _SHORE_METRES)

    sites = np.array([way.site for fork in trail.forks for way in fork.ways])
    woods = scenery.ring(rng, 84, radius + 13, radius + 30)
    shore = scenery.ring(rng, 16, radius - _SHORE_METRES + 3, radius - 13)
    place.props += scenery.trees(rng, scenery.away_from(woods, sites, 7), scale=1.4)
    place.props += scenery.trees(rng, scenery.away_from(shore, sites, 8))
    place.props += scenery.horizon(rng, radius=radius * 1.8 + 230)
    return place


def _lake(rng: Generator, radius: float) -> list[Prop]:
    props = [
        Prop("disc", 0, 0, 0.04, size=(radius + 2, radius + 2, 1), color="#dfd3a6"),
        Prop("disc", 0, 0, 0.12, size=(radius, radius, 1), color="#5fb0de"),
        Prop("hill", 0, 0, size=(13, 11, 3), color="#79ad55"),
        Prop("lighthouse", 0, 0, 2.6, size=0.85),
    ]
    for x, y in scenery.ring(rng, 7, 0.55 * radius, 0.85 * radius):
        props.append(Prop("boat", x, y, 0.1, heading=rng.uniform(0, 360), color=str(rng.choice(scenery.PETAL_COLORS))))
    return props


def _promenade(rng: Generator, forks: int) -> Place:
    trail = lay_trail(_straight, _deal_sights(rng, list(_TOWN_SIGHTS), forks))
    length = forks * FORK_METRES + 45
    place = Place(start=trail.start, bounds=(-15, 15, -10, length), trail=trail)
    _furnish_trail(place, rng, _straight, _TOWN_SIGHTS, path_color="#ddd3c2", edge_color="#a5988a")
    place.props.append(Prop("tower", 0, length, size=1.4))
    for side in (-1, 1):
        for y in np.arange(0, length, FORK_METRES):
            place.props.append(scenery.strip((side * 16.5, y), (side * 16.5, y + FORK_METRES), 4, "#cfc8bb"))
            place.props.append(Prop("tree", side * 13, y + 4, heading=y, color=str(rng.choice(scenery.LEAF_COLORS))))
        for y in np.arange(12, length, _HOUSE_METRES):
            shape = str(rng.choice(["house", "tall house"]))
            size = (_HOUSE_STRETCH, 1, rng.uniform(1.0, 1.25))
            color = scenery.wall_color(rng)
            place.props.append(Prop(shape, side * _HOUSE_FRONT_METRES, y, size=size, heading=-90 * side, color=color))
    # Hills would stand in the street of a long walk.
    skyline = scenery.horizon(rng, centre_y=length / 2, radius=length / 2 + 260)
    place.props += [prop for prop in skyline if prop.shape != "hill"]
    return place


def _deal_sights(rng: Generator, names: Sequence[str], forks: int) -> list[tuple[str, str]]:
    """Give each fork two different sights. Of an even number of names, all come before any comes again."""
    pairs: list[tuple[str, str]] = []
    while len(pairs) < forks:
        shuffled = rng.permutation(names).tolist()
        pairs += zip(shuffled[::2], shuffled[1::2], strict=True)
    return pairs[:forks]


def _furnish_trail(
    place: Place, rng: Generator, layout: Layout, sizes: dict[str, float], path_color: str, edge_color: str
) -> None:
    """Add the paths, the sights and all that stands beside them."""
    trail = place.trail
    assert trail is not None
    place.meshes["path edges"] = _paths(trail, layout, _PATH_METRES + 0.4)
    place.meshes["paths"] = _paths(trail, layout, _PATH_METRES)
    place.props.append(Prop("path edges", 0, 0, 0.02, color=edge_color))
    place.props.append(Prop("paths", 0, 0, 0.05, color=path_color))
    for number, fork in enumerate(trail.forks):
        waiting_at = fork.ways[0].point_at(0)
        place.props.append(Prop("signpost", *fork.signpost, heading=Pose(*fork.signpost).bearing_to(*waiting_at)))
        for way in fork.ways:
            heading = Pose(*way.site).bearing_to(*way.point_at(way.viewpoint))
            place.props.append(Prop("disc", *way.site, 0.03, size=(4, 4, 1), color=path_color))
            place.props.append(Prop(way.sight, *way.site, size=sizes[way.sight], heading=heading))
        place.props += _garden(rng, layout, number * FORK_METRES)
    heading = Pose(*trail.finish).bearing_to(*trail.forks[-1].signpost)
    place.props.append(Prop("rose arch", *trail.finish, size=1.3, heading=heading))


def _paths(trail: Trail, layout: Layout, width: float) -> np.ndarray:
    """Build the triangles, (count, 3, 3), of every way, with a stretch before the first fork and after the last."""
    ends = len(trail.forks) * FORK_METRES
    courses = [way.points for fork in trail.forks for way in fork.ways]
    courses.append(np.array([layout(down, 0) for down in np.linspace(-6, 0.2, 3)]))
    courses.append(np.array([layout(down, 0) for down in np.linspace(ends - 0.2, ends + 16, 6)]))
    return np.vstack([_ribbon(course, width) for course in courses])


def _ribbon(course: np.ndarray, width: float) -> np.ndarray:
    forward = np.gradient(course, axis=0)
    forward /= np.linalg.norm(forward, axis=1, keepdims=True)
    to_edge = forward[:, ::-1] * [width / 2, -width / 2]
    course = course.copy()
    # Each end reaches a little into the next ribbon, so that no crack shows between them.
    course[0] -= 0.15 * forward[0]
    course[-1] += 0.15 * forward[-1]
    edges = np.stack([course - to_edge, course + to_edge])
    on_ground = np.concatenate([edges, np.zeros((*edges.shape[:2], 1))], axis=2)
    return grid_triangles(on_ground).reshape(-1, 3, 3)


def _garden(rng: Generator, layout: Layout, begins: float) -> list[Prop]:
    """Plant and furnish one fork alike on both sides, so that neither side draws the eyes."""

    def at(spot: tuple[float, float]) -> Point:
        return layout(begins + spot[0], spot[1])

    props = [Prop("lamp post", *at(spot)) for spot in _LAMPS]
    for down, across in _BENCHES:
        x, y = at((down, across))
        props.append(Prop("bench", x, y, heading=Pose(x, y).bearing_to(*at((down, 2 * across)))))
    for spot in _BUSHES:
        color = str(rng.choice(_BUSH_COLORS))
        props.append(Prop("bush", *at(spot), size=rng.uniform(0.8, 1.1), heading=rng.uniform(0, 360), color=color))
    leaves = str(rng.choice(scenery.LEAF_COLORS))
    props.append(Prop("tree", *at(_ISLAND_TREE), size=0.9, heading=rng.uniform(0, 360), color=leaves))
    bed = rng.uniform((11.2, -0.6), (13.0, 0.6), (3, 2))
    verge = rng.uniform((4.5, 3.0), (8.0, 4.5), (2, 2))
    spots = np.vstack([bed, verge, verge * [1, -1]])
    props += scenery.flowers(rng, np.array([at(spot) for spot in spots]))
    return props
