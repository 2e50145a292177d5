import csv

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.peers import mne_inverse, mne_sphere_forward
from vrbci.head.caps import CAP_OF_SIZE
from vrbci.head.grid import load_grid
from vrbci.head.inverse import Inverse, repair_matrix
from vrbci.head.models import spheres
from vrbci.head.montage import Montage
from vrbci.head.resolution import resolution_map

CAP = Montage.from_labels(CAP_OF_SIZE[64])
MNI = load_grid().mni


def lone_dipoles(montage, seed=0):
    directions = np.random.default_rng(seed).standard_normal((len(MNI), 3))
    return np.einsum("evk,vk->ev", spheres.lead_field(montage.positions), directions)


def peaks(inverse, scalp):
    return np.concatenate([np.square(inverse.apply(part)).sum(1).argmax(0) for part in np.array_split(scalp, 8, 1)])


@pytest.fixture(scope="module")
def mne_forward():
    return mne_sphere_forward(CAP)


@pytest.mark.parametrize("method", ["sloreta", "eloreta"])
@pytest.mark.parametrize("size", [19, 64])
def test_a_lone_dipole_peaks_at_its_own_voxel_everywhere(method, size):
    montage = Montage.from_labels(CAP_OF_SIZE[size])
    assert np.array_equal(peaks(Inverse(montage, method), lone_dipoles(montage)), np.arange(2394))


def test_minimum_norm_pulls_deep_sources_to_the_surface_and_loreta_less_so():
    depth = np.linalg.norm(spheres.to_sphere(MNI), axis=1)
    deep = depth < 0.5
    found = {method: peaks(Inverse(CAP, method), lone_dipoles(CAP)[:, deep]) for method in ("mne", "loreta")}
    assert np.mean(depth[found["mne"]] > depth[deep]) > 0.95
    errors = {method: np.linalg.norm(MNI[voxels] - MNI[deep], axis=1).mean() for method, voxels in found.items()}
    assert errors["loreta"] < 0.7 * errors["mne"]


def test_with_noise_error_falls_as_electrodes_are_added():
    # With too little regularization, more electrodes would only let in more noise.
    inverses = [Inverse(Montage.from_labels(cap), regularization=0.2) for cap in CAP_OF_SIZE.values()]
    errors = [resolution_map(inverse, noise=0.25).mean() for inverse in inverses]
    assert errors == sorted(errors, reverse=True) and errors[0] > 3 * errors[-1]


def test_the_lead_field_is_that_of_mne(mne_forward):
    theirs = mne_forward[1]["sol"]["data"] * 1e-3  # V per A·m to µV per nA·m
    ours = spheres.lead_field(CAP.positions).reshape(64, -1)
    assert np.linalg.norm(ours - theirs) < 0.02 * np.linalg.norm(theirs)


def test_the_map_agrees_with_mne_sloreta(mne_forward):
    # MNE standardizes by one number a voxel, and we by a 3×3 block, so the maps are alike but not equal.
    info, forward = mne_forward
    scalp = lone_dipoles(CAP)[:, ::40]
    raw, operator = mne_inverse(info, forward, scalp)
    theirs = mne.minimum_norm.apply_inverse_raw(raw, operator, 0.01, "sLORETA", verbose="error").data ** 2
    ours = np.square(Inverse(CAP).apply(scalp)).sum(1)
    assert np.median([np.corrcoef(a, b)[0, 1] for a, b in zip(ours.T, theirs.T, strict=True)]) > 0.95
    assert np.linalg.norm(MNI[ours.argmax(0)] - MNI[theirs.argmax(0)], axis=1).mean() < 10  # MNE is not exact


@given(st.integers(0, 1000))
def test_the_quadratic_form_is_the_mean_of_squared_currents_under_any_reference(seed):
    rng, inverse = np.random.default_rng(seed), Inverse(Montage.from_labels(CAP_OF_SIZE[19]))
    data = rng.standard_normal((19, 30))
    shifted = data + 1000 * rng.standard_normal(30)
    expected = np.square(inverse.apply(data)).sum(1).mean(1)
    np.testing.assert_allclose(inverse.activity(shifted @ shifted.T / 30), expected, rtol=1e-3)
    region = rng.uniform(size=2394) * (rng.uniform(size=2394) < 0.1)
    assert np.trace(inverse.region_form(region) @ data @ data.T / 30) == pytest.approx(region @ expected)


def test_sloreta_follows_its_published_formula():
    gains = spheres.lead_field(CAP.positions).reshape(64, -1)
    centring = np.eye(64) - 1 / 64
    gains = centring @ gains
    transform = gains.T @ np.linalg.pinv(gains @ gains.T + 0.01 * np.square(gains).sum() / 64 * centring)
    sample, rows = np.random.default_rng(0).standard_normal(64), slice(300, 303)
    current = transform[rows] @ sample
    expected = current @ np.linalg.solve(transform[rows] @ gains[:, rows], current)
    assert Inverse(CAP, regularization=1).with_regularization(0.01).activity(np.outer(sample, sample))[
        100
    ] == pytest.approx(expected, rel=1e-3)


def test_a_bad_channel_has_no_say_and_can_be_filled_in():
    bad, scalp = np.arange(64) == 12, lone_dipoles(CAP)[:, ::50]
    ruined = scalp + 1e3 * bad[:, None]
    assert np.array_equal(peaks(Inverse(CAP, bad=bad), ruined), np.arange(0, 2394, 50))
    assert np.corrcoef((repair_matrix(CAP, bad) @ ruined)[12], scalp[12])[0, 1] > 0.99


def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch):
    monkeypatch.setenv("VRBCI_CACHE", str(tmp_path))
    first = spheres.lead_field(CAP.positions[:8])
    (cached,) = tmp_path.iterdir()
    cached.write_bytes(cached.read_bytes()[:500])
    np.testing.assert_array_equal(spheres.lead_field(CAP.positions[:8]), first)


def test_our_grid_is_close_to_loreta_key(data):
    with open(data / "headmodel" / "LORETA-Talairach-BAs.csv") as file:
        theirs = np.array([row[:3] for row in list(csv.reader(file))[1:]], float)
    distances = np.linalg.norm(theirs[:, None] - MNI, axis=2).min(1)
    assert len(MNI) == 2394 and np.mean(distances == 0) > 0.75 and np.mean(distances <= 7) > 0.98


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (
            ["EEG Fp2-Ref", "Cz..", "T3", "FP1", "fcz", "AFF1H", "C3:A2"],
            ["Fp2", "Cz", "T7", "Fp1", "FCz", "AFF1h", "C3"],
        ),
        (["Fp1-F7", "F7-T3", "Ch0"], []),
        (["C3-Cz", "C4-Cz", "Pz-Cz"], ["C3", "C4", "Pz"]),
        (["A1", "A2", "A3", "A4", "C3", "C4"], []),
    ],
)
def test_only_clear_labels_are_placed(labels, expected):
    montage = Montage.from_labels(labels)
    assert montage.names(montage.placed) == expected
