"""`vrbci head` on MNE's sample subject, judged by dipoles that MNE makes. benchmarks/heads.py uses every voxel."""

import shutil
from dataclasses import replace

import mne
import numpy as np
import pytest
from PIL import Image

import vrbci
from tests.head.anatomy import lone_dipoles, mean_error
from tests.helpers import refusal, result
from vrbci.head.caps import CAP_OF_SIZE
from vrbci.head.mesh import Mesh, unit_sphere
from vrbci.head.models import solving
from vrbci.head.models.choice import load_head

CAP = vrbci.Montage.from_labels(CAP_OF_SIZE[64])


@pytest.fixture(scope="module")
def anatomy(data):
    return data / "anatomy"


@pytest.fixture(scope="module")
def made(anatomy, tmp_path_factory):
    out = tmp_path_factory.mktemp("head") / "sample.vrhead"
    return result("head", anatomy / "sample", "--trans", anatomy / "sample-trans.fif", "-o", out)


@pytest.fixture
def folder(anatomy, tmp_path):
    copy = shutil.copytree(anatomy / "sample", tmp_path / "sample", copy_function=shutil.copyfile)
    for path in (copy, *copy.rglob("*")):
        path.chmod(0o755)
    return copy


def test_layers_beat_the_spheres_and_the_own_head_beats_both(anatomy, made):
    voxels, scalp = lone_dipoles(anatomy, CAP, step=12)
    spheres, template, own = (
        mean_error(vrbci.Inverse(CAP, head=head), voxels, scalp) for head in ("spheres", "template", made["file"])
    )
    assert own < 3
    assert template < 9.5 < spheres


def test_the_own_head_gives_mne_s_microvolts(anatomy, made):
    voxels, scalp = lone_dipoles(anatomy, CAP, step=60)
    gains = vrbci.lead_field(CAP, made["file"])[:, voxels]
    directions = np.random.default_rng(0).standard_normal((len(voxels), 3))
    ours = np.einsum("evk,vk->ev", gains - gains.mean(0), directions @ load_head(made["file"]).from_mni[:3, :3])
    theirs = scalp - scalp.mean(0)
    assert np.median(np.linalg.norm(ours - theirs, axis=0) / np.linalg.norm(theirs, axis=0)) < 0.15


def test_a_recording_s_digitized_electrodes_are_used(anatomy, made):
    path = anatomy / "sample-ave.fif.gz"
    cap = vrbci.read_recording(path).montage
    info = mne.io.read_info(path, verbose="error")
    info = mne.pick_info(info, [info.ch_names.index(label) for label in cap.labels])
    voxels, scalp = lone_dipoles(anatomy, info, step=24, trans=anatomy / "sample-trans.fif")
    assert mean_error(vrbci.Inverse(cap, head=made["file"]), voxels, scalp) < 3
    lifted = replace(cap, digitized=cap.digitized + np.array([0, 0, 40]))
    with pytest.raises(vrbci.UserError, match="off this head's scalp"):
        vrbci.Inverse(lifted, head=made["file"])


def test_the_fit_is_shown(made):
    assert Image.open(made["picture"]).size == (1280, 920)
    assert made["aligned"]
    assert 0 < made["voxels_moved"] < 800
    assert made["electrode_gap_mm"] < 6


@pytest.mark.parametrize("name", ["bem/outer_skull.surf", "mri/transforms/talairach.xfm", "mri/T1.mgz"])
def test_a_missing_or_damaged_file_is_named(name, folder, tmp_path):
    out = tmp_path / "a.vrhead"
    (folder / name).write_bytes(b"nothing of the kind")
    assert "Cannot read" in refusal("head", folder, "-o", out)
    (folder / name).unlink()
    assert f"lacks {name}" in refusal("head", folder, "-o", out)
    assert not out.exists()


def test_crossed_layers_are_refused(folder, tmp_path):
    shutil.copyfile(folder / "bem/outer_skin.surf", folder / "bem/outer_skull.surf")
    shutil.copyfile(folder / "bem/inner_skull.surf", folder / "bem/outer_skin.surf")
    assert "make no head" in refusal("head", folder, "-o", tmp_path / "a.vrhead")


@pytest.mark.parametrize(("metres", "words"), [(0.1, "far off the scalp"), (0.04, "off this head's scalp")])
def test_electrodes_off_the_scalp_are_refused(metres, words, anatomy, tmp_path):
    trans = mne.read_trans(anatomy / "sample-trans.fif")
    trans["trans"][2, 3] += metres
    trans.save(tmp_path / "a-trans.fif")
    electrodes = ["--electrodes", anatomy / "sample-ave.fif.gz", "--trans", tmp_path / "a-trans.fif"]
    assert words in refusal("head", anatomy / "sample", *electrodes, "-o", tmp_path / "a.vrhead")


def test_a_file_of_the_wrong_kind_is_refused(anatomy, tmp_path):
    command = ["head", anatomy / "sample", "-o", tmp_path / "a.vrhead"]
    trans = anatomy / "sample-trans.fif"
    recording = anatomy / "sample-ave.fif.gz"
    assert "no transform" in refusal(*command, "--trans", recording)
    assert "no digitized" in refusal(*command, "--trans", trans, "--electrodes", trans)
    assert "--trans" in refusal(*command, "--electrodes", recording)


def test_layers_that_are_no_icosahedra_are_meshed_anew():
    sphere = unit_sphere(700)
    surfaces = solving.coarse_model([Mesh(radius * sphere.vertices, sphere.faces) for radius in (80, 86, 92)])
    for surface, radius in zip(surfaces, (92, 86, 80), strict=True):
        assert len(surface["rr"]) == solving.VERTICES
        np.testing.assert_allclose(1000 * np.linalg.norm(surface["rr"], axis=1), radius, atol=1)
