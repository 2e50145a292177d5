"""Each program's metadata and quirks, over real LSL."""

import time

import numpy as np
import pylsl
import pytest

from tests.helpers import refusal, result
from tests.senders import SD_UV, TEN_TWENTY, eeg, noise, outlet, sending
from vrbci.formats.cap_memory import remember_cap
from vrbci.head.caps import CAPS

MUSE = list(CAPS["muse"])
EPOC = list(CAPS["emotiv-epoc"])
EIGHT = TEN_TWENTY[:8]


def heard(source="lsl", *flags):
    found = result("info", source, "--duration", 1.2, *flags)
    assert found["sd_uv"] == pytest.approx(SD_UV, rel=0.25)
    return found


def pulses(index, code):
    return code * (index % 100 > 80)


def test_openbci_gui_is_asked_which_outlet_and_which_cap():
    series, _power = (
        outlet(name, "EEG", count, 250, source_id="openbcigui") for name, count in (("obci_eeg1", 8), ("obci_eeg2", 5))
    )
    with sending(series, 250):
        asked = refusal("info", "lsl")
        assert "obci_eeg1" in asked and "obci_eeg2" in asked and "lsl:NAME" in asked
        assert "openbci-cyton" in refusal("brain", "lsl:obci_eeg1", "--headless", "--no-record")
        marks = outlet("obci_eeg3", "EEG", 1, 250, source_id="openbcigui")
        with sending(marks, 250, lambda index: 3.0 * (index[:, None] % 100 == 0)):
            found = heard("lsl:obci_eeg1", "--montage", "openbci-cyton", "--markers", "obci_eeg3")
    assert found["channels"] == list(CAPS["openbci-cyton"]) and list(found["events"]) == ["3"]


def test_muse_lsl_shares_a_name_and_stamps_in_unix_time():
    out = outlet("Muse", "EEG", eeg([*MUSE, "Right AUX"]), 256, source_id="Muse1")
    _others = [outlet("Muse", kind, 3, 52, source_id="Muse1") for kind in ("PPG", "ACC", "GYRO")]
    with sending(
        out, 256, clock=time.time, marker=(outlet("cues", "Markers", 1, format="string"), [["go"]], pylsl.local_clock)
    ):
        found = heard("lsl:Muse")
    assert (found["channels"], found["left_out"], list(found["events"])) == (MUSE, ["Right AUX"], ["go"])
    assert any("re-based" in note for note in found["notes"])


def test_bluemuse_has_a_second_timestamp():
    out = outlet(
        "Muse-1A2B (00:55:da)", "EEG", [*eeg(MUSE), ("Secondary Timestamp", "timestamp", "seconds")], 256, "double64"
    )
    _others = [outlet("Muse-1A2B (00:55:da)", kind, 3, 52) for kind in ("Accelerometer", "Telemetry")]
    with sending(out, 256, lambda index: np.c_[800 + noise(index, 4), 1.7e9 + index / 256]):
        assert heard()["channels"] == MUSE


def test_actichamp_s_triggers_count_once_and_its_zeros_never():
    out = outlet(
        "actiCHamp-1701",
        "EEG",
        [
            *eeg(EIGHT),
            ("AUX_1", "AUX", "microvolts"),
            ("Markers", "Markers", ""),
            ("SampleCounter", "SampleCounter", ""),
        ],
        500,
    )
    marks = outlet("actiCHampMarkers-1701", "Markers", 1, format="string")
    with sending(
        out, 500, lambda index: np.c_[noise(index, 9), pulses(index, 9), index], marker=(marks, [["7"], ["0"]])
    ):
        found = heard()
    assert found["channels"] == EIGHT and list(found["events"]) == ["7"]  # the channel's 9 would be the repeat


def test_liveamp():
    others = [
        *((f"ACC_{axis}", "ACC", "milliGs") for axis in "XYZ"),
        ("DeviceTrigger", "Trigger", "integer"),
        ("STESync", "Trigger", "integer"),
    ]
    out = outlet("LiveAmpSN-0542", "EEG", eeg(EIGHT) + others, 250)
    marks = outlet("LiveAmpSN-0542-DeviceTrigger", "Markers", 1, format="string")
    with sending(out, 250, lambda index: np.c_[noise(index, 11), 0 * index, 0 * index], marker=(marks, [["1"]])):
        found = heard()
    assert (found["channels"], list(found["events"])) == (EIGHT, ["1"])


def test_unicorn_s_seventeen_channels_and_the_cap_that_the_console_remembers(tmp_path, monkeypatch):
    monkeypatch.setenv("VRBCI_HOME", str(tmp_path))
    with sending(
        outlet("UN-2021.05.12", "Data", 17, 250),
        250,
        lambda index: np.c_[1e5 + noise(index, 8), np.ones((len(index), 7)), index, 1 + 0 * index],
    ):
        unnamed = heard()
        remember_cap(["UN-2021.05.12", *unnamed["channels"]], CAPS["unicorn"])
        assert len(unnamed["unplaced"]) == 8 and heard()["channels"] == list(CAPS["unicorn"])


