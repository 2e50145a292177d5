"""`vrbci reference` and `vrbci assess`, with all that they refuse."""

import shutil
import zipfile

import numpy as np
import pytest

from tests.helpers import refusal, result
from tests.resting import LABELS, made_up_file

BOTH_STATES = [(0, 0, "Eyes Open"), (20, 0, "Eyes Closed")]


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people")
    rows = [f"secret{number}_raw\t{20 + number}" for number in range(10)]
    (folder / "participants.tsv").write_text("\n".join(["participant_id\tage", *rows]))
    return [made_up_file(folder / f"secret{number}_raw.fif", number) for number in range(10)]


@pytest.fixture(scope="module")
def group(people):
    path = people[0].with_name("clinic.vrref")
    made = result("reference", *people, "--eyes", "closed", "-o", path)
    assert (made["people"], made["ages"], made["eyes"]) == (10, [20, 29], "closed")
    return path


def test_a_group_holds_no_names(group):
    with zipfile.ZipFile(group) as archive:
        content = b"".join(archive.read(name) for name in archive.namelist())
    assert b"secret" not in content and "secret".encode("utf-32-le") not in content


def test_a_page_compares_the_matching_eyes_and_keeps_names_as_text(group, tmp_path):
    path = made_up_file(tmp_path / "a&b_raw.fif", 50, 40, (*LABELS[::-1], "Cz"), BOTH_STATES)
    report = result("assess", path, "--reference", group, "--age", 25, "-o", tmp_path / "r.html")
    opened, closed = report["recordings"]
    assert (opened["eyes"], opened["z"], opened["outside_share"]) == ("open", None, None)
    assert tuple(closed["z"]["absolute"]["theta"]) == LABELS
    assert report["outside_share"] == closed["outside_share"] < 0.5
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "a&amp;b_raw.fif" in page and "a&b" not in page and "not a diagnosis" in page and "http" not in page[:2000]


def test_one_electrode_gets_a_page_with_no_maps_and_no_z(tmp_path):
    path = made_up_file(tmp_path / "x_raw.fif", 1, labels=("Cz",))
    report = result("assess", path)
    assert report["outside_share"] is None and report["recordings"][0]["ratios"]["theta/beta"]["Cz"] > 0
    assert "Maps need" in path.with_suffix(".html").read_text("utf-8")


def test_people_who_do_not_belong_together_make_no_group(people, tmp_path):
    def refused(*files):
        return refusal("reference", *files, "-o", tmp_path / "x.vrref")

    assert "at least 10" in refused(*people[:9])
    assert "one person" in refused(*people, people[0])
    assert "same EEG" in refused(*people, shutil.copy(people[0], tmp_path / "copy_raw.fif"))
    assert "P4" in refused(*people, made_up_file(tmp_path / "few_raw.fif", 1, labels=LABELS[:-1]))
    assert "one state" in refused(*people, made_up_file(tmp_path / "both_raw.fif", 1, 40, events=BOTH_STATES))
    assert not (tmp_path / "x.vrref").exists()


def test_a_person_who_differs_from_the_group_is_not_scored(people, group, tmp_path):
    def refused(path, *flags):
        return refusal("assess", path, "--reference", group, "-o", tmp_path / "r.html", *flags)

    assert "age 8" in refused(people[0], "--age", 8)
    assert "eyes are open" in refused(people[0], "--eyes", "open")
    assert "--head spheres" in refused(people[0], "--head", "template")
    assert "lacks the electrodes P4" in refused(made_up_file(tmp_path / "few_raw.fif", 1, labels=LABELS[:-1]))
    assert "clean EEG" in refused(made_up_file(tmp_path / "short_raw.fif", 1, 8))
    assert not (tmp_path / "r.html").exists()


def test_a_damaged_newer_or_pickled_group_is_refused(people, group, tmp_path):
    path = tmp_path / "x.vrref"

    def refused(**changes):
        if changes:
            with np.load(group) as arrays, open(path, "wb") as file:
                np.savez(file, **(dict(arrays) | changes))
        return refusal("assess", people[0], "--reference", path, "-o", tmp_path / "r.html")

    assert "There is no reference group" in refused()
    path.write_bytes(group.read_bytes()[:500])
    assert "damaged" in refused()
    assert "newer" in refused(vrref_version=np.array(2))
    assert "damaged" in refused(facts=np.array([{}], object))
    assert "damaged" in refused(norms_absolute=np.ones((6, 4, 3)))
