import io
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrbci
from tests.helpers import ROOT, refusal
from vrbci.head.caps import CAP_OF_SIZE
from vrbci.head.models.choice import head_name, load_head, load_template, recall_head
from vrbci.head.models.head_file import read_head, write_head

SMALL = ROOT / "tests" / "stored" / "head-1" / "small.vrhead"
CAP = vrbci.Montage.from_labels(CAP_OF_SIZE[19])


def changed(path, **arrays):
    content = io.BytesIO()
    with np.load(SMALL) as stored:
        np.savez(content, **dict(stored) | arrays)
    path.write_bytes(content.getvalue())
    return path


def test_a_head_is_read_as_it_was_written(tmp_path):
    head = replace(load_template(), electrodes={"Cz": np.array([20.0, -10, 95])})
    write_head(head, tmp_path / "a.vrhead")
    np.testing.assert_allclose(vrbci.lead_field(CAP, tmp_path / "a.vrhead"), vrbci.lead_field(CAP, head), atol=1e-5)
    moved = (vrbci.lead_field(CAP, head) != vrbci.lead_field(CAP, "template")).any(axis=(1, 2))
    assert CAP.names(moved) == ["Cz"]


def test_a_file_that_is_made_again_is_read_again(tmp_path):
    path = changed(tmp_path / "a.vrhead")
    assert load_head(path) is load_head(str(path))
    write_head(load_template(), path)
    assert len(load_head(path).voxel_modes) == len(load_template().voxel_modes)


def test_a_newer_head_is_refused(tmp_path):
    assert "newer vrbci" in refusal("brain", "--head", changed(tmp_path / "a.vrhead", vrhead_version=2))


@pytest.mark.parametrize(
    "arrays",
    [
        {"electrode_labels": np.array([print], object)},
        {"from_mni": np.zeros((4, 4))},
        {"from_mni": np.full((4, 4), np.nan)},
        {"voxel_modes": np.ones((10, 9))},
        {"outer_skin_faces": np.full((1280, 3), 5000)},
        {"outer_skin_vertices": np.zeros((642, 3))},
        {"vrhead_version": "one"},
    ],
    ids=lambda arrays: next(iter(arrays)),
)
def test_a_head_with_a_wrong_part_is_refused(arrays, tmp_path):
    assert "damaged" in refusal("hears", "alpha", "--json", "--head", changed(tmp_path / "a.vrhead", **arrays))


@given(st.floats(0, 0.999), st.booleans())
def test_damage_is_refused_or_harmless(tmp_path_factory, where, cut_short):
    content = bytearray(SMALL.read_bytes())
    place = int(where * len(content))
    content[place] ^= 0xFF
    path = tmp_path_factory.mktemp("damage") / "a.vrhead"
    path.write_bytes(content[:place] if cut_short else content)
    with suppress(vrbci.UserError):
        np.testing.assert_array_equal(vrbci.lead_field(CAP, read_head(path)), vrbci.lead_field(CAP, SMALL))


@pytest.mark.parametrize("head", ["sphere", "", ".", 3])
def test_what_is_no_head_is_refused(head):
    with pytest.raises(vrbci.UserError, match="spheres, template"):
        vrbci.Inverse(CAP, head=head)


def test_the_template_stands_in_for_a_head_that_is_gone():
    notes = []
    assert recall_head("", notes).name == "spheres"
    assert not notes
    assert recall_head(r"C:\heads\gone.vrhead", notes) is load_template()
    assert head_name(r"C:\heads\gone.vrhead") == "gone.vrhead"
    assert "gone.vrhead cannot be opened" in notes[0]
