import csv
import re

import numpy as np
import pytest
import pyxdf

from tests.helpers import refusal, result, save_fif
from tests.paradigms.scenes import changed, played, session_of, until
from vrbci.formats.xdf.stored import read_stored
from vrbci.head.models.spheres import SPHERES
from vrbci.paradigms.base import ParadigmContext, make_paradigm
from vrbci.paradigms.neurofeedback.protocol import BlockSettings, sequence
from vrbci.render.media.sound import Chord
from vrbci.simulation.simulator import Simulator

SHORT = [{"kind": "baseline", "seconds": 10}, {"kind": "training", "seconds": 15}]


def shown(tmp_path, scene, source="sim", **plan):
    path = tmp_path / f"{len(list(tmp_path.iterdir()))}.xdf"
    played(scene, source, recording=path, **plan)
    return read_stored(path).feedback


@pytest.fixture(scope="module")
def alpha(tmp_path_factory):
    path = tmp_path_factory.mktemp("r") / "s.xdf"
    assert result("run", "alpha", "sim", "--headless", "--fast", "--record", path, "--participant", "=<b>x</b>/..")[
        "completed"
    ]
    return path


def test_real_feedback_teaches_and_sham_does_not(alpha, tmp_path):
    result(
        "run",
        "alpha",
        "sim",
        "--headless",
        "--fast",
        "--record",
        tmp_path / "sham.xdf",
        "--sham",
        alpha,
        "--participant",
        "=<b>x</b>/..",
    )
    real, sham = result("report", alpha, tmp_path / "sham.xdf", "-o", tmp_path / "r.html")["recordings"]
    assert real["learning"] and not sham["learning"] and sham["allocation"] == "sham"
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "Across recordings" in page and "CRED-nf" in page and "simulated" in page
    assert "<b>x</b>" not in page and not re.search(r'(src|href)="(?!data:)', page)
    with open(tmp_path / "r.csv", encoding="utf-8-sig") as file:
        assert {row["participant"] for row in csv.DictReader(file)} == {"'=<b>x</b>/.."}


def test_pyxdf_reads_eeg_markers_values_and_settings(alpha):
    streams = {stream["info"]["name"][0]: stream for stream in pyxdf.load_xdf(alpha)[0]}
    assert (
        streams["sim"]["time_series"].shape[1] == 32 and ["block/training"] in streams["vrbci-markers"]["time_series"]
    )
    assert (
        len(streams["vrbci-feedback"]["time_stamps"]) == 64 * 550
        and "numpy" in streams["sim"]["info"]["desc"][0]["vrbci"][0]
    )
    assert "never overwritten" in refusal("run", "alpha", "--headless", "--fast", "--record", alpha)


def test_brightness_never_flashes(alpha):
    level = next(s for s in pyxdf.load_xdf(alpha)[0] if s["info"]["name"] == ["vrbci-reward"])["time_series"][:, 3]
    assert np.ptp(level) > 0.7 and np.abs(level[11:] - level[:-11]).max() < 0.1  # within half a cycle of 3 Hz


def test_a_replay_gives_the_same_values_with_the_operator_s_actions(tmp_path):
    scene = changed("smr", block=SHORT)
    with session_of(scene, recording=tmp_path / "live.xdf") as session:
        for seconds, action in ((13, "vrbci/pause"), (15, "vrbci/resume"), (18, "vrbci/threshold/1.5"), (99, "")):
            while session.paradigm.time < seconds and not session.done:
                session.advance_virtual_time(0.07)
            session.act(action)
    live = read_stored(tmp_path / "live.xdf").feedback
    again = shown(tmp_path, scene, tmp_path / "live.xdf")
    assert live["threshold"][-1] == 1.5
    for column in ("seconds", "shown", "threshold", "reward"):
        np.testing.assert_allclose(again[column], live[column], atol=1e-4)


def test_closed_eyes_earn_reward_against_open_ones(data):
    folder = data / "eegmmidb"
    run = result("run", "alpha", folder / "S001R02.edf", "--baseline", folder / "S001R01.edf", "--headless", "--fast")
    assert run["reward_share"] >= 0.8 and run["clean_share"] > 0.8


@pytest.mark.parametrize("fault", ["muscle", "jolt", "loose", "flat", "nan"])
@pytest.mark.parametrize("where", [{"lobe": "occipital"}, {"electrodes": ["O1"]}])
def test_a_fault_earns_nothing(tmp_path, fault, where):
    simulator = Simulator("19")
    rng = np.random.default_rng(0)
    eeg = simulator.generate(25)
    start = 15 * 256
    stop = 21 * 256
    row = simulator.montage.labels.index("O1")
    spoiled = {
        "muscle": eeg[:, start:stop] + np.diff(rng.normal(0, 50, (19, stop - start + 1))),
        "jolt": eeg[:, start:stop] + 600 * np.outer(rng.normal(size=19), np.sin(np.arange(stop - start) / 4)),
        "loose": eeg[:, start:stop] + np.outer(np.arange(19) == row, rng.normal(0, 120, stop - start)),
        "flat": eeg[:, start:stop] * (np.arange(19) != row)[:, None],
        "nan": np.nan * eeg[:, start:stop],
    }
    eeg[:, start:stop] = spoiled[fault]
    scene = changed("alpha", block=SHORT, feedback={"reward": where, "threshold": 3})
    ticks = shown(tmp_path, scene, save_fif(tmp_path / "f_raw.fif", eeg, simulator.montage.labels, 256))
    assert not ticks["reward"][ticks["seconds"] > 15].any() and ticks["clean"][ticks["seconds"] < 15].mean() > 0.7


