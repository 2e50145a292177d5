"""The law of every reader: reading in pieces equals reading whole, and equals an independent reader."""

import importlib.util
from itertools import pairwise

import edfio
import mne
import numpy as np
import pytest

from tests.formats import made
from tests.formats.made import EEG, LABELS, RATE
from tests.helpers import refusal
from vrbci.formats.channels import ReadOptions
from vrbci.formats.readers import through_mne
from vrbci.formats.readers.delimited import layout
from vrbci.formats.recording import read_recording
from vrbci.head.caps import CAPS

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def read_lawfully(path, options=None):
    recording = read_recording(path, options)
    whole = recording.read()
    cuts = np.unique(np.random.default_rng(1).integers(1, recording.samples, 7)).tolist()
    pieces = [recording.read(start, stop) for start, stop in pairwise([0, *cuts, recording.samples])]
    np.testing.assert_allclose(np.hstack(pieces), whole, atol=1e-6)
    np.testing.assert_allclose(np.hstack([piece for _, piece in recording.pieces()]), whole, atol=1e-6)
    return recording, whole


def events_of(recording):
    return [(event.sample, event.name) for event in recording.events]


def epochs_file(path):
    epochs = mne.make_fixed_length_epochs(made.raw(), 2, verbose="error")
    return made.fif(path, epochs)


