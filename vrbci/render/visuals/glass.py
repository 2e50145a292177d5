"""The glassy cortex, scalp and shells."""

from typing import Any

import numpy as np
from vispy import gloo
from vispy.geometry import create_sphere

from vrbci.head.models.spheres import CENTRE, RADII, SEMI_AXES, SHRINK, from_sphere
from vrbci.head.surfaces import Surface, load_surface
from vrbci.render.core import gl
from vrbci.render.core.camera import Eye
from vrbci.render.core.screen import Picture, Target

NO_CUT: tuple[float, ...] = (0.0, 0.0, 0.0, -1.0)
Look = tuple[tuple[float, float, float], tuple[float, float, float]]  # tint; body, rim and gloss
_CORTEX: Look = (0.56, 0.68, 0.92), (0.46, 0.5, 0.12)
_SCALP: Look = (0.45, 0.62, 0.9), (0.025, 0.42, 0.03)
_SHELLS: list[Look] = [(tint, (0.012, 0.75, 0.0)) for tint in ((0.95, 0.5, 0.6), (0.95, 0.9, 0.7), (0.4, 0.85, 0.85))]


class _Mesh:
    def __init__(self, surface: Surface, look: Look, presence: Any = 1.0, normals: Any = None) -> None:
        self._program, self._faces = gl.program("glass"), gloo.IndexBuffer(surface.faces.astype(np.uint32))
        self._program["a_position"] = np.ascontiguousarray(surface.vertices, np.float32)
        self._program["a_normal"] = np.ascontiguousarray(surface.normals() if normals is None else normals, np.float32)
        brightness = np.clip(0.8 - 0.55 * surface.depth, 0.18, 1.1)
        self._program["a_shade"] = np.stack(np.broadcast_arrays(brightness, presence), 1).astype(np.float32)
        self._program["u_tint"], self._program["u_look"] = look

    def draw(self, eye: Eye, cut: tuple[float, ...], nearest_only: bool) -> None:
        eye.apply(self._program)
        self._program["u_cut"] = cut
        if nearest_only:
            # From outside, with nothing cut away, no back face can show.
            closed = cut == NO_CUT and np.linalg.norm(eye.position - CENTRE) > SEMI_AXES.max()
            gloo.set_state(blend=False, depth_test=True, cull_face=bool(closed))
        else:
            gl.blending(premultiplied=True, cull=True)
        self._program.draw("triangles", self._faces)


def _shell(radius: float, look: Look) -> _Mesh:
    ball = create_sphere(40, 60)
    points, faces = ball.get_vertices(), ball.get_faces()
    # The model shrinks the voxels into the shells; drawn around the true voxels, the shells grow instead.
    surface = Surface(from_sphere(points * radius / SHRINK), faces, np.zeros(len(points)))
    return _Mesh(surface, look, np.clip((points[:, 2] + 0.75) / 0.3, 0, 1), points / SEMI_AXES)


class Glass:
    """Sixty thousand triangles that change only with the camera, so they are kept as a picture for each view."""

    def __init__(self) -> None:
        scalp = load_surface("scalp")
        self._cortex = _Mesh(load_surface("cortex"), _CORTEX)
        self._scalp = _Mesh(scalp, _SCALP, np.clip((scalp.vertices[:, 2] + 105) / 55, 0, 1) ** 2)
        visible = scalp.vertices[scalp.vertices[:, 2] > -110][::6]
        self._outline = np.c_[visible, np.ones(len(visible))]
        self._shells: list[_Mesh] = []
        self._picture, self._sharp = Picture(), Target("linear")
        self._kept: dict[Any, tuple[Target, Any, bool]] = {}

    def draw(self, eye: Eye, scalp: bool = True, shells: bool = False, cut: tuple[float, ...] = NO_CUT) -> None:
        size, look = eye.viewport[2:], (eye.view.tobytes(), eye.projection.tobytes(), scalp, shells, cut)
        if (slot := (eye.side, size)) not in self._kept and len(self._kept) > 8:
            self._kept.clear()
        target, drawn_look, smooth = self._kept.get(slot) or (Target(), None, False)
        if look != drawn_look:
            with target.drawing(*size):
                self._draw_meshes(eye, scalp, shells, cut)
        elif not smooth and max(size) <= 2048:  # the camera has come to rest: draw once more, without jagged edges
            with self._sharp.drawing(2 * size[0], 2 * size[1]):
                self._draw_meshes(eye, scalp, shells, cut)
            with target.drawing(*size):
                self._picture.draw(self._sharp.texture)
        self._kept[slot] = target, look, look == drawn_look
        gloo.set_viewport(*eye.viewport)
        with gl.scissored(self._covered(eye, shells)):
            self._picture.draw(target.texture)

    def _covered(self, eye: Eye, shells: bool) -> tuple[int, ...]:
        """The pixels that the head can reach. Blending the empty rest is a tenth of a software frame."""
        clip = self._outline @ (eye.projection @ eye.view).T
        if shells or clip[:, 3].min() <= 0:
            return eye.viewport
        shares = (clip[:, :2] / clip[:, 3:] + 1) / 2
        low, high = np.clip([shares.min(0) - 0.02, shares.max(0) + 0.02], 0, 1) * eye.viewport[2:]
        return tuple(np.r_[eye.viewport[:2] + low, high - low + 1].astype(int).tolist())

    def _draw_meshes(self, eye: Eye, scalp: bool, shells: bool, cut: tuple[float, ...]) -> None:
        # The cortex is folded, so only its nearest sheet is drawn. The rest are convex and need no sorting.
        self._cortex.draw(eye, cut, nearest_only=True)
        if shells and not self._shells:
            self._shells = [_shell(radius, look) for radius, look in zip(RADII, _SHELLS, strict=True)]
        for mesh in self._shells if shells else [self._scalp] if scalp else []:
            mesh.draw(eye, cut, nearest_only=False)
