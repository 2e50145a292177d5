"""A head of three real layers, solved beforehand by boundary elements. Using one needs only NumPy."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from vrbci.errors import UserError
from vrbci.head.mesh import Mesh, transform
from vrbci.head.montage import Montage

LAYERS = ("inner_skull", "outer_skull", "outer_skin")  # FreeSurfer's names, from the inside out
# How far digitized electrodes may be from the scalp, in mm. Hair and a cap's thickness make a few.
_MEDIAN_GAP_MM = 10.0
_LARGEST_GAP_MM = 30.0


@dataclass(frozen=True, eq=False)
class LayeredHead:
    """A `HeadModel` that holds the potential of every voxel's dipoles at every vertex of its scalp.

    Boundary elements are linear over a triangle, so an electrode anywhere is a mix of three vertices. The table is
    kept as the product of two thin matrices. Geometry is in the millimetres of the head's own MRI.

    Attributes
    ----------
    name : str
    layers : tuple of Mesh
        The inner skull, the outer skull and the scalp.
    from_mni : ndarray, shape (4, 4)
        Carries MNI millimetres to the MRI's.
    scalp_modes : ndarray, shape (scalp vertices, modes)
    voxel_modes : ndarray, shape (modes, 2394 × 3)
        Their product is in µV for 1 nA·m along MNI's x, y and z.
    from_digitizer : ndarray, shape (4, 4), optional
        Carries the millimetres of MNE's head frame to the MRI's.
    electrodes : dict of str to ndarray
        Where electrodes were digitized on this person, by label.
    path : Path, optional
        The file of a person's own head.
    """

    name: str
    layers: tuple[Mesh, ...]
    from_mni: np.ndarray
    scalp_modes: np.ndarray
    voxel_modes: np.ndarray
    from_digitizer: np.ndarray | None = None
    electrodes: dict[str, np.ndarray] = field(default_factory=dict)
    path: Path | None = None

    def __deepcopy__(self, memo: dict[int, object]) -> "LayeredHead":
        return self  # it never changes, and scikit-learn copies an estimator's arguments for each fold

    @property
    def scalp(self) -> Mesh:
        """The outermost layer."""
        return self.layers[-1]

    def lead_field(self, positions: np.ndarray) -> np.ndarray:
        """Give µV for 1 nA·m, (electrodes, 2394, 3), at the scalp's closest points to positions in MNI millimetres."""
        closest = self.scalp.closest(transform(self.from_mni, positions))
        corners = self.scalp_modes[self.scalp.faces[closest.faces]]
        mixes = np.einsum("ek,ekm->em", closest.weights, corners).astype(np.float32)
        return (mixes @ self.voxel_modes).astype(float).reshape(len(positions), -1, 3)

    def place(self, montage: Montage) -> np.ndarray:
        """Say where a montage's placed channels sit on this head, (placed channels, 3) in MNI millimetres.

        A recording's own digitized positions come first, then those kept with the head, then the template's.
        """
        places = transform(self.from_mni, montage.positions)
        for row, label in enumerate(montage.labels):
            places[row] = self.electrodes.get(label, places[row])
        digitized = montage.digitized
        if digitized is not None and self.from_digitizer is not None:
            measured = montage.placed & np.isfinite(digitized).all(1)
            places[measured] = transform(self.from_digitizer, digitized[measured])
            check_on_scalp(self.scalp, montage.names(measured), places[measured])
        return transform(np.linalg.inv(self.from_mni), places[montage.placed])


def check_on_scalp(scalp: Mesh, labels: list[str], places: np.ndarray) -> None:
    """Refuse digitized electrodes that are far off the scalp, as with another person's or day's alignment."""
    if not labels:
        return
    gaps = np.abs(scalp.heights(places))
    if np.median(gaps) > _MEDIAN_GAP_MM:
        raise UserError(
            f"The digitized electrodes lie about {np.median(gaps):.0f} mm off this head's scalp. "
            "Make the head with the transform that aligns this person's electrodes and MRI."
        )
    if gaps.max() > _LARGEST_GAP_MM:
        raise UserError(
            f"The electrode {labels[int(gaps.argmax())]} lies {gaps.max():.0f} mm off this head's scalp. "
            "Correct its digitized position or the alignment, or leave that channel out."
        )