WRITERS = {
    "a.edf": lambda path: made.edf(path, made.signals()),
    "a.bdf": lambda path: made.edf(path, made.signals(edfio.BdfSignal)),
    "a.gdf": made.gdf,
    "a_raw.fif": lambda path: made.fif(path, made.raw()),
    "a-epo.fif": epochs_file,
    "a.vhdr": made.brainvision,
    "lower.vhdr": lambda path: made.brainvision(path, unit="uv"),
    "a.set": made.eeglab,
    "packed.set": lambda path: made.eeglab(path, compressed=True),
    "flat.set": lambda path: made.eeglab(path, nested=False),
    "beside.set": lambda path: made.eeglab(path, beside=True),
    "hdf5.set": made.eeglab_hdf5,
    "a.lay": made.persyst,
    "a.mat": made.fieldtrip,
    "a.raw": made.egi,
    "a.EEG": made.nihon_kohden,
    "a.data": made.nicolet,
    "columns.csv": lambda path: made.table(path, [LABELS, *EEG.T.tolist()]),
    "rows.csv": lambda path: made.table(path, EEG.tolist(), ";", ","),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_reads_as_it_was_written(tmp_path, name):
    options = ReadOptions(rate=RATE if name.endswith(".csv") else None)
    recording, whole = read_lawfully(WRITERS[name](tmp_path / name), options)
    assert recording.rate == RATE
    np.testing.assert_allclose(whole, EEG, atol=0.06)


@pytest.mark.parametrize(
    "name",
    [
        "clinic/vamp.ahdr",
        "clinic/scan41_short.cnt",
        "clinic/boundary.set",
        "formats/edf/nihonkohden_MB0400FU.EDF",
        "formats/bdf/biosemi64_1020.bdf",
        "formats/brainvision/test_old_layout_latin1_software_filter.vhdr",
    ],
)
def test_a_real_file_reads_as_mne_reads_it(data, name):
    recording, whole = read_lawfully(data / name)
    more = {"data_format": "int16"} if name.endswith(".cnt") else {}
    theirs = mne.io.read_raw(data / name, verbose="error", **more).drop_channels(recording.left_out)
    np.testing.assert_allclose(whole, theirs.get_data() * 1e6, atol=1e-3)


@pytest.mark.parametrize("name", ["bci2000/eeg3_1.dat", "xdf/gusbamp16_markers.xdf"])
def test_other_readers_give_the_same_in_pieces(data, name):
    read_lawfully(data / "formats" / name)


@pytest.mark.parametrize("name", [name for name in WRITERS if name.endswith(".set")])
def test_a_large_dataset_is_read_from_disk(tmp_path, monkeypatch, name):
    monkeypatch.setattr(through_mne, "_MOST_BYTES_IN_MEMORY", 0)
    recording = read_recording(WRITERS[name](tmp_path / name))
    (tmp_path / name).unlink()
    np.testing.assert_allclose(recording.read(), EEG, atol=1e-3)
    assert recording.breaks == ([640] if name == "hdf5.set" else [])


def test_a_folder_is_a_recording_and_a_missing_package_is_named(tmp_path, monkeypatch):
    pytest.importorskip("mffpy")
    path = made.mff(tmp_path / "a.mff")
    recording, whole = read_lawfully(path)
    np.testing.assert_allclose(whole[:3], EEG, atol=1e-3)
    assert recording.montage.placed.all()
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "pip install mffpy" in refusal("info", path)
    (tmp_path / "a.cnt").write_bytes(b"RIFF\0\0\0\0CNT " + bytes(100))
    assert "pip install antio" in refusal("info", tmp_path / "a.cnt")


@pytest.mark.parametrize(("name", "kind"), [("a.edf", edfio.EdfSignal), ("a.bdf", edfio.BdfSignal)])
@pytest.mark.parametrize("other_rate", [1, 200, 512])
def test_another_rate_leaves_the_eeg_alone(tmp_path, name, kind, other_rate):
    ecg = made.signal("ECG", np.arange(10 * other_rate), other_rate, kind=kind)
    recording, whole = read_lawfully(made.edf(tmp_path / name, [ecg, *made.signals(kind)]))
    assert (recording.rate, recording.left_out) == (RATE, ["ECG"])
    np.testing.assert_allclose(whole, EEG, atol=0.01)


def test_a_slower_electrode_is_resampled_without_ripple(tmp_path):
    def tone(rate):
        return 5000 + 20 * np.sin(2 * np.pi * 10 * np.arange(10 * rate) / rate)

    recording, whole = read_lawfully(made.edf(tmp_path / "a.edf", [made.signal("O1", tone(100), 100), *made.signals()]))
    np.testing.assert_allclose(whole[0, 40:-40], tone(RATE)[40:-40], atol=0.05)
    assert "O1" in recording.notes[0]


def test_triggers_count_beside_annotations_and_once_if_repeated(tmp_path):
    codes = np.zeros(40 * RATE)
    codes[[513, 2048]] = [7, 200]  # shorter than a sample of the EEG
    notes = [edfio.EdfAnnotation(0.5, None, "start"), edfio.EdfAnnotation(4, None, "200")]
    path = made.edf(tmp_path / "a.edf", [*made.signals(), made.signal("Trigger", codes, 4 * RATE, "")], notes)
    assert events_of(read_recording(path)) == [(64, "start"), (128.25, "7"), (512, "200")]
    raw = made.raw([*LABELS, "STI 014"], np.vstack([EEG, 1e6 * codes[::4]]), ["eeg"] * 3 + ["stim"])
    raw.set_annotations(mne.Annotations(0.5, 0, "start"))
    assert events_of(read_recording(made.fif(tmp_path / "a_raw.fif", raw))) == [(64, "start"), (512, "200")]


@pytest.mark.parametrize(("name", "kind"), [("a.edf", edfio.EdfSignal), ("a.bdf", edfio.BdfSignal)])
def test_short_and_repeated_pauses_are_breaks(tmp_path, name, kind):
    notes = [edfio.EdfAnnotation(0, None, "x" * 40)]  # makes room in every record
    path = made.edf(tmp_path / name, made.signals(kind), notes)
    made.patch(path, b"DF+C", b"DF+D")
    for record in range(9, 3, -1):
        time = record + (0.25 if record < 7 else 60.25)
        stamp = f"+{time}\x14\x14\0+{time + 0.5}\x14r{record}\x14".encode()
        made.patch(path, f"+{record}\x14\x14".encode().ljust(len(stamp), b"\0"), stamp)
    recording, _ = read_lawfully(path)
    assert recording.breaks == [4 * RATE, 7 * RATE]
    assert events_of(recording)[1:] == [((record + 0.5) * RATE, f"r{record}") for record in range(4, 10)]


def test_other_formats_pauses_are_breaks(tmp_path):
    joined = mne.concatenate_raws([made.raw(), made.raw()], verbose="error")
    assert read_recording(made.fif(tmp_path / "a_raw.fif", joined)).breaks == [10 * RATE]
    assert read_recording(made.nihon_kohden(tmp_path / "a.EEG")).breaks == [5 * RATE]
    assert read_recording(made.persyst(tmp_path / "a.lay")).breaks == [5 * RATE]
    for boundary in ("boundary", -99.0):
        events = [(boundary, 0.5, 9.0), (3.0, 101.0, 0.0), (boundary, 640.5, np.nan), (boundary, 1000.5, 5000.0)]
        recording = read_recording(made.eeglab(tmp_path / "a.set", events, beside=True))
        assert (recording.breaks, events_of(recording)) == ([640, 1000], [(100, "3")])


def test_events_keep_their_place_in_other_formats(tmp_path):
    assert events_of(read_recording(made.gdf(tmp_path / "a.gdf"))) == [(2 * RATE, "769")]
    assert events_of(read_recording(made.egi(tmp_path / "a.raw"))) == [(2 * RATE, "stm+")]


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Augen geöffnet", "cp1252"),
        ("l’été", "cp1252"),
        ("глаза открыты", "cp1251"),
        ("閉眼", "cp932"),
        ("閉眼", "utf-8"),
    ],
)
def test_notes_in_a_code_page_are_decoded_and_the_guess_is_stated(tmp_path, words, encoding):
    content = words.encode(encoding)
    edf = made.edf(tmp_path / "a.edf", made.signals(), [edfio.EdfAnnotation(1, None, "x" * len(content))])
    made.patch(edf, b"\x14" + b"x" * len(content), b"\x14" + content)
    vhdr = made.brainvision(tmp_path / "a.vhdr", [f"Comment,{words},129"], "uV", encoding)
    for path, name in ((edf, words), (vhdr, f"Comment/{words}")):
        recording = read_recording(path)
        assert events_of(recording) == [(RATE, name)]
        assert bool(recording.notes) == (encoding != "utf-8")