@pytest.mark.parametrize(
    "feedback",
    [
        {"reward": {"brodmann": [17, 18], "band": "alpha"}, "over": {"lobe": "frontal", "band": "theta"}},
        {"reward": {"electrodes": ["F3", "F4"]}, "asymmetry": True},
        {"reward": {"sphere": [40, -22, 56], "band": [12, 15]}, "direction": "down", "follow_alpha_peak": True},
        {"reward": {"slow": True, "electrodes": ["Cz"]}},
    ],
    ids=["ratio", "asymmetry", "sphere", "slow"],
)
def test_each_kind_of_signal_is_a_z_score_and_adapts_to_its_reward_rate(tmp_path, feedback):
    blocks = [{"kind": "baseline", "seconds": 30}, {"kind": "training", "seconds": 70}]
    ticks = shown(tmp_path, changed("alpha", block=blocks, feedback=feedback | {"reward_rate": 0.7}), "sim:noise")
    late = (ticks["seconds"] > 50) & (ticks["clean"] > 0)
    assert abs(np.nanmean(ticks["z"])) < 0.8 and 0.6 < np.nanstd(ticks["z"]) < 1.7
    assert ticks["reward"][late].mean() == pytest.approx(0.7, abs=0.1)


@pytest.mark.parametrize("name", ["smr", "inside", "bar"])
def test_a_four_channel_headband_works_at_the_electrodes(name):
    run = result("run", name, "sim", "--channels", "TP9,AF7,AF8,TP10", "--headless", "--fast", "--duration", 50)
    assert run["clean_share"] > 0.5 and any("feedback comes from" in note for note in run["notes"])


def test_sources_are_computed_in_the_run_s_head():
    class MirroredHead:
        name = "mirrored"

        def lead_field(self, positions):
            return SPHERES.lead_field(positions * [1, -1, 1])

    def baseline_z(head):
        scene = changed("alpha", block=SHORT)
        z_score = make_paradigm(scene, ParadigmContext(head=head)).z_score
        z_score.begin(buffer, [])
        assert z_score.calibrate(buffer, 0, buffer.seconds)
        return z_score.baseline_z

    with session_of(changed("alpha", block=SHORT)) as session:
        until(session, lambda state: state.phase == "play")
    buffer = session.paradigm.buffer
    assert np.abs(baseline_z(SPHERES) - baseline_z(MirroredHead())).max() > 0.5


def test_an_inhibit_stops_reward():
    inhibit = {"band": "theta", "lobe": "frontal", "limit": -9}
    assert played(changed("alpha", block=SHORT, feedback={"threshold": -5, "inhibit": [inhibit]}))["score"] == 0


def test_blind_runs_look_alike_and_are_unblinded_later(tmp_path, monkeypatch):
    seen = []
    for allocation in ("real", "sham"):
        monkeypatch.setattr("secrets.choice", lambda _, allocation=allocation: allocation)
        with session_of(
            changed("alpha", block=SHORT, feedback={"blind": True}), recording=tmp_path / f"{len(seen)}.xdf"
        ) as session:
            until(session, lambda state: state.phase == "play")
            state = session.paradigm.state
            session.run_to_end()
        seen.append((state.headline, state.detail, state.tally, state.blinded, sorted(session.report()), session.notes))
    assert seen[0] == seen[1]
    for flags, allocation in (((), "concealed"), (("--unblind",), "sham")):
        assert (
            result("report", tmp_path / "1.xdf", "-o", tmp_path / "r.html", *flags)["recordings"][0]["allocation"]
            == allocation
        )


def test_groups_take_turns_and_shuffle():
    blocks = [
        BlockSettings(kind=kind, seconds=9, repeat=n, group=g, shuffle=bool(g))
        for kind, n, g in (("baseline", 1, ""), ("training", 8, "a"), ("transfer", 8, "a"))
    ]
    kinds = [block.kind for block in sequence(blocks, np.random.default_rng(0))]
    turns = {tuple(kinds[at : at + 2]) for at in range(1, 17, 2)}
    assert kinds[0] == "baseline" and turns == {("training", "transfer"), ("transfer", "training")}


def test_the_chord_swells_smoothly_and_dies_when_left_alone():
    chord = Chord()
    chord.volume = 1.0
    wave = np.concatenate([chord.samples(441) for _ in range(400)])
    assert (
        np.abs(wave[:22_050]).max() > 0.05 and np.abs(np.diff(wave)).max() < 0.02 and np.abs(wave[-441:]).max() < 1e-3
    )


def test_a_protocol_needs_its_electrodes():
    with pytest.raises(ValueError, match="needs the electrodes"):
        played(changed("bar", feedback={"reward": {"electrodes": ["FCz"]}}), "sim:8")
