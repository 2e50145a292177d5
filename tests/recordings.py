"""The usual splits of the public recordings, for the tests' floors and the benchmarks' figures."""

import numpy as np
from sklearn.metrics import roc_auc_score

from tests.helpers import result
from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.ssvep.estimator import Ssvep, frequency_of
from vrbci.decoders.training.fitting import Dataset
from vrbci.decoders.training.trials import Recipe
from vrbci.formats.recording import read_recording

PEOPLE = (1, 2, 4, 7, 8, 12)


def runs(data, people, numbers):
    return [data / f"eegmmidb/S{person:03}R{number:02}.edf" for person in people for number in numbers]


def _train_and_test(model, method, learn, test, *flags):
    return result("train", method, *learn, *flags, "-o", model), result("evaluate", model, *test)


def fingers(data, model, method, *flags):
    return _train_and_test(
        model, method, [data / "fingers/train-epo.fif"], [data / "fingers/test-epo.fif"], "--window", 0.25, 0.5, *flags
    )


def bipolar(data, model):
    return _train_and_test(
        model, "bandpower-rules", [data / "bipolar/train-epo.fif"], [data / "bipolar/test-epo.fif"], "--window", 0, 3
    )


def left_right(data, methods, *flags, people=PEOPLE):
    events = ("--event", "T1=left", "--event", "T2=right", "--window", 0.5, 3.5)
    return result("compare", *runs(data, people, (4, 8, 12)), "--methods", methods, *events, "--jobs", 1, *flags)[
        "methods"
    ]


def switch_f1(data, model, method):
    counts = np.zeros(3)
    for files in (runs(data, [person], (6, 10, 14)) for person in (1, 4)):
        for held in files:
            scored = _train_and_test(
                model, method, [file for file in files if file != held], [held], "--event", "T2=on"
            )[1]
            counts += scored["hits"], scored["firings"], scored["trials"]
    return 2 * counts[0] / counts[1:].sum()


def speller(data, model, method, *flags):
    return _train_and_test(
        model, method, sorted(data.glob("speller64/train*")), sorted(data.glob("speller64/test*")), *flags
    )[1]


def _ssvep_pairs(data):
    return [
        [data / f"ssvep/subject0{person}-{run}_raw.fif" for run in order]
        for person in range(1, 6)
        for order in ("12", "21")
    ]


def ssvep(data, model, *flags):
    return [
        _train_and_test(model, "ssvep", [learn], [test], "--window", 1, 5, *flags)[1]
        for learn, test in _ssvep_pairs(data)
    ]


def ssvep_and_its_control(data):
    """Accuracy, then rest's AUC, then the same when listening 2 Hz beside the flicker, where there is only drift."""
    figures, recipe = [], Recipe("ssvep", window=(1, 5))
    trials = {file: Dataset.of([EegBuffer.of(read_recording(file))], recipe).trials for file, _ in _ssvep_pairs(data)}
    for learn, test in ([trials[file] for file in pair] for pair in _ssvep_pairs(data)):
        beside = [name if name == "rest" else f"{frequency_of(name) + 2}Hz" for name in learn.labels]
        true, control = (
            Ssvep(learn.rate, learn.montage, 0.25).fit(learn.data, names) for names in (learn.labels, beside)
        )
        areas = [roc_auc_score(test.labels == "rest", each.predict_proba(test.data)[:, -1]) for each in (true, control)]
        figures.append([true.score(test.data, test.labels), *areas])
    return np.mean(figures, 0)