@pytest.mark.parametrize("unit", [b"UV", b"\xb5V", b"\xc2\xb5V", b"\xce\xbcV", b"\x83\xcaV", b"\xe6V", b"\xec\xea\xc2"])
def test_microvolts_are_known_in_any_spelling(tmp_path, unit):
    path = made.patch(made.edf(tmp_path / "a.edf", made.signals()), b"uV      ", unit.ljust(8))
    recording = read_recording(path)
    assert recording.notes == []
    np.testing.assert_allclose(recording.read(), EEG, atol=0.01)


@pytest.mark.parametrize("stored", [EEG[0] / 1000, EEG[0]], ids=["true", "false"])
def test_one_channel_in_millivolts_is_read_right(tmp_path, stored):
    recording = read_recording(made.edf(tmp_path / "a.edf", [made.signal("O1", stored, unit="mV"), *made.signals()]))
    np.testing.assert_allclose(recording.read(), EEG[[0, 0, 1, 2]], atol=0.01)


def test_a_sound_file_that_is_no_recording_is_called_what_it_is(tmp_path):
    made.edf(tmp_path / "stages.edf", [], [edfio.EdfAnnotation(0, 30, "Sleep stage W")])
    made.eeglab(tmp_path / "a.set", beside=True).with_suffix(".fdt").rename(tmp_path / "b.fdt")
    mne.write_events(tmp_path / "a-eve.fif", np.array([[1, 0, 1]]))
    made.scipy.io.savemat(tmp_path / "a.mat", {"x": EEG})
    causes = {
        "stages.edf": "only annotations",
        "a.set": ".fdt",
        "b.fdt": ".set",
        "a-eve.fif": "events",
        "a.mat": "MATLAB",
    }
    for name, cause in causes.items():
        message = refusal("info", tmp_path / name)
        assert cause in message and "damaged" not in message


def test_a_dense_cap_is_placed_by_its_file_or_by_another(tmp_path):
    cap = mne.channels.make_standard_montage("GSN-HydroCel-128")
    raw = made.raw(cap.ch_names, np.tile(EEG, (43, 1))[:128])
    bare = made.fif(tmp_path / "bare_raw.fif", raw)
    placed = made.fif(tmp_path / "placed_raw.fif", raw.set_montage(cap))
    cap.save(tmp_path / "cap-dig.fif")
    wanted = read_recording(bare, ReadOptions(montage="GSN-HydroCel-128")).montage.positions
    for path, montage in ((placed, None), (bare, str(placed)), (bare, str(tmp_path / "cap-dig.fif"))):
        found = read_recording(path, ReadOptions(montage=montage)).montage.positions
        assert np.linalg.norm(found - wanted, axis=1).max() < 2
    assert "electrode positions" in refusal("info", bare, "--montage", bare)


@pytest.mark.parametrize(("separator", "decimal"), [("\t", "."), (" ", "."), (";", ",")])
def test_named_rows_are_channels(tmp_path, separator, decimal):
    times = ["Time", *(np.arange(EEG.shape[1]) * 1000 / RATE).tolist()]
    rows = [times, *([label, *row] for label, row in zip(LABELS, EEG.tolist(), strict=True))]
    recording, whole = read_lawfully(made.table(tmp_path / "a.txt", rows, separator, decimal))
    assert (recording.rate, list(recording.montage.labels)) == (RATE, LABELS)
    np.testing.assert_allclose(whole, EEG)


