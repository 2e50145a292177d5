import numpy as np
import pytest

from vrbci.head.caps import CAP_OF_SIZE
from vrbci.head.grid import load_grid
from vrbci.head.inverse import METHODS, Inverse, repair_matrix
from vrbci.head.models import spheres
from vrbci.head.montage import Montage
from vrbci.head.resolution import resolution_map

CAP = Montage.from_labels(CAP_OF_SIZE[32])


class MirroredHead:
    """Dipoles in an endless conductor, with left and right swapped so that no one can take it for the spheres."""

    name = "mirrored"

    def lead_field(self, positions):
        offsets = positions[:, None] * [-1, 1, 1] - load_grid().mni
        return 1e3 * offsets / np.linalg.norm(offsets, axis=2, keepdims=True) ** 3


HEAD = MirroredHead()
VOXELS = np.arange(0, 2394, 60)
SCALP = HEAD.lead_field(CAP.positions)[:, VOXELS, 2]


def peaks(inverse):
    return np.square(inverse.apply(SCALP)).sum(1).argmax(0)


def test_the_inverse_is_exact_only_in_the_head_that_made_the_data():
    inverse = Inverse(CAP, head=HEAD)
    assert (peaks(inverse) == VOXELS).all()
    assert (peaks(inverse.with_regularization(0.1)) == VOXELS).all()
    assert (peaks(Inverse(CAP)) == VOXELS).mean() < 0.2


@pytest.mark.parametrize("method", METHODS)
def test_another_head_never_calls_on_the_spheres(method, monkeypatch):
    monkeypatch.delattr(spheres, "lead_field")
    assert np.isfinite(Inverse(CAP, method, head=HEAD).kernel).all()


def test_repair_follows_the_head():
    class OneSource:
        name = "one source"

        def lead_field(self, positions):
            gains = np.zeros((len(positions), 2394, 3))
            gains[:, 0, 0] = np.random.default_rng(0).standard_normal(len(positions))
            return gains

    head = OneSource()
    pattern = head.lead_field(CAP.positions)[:, 0, 0]
    bad = np.arange(len(CAP)) % 8 == 0
    np.testing.assert_allclose(repair_matrix(CAP, bad, head) @ pattern, pattern, atol=0.01)
    assert np.abs(repair_matrix(CAP, bad) @ pattern - pattern).max() > 0.3


def test_resolution_plants_its_sources_in_the_inverse_s_head():
    assert resolution_map(Inverse(CAP, head=HEAD), noise=0).max() < 1
