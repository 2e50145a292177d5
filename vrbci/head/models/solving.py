"""From three surfaces to a `LayeredHead`. MNE solves the boundary elements."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from vrbci.errors import UserError, first_line
from vrbci.head.grid import load_grid
from vrbci.head.mesh import Mesh, transform, unit_sphere
from vrbci.head.models.layers import LAYERS, LayeredHead

if TYPE_CHECKING:
    from mne.bem import ConductorModel

CONDUCTIVITIES = (0.3, 0.006, 0.3)  # of brain, skull and scalp, in S/m: MNE's own
VERTICES = 642  # of each layer, which makes 1280 triangles
DEPTH_MM = 5.0  # MNE's usual least distance: boundary elements go wrong for a dipole near the skull
MODES = 192
_ICO_GRADE = 3  # an icosahedron divided three times has 642 vertices
_MICROVOLTS_FOR_NANOAMPERE_METRE = 1e-3  # of one volt for an ampere metre


def resample(layer: Mesh, centre: np.ndarray) -> Mesh:
    """Mesh a layer anew with `VERTICES` vertices, along evenly spread rays from a point inside it."""
    rays = unit_sphere(VERTICES)
    reach = layer.reach(centre, rays.vertices)
    if not np.isfinite(reach).all():
        raise ValueError("a surface has a hole, or does not go round the brain")
    return Mesh(centre + reach[:, None] * rays.vertices, rays.faces)


def voxels_in(inner_skull: Mesh, from_mni: np.ndarray) -> np.ndarray:
    """Carry the voxels into a head's MRI. Any that would lie in or near the skull move in to `DEPTH_MM`."""
    return inner_skull.pull_inside(transform(from_mni, load_grid().mni), DEPTH_MM)


def _make_model(layers: Sequence[Mesh], grade: int | None) -> list[dict]:
    """Have MNE thin the layers out to an icosahedron's grade, and check that they are closed and nested."""
    import mne

    with tempfile.TemporaryDirectory() as subjects:
        folder = Path(subjects, "subject", "bem")
        folder.mkdir(parents=True)
        for name, layer in zip(LAYERS, layers, strict=True):
            mne.write_surface(folder / f"{name}.surf", layer.vertices, layer.faces)
        return mne.make_bem_model("subject", grade, CONDUCTIVITIES, subjects)


def coarse_model(layers: Sequence[Mesh]) -> list[dict]:
    """Give MNE's surfaces, from the scalp inward, with `VERTICES` vertices each."""
    if all(len(layer.vertices) == VERTICES for layer in layers):
        return _make_model(layers, None)
    try:
        return _make_model(layers, _ICO_GRADE)
    except (RuntimeError, ValueError):  # they are no divided icosahedra, as FreeSurfer's watershed makes them
        centre = layers[0].vertices.mean(0)
        return _make_model([resample(layer, centre) for layer in layers], None)


def forward_gains(solution: "ConductorModel", electrodes: np.ndarray, dipoles: np.ndarray) -> np.ndarray:
    """Have MNE compute µV for 1 nA·m, (electrodes, dipoles, 3). Places and axes are the MRI's, in millimetres."""
    import mne

    labels = [str(row) for row in range(len(electrodes))]
    info = mne.create_info(labels, 1000.0, "eeg")
    places = dict(zip(labels, electrodes / 1000, strict=True))
    upward = np.tile([0.0, 0, 1], (len(dipoles), 1))
    with mne.use_log_level("error"):
        info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
        sources = mne.setup_volume_source_space(pos={"rr": dipoles / 1000, "nn": upward})
        forward = mne.make_forward_solution(info, None, sources, solution, meg=False)
    if forward["nsource"] < len(dipoles):
        raise ValueError("the inner skull folds over the brain")
    gains = forward["sol"]["data"].reshape(len(electrodes), -1, 3)
    return _MICROVOLTS_FOR_NANOAMPERE_METRE * gains.astype(float)


def _factorize(gains: np.ndarray, modes: int) -> tuple[np.ndarray, np.ndarray]:
    """Split a table of potentials into its strongest scalp patterns, and each dipole's share of them."""
    table = gains.reshape(len(gains), -1)
    table = table - table.mean(0)
    alike = table / np.linalg.norm(table, axis=0)  # so that deep dipoles are kept as well as shallow ones
    patterns = np.linalg.eigh(alike @ alike.T)[1][:, ::-1][:, :modes]
    return patterns, (patterns.T @ table).astype(np.float32)


def solve_head(name: str, layers: Sequence[Mesh], from_mni: np.ndarray, modes: int = MODES) -> LayeredHead:
    """Solve a head for every voxel and every point of its scalp. It takes some seconds.

    Parameters
    ----------
    name : str
    layers : sequence of Mesh
        The inner skull, the outer skull and the scalp, in the MRI's millimetres.
    from_mni : ndarray, shape (4, 4)
        Carries MNI millimetres to the MRI's.
    modes : int
        How many scalp patterns are kept.

    Returns
    -------
    LayeredHead
    """
    import mne

    try:
        with mne.use_log_level("error"):
            surfaces = coarse_model(layers)
            coarse = tuple(Mesh(1000.0 * surface["rr"], surface["tris"]) for surface in reversed(surfaces))
            solution = mne.make_bem_solution(surfaces)
        gains = forward_gains(solution, coarse[-1].vertices, voxels_in(coarse[0], from_mni))
    except (RuntimeError, ValueError) as error:
        raise UserError(
            f"The layers of {name} make no head: {first_line(error)}. Look at them with mne.viz.plot_bem."
        ) from error
    # A dipole keeps its strength between the two frames, so only the transform's rotation counts.
    left, _, right = np.linalg.svd(from_mni[:3, :3])
    scalp_modes, voxel_modes = _factorize(gains @ (left @ right), modes)
    return LayeredHead(name, coarse, from_mni, scalp_modes, voxel_modes)