STAMPS = {
    "milliseconds": lambda row, time: 1000 * time,
    "unix microseconds": lambda row, time: round(1e6 * (1.6e9 + time)),
    "mostly empty": lambda row, time: time if row % 50 == 7 else "",
    "errors": lambda row, time: {0: "#VALUE!", 5: "######", 700: 45000.0, 1279: ""}.get(row, time),
    "minutes and tenths": lambda row, time: f"{int(time + 3595) // 60 % 60:02}:{(time + 55) % 60 // 0.1 / 10:04.1f}",
    "whole seconds": lambda row, time: f"31/01/2020 10:00:{int(time + 0.4):02}",
    "a pause": lambda row, time: time + 30 * (row >= 500),
}


@pytest.mark.parametrize("kind", STAMPS)
def test_a_spoiled_time_column_still_gives_the_rate(tmp_path, kind):
    rows = [
        [STAMPS[kind](row, row / RATE), *values, "eyes\u00a0open" * (row == 9)]
        for row, values in enumerate(EEG.T.tolist())
    ]
    recording = read_recording(made.table(tmp_path / "a.csv", [["Time", *LABELS, "Marker"], *rows]))
    assert (recording.rate, events_of(recording)) == (RATE, [(9, "eyes open")])
    assert recording.breaks == ([500] if kind == "a pause" else [])
    np.testing.assert_allclose(recording.read(), EEG)


def test_times_rounded_away_are_named_as_the_cause(tmp_path):
    path = made.table(tmp_path / "a.csv", [["Time", *LABELS], *(["1.58E+09", *row] for row in EEG.T.tolist())])
    assert "1.58E+09" in refusal("info", path)


def test_a_bipolar_pair_takes_no_position_from_its_file(tmp_path):
    names = CAPS["10-20"]
    raw = made.raw(list(names), np.tile(EEG, (7, 1))[:19]).set_montage("easycap-M1")
    raw.rename_channels({name: f"{name}-{names[row - 1]}" for row, name in enumerate(names)})
    assert "bipolar" in refusal("localize", made.fif(tmp_path / "a_raw.fif", raw))


def test_a_line_longer_than_is_read_at_once_is_one_channel(tmp_path, monkeypatch):
    monkeypatch.setattr(layout, "_LONGEST_LINE", 1000)
    path = made.table(tmp_path / "a.csv", [[label, *row] for label, row in zip(LABELS, EEG.tolist(), strict=True)])
    np.testing.assert_allclose(read_recording(path, ReadOptions(rate=RATE)).read(), EEG)


def test_neuroscan_samples_of_32_bits_are_told_from_16(data, tmp_path):
    narrow = read_recording(data / "clinic/scan41_short.cnt")
    content = narrow.path.read_bytes()
    start = 900 + 75 * 128
    samples = np.frombuffer(content, "<i2", 128 * narrow.samples, start)
    wide = bytearray(content[:start] + samples.astype("<i4").tobytes() + b"\2" + bytes(8))
    wide[886:890] = (len(wide) - 9).to_bytes(4, "little")  # where the events are
    (tmp_path / "a.cnt").write_bytes(wide)
    np.testing.assert_allclose(read_recording(tmp_path / "a.cnt").read(), narrow.read())


def test_a_column_of_triggers_does_not_hide_one_of_markers(tmp_path):
    rows = [[*values, 3 * (row == 100), "open" if row == 5 else ""] for row, values in enumerate(EEG.T)]
    path = made.table(tmp_path / "a.csv", [[*LABELS, "Trigger", "Marker"], *rows])
    events = read_recording(path, ReadOptions(rate=RATE)).events
    assert [(event.sample, event.name) for event in events] == [(5, "open"), (100, "3")]


@pytest.mark.parametrize(
    ("heading", "first", "second"), [("Elapsed (ms)", 0, 1000), ("sample_time", 0, 1), ("DateTime", 45000.5, 1 / 86400)]
)
def test_times_under_other_headings_and_in_days_give_the_rate(tmp_path, heading, first, second):
    rows = [[first + second * row / RATE, *values] for row, values in enumerate(EEG.T)]
    assert read_recording(made.table(tmp_path / "a.csv", [[heading, *LABELS], *rows])).rate == RATE


def test_channels_that_a_file_marks_as_bad_are_named_and_an_average_leaves_them_out(tmp_path):
    raw = made.raw()
    raw.info["bads"] = ["Cz"]
    continuous = read_recording(made.fif(tmp_path / "a_raw.fif", raw))
    average = read_recording(made.fif(tmp_path / "a-ave.fif", mne.EvokedArray(raw.get_data(), raw.info)))
    assert continuous.extras["marked_bad"] == average.left_out == ["Cz"] and continuous.left_out == []
    assert "Cz as bad" in continuous.notes[0]
