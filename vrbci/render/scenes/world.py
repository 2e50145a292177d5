"""A place in 3D: sky, ground, props and their soft shadows."""

from collections.abc import Iterable

import numpy as np
from vispy import gloo

from vrbci.palette import rgba
from vrbci.paradigms.scene_file import WorldSettings
from vrbci.paradigms.state import Prop
from vrbci.render.core import gl
from vrbci.render.core.camera import Eye, placement
from vrbci.worlds.mesh import ALPHA, COLUMNS, OWN, POSITION, RGB, TAKES_OWN_COLOR, Mesh, grid_triangles, with_normals
from vrbci.worlds.places import Place
from vrbci.worlds.shapes import SHADOWS, shape

_VERTEX = np.dtype([("a_position", "f4", 3), ("a_normal", "f4", 3), ("a_color", "f4", 4)])
_SUN = np.array([-0.55, -0.42, 0.72])
_SHADOW_DISC = Mesh().lathe([(1, 0), (0.55, 0), (0, 0)], OWN, sides=9).corners[:, POSITION]
_SHADOW_RGB = (0.05, 0.09, 0.16)
_MIST = np.array([0.74, 0.76, 0.79])


def _buffer(corners: np.ndarray) -> gloo.VertexBuffer:
    return gloo.VertexBuffer(with_normals(corners).view(_VERTEX).ravel())


def _matrix(prop: Prop) -> np.ndarray:
    return placement((prop.x, prop.y, prop.z), np.array(prop.size), prop.heading, prop.roll)


def _ground(color: str, centre: float) -> np.ndarray:
    """Build the ground, about y = `centre`.

    Its facets have slightly different shades, fine nearby and coarse far away: they are what shows motion.
    """
    steps = 3.6 * np.sinh(np.linspace(-6, 6, 45)) + np.linspace(-70, 70, 45)
    rng = np.random.default_rng(0)
    x, y = np.meshgrid(steps, 2.2 * steps if centre > 100 else steps)
    grid = np.stack([x, y + centre, 0 * x], -1) + rng.uniform(-1.2, 1.2, (*x.shape, 3)) * [1, 1, 0]
    triangles = grid_triangles(grid).reshape(-1, 3, 3)
    return Mesh().add(triangles, color, shade=rng.uniform(0.955, 1.03, len(triangles)).repeat(3)).corners


def _shadow(prop: Prop) -> np.ndarray:
    """Build a dark disc that fades at its rim, cast away from the sun."""
    radius, height = np.array(SHADOWS[prop.shape]) * np.max(prop.size)
    lift = 0.11 if height else 0.02
    middle = [prop.x - 0.55 * height * _SUN[0], prop.y - 0.55 * height * _SUN[1], prop.z + lift]
    on_rim = np.linalg.norm(_SHADOW_DISC, axis=1) >= 0.9
    rows = np.zeros((len(_SHADOW_DISC), COLUMNS))
    rows[:, POSITION] = _SHADOW_DISC * radius + middle
    rows[:, RGB] = _SHADOW_RGB
    rows[:, ALPHA] = np.where(on_rim, 0, 0.3)
    return rows


def _sky_dome() -> np.ndarray:
    """Build a unit sphere, finest near the horizon where its colour changes most."""
    elevations = np.radians([-90, -3, 0, 3, 6, 10, 15, 22, 30, 40, 55, 70, 90])
    dome = Mesh().lathe(np.c_[np.cos(elevations), np.sin(elevations)], OWN, sides=24)
    return dome.corners[:, POSITION].astype(np.float32)


class World:
    """A place's fixed props in one buffer, under its sky. Moving props are given with each frame."""

    def __init__(self, place: Place, settings: WorldSettings) -> None:
        self._place = place
        self._settings = settings
        self._program = gl.program("world")
        self._sky = gl.program("sky")
        self._sky["a_position"] = _sky_dome()
        self._sky["u_sun"] = _SUN
        self._program["u_sun"] = _SUN
        parts = [self._corners(prop) for prop in place.props]
        if place.ground:
            parts.append(_ground(place.ground, np.mean(place.bounds[2:])))
        self._solid = _buffer(np.vstack(parts))
        shadows = [_shadow(prop) for prop in place.props if prop.shape in SHADOWS]
        self._shadows = _buffer(np.vstack(shadows)) if shadows else None
        self._moving: dict[tuple[str, str], gloo.VertexBuffer] = {}

    def _corners(self, prop: Prop) -> np.ndarray:
        """Build a prop's corners, placed and coloured."""
        triangles = self._place.meshes.get(prop.shape)
        corners = shape(prop.shape).copy() if triangles is None else Mesh().add(triangles, OWN).corners
        matrix = _matrix(prop)
        corners[:, POSITION] = corners[:, POSITION] @ matrix[:3, :3].T + matrix[:3, 3]
        corners[corners[:, TAKES_OWN_COLOR] > 0, RGB] *= rgba(prop.color)[:3]
        return corners

    def draw(self, eye: Eye, props: Iterable[Prop] = (), life: float = 1.0, vignette: float = 0.0) -> None:
        """Draw the place.

        Parameters
        ----------
        eye : Eye
            In metres.
        props : iterable of Prop
            The things that move.
        life : float
            From 0 to 1. Below 1, mist comes in and the colour drains.
        vignette : float
            From 0 to 1. It darkens the edges, against nausea.
        """
        self._set_uniforms(eye, life, vignette)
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

    def _set_uniforms(self, eye: Eye, life: float, vignette: float) -> None:
        settings = self._settings
        haze = _MIST + life * (rgba(settings.horizon)[:3] - _MIST)
        half = np.divide(eye.viewport[2:], 2)
        for program in (self._program, self._sky):
            eye.apply(program)
            program["u_haze"] = haze
            program["u_frame"] = np.r_[eye.viewport[:2] + half, 1 / half]
            program["u_vignette"] = vignette
        self._sky["u_sky"] = _MIST + life**1.5 * (rgba(settings.sky)[:3] - _MIST)
        self._program["u_eye"] = eye.position
        self._program["u_life"] = 0.15 + 0.85 * life
        self._program["u_model"] = np.eye(4)
        self._program["u_tint"] = (1, 1, 1)
        self._program["u_fog"] = settings.fog * 0.04 ** (1 - life)

    def _draw(self, buffer: gloo.VertexBuffer) -> None:
        self._program.bind(buffer)
        self._program.draw("triangles")

    def _draw_moving(self, prop: Prop) -> None:
        # A shape that is all one colour is tinted as it is drawn, so that a changing colour needs no new buffer.
        tinted = bool(shape(prop.shape)[:, TAKES_OWN_COLOR].all())
        color = "#ffffff" if tinted else prop.color
        key = (prop.shape, color)
        if key not in self._moving:
            at_origin = Prop(prop.shape, 0, 0, color=color)
            parts = [self._corners(at_origin)]
            if prop.shape in SHADOWS:
                parts.append(_shadow(at_origin))
            self._moving[key] = _buffer(np.vstack(parts))
        self._program["u_model"] = _matrix(prop).T
        self._program["u_tint"] = rgba(prop.color)[:3] if tinted else (1, 1, 1)
        self._draw(self._moving[key])
