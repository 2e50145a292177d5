"""The glassy cortex, scalp and shells."""

from typing import NamedTuple

import numpy as np
from vispy import gloo
from vispy.geometry import create_sphere

from vrbci.head.models.spheres import CENTRE, RADII, SEMI_AXES, SHRINK, from_sphere
from vrbci.head.surfaces import Surface, load_surface
from vrbci.render.core import gl
from vrbci.render.core.camera import Eye
from vrbci.render.core.screen import Picture, Target

# A plane (a, b, c, d) cuts away all where ax + by + cz + d > 0.
NO_CUT: tuple[float, ...] = (0.0, 0.0, 0.0, -1.0)
_MOST_KEPT = 8
_LARGEST_SMOOTHED_PIXELS = 2048
Look = tuple[tuple[float, float, float], tuple[float, float, float]]  # tint; body, rim and gloss
_CORTEX: Look = (0.56, 0.68, 0.92), (0.46, 0.5, 0.12)
_SCALP: Look = (0.45, 0.62, 0.9), (0.025, 0.42, 0.03)
_SHELLS: list[Look] = [(tint, (0.012, 0.75, 0.0)) for tint in ((0.95, 0.5, 0.6), (0.95, 0.9, 0.7), (0.4, 0.85, 0.85))]


class _Kept(NamedTuple):
    """A picture of the glass, what it was drawn from, and whether its edges are smoothed."""

    target: Target
    drawn_from: tuple[object, ...] | None = None
    smooth: bool = False


class _Mesh:
    """One glassy surface. `presence`, from 0 to 1 for each vertex, fades it out toward the neck."""

    def __init__(
        self, surface: Surface, look: Look, presence: np.ndarray | float = 1.0, normals: np.ndarray | None = None
    ) -> None:
        self._program = gl.program("glass")
        self._faces = gloo.IndexBuffer(surface.faces.astype(np.uint32))
        self._program["a_position"] = np.ascontiguousarray(surface.vertices, np.float32)
        self._program["a_normal"] = np.ascontiguousarray(surface.normals() if normals is None else normals, np.float32)
        brightness = np.clip(0.8 - 0.55 * surface.depth, 0.18, 1.1)
        self._program["a_shade"] = np.stack(np.broadcast_arrays(brightness, presence), 1).astype(np.float32)
        self._program["u_tint"], self._program["u_look"] = look

    def draw(self, eye: Eye, cut: tuple[float, ...], nearest_only: bool) -> None:
        """Draw its nearest sheet alone, or blend its front faces over what is there."""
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
    points = ball.get_vertices()
    faces = ball.get_faces()
    # The model shrinks the voxels into the shells; drawn around the true voxels, the shells grow instead.
    surface = Surface(from_sphere(points * radius / SHRINK), faces, np.zeros(len(points)))
    return _Mesh(surface, look, np.clip((points[:, 2] + 0.75) / 0.3, 0, 1), points / SEMI_AXES)


class Glass:
    """The cortex, with the scalp or the head model's shells around it.

    Its sixty thousand triangles change only with the camera, so they are kept as a picture for each view.
    """

    def __init__(self) -> None:
        scalp = load_surface("scalp")
        self._cortex = _Mesh(load_surface("cortex"), _CORTEX)
        self._scalp = _Mesh(scalp, _SCALP, np.clip((scalp.vertices[:, 2] + 105) / 55, 0, 1) ** 2)
        visible = scalp.vertices[scalp.vertices[:, 2] > -110][::6]
        self._outline = np.c_[visible, np.ones(len(visible))]
        self._shells: list[_Mesh] = []
        self._picture = Picture()
        self._sharp = Target("linear")
        self._kept: dict[tuple[int, tuple[int, int]], _Kept] = {}  # by the eye's side and size

    def draw(self, eye: Eye, scalp: bool = True, shells: bool = False, cut: tuple[float, ...] = NO_CUT) -> None:
        """Draw the glass. The shells take the scalp's place."""
        target = self._picture_for(eye, scalp, shells, cut)
        gloo.set_viewport(*eye.viewport)
        with gl.scissored(self._covered(eye, shells)):
            self._picture.draw(target.texture)

    def _picture_for(self, eye: Eye, scalp: bool, shells: bool, cut: tuple[float, ...]) -> Target:
        """Bring this eye's kept picture up to date."""
        size = eye.viewport[2:]
        slot = (eye.side, size)
        if slot not in self._kept and len(self._kept) > _MOST_KEPT:
            self._kept.clear()
        kept = self._kept.get(slot) or _Kept(Target())
        wanted = (eye.view.tobytes(), eye.projection.tobytes(), scalp, shells, cut)
        at_rest = wanted == kept.drawn_from
        if not at_rest:
            with kept.target.drawing(*size):
                self._draw_meshes(eye, scalp, shells, cut)
        elif not kept.smooth and max(size) <= _LARGEST_SMOOTHED_PIXELS:
            # The camera has come to rest: draw once more, without jagged edges.
            with self._sharp.drawing(2 * size[0], 2 * size[1]):
                self._draw_meshes(eye, scalp, shells, cut)
            with kept.target.drawing(*size):
                self._picture.draw(self._sharp.texture)
        self._kept[slot] = _Kept(kept.target, wanted, smooth=at_rest)
        return kept.target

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
        if shells:
            if not self._shells:
                self._shells = [_shell(radius, look) for radius, look in zip(RADII, _SHELLS, strict=True)]
            for shell in self._shells:
                shell.draw(eye, cut, nearest_only=False)
        elif scalp:
            self._scalp.draw(eye, cut, nearest_only=False)
