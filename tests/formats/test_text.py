"""Text as people save it, and the limits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers import refusal, result
from vrbci import limits
from vrbci.errors import UserError
from vrbci.formats import text
from vrbci.formats.channels import Channel
from vrbci.formats.electrodes import load_montage
from vrbci.formats.recording import read_recording
from vrbci.formats.xdf.write import XdfWriter
from vrbci.head.caps import CAPS
from vrbci.head.montage import Montage
from vrbci.paradigms.scene_file import load_scene, scene_files, table_of

VALUES = np.random.default_rng(0).normal(0, 20, (300, 3)).round(3)
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
ENDINGS = st.sampled_from(["\n", "\r\n", "\r"])
MARKS = st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ",")])


def saved(path, rows, encoding, ending, marks, title, blanks, case):
    lines = [
        marks[0].join(case(cell) if isinstance(cell, str) else str(cell).replace(".", marks[1]) for cell in row)
        for row in rows
    ]
    lines = ["Séance du 3 mai", ""] * title + lines[:5] + ["", marks[0] * 3] * blanks + lines[5:] + [""] * blanks
    path.write_bytes(ending.join(lines).encode(encoding))
    return path


@given(ENCODINGS, ENDINGS, MARKS, st.booleans(), st.booleans(), st.sampled_from([str, str.lower, str.upper]))
def test_a_table_of_eeg_reads_the_same_however_it_is_saved(
    tmp_path_factory, encoding, ending, marks, title, blanks, case
):
    rows = [
        ["Time", "C3", "Cz", "C4", "Marker"],
        *([i / 250, *row, 7 * (i == 40)] for i, row in enumerate(VALUES.tolist())),
    ]
    recording = read_recording(
        saved(tmp_path_factory.mktemp("t") / "r.csv", rows, encoding, ending, marks, title, blanks, case)
    )
    assert (recording.rate, recording.montage.labels) == (250, ("C3", "Cz", "C4"))
    assert [(event.sample, event.name) for event in recording.events] == [(40, "7")]
    np.testing.assert_allclose(recording.read().T, VALUES)


@given(
    ENCODINGS,
    ENDINGS,
    MARKS,
    st.booleans(),
    st.sampled_from([str, str.upper]),
    st.sampled_from([0.001, 0.1, 1]),
    st.permutations([0, 1, 2]),
)
def test_electrodes_read_the_same_in_any_units_and_axes(
    tmp_path_factory, encoding, ending, marks, title, case, unit, axes
):
    cap = Montage.from_labels(CAPS["10-20"])
    rows = [
        ["Name", "x", "y", "z"],
        *(
            [label, *(unit * place[axes]).round(6).tolist()]
            for label, place in zip(cap.labels, cap.positions, strict=True)
        ),
    ]
    read = load_montage(
        str(saved(tmp_path_factory.mktemp("t") / "e.csv", rows, encoding, ending, marks, title, title, case))
    )
    assert read.labels == cap.labels and np.linalg.norm(read.positions - cap.positions, axis=1).mean() < 8


@given(ENCODINGS, ENDINGS, st.sampled_from(sorted(scene_files())), st.booleans())
def test_a_scene_reads_the_same_in_any_encoding_and_case(tmp_path_factory, encoding, ending, name, shouted):
    lines = scene_files()[name].read_text("utf-8").splitlines()
    lines = [line.partition("=")[0].upper() + "".join(line.partition("=")[1:]) if shouted else line for line in lines]
    (path := tmp_path_factory.mktemp("t") / "s.toml").write_bytes(ending.join(["# Séance", *lines]).encode(encoding))
    assert table_of(load_scene(path)) == table_of(load_scene(name))


@given(st.floats(-1e9, 1e9), st.sampled_from([".", ","]), st.sampled_from(["", " ", "'"]))
def test_numbers_survive_their_marks(value, decimal, grouping):
    assert text.number(f"{value:_.4f}".replace(".", decimal).replace("_", grouping), decimal) == pytest.approx(
        value, abs=1e-4
    )


@given(
    st.binary(min_size=1, max_size=300),
    st.sampled_from([b"", b"XDF:", b"0       ", b"BCI2000V= 1.1", b"a,b\n1,2\n3,4\n"]),
)
def test_rubbish_is_refused_and_never_crashes(tmp_path_factory, rubbish, start):
    (path := tmp_path_factory.mktemp("t") / "r.dat").write_bytes(start + rubbish)
    for read in (read_recording, load_scene, lambda path: load_montage(str(path))):
        with pytest.raises(UserError):
            read(path)


def test_a_word_among_numbers_is_named_by_its_line(tmp_path):
    (tmp_path / "r.csv").write_text("C3,C4\n" + "1.5,2.5\n" * 50 + "1.5,oops\n" + "1.5,2.5\n" * 50)
    assert "line 52" in refusal("info", tmp_path / "r.csv", "--rate", 250)


def test_two_eeg_streams_need_a_choice(tmp_path):
    file = XdfWriter(tmp_path / "two.xdf")
    for name, labels in (("anna", ["C3", "Cz", "C4"]), ("ben", ["O1", "Oz", "O2"])):
        file.add_samples(
            file.add_stream(name, "EEG", 250, "float32", list(map(Channel, labels))), np.arange(300) / 250, VALUES
        )
    file.finish()
    file.close()
    assert "--stream" in refusal("info", file.path)
    assert result("info", file.path, "--stream", "ben")["channels"] == ["O1", "Oz", "O2"]


def test_input_past_a_limit_is_refused(tmp_path):
    (tmp_path / "wide.csv").write_text(("1.5," * limits.CHANNELS + "1.5\n") * 5)
    assert "limit is 512" in refusal("info", tmp_path / "wide.csv", "--rate", 250)
    (tmp_path / "fast.csv").write_text("C3,C4\n" + "1.5,2.5\n" * 5)
    assert "limit is 20000" in refusal("info", tmp_path / "fast.csv", "--rate", 1e6)
    (tmp_path / "deep.toml").write_text("title = " + "[" * 5000 + "]" * 5000)
    assert "nests deeper" in refusal("run", tmp_path / "deep.toml")
    for name, size, command in (
        ("big.edf", limits.RECORDING_BYTES, "info"),
        ("big.vrbci", limits.MODEL_BYTES, "explain"),
        ("big.toml", limits.SMALL_TEXT_BYTES, "run"),
    ):
        with open(tmp_path / name, "wb") as sparse:
            sparse.truncate(size + 1)
        assert "past the limit" in refusal(command, tmp_path / name)
        (tmp_path / name).unlink()


@pytest.mark.parametrize(
    ("cell", "outcome"), [("n/a", None), ("", None), ("#DIV/0!", "line 2, under C3"), ("about 3", "line 2")]
)
def test_a_fault_in_the_first_row_costs_no_channel(tmp_path, cell, outcome):
    (path := tmp_path / "r.csv").write_text(f"C3,Cz,C4\n{cell},1.5,2.5\n" + "0.5,1.5,2.5\n" * 50)
    if outcome:
        assert outcome in refusal("info", path, "--rate", 250)
    else:
        assert result("info", path, "--rate", 250)["channels"] == ["C3", "Cz", "C4"]


def test_a_code_page_that_cannot_be_told_is_refused(tmp_path):
    (path := tmp_path / "s.toml").write_bytes(
        scene_files()["park"].read_text("utf-8").replace("Park", "Парк").encode("cp1251")
    )
    assert "line 2" in refusal("run", path) and "UTF-8" in refusal("run", path)
