"""What an inverse needs from a model of the head."""

from typing import Protocol

import numpy as np


class HeadModel(Protocol):
    """A volume conductor. All heads share the 2394 voxels, so regions and rules carry over between them."""

    @property
    def name(self) -> str:
        """What models, recordings and reports call this head."""

    def lead_field(self, positions: np.ndarray) -> np.ndarray:
        """Give the potential at each electrode for a unit dipole at each voxel.

        Parameters
        ----------
        positions : ndarray, shape (electrodes, 3)
            The electrodes, in MNI millimetres.

        Returns
        -------
        ndarray, shape (electrodes, 2394, 3)
            Microvolts for 1 nA·m along x, y and z.
        """

    def __hash__(self) -> int:
        """Heads are keys of caches, so a head must not change once it is built."""
