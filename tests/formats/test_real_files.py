import csv
import shutil

import numpy as np
import pytest

from tests import sandbox
from tests.helpers import refusal, result
from vrbci.formats.electrodes import load_montage
from vrbci.formats.recording import read_recording
from vrbci.head.models.spheres import to_sphere
from vrbci.head.montage import Montage, template_positions

TABLE = sandbox.DATA / "formats/expected.csv"
EXPECTED = {row["file"]: row for row in csv.DictReader(TABLE.read_text("utf-8").splitlines())} if TABLE.exists() else {}
# Where a file cannot say: the flag that settles it.
ASKS = {"unicorn/UnicornRecorder_20221009_105023_Clean.csv": ("--rate", 250), "muse/mindmonitor_1hz.csv": ("--rate", 1)}
# A high-pass has hardly settled in these, so its design decides the amplitude.
UNSETTLED = ("test_old_layout", "biosemi64", "tie-fighter")


@pytest.mark.parametrize("name", EXPECTED)
def test_every_recording_opens_as_expected(data, name):
    row = EXPECTED[name]
    path = data / "formats" / name
    flags = ASKS.get(name, ())
    if flags:
        assert flags[0] in refusal("info", path)
    flags += ("--montage", data / "formats/electrodes/eeglab_chan32.locs") * name.startswith("eeglab")
    found = result("info", path, *flags)
    facts = found["rate"], len(found["channels"]), found["samples"], sum(found["events"].values())
    assert facts == tuple(float(row[key]) for key in ("sampling_rate_hz", "n_eeg_channels", "n_samples", "n_events"))
    if row["eeg_labels"] and (placed := Montage.from_labels(row["eeg_labels"].split("|"))).placed.all():
        assert found["channels"] == list(placed.labels)
    if row["median_sd_uv_hp1hz"]:
        assert (
            1 / (1.15 + any(part in name for part in UNSETTLED))
            < found["sd_uv"] / float(row["median_sd_uv_hp1hz"])
            < 1.15 + any(part in name for part in UNSETTLED)
        )


@pytest.mark.parametrize(
    "name",
    [
        "edf/nihonkohden_MB0400FU.EDF",
        "bdf/biosemi16_A1.bdf",
        "xdf/gusbamp16_markers.xdf",
        "gdf/neurofeedback.gdf",
        "bci2000/eeg3_1.dat",
        "muse/muselsl_recording_2018-06-06-15.06.45.csv",
    ],
)
def test_a_renamed_file_is_told_by_its_content_and_a_cut_one_gives_what_it_holds(data, tmp_path, name):
    whole = read_recording(data / "formats" / name)
    shutil.copy(whole.path, tmp_path / "renamed.txt")
    assert read_recording(tmp_path / "renamed.txt").samples == whole.samples
    (cut := tmp_path / f"cut{whole.path.suffix}").write_bytes(
        whole.path.read_bytes()[: whole.path.stat().st_size // 2 + 3]
    )
    short = read_recording(cut)
    assert 0.35 < short.samples / whole.samples < 0.55 and any("cut short" in note for note in short.notes)
    np.testing.assert_allclose(short.read(), whole.read(0, short.samples))


@pytest.mark.parametrize(
    "path",
    [p for p in sorted((sandbox.DATA / "formats/electrodes").glob("*")) if p.suffix != ".json"],
    ids=lambda path: path.name,
)
def test_every_electrode_file_gives_the_same_head(path):
    cap = load_montage(str(path))
    known = [i for i, label in enumerate(cap.labels) if label in template_positions() and cap.placed[i]]
    ours = to_sphere(cap.positions[cap.placed], project=True)
    assert abs(ours[:, 0].mean()) < 0.1 and ours[:, 2].mean() > 0 and ours[:, 2].max() > 0.93
    if known:
        theirs = to_sphere(np.array([template_positions()[cap.labels[i]] for i in known]), project=True)
        assert (
            100 * np.median(np.linalg.norm(to_sphere(cap.positions[known], project=True) - theirs, axis=1)) < 12
        )  # mm
