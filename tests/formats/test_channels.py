"""Which channels are EEG, and on which reference."""

import numpy as np
import pytest

from vrbci.formats.channels import Channel, ReadOptions, plan_channels
from vrbci.head.caps import CAPS
from vrbci.head.montage import channel_key

CAP = CAPS["10-20"]
NOISE = np.random.default_rng(0).normal(0, 20, (30, 1000))
POTENTIALS = dict(zip([*CAP, "A1", "A2", "M1", "M2", "Ref"], NOISE, strict=False))


def plan(labels, sample=None, **options):
    return plan_channels("test", [Channel(label, unit="uV") for label in labels], ReadOptions(**options), sample)


def same_side(left, right):
    return [(name, right if name[-1] in "2468" else left) for name in CAP]


@pytest.mark.parametrize("spelling", ["EEG {}-{}", "{}:{}"])
@pytest.mark.parametrize(
    "pairs",
    [
        [*same_side("A1", "A2"), ("A2", "A1")],
        [("M1", "M2"), *same_side("M2", "M1")],
        [*same_side("A1", "A2"), ("A1", "Ref"), ("A2", "Ref")],
        [*same_side("A1", "A2"), ("Cz", "A2")],
    ],
)
def test_a_recorded_difference_puts_all_on_one_reference(pairs, spelling):
    found = plan([spelling.format(*pair) for pair in pairs])
    values = np.array([POTENTIALS[electrode] - POTENTIALS[reference] for electrode, reference in pairs])
    eeg = found.microvolts(values, np.ones(len(found.rows)))[found.montage.placed]
    assert found.montage.names(found.montage.placed) == list(CAP)
    np.testing.assert_allclose(eeg - eeg.mean(0), NOISE[:19] - NOISE[:19].mean(0), atol=1e-9)


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        (["C3M2", "C4_M1"], ["M1", "M2"]),
        (["C3 (A2)", "C4(A1)"], ["A1", "A2"]),
        (["C3-LE", "C4-AVG"], ["linked ears", "average"]),
        (["C3-REF", "C4-A1"], ["A1"]),
    ],
)
def test_references_that_cannot_be_joined_are_named(labels, words):
    found = plan(labels)
    assert found.montage.labels == ("C3", "C4") and found.rereference is None
    assert all(word in found.notes[0] for word in words)
    assert plan(found.montage.full_labels()).notes == found.notes
    assert found.montage.has_mixed_references and not found.montage.pick([0]).has_mixed_references


def test_new_names_do_not_hide_two_references():
    assert plan(["F3-A1", "F4-A2"], channels=("C3", "C4")).montage.full_labels() == ("C3-A1", "C4-A2")
    assert plan(["F3-A1", "F4-A2"], channels=("C3-REF", "C4-REF")).notes == []
    assert plan(["F3-A1", "Ch2"], channels=("C3", "C4")).notes == []


def test_picks_take_any_spelling_and_a_channel_that_was_left_out():
    labels = ["EEG T3-REF", "Cz..", "EEG FP1-T3", "Pulse", "Status"]
    picks = ["t3", "T7", "EEG T3-REF", "cz", "Cz..", "EEG FP1-T3", "Fp1-T7", "pulse"]
    assert [plan(labels, pick=(name,)).rows[0] for name in picks] == [0, 0, 0, 1, 1, 2, 2, 3]


def test_a_scene_s_electrodes_take_any_spelling():
    montage = plan(["EEG C3-A1", "EEG C3-A2", "EEG T3-A1", "EEG F3-Cz", "EEG F4-Cz"]).montage
    for wanted, rows in {("C3-A2",): [1], ("t3", "O1"): [2], ("EEG F4-Cz", "F3-Cz"): [4, 3]}.items():
        assert montage.find_rows(wanted) == rows


@pytest.mark.parametrize("suffix", ["", "-LE", "-AVG", "-REF", "-A1", "-Oz"])
def test_one_reference_needs_no_note(suffix):
    found = plan([name + suffix for name in CAP])
    assert (found.montage.labels, found.notes) == (CAP, [])


def test_an_electrode_may_be_there_on_two_references():
    labels = ["EEG C3-A1", "EEG C3-A2"]
    assert plan(labels).montage.labels == ("C3-A1", "C3-A2")
    assert [plan(labels, pick=(name,)).rows for name in ("C3-A1", "c3:a2")] == [[0], [1]]
    assert channel_key("EEG FP1-T3") == channel_key("Fp1-T7") != channel_key("Fp1")


def test_other_signals_are_known_by_name():
    others = (
        "EEG ROC-REF,LOC-A2,E1-M2,E2,EEG EKG1-REF,Chin1-Chin2,Leg/L,LAT,SaO2,Pulse Rate,Thor,Nasal Pressure,IBI,BURSTS,"
        "SUPPR,aEEG C3,O1-Alpha,POW.AF3.Theta,CQ.AF3,REF_EEG,attention,lowAlpha,Skin conductance,DC1-DC,H.R.,IO1,-"
    )
    eeg = ["C3", "EEG T1-REF", "EEG SP1-REF", "EEG 26-REF", "Cb1", "Left frontal"]
    assert [channel.label for channel in plan([*eeg, *others.split(",")]).others] == others.split(",")
    assert plan(["E1", "E2", "E3", "Cz"]).others == []


def test_behaviour_drops_counters_and_trends_but_no_bad_electrode():
    time = np.arange(1000)
    railed = np.where(time < 950, 3000, NOISE[0])
    bad = {"Ch1": 0 * time, "Ch2": 500 * NOISE[1], "Ch3": railed, "Nose": 0 * time, "Pz": time // 100}
    others = {"Ch4": time % 256, "Ch5": time // 100, "Mood": time // 600, "Tide": np.sin(time / 200)}
    channels = {"C3": NOISE[2], "C4": NOISE[3]} | bad | others
    found = plan(channels, np.array(list(channels.values()), float))
    assert [channel.label for channel in found.others] == list(others)


def test_what_vrbci_recorded_as_eeg_stays_eeg():
    channels = [Channel(label, "EEG", "microvolts", was_used=True) for label in ("C3", "Pulse")]
    assert plan_channels("test", channels, ReadOptions()).rows == [0, 1]
