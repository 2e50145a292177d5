"""A place in 3D: sky, ground, props and their soft shadows."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from vispy import gloo

from vrbci.palette import rgba
from vrbci.paradigms.scene_file import WorldSettings
from vrbci.paradigms.state import Prop
from vrbci.render.core import gl
from vrbci.render.core.camera import Eye, placement
from vrbci.worlds.mesh import OWN, Mesh, with_normals
from vrbci.worlds.places import Place
from vrbci.worlds.shapes import SHADOWS, shape

_VERTEX = np.dtype([("a_position", "f4", 3), ("a_normal", "f4", 3), ("a_color", "f4", 4)])
_SUN = np.array([-0.55, -0.42, 0.72])
_SHADOW_DISC = Mesh().lathe([(1, 0), (0.55, 0), (0, 0)], OWN, sides=9).corners[:, :3]
_MIST = np.array([0.74, 0.76, 0.79])


def _buffer(corners: np.ndarray) -> Any:
    return gloo.VertexBuffer(with_normals(corners).view(_VERTEX).ravel())


def _matrix(prop: Prop) -> np.ndarray:
    return placement((prop.x, prop.y, prop.z), np.array(prop.size), prop.heading, prop.roll)


def _ground(color: str, centre: float) -> np.ndarray:
    """Facets of slightly different shades, fine nearby and coarse far away: they are what shows motion."""
    steps, rng = 3.6 * np.sinh(np.linspace(-6, 6, 45)) + np.linspace(-70, 70, 45), np.random.default_rng(0)
    x, y = np.meshgrid(steps, 2.2 * steps if centre > 100 else steps)
    grid = np.stack([x, y + centre, 0 * x], -1) + rng.uniform(-1.2, 1.2, (*x.shape, 3)) * [1, 1, 0]
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    triangles = np.stack([a, b, c, a, c, d], 2).reshape(-1, 3, 3)
    return Mesh().add(triangles, color, shade=rng.uniform(0.955, 1.03, len(triangles)).repeat(3)).corners


def _shadow(prop: Prop) -> np.ndarray:
    radius, height = np.array(SHADOWS[prop.shape]) * np.max(prop.size)
    disc = _SHADOW_DISC
    rows = np.tile([0, 0, 0, 0.05, 0.09, 0.16, 0, 0, 0], (len(disc), 1)).astype(float)
    rows[:, :3] = disc * radius + [
        prop.x - 0.55 * height * _SUN[0],
        prop.y - 0.55 * height * _SUN[1],
        prop.z + (0.11 if height else 0.02),
    ]
    rows[:, 6] = 0.3 * (np.linalg.norm(disc, axis=1) < 0.9)
    return rows


class World:
    def __init__(self, place: Place, settings: WorldSettings) -> None:
        self._place, self._settings = place, settings
        self._program, self._sky = gl.program("world"), gl.program("sky")
        heights = np.radians([-90, -3, 0, 3, 6, 10, 15, 22, 30, 40, 55, 70, 90])
        self._sky["a_position"] = (
            Mesh().lathe(np.c_[np.cos(heights), np.sin(heights)], OWN, sides=24).corners[:, :3].astype(np.float32)
        )
        self._sky["u_sun"] = self._program["u_sun"] = _SUN
        parts = [self._corners(prop) for prop in place.props]
        if place.ground:
            parts.append(_ground(place.ground, np.mean(place.bounds[2:])))
        self._solid = _buffer(np.vstack(parts))
        shadows = [_shadow(prop) for prop in place.props if prop.shape in SHADOWS]
        self._shadows = _buffer(np.vstack(shadows)) if shadows else None
        self._moving: dict[tuple[str, str], Any] = {}

    def _corners(self, prop: Prop) -> np.ndarray:
        own = self._place.meshes.get(prop.shape)
        corners, matrix = (shape(prop.shape) if own is None else Mesh().add(own, OWN).corners).copy(), _matrix(prop)
        corners[:, :3] = corners[:, :3] @ matrix[:3, :3].T + matrix[:3, 3]
        corners[corners[:, 7] > 0, 3:6] *= rgba(prop.color)[:3]
        return corners

    def draw(self, eye: Eye, props: Iterable[Prop] = (), life: float = 1.0, vignette: float = 0.0) -> None:
        """`life` below 1 brings in mist and drains the colour. `vignette` darkens the edges, against nausea."""
        settings, program = self._settings, self._program
        haze = _MIST + life * (rgba(settings.horizon)[:3] - _MIST)
        half = np.divide(eye.viewport[2:], 2)
        for each in (program, self._sky):
            eye.apply(each)
            each["u_haze"], each["u_frame"], each["u_vignette"] = (
                haze,
                np.r_[eye.viewport[:2] + half, 1 / half],
                vignette,
            )
        self._sky["u_sky"] = _MIST + life**1.5 * (rgba(settings.sky)[:3] - _MIST)
        program["u_eye"], program["u_life"], program["u_model"], program["u_tint"] = (
            eye.position,
            0.15 + 0.85 * life,
            np.eye(4),
            (1, 1, 1),
        )
        program["u_fog"] = settings.fog * 0.04 ** (1 - life)
        gloo.set_state(blend=False, depth_test=True, cull_face=False, depth_mask=True)
        self._draw(self._solid)
        self._sky.draw("triangles")  # last, so that only the pixels left over are shaded
        gl.blending(depth=True)
        if self._shadows is not None:
            gloo.set_state(depth_mask=False)
            self._draw(self._shadows)
            gloo.set_state(depth_mask=True)
        for prop in props:
            self._draw_moving(prop)

    def _draw(self, buffer: Any) -> None:
        self._program.bind(buffer)
        self._program.draw("triangles")

    def _draw_moving(self, prop: Prop) -> None:
        # A shape that is all one colour is tinted as it is drawn, so that a changing colour needs no new buffer.
        tinted = bool(shape(prop.shape)[:, 7].all())
        if (key := (prop.shape, "#ffffff" if tinted else prop.color)) not in self._moving:
            plain = Prop(prop.shape, 0, 0, color=key[1])
            self._moving[key] = _buffer(
                np.vstack([self._corners(plain), *([_shadow(plain)] if prop.shape in SHADOWS else [])])
            )
        self._program["u_model"], self._program["u_tint"] = (
            _matrix(prop).T,
            rgba(prop.color)[:3] if tinted else (1, 1, 1),
        )
        self._draw(self._moving[key])
