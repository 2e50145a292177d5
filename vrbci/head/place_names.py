"""One name for a place, whether it is clicked, trained or listened to."""

import numpy as np

from vrbci.head.grid import load_grid


def place_name(memberships: np.ndarray) -> str:
    """Name a region, given as each voxel's membership. A ball round one voxel has that voxel's name."""
    grid = load_grid()
    centre = int(memberships.argmax())
    members = np.flatnonzero(memberships)
    distances = np.linalg.norm(grid.mni[members] - grid.mni[centre], axis=1)
    outward = memberships[members[np.argsort(distances)]]
    has_one_top = np.count_nonzero(memberships == memberships[centre]) == 1
    if has_one_top and (np.diff(outward) < 1e-9).all():
        return grid.name(centre)
    return grid.region_name(memberships)
