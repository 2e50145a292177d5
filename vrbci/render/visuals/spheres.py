"""Many translucent spheres, sorted far to near."""

import numpy as np
from vispy import gloo

from vrbci.render.core import gl
from vrbci.render.core.camera import Eye

_VERTEX = np.dtype([("a_sphere", "f4", 4), ("a_color", "f4", 4)])


class Spheres:
    """Spheres drawn as shaded points, which costs one vertex each."""

    def __init__(self) -> None:
        self._program = gl.program("spheres")
        self._buffer = gloo.VertexBuffer(np.zeros(1, _VERTEX))

    def draw(self, eye: Eye, spheres: np.ndarray, behind_solids: bool = False) -> None:
        """Draw spheres.

        Parameters
        ----------
        eye : Eye
        spheres : ndarray, shape (n_spheres, 8)
            x, y, z and radius in the scene's units, then RGBA.
        behind_solids : bool
            Whether what is already drawn can hide them.
        """
        if not len(spheres):
            return
        order = np.argsort(spheres[:, :3] @ eye.view[2, :3])
        self._buffer.set_data(spheres.astype(np.float32)[order].view(_VERTEX).ravel())
        self._program.bind(self._buffer)
        eye.apply(self._program)
        self._program["u_pixels"] = eye.projection[1, 1] * eye.viewport[3] / 2 * np.linalg.norm(eye.view[0, :3])
        gl.blending(depth=behind_solids)
        gloo.set_state(depth_mask=False)
        self._program.draw("points")
        gloo.set_state(depth_mask=True)
