import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from vrbci.head.mesh import Mesh, unit_sphere

UNIT = unit_sphere(300)
EGG = Mesh(UNIT.vertices * [70, 90, 80], UNIT.faces)
seeds = st.integers(0, 1000)


def points_near_the_egg(seed):
    rng = np.random.default_rng(seed)
    directions = rng.standard_normal((20, 3))
    radii = rng.uniform(0.7, 1.3, (20, 1))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True) * radii * [70, 90, 80], radii[:, 0]


@given(seeds)
def test_no_point_of_the_surface_is_closer_than_the_closest(seed):
    points, _ = points_near_the_egg(seed)
    closest = EGG.closest(points)
    samples = np.einsum("sk,fkx->sfx", np.random.default_rng(0).dirichlet([0.5] * 3, 10), EGG.vertices[EGG.faces])
    others = np.linalg.norm(samples.reshape(-1, 1, 3) - points, axis=2).min(0)
    assert (np.linalg.norm(closest.points - points, axis=1) <= others + 1e-9).all()
    assert (closest.weights >= 0).all()
    np.testing.assert_allclose(closest.weights.sum(1), 1)


@given(seeds)
def test_only_shallow_points_are_pulled_in(seed):
    points, radii = points_near_the_egg(seed)
    pulled = EGG.pull_inside(points, 3)
    assert (EGG.heights(points)[radii > 1] > 0).all()
    assert (EGG.heights(pulled) < -2.5).all()
    np.testing.assert_array_equal(pulled[radii < 0.9], points[radii < 0.9])


def test_a_ray_ends_on_the_surface():
    centre = np.array([5.0, -10, 20])
    directions = unit_sphere(50).vertices
    ends = centre + EGG.reach(centre, directions)[:, None] * directions
    np.testing.assert_allclose(EGG.heights(ends), 0, atol=1e-6)
