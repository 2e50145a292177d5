"""What stands where in each world. Paradigms need it for collisions, and `render` gives it shape."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from vrbci.formats.obj import read_obj
from vrbci.paradigms.scene_file import Scene
from vrbci.paradigms.state import Pose, Prop

LANE = 1.9
_BODY = 0.4
_LEAVES = ("#5fa04a", "#4c8f45", "#79b052", "#6aa85a", "#d9a441", "#e9a3b8")
_WALLS = ("#f0d9b5", "#e3a587", "#bcd3dd", "#f3e7cf", "#cfd9b4", "#e8c069", "#d7b8cf")
_PETALS = ("#ffd84d", "#ff8fb1", "#ffffff", "#b79bff", "#ff9f43")
# What the apartment's spheres hover over.
APPLIANCES = {
    "lamp": (-2.75, 4.6, 2.25),
    "television": (-0.8, 5.4, 2.0),
    "stereo": (1.15, 5.4, 1.55),
    "door": (2.9, 5.7, 2.5),
}


@dataclass
class Place:
    props: list[Prop] = field(default_factory=list)
    ground: str | None = "#79ad55"
    start: Pose = field(default_factory=Pose)
    bounds: tuple[float, float, float, float] = (-70, 70, -70, 90)  # x from, to; y from, to
    meshes: dict[str, np.ndarray] = field(default_factory=dict)  # the scene's own, as triangles

    def allowed(self, x: float, y: float) -> tuple[float, float]:
        """The nearest point outside everything solid, so that a walker slides along obstacles."""
        for prop in self.props:
            if prop.solid and abs(x - prop.x) < prop.solid + _BODY > (gap := float(np.hypot(x - prop.x, y - prop.y))):
                push = (prop.solid + _BODY) / max(gap, 1e-6)
                x, y = prop.x + (x - prop.x) * push, prop.y + (y - prop.y) * push
        return min(max(x, self.bounds[0]), self.bounds[1]), min(max(y, self.bounds[2]), self.bounds[3])


def _trees(rng: np.random.Generator, points: Iterable[np.ndarray], scale: float = 1.0) -> list[Prop]:
    def tree(x: float, y: float) -> Prop:
        shape, color = (
            ("pine", "#3f7d52")
            if rng.random() < 0.4
            else ("tree", str(rng.choice(_LEAVES, p=[0.25, 0.25, 0.2, 0.16, 0.07, 0.07])))
        )
        return Prop(shape, x, y, 0, scale * rng.uniform(0.8, 1.35), rng.uniform(0, 360), color, 0.35)

    return [tree(*point) for point in points]


def _around(rng: np.random.Generator, count: int, near: float, far: float) -> np.ndarray:
    angles, radii = (np.arange(count) + rng.uniform(0, 0.8, count)) * 2 * np.pi / count, rng.uniform(near, far, count)
    return np.c_[radii * np.sin(angles), radii * np.cos(angles)]


def _distance(rng: np.random.Generator, y: float = 0.0, near: float = 330) -> list[Prop]:
    """Hills, mountains and clouds, for a horizon."""
    props = [
        Prop("hill", a, b + y, 0, (70, 55, rng.uniform(14, 30)), rng.uniform(0, 360), "#6da05a")
        for a, b in _around(rng, 16, 0.55 * near, 0.7 * near)
    ]
    props += [
        Prop("mountain", a, b + y, 0, rng.uniform(70, 125), rng.uniform(0, 360))
        for a, b in _around(rng, 20, near, 1.35 * near)
    ]
    return props + [
        Prop("cloud", a, b + y, rng.uniform(70, 130), rng.uniform(14, 26), rng.uniform(0, 360))
        for a, b in _around(rng, 16, 200, 420)
    ]


def _strip(start: Iterable[float], end: Iterable[float], width: float, color: str, z: float = 0.03) -> Prop:
    (ax, ay), (bx, by) = start, end
    size = (width, float(np.hypot(bx - ax, by - ay)), 1)
    return Prop("patch", (ax + bx) / 2, (ay + by) / 2, z, size, float(np.degrees(np.arctan2(bx - ax, by - ay))), color)


def _clear_of(points: np.ndarray, route: np.ndarray, margin: float) -> np.ndarray:
    trail = np.vstack([np.linspace(a, b, 30) for a, b in pairwise(route)])
    return points[np.linalg.norm(points[:, None] - trail, axis=2).min(1) > margin]


def _flowers(rng: np.random.Generator, points: np.ndarray) -> list[Prop]:
    return [
        Prop("flowers", x, y, 0, rng.uniform(0.8, 1.4), rng.uniform(0, 360), str(rng.choice(_PETALS)))
        for x, y in points
    ]


def _park(rng: np.random.Generator, scene: Scene) -> Place:
    route = np.array([(0, 0), *(scene.task.points or [(0, 40)]), (0, 0)], float)
    props = [_strip(a, b, 2.4, "#dcc9a0") for a, b in pairwise(route)] + [
        Prop("disc", x, y, 0.04, 1.9, 0, "#dcc9a0") for x, y in route
    ]
    outward = route[1:-1] - route[:-1].mean(0)
    spots = route[1:-1] + 8.5 * outward / np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), 1e-6)
    for i, (x, y) in enumerate(spots[np.linalg.norm(spots, axis=1) > 9]):
        props.append(
            Prop(
                ("fountain", "gazebo", "windmill", "obelisk")[i % 4],
                x,
                y,
                heading=Pose(x, y).bearing_to(*route.mean(0)),
                solid=2.8,
            )
        )
    for a, b in pairwise(route):
        if np.linalg.norm(b - a) > 8:
            side = (b - a)[::-1] * [1, -1] / np.linalg.norm(b - a)
            lamp, bench = 0.45 * a + 0.55 * b - 2.6 * side, 0.6 * a + 0.4 * b + 3.2 * side
            props.append(Prop("lamp post", lamp[0], lamp[1], solid=0.1))
            props.append(Prop("bench", bench[0], bench[1], heading=Pose().bearing_to(*-side), solid=0.8))
    free = _clear_of(rng.uniform((-75, -60), (75, 100), (330, 2)), route, 6.5)
    props += _trees(rng, free[np.linalg.norm(free[:, None] - spots, axis=2).min(1) > 7][:210])
    return Place(
        props + _flowers(rng, _clear_of(rng.uniform((-25, -10), (35, 50), (130, 2)), route, 2)) + _distance(rng)
    )


def _street(rng: np.random.Generator, scene: Scene) -> Place:
    props = [
        _strip((0, -30), (0, 190), 15, "#cfc8bb"),
        _strip((0, -30), (0, 190), 7, "#6b6f78", 0.06),
        Prop("tower", 0, 190, 0, 1.6),
    ]
    props += [_strip((0, y), (0, y + 2.2), 0.16, "#f2efe4", 0.09) for y in range(-24, 180, 6)]
    for side in (-1, 1):
        props += [
            Prop(
                str(rng.choice(["house", "tall house"])),
                side * 11.6,
                y,
                0,
                (1, 1, rng.uniform(0.92, 1.15)),
                -90 * side,
                str(rng.choice(_WALLS)),
            )
            for y in np.arange(-20, 180, 8.2)
        ]
        props += [Prop("lamp post", side * 4.2, y) for y in range(8, 180, 22)]
        props += [Prop("tree", side * 5.4, y, 0, 0.7, y * 17, _LEAVES[y % 4]) for y in range(17 + 2 * side, 180, 22)]
        props += [
            Prop("car", side * 2.6, y, 0.06, 1, 90 - 90 * side, str(rng.choice(_WALLS)))
            for y in range(30 + 9 * side, 170, 43)
        ]
    return Place(props + _distance(rng, 80, 480), bounds=(-7, 7, -25, 175))


def _road(rng: np.random.Generator, scene: Scene) -> Place:
    seconds = (22 if scene.paradigm == "traffic" else 8) * (scene.task.trials + 12)
    length = min(4000, int(scene.motion.speed * seconds) + 250)
    props = [_strip((0, y), (0, y + 50), 8.4, "#5d626c") for y in range(-50, length, 50)]
    props += [_strip((x, y), (x, y + 50), 0.16, "#f2efe4", 0.07) for x in (-3.85, 3.85) for y in range(-50, length, 50)]
    props += [_strip((0, y), (0, y + 3), 0.16, "#f2efe4", 0.07) for y in range(-20, length, 9)]
    props += _trees(
        rng,
        np.c_[
            rng.choice([-1, 1], length // 6) * (8 + rng.exponential(18, length // 6)),
            rng.uniform(-20, length, length // 6),
        ],
        1.2,
    )
    for y in range(60, length + 300, 110):
        side = rng.choice([-1, 1])
        props.append(
            Prop(
                str(rng.choice(["house", "windmill"])),
                side * rng.uniform(17, 30),
                y,
                0,
                1.1,
                -90 * side,
                str(rng.choice(_WALLS)),
            )
        )
        props += [Prop("mountain", x * rng.uniform(200, 300), y, 0, rng.uniform(70, 120), y) for x in (-1, 1)]
        props.append(Prop("cloud", rng.uniform(-250, 250), y + 150, rng.uniform(80, 130), 22, y))
    return Place(props, start=Pose(LANE, -7.5, 3.1, pitch=-6), bounds=(-3, 3, -20, length))


def _gallery(rng: np.random.Generator, scene: Scene) -> Place:
    props = [
        Prop("disc", 0, 0, 0.02 + 0.01 * i, radius, 0, color)
        for i, (radius, color) in enumerate(
            ((13, "#d9cfbd"), (8.6, "#9c8672"), (8.2, "#e9e1d0"), (4.4, "#8aa1b1"), (4.1, "#f1ebdd"))
        )
    ]
    for i in range(12):
        props.append(Prop("wall", *Pose().ahead(11.5, 30 * i), heading=30 * i + 180, color="#efe3cc"))
        props.append(Prop(f"painting {i}", *Pose().ahead(11.25, 30 * i), 2.3, heading=30 * i + 180))
        props.append(Prop("column", *Pose().ahead(11.0, 30 * i + 15), solid=0.5))
        props += [Prop("vase", *Pose().ahead(9.2, 30 * i + 15), color=_PETALS[i % 5], solid=0.5)] * (i % 2)
    return Place(props + _trees(rng, _around(rng, 26, 17, 24), 1.7) + _distance(rng), bounds=(-7.5, 7.5, -7.5, 7.5))


def _lookout(rng: np.random.Generator, scene: Scene) -> Place:
    props = [
        Prop("hill", 0, 0, 0, (34, 34, 13), 0, "#79ad55"),
        Prop("deck", 0, 0, 13),
        Prop("disc", -95, 80, 0.1, (62, 44, 1), 30, "#5aa7d6"),
    ]
    landmarks = np.array(scene.task.points or [(0, 90)], float)
    props += [
        Prop(
            ("lighthouse", "windmill", "tower", "gazebo")[i % 4],
            x,
            y,
            0,
            (1.6, 2.2, 1.3, 3)[i % 4],
            Pose(x, y).bearing_to(0, 0),
        )
        for i, (x, y) in enumerate(landmarks)
    ]
    free = _around(rng, 330, 42, 175)
    free = free[
        (np.linalg.norm(free[:, None] - landmarks, axis=2).min(1) > 18)
        & (np.linalg.norm(free - [-95, 80], axis=1) > 62)
    ]
    props += [Prop("house", x, y, 0, 0.8, x * 9, str(rng.choice(_WALLS))) for x, y in free[::17]]
    return Place(
        props + _trees(rng, np.delete(free, np.s_[::17], 0), 1.4) + _distance(rng, near=400),
        start=Pose(z=14.8, pitch=-3),
        bounds=(-2, 2, -2, 2),
    )


def _meadow(rng: np.random.Generator, scene: Scene) -> Place:
    props = [
        Prop("disc", 4, 44, 0.03, (27, 19, 1), 0, "#d8cfa4"),
        Prop("disc", 4, 44, 0.08, (25, 17.5, 1), 0, "#63b0dc"),
        Prop("windmill", -24, 70, 0, 1.3, 160),
        Prop("gazebo", 28, 58),
    ]
    free = rng.uniform((-110, 14), (110, 150), (260, 2))
    free = free[(np.linalg.norm((free - [2, 46]) / [1.15, 1], axis=1) > 31) & (np.abs(free[:, 0]) > 10)]
    props += [
        *_trees(rng, free, 1.2),
        Prop("tree", -9, 15, 0, 1.3, 0, "#e9a3b8"),
        Prop("tree", 12, 19, 0, 1.4, 50, "#79b052"),
    ]
    return Place(
        props + _flowers(rng, rng.uniform((-14, 4), (14, 20), (150, 2))) + _distance(rng), start=Pose(z=2.6, pitch=1)
    )


def _valley(rng: np.random.Generator, scene: Scene) -> Place:
    fields = ("#a9c25e", "#d9c46a", "#6da653", "#8fbc5c", "#c2a267")
    props = [
        Prop("patch", x, y, 0.2, (33, 33, 1), 0, str(rng.choice(fields)))
        for x in range(-140, 141, 35)
        for y in range(20, 200, 35)
    ]
    props += [
        Prop("house", x, y, 0, 0.8, x * 9, str(rng.choice(_WALLS))) for x, y in rng.normal((35, 105), 20, (12, 2))
    ]
    props += [Prop("tower", 38, 110), Prop("windmill", -45, 95, 0, 1.5, 150)]
    return Place(
        props + _trees(rng, rng.uniform((-170, 50), (170, 210), (150, 2)), 1.3) + _distance(rng, 60, 420),
        start=Pose(y=-12, z=22, pitch=0),
    )


def _apartment(rng: np.random.Generator, scene: Scene) -> Place:
    props = [
        Prop("room", 0, 0),
        Prop("sofa", -2.5, 2.9, heading=75, color="#5d86a8"),
        Prop("low table", 0.1, 3.7),
        Prop("vase", 3.4, 4.3, size=0.7, color="#e8c069"),
    ]
    return Place(props, None, Pose(0.1, 0.2, 1.45, pitch=-2), (-3, 3, 0, 5))


def _canyon(rng: np.random.Generator, scene: Scene) -> Place:
    props = [
        Prop("patch", 0, 30, -44.8, (900, 900, 1), 0, "#b9855a"),
        Prop("patch", 0, 30, -44, (900, 16, 1), 0, "#4f9fcf"),
        Prop("rope", 0, 35, 0, (1, 90, 1)),
    ]
    props += [
        Prop(
            "mesa",
            x,
            y + rng.uniform(-4, 4),
            -45,
            (30, 26, 45 + (abs(x) > 10) * rng.uniform(-6, 9)),
            rng.uniform(0, 360),
        )
        for x in range(-200, 201, 40)
        for y in (-32, 100)
    ]
    props += [Prop("mesa", x, y, -45, (35, 35, rng.uniform(55, 95)), x) for x, y in _around(rng, 14, 230, 380)]
    return Place(props + [p for p in _distance(rng) if p.shape == "cloud"], None, Pose(0, -4.2, 2.0, pitch=-8))


_BUILDERS: dict[str, Callable[[np.random.Generator, Scene], Place]] = {
    builder.__name__[1:]: builder
    for builder in (_park, _street, _road, _gallery, _lookout, _meadow, _valley, _apartment, _canyon)
}


def place_of(scene: Scene) -> Place:
    build = _BUILDERS.get(scene.world.place)
    place = build(np.random.default_rng(scene.world.seed), scene) if build else Place(ground="#8b93a3")
    if scene.paradigm == "tour":
        start = Pose(*scene.task.points[0])
        place.start = start._replace(heading=start.bearing_to(*scene.task.points[1]))
    for mesh in scene.world.mesh:
        if (shape := f"{mesh.file} {mesh.up} up") not in place.meshes:
            triangles = read_obj(scene.beside(mesh.file))
            place.meshes[shape] = triangles[..., [0, 2, 1]] * [1, -1, 1] if mesh.up == "y" else triangles
        reach = mesh.scale * float(np.abs(place.meshes[shape][..., :2]).max())
        place.props.append(Prop(shape, *mesh.at, mesh.scale, mesh.heading, mesh.color, reach * mesh.solid))
    return place
