import csv
import subprocess
import sys

import nibabel
import numpy as np
import pytest
from PIL import Image

from tests.helpers import VRBCI, refusal, result, save_fif, warm_pixels
from vrbci.simulation.simulator import Simulator


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    simulator = Simulator("19")
    return save_fif(tmp_path_factory.mktemp("eeg") / "a_raw.fif", simulator.generate(12), simulator.montage.labels, 256)


def test_poor_electrodes_are_reported_and_alpha_stays_occipital(data):
    found = result("localize", data / "eegmmidb/S003R02.edf", "--band", 8, 13)
    assert {"C4", "CP6"} <= set(found["bad_channels"]) and found["peak"]["mni"][1] < -60


def test_a_clean_recording_keeps_its_channels_and_rises_from_its_baseline(data):
    found = result("localize", data / "eegmmidb/S001R02.edf", "--baseline", data / "eegmmidb/S001R01.edf")
    assert len(found["bad_channels"]) <= 3 and found["peak"]["mni"][1] < -60 and found["regions"][0]["peak"] > 6


def test_csv_nifti_and_png_show_the_same_peak(simulated, tmp_path):
    peak = result("localize", simulated, "-o", tmp_path / "map.csv")["peak"]["mni"]
    with open(tmp_path / "map.csv") as file:
        rows = list(csv.DictReader(file))
    top = max(rows, key=lambda row: float(row["activity"]))
    assert len(rows) == 2394 and [int(top[axis]) for axis in "xyz"] == peak
    result("localize", simulated, "-o", tmp_path / "map.nii.gz")
    image = nibabel.load(tmp_path / "map.nii.gz")
    assert (
        list(nibabel.affines.apply_affine(image.affine, np.unravel_index(image.get_fdata().argmax(), image.shape)))
        == peak
    )
    result("localize", simulated, "-o", tmp_path / "map.png")
    assert warm_pixels(np.asarray(Image.open(tmp_path / "map.png"))[:, 200:880]).sum() > 3000


@pytest.mark.parametrize("method", ["mne", "loreta", "eloreta"])
def test_the_other_methods_also_find_occipital_alpha(simulated, method):
    assert result("localize", simulated, "--method", method)["peak"]["mni"][1] < -60


@pytest.mark.parametrize("command", [("localize",), ("brain", "--headless", "--fast")])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--band", 100, 140), "Nyquist"),
        (("--band", 13, 8), "not a band"),
        (("--pick", "C3,C4,Cz"), "at least 8"),
        (("--pick", "C3,Q9"), "Q9"),
        (("--channels", ",".join(f"E{i}" for i in range(19))), "--montage"),
        (("--channels", "C3,C4"), "2 names"),
        (("--unit", "furlong"), "uV"),
        (("--rate", "0"), "above 0"),
        (("--montage", "nocap"), "nocap"),
        (("--regularization", "-1"), "0 or more"),
        (("--frobnicate",), "--frobnicate"),
    ],
)
def test_bad_input_gets_one_line(simulated, command, arguments, words):
    assert words in refusal(*command, simulated, *arguments)


def test_missing_empty_and_damaged_files_get_one_line(simulated, tmp_path):
    (tmp_path / "empty.edf").touch()
    (tmp_path / "torn.fif").write_bytes(simulated.read_bytes()[:200])
    assert "no recording at" in refusal("localize", tmp_path / "absent.edf")
    assert "empty" in refusal("info", tmp_path / "empty.edf")
    assert "damaged" in refusal("brain", tmp_path / "torn.fif", "--headless")
    assert "folder" in refusal("localize", simulated, "-o", tmp_path / "absent" / "map.csv")


@pytest.mark.skipif(sys.platform != "linux", reason="hides the EGL driver")
def test_no_opengl_gets_one_line(monkeypatch):
    monkeypatch.setenv("__EGL_VENDOR_LIBRARY_FILENAMES", "/absent.json")
    done = subprocess.run([*VRBCI, "brain", "--headless"], capture_output=True, text=True)
    assert done.returncode == 1 and len(done.stderr.splitlines()) == 1 and "OpenGL" in done.stderr


def test_help_loads_no_heavy_library():
    code = "import sys; from vrbci.cli import invoke; invoke(['--help']); print('\\n', *sys.modules)"
    loaded = (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.splitlines()[-1].split()
    )
    assert "vrbci.cli.commands.brain" in loaded and not {
        "numpy",
        "scipy",
        "mne",
        "vispy",
        "PySide6",
        "pydantic",
    } & set(loaded)
