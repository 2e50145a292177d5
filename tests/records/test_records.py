import json
import sys
from contextlib import ExitStack

import pytest

from tests.helpers import process
from tests.paradigms.scenes import changed, played
from vrbci.errors import UserError
from vrbci.paradigms.scene_file import scene_from, table_of
from vrbci.records.allocation import allocation_of
from vrbci.records.visits import visits_like


@pytest.fixture(autouse=True)
def lots(tmp_path, monkeypatch):
    monkeypatch.setenv("VRBCI_HOME", str(tmp_path))
    return tmp_path / "allocations.json"


def is_balanced(drawn):
    return all(drawn[start : start + 4].count("sham") == 2 for start in range(0, len(drawn), 4))


def test_the_lot_is_drawn_once_in_blocks_that_rehearsals_leave_alone():
    drawn = []
    for number in range(16):
        drawn.append(allocation_of(f"p{number}"))
        allocation_of(f"trial{number}", is_rehearsal=True)
    assert is_balanced(drawn) and drawn == [allocation_of(f"p{number}") for number in range(16)]


def test_two_processes_share_one_lot(lots):
    code = """
import sys
from vrbci.records.allocation import allocation_of
print(flush=True)
input()
print([allocation_of(f"{name}{number}") for number in range(12) for name in ("both", sys.argv[1])][::2])
"""
    with ExitStack() as stack:
        children = [
            stack.enter_context(process(sys.executable, "-c", code, name, stdin=-1, stdout=-1)) for name in "ab"
        ]
        for child in children:
            child.stdout.readline()
        for child in children:
            print(file=child.stdin, flush=True)
        answers = [child.stdout.readline() for child in children]
    drawn = list(json.loads(lots.read_text())["participants"].values())
    assert "sham" in answers[0] and answers[0] == answers[1]
    assert len(drawn) == 36 and is_balanced(drawn)


def test_the_first_format_opens(lots):
    lots.write_text('{"format": 1, "participants": {"a": "sham", "b": "sham"}, "rehearsals": {}}')
    assert [allocation_of(code) for code in "abcd"] == ["sham", "sham", "real", "real"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "damaged"),
        ("[]", "damaged"),
        ('{"format": 1, "participants": {"a": 3}}', "damaged"),
        ('{"format": 2}', "newer"),
    ],
)
def test_a_bad_file_is_refused_and_kept(lots, text, cause):
    lots.write_text(text)
    with pytest.raises(UserError, match=cause):
        allocation_of("p")
    assert lots.read_text() == text


def test_a_person_s_visits_are_told_by_code_and_scene_and_not_by_file_name(tmp_path):
    table = table_of(changed("alpha", block=[{"kind": "baseline", "seconds": 8}, {"kind": "training", "seconds": 1}]))
    runs = [("a.b", "alpha"), ("a_b", "alpha"), ("a.b", "my_alpha"), ("a.b", "alpha")]
    paths = [tmp_path / f"a_b_{number}_{scene}.xdf" for number, (_, scene) in enumerate(runs)]
    for path, (code, scene) in zip(paths, runs, strict=True):
        played(scene_from(table, tmp_path / f"{scene}.toml"), "sim:8", participant=code, recording=path)
    (tmp_path / "a_b_torn_alpha.xdf").write_text("torn")
    assert visits_like(paths[3]) == [paths[0], paths[3]]