def test_unicorn_in_split_mode():
    _others = [outlet(f"UN-2021.05.12_{part}", part, 3, 250) for part in ("ACC", "GYR", "CNT", "BAT", "VALID")]
    with sending(outlet("UN-2021.05.12_EEG", "EEG", 8, 250), 250):
        assert heard("lsl", "--montage", "unicorn")["channels"] == list(CAPS["unicorn"])


def test_emotiv_puts_counters_first_and_markers_last():
    before = [("Timestamp", "EEG", "seconds"), ("Counter", "EEG", ""), ("Interpolate", "EEG", "")]
    after = eeg(["HardwareMarker", "Markers"], unit="")
    out = outlet("EmotivDataStream-EEG", "EEG", before + eeg(EPOC) + after, 128, "double64")
    _quality = outlet("EmotivDataStream-Contact-Quality", "Contact-Quality", eeg(EPOC), 2)
    with sending(
        out,
        128,
        lambda index: np.c_[
            1.7e9 + index / 128, index % 128, 0 * index, 4200 + noise(index, 14), 0 * index, pulses(index, 12)
        ],
    ):
        found = heard()
    assert (found["channels"], list(found["events"])) == (EPOC, ["12"])


def test_biosemi_s_pins_are_not_taken_for_electrodes():
    channels = [
        ("Trig1", "Trigger", "microvolts"),
        *eeg(f"A{pin}" for pin in range(1, 33)),
        ("EX1", "EXG", "microvolts"),
    ]
    with sending(
        outlet("BioSemi", "EEG", channels, 512),
        512,
        lambda index: np.c_[0x100000 + pulses(index, 5), 9e3 + noise(index, 33)],
    ):
        assert "--montage" in refusal("brain", "lsl", "--headless", "--no-record")
        found = heard("lsl", "--montage", "biosemi32")
    assert (found["channels"], list(found["events"])) == (list(CAPS["biosemi32"]), ["5"])


def test_eego_calls_its_volts_microvolts():
    out = outlet("eegoSports 0042", "EEG", eeg(f"Ch{i}" for i in range(8)), 500)
    marks = outlet("eegoSports-0042_markersMarkers", "Markers", 1, format="string")
    with sending(out, 500, lambda index: 1e-6 * noise(index, 8), marker=(marks, [["2"]])):
        found = heard("lsl", "--channels", ",".join(EIGHT))
    assert (found["channels"], list(found["events"])) == (EIGHT, ["2"]) and any(
        "volts were assumed" in n for n in found["notes"]
    )


def test_neuroelectrics_names_its_channels_elsewhere_and_sends_nanovolts():
    out = outlet("Lab-EEG", "EEG", eeg(EIGHT, unit=""), 500, path="channel")
    _quality = outlet("Lab-Quality", "Quality", 8, 1)
    with sending(
        out,
        500,
        lambda index: 1e3 * (3e3 + noise(index, 8)),
        marker=(outlet("Lab-Markers", "Markers", 1, format="int32"), [[301]]),
    ):
        assert "--unit nV" in result("info", "lsl", "--duration", 0.5)["notes"][0]
        found = heard("lsl", "--unit", "nV")
    assert (found["channels"], list(found["events"])) == (EIGHT, ["301"])


def test_openvibe_has_its_own_clock_and_integer_markers():
    out = outlet("openvibeSignal", "signal", eeg(EIGHT, "signal", "unknown"), 512)
    began = time.monotonic() - 1
    marks = outlet("openvibeMarkers", "Markers", [("Stimulations", "marker", "")], format="int32")
    with sending(out, 512, clock=lambda: time.monotonic() - began, marker=(marks, [[769]])):
        found = heard()
    assert (found["channels"], list(found["events"])) == (EIGHT, ["769"])


def test_mne_lsl_s_unit_is_a_power_of_ten_and_its_annotations_are_one_hot():
    out = outlet("MNE-LSL-Player", "", [*eeg(EIGHT, "eeg", "0"), ("STI 014", "stim", "0")], 160, "double64", "MNE-LSL")
    marks = outlet(
        "MNE-LSL-Player-annotations", "annotations", eeg(["T0", "T1"], "annotations", ""), 0, "double64", "MNE-LSL"
    )
    with sending(
        out,
        160,
        lambda index: np.c_[1e-6 * noise(index, 8), 0 * index],
        marker=(marks, [[0, 4.1]], lambda: pylsl.local_clock() + 0.2),
    ):
        found = heard()
    assert (found["channels"], list(found["events"]), found["notes"]) == (EIGHT, ["T1"], [])


def test_dsi_types_its_trigger_as_eeg_and_unity_has_its_own_marker_type():
    out = outlet("DSI7", "EEG", eeg([*EIGHT[:7], "TRG"]), 300)
    marks = outlet("Unity", "LSL_Marker_Strings", 1, format="string")
    with sending(out, 300, lambda index: np.c_[noise(index, 7), 0 * index], marker=(marks, [["mi,2,1"]])):
        found = heard()
    assert (found["channels"], list(found["events"])) == (EIGHT[:7], ["mi,2,1"])
