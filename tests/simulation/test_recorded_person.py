"""A recorded person in the simulator's place."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import ks_2samp
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score

from tests.helpers import refusal, result, run, save_fif
from tests.recordings import runs
from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.online.decoder import OnlineDecoder
from vrbci.decoders.storage.model_file import load_model
from vrbci.dsp.artefacts import Artefact
from vrbci.dsp.preprocessor import Preprocessor
from vrbci.errors import UserError
from vrbci.formats.recording import read_recording
from vrbci.simulation.recorded_person import FADE_SECONDS, RecordedPerson
from vrbci.simulation.recorded_trials import find_stretches

HANDS = {"T1": "left", "T2": "right"}
WINDOW = (0.5, 3.5)
LABELS = ("Fp1", "Fp2", "C3", "Cz", "C4", "P3", "Pz", "P4")
RATE = 128
FAST = ("--headless", "--fast")


def play(person, tasks, seconds, step=None):
    """Intend each task in turn, and give the EEG."""
    step = step or seconds
    person.read(0.0)
    parts = []
    for number, task in enumerate(tasks):
        person.participant.imagine(task)
        for part in range(round(seconds / step)):
            parts.append(person.read(number * seconds + (part + 1) * step).data)
    return np.hstack(parts)


@pytest.fixture(scope="module")
def drifting(tmp_path_factory):
    """Noise and hum, on a large offset that differs by class: a bare cut would give every class away."""
    rng = np.random.default_rng(0)
    markers = rng.permutation(np.repeat(["T1", "T2"], 60))
    times = np.arange(RATE * (8 * len(markers) + 8)) / RATE
    offsets = np.interp(times, 8 * np.arange(len(markers)) + 6, np.where(markers == "T1", 30.0, -30.0))
    sources = lfilter([1], [1, -0.7], rng.standard_normal((2, len(times))))
    angles = np.linspace(0, 2 * np.pi, len(LABELS), endpoint=False)
    eeg = 3 * np.c_[np.cos(angles), np.sin(angles)] @ sources + 0.5 * rng.standard_normal((len(LABELS), len(times)))
    eeg += np.linspace(20, 60, len(LABELS))[:, None] * np.sin(2 * np.pi * 50 * times)
    eeg += np.linspace(-1, 1, len(LABELS))[:, None] * (2000 + 5 * times + offsets)
    events = [(8 * number + 4, 4.0 if name == "T1" else 4.4, name) for number, name in enumerate(markers)]
    return read_recording(save_fif(tmp_path_factory.mktemp("person") / "p_raw.fif", eeg, LABELS, RATE, events))


def test_joins_cannot_be_decoded_or_even_found(drifting):
    person = RecordedPerson([drifting], HANDS, WINDOW)
    tasks = np.random.default_rng(1).permutation(np.repeat(["left", "right"], 60))
    raw = play(person, [each for task in tasks for each in (None, str(task))], 1.5)
    buffer = EegBuffer(person.montage, RATE, raw.shape[1] / RATE)
    for block in Preprocessor(person.montage.positions, RATE).process(raw):
        buffer.process(block)
    data, codes, _ = buffer.span(0, buffer.seconds)
    assert not codes[2 * RATE :].any()

    fade = round(FADE_SECONDS * RATE)
    starts = [start for start, name in person.joins if name != "rest"]
    joins = np.array([data[:, start - fade : start + 2 * fade] for start in starts])
    thirds = joins.reshape(len(joins), len(LABELS), 3, fade)
    features = np.hstack([thirds.mean(3).reshape(len(joins), -1), np.log(thirds.var(3)).reshape(len(joins), -1)])
    classifier = LinearDiscriminantAnalysis("lsqr", "auto")
    assert cross_val_score(classifier, features, tasks).mean() < 0.62

    powers = np.square(thirds[:, :, 1]).mean((1, 2))
    elsewhere = [np.square(data[:, start + 3 * fade : start + 4 * fade]).mean() for start in starts]
    assert ks_2samp(powers, elsewhere).pvalue > 0.01


def test_joins_come_at_the_same_times_for_each_class(drifting):
    times = []
    for task in ("left", "right"):
        person = RecordedPerson([drifting], HANDS, WINDOW)
        play(person, [task] * 3, 8)
        times.append([start for start, _ in person.joins])
    assert times[0] == times[1] and len(times[0]) > 5


def test_the_size_of_chunks_changes_nothing(drifting):
    whole = play(RecordedPerson([drifting], HANDS, WINDOW), ["left", None, "right"], 5)
    in_pieces = play(RecordedPerson([drifting], HANDS, WINDOW), ["left", None, "right"], 5, step=0.125)
    np.testing.assert_allclose(whole, in_pieces)


def test_trials_are_used_up_before_any_is_repeated(data):
    person = RecordedPerson([read_recording(runs(data, [7], [12])[0])], HANDS, WINDOW)
    count = person.usage()["trials"]["left"]
    eeg = play(person, ["left", None] * (2 * count + 1), 1)
    rate = round(person.rate)
    heard = [eeg[0, start + rate // 2] for start, name in person.joins if name == "left"]
    assert len(set(heard[:count])) == count
    assert set(Counter(heard[: 2 * count]).values()) == {2}
    assert person.usage()["played"]["left"] == 2 * count + 1 and person.usage()["repeats"]["left"] == count + 1


def test_another_task_is_not_taken_for_rest(tmp_path):
    names = ["left", "feet", "right", "feet"] * 3
    events = [(7 * number + 3, 4, name) for number, name in enumerate(names)]
    noise = 10 * np.random.default_rng(0).standard_normal((len(LABELS), RATE * 90))
    recording = read_recording(save_fif(tmp_path / "p_raw.fif", noise, LABELS, RATE, events))
    rests = find_stretches([recording], {"left": "left", "right": "right"}, 3.5)["rest"]
    assert len(rests) == 11 and all(rest.start / RATE % 7 == 0.5 and rest.stop / RATE % 7 == 3 for rest in rests)
    with pytest.raises(UserError, match="no whole trial has the marker tongue"):
        find_stretches([recording], {"left": "left", "tongue": "right"}, 3.5)


@pytest.fixture(scope="module")
def model(data, tmp_path_factory):
    path = tmp_path_factory.mktemp("person") / "m"
    result("train", "riemann", *runs(data, [7], (4, 8)), "--event", "T1=left", "--event", "T2=right", "-o", path)
    return path


def test_a_real_person_plays_and_never_passes_for_live(data, model, tmp_path):
    (unseen,) = runs(data, [7], [12])
    outcome = result("run", "gallery", "--model", model, "--person", unseen, *FAST, "--record", tmp_path / "r.xdf")
    assert outcome["completed"] and outcome["score"] >= 0.7
    assert outcome["simulated"] and "recorded person" in outcome["source"]
    assert outcome["person"]["files"] == [unseen.name] and outcome["person"]["played"]["left"] > 0
    assert read_recording(tmp_path / "r.xdf").simulated
    _, out, err = run("run", "gallery", "--model", model, "--person", unseen, *FAST, "--duration", 12)
    assert "(recorded person)" in out and "as repeats" in err


def test_with_shuffled_markers_the_class_is_gone_and_feedback_is_not_held(data, model):
    recording = read_recording(runs(data, [7], [12])[0])
    # Each true class is dealt out evenly, as a plain shuffle of fifteen keeps some of the truth.
    seen = Counter()
    for number, event in enumerate(recording.events):
        if event.name in HANDS:
            seen[event.name] += 1
            recording.events[number] = replace(event, name=f"T{1 + seen[event.name] % 2}")
    person = RecordedPerson([recording], HANDS, WINDOW)
    tasks = ["left", "right"] * 7
    raw = play(person, [each for task in tasks for each in (None, task)], 3)
    buffer = EegBuffer(person.montage, person.rate, raw.shape[1] / person.rate)
    for block in Preprocessor(person.montage.positions, person.rate).process(raw):
        buffer.process(block)
    decoder = OnlineDecoder(load_model(model), buffer)
    for seconds_in in (0.5, 2.75):
        decisions = [decoder.decide(6 * number + 3 + seconds_in) for number in range(len(tasks))]
        named = [each.classes[each.probabilities.argmax()] for each in decisions]
        assert np.mean(np.array(named) == tasks) < 0.75
        assert np.mean([each.artefact in (Artefact.NONE, Artefact.BLINK) for each in decisions]) > 0.8


def test_what_cannot_be_played_is_refused(data, model):
    (unseen,) = runs(data, [7], [12])
    assert "needs --model" in refusal("run", "gallery", "--person", unseen, *FAST)
    assert "none of the model's markers" in refusal(
        "run", "gallery", "--model", model, "--person", data / "ssvep/subject01-1_raw.fif", *FAST
    )
    assert "Give sim" in refusal("run", "gallery", unseen, "--model", model, "--person", unseen, *FAST)
    assert "takes none" in refusal("run", "speller", "--model", model, "--person", unseen, *FAST)
    assert "twice" in refusal("run", "gallery", "--model", model, "--person", unseen, "--person", unseen, *FAST)
