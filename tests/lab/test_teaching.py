import re

import numpy as np
import pytest

from tests.helpers import result
from vrbci.acquisition.feed import Feed
from vrbci.acquisition.registry import make_source
from vrbci.engine.engine import Engine
from vrbci.engine.snapshot import Snapshot
from vrbci.head.grid import load_grid
from vrbci.lab import experiments
from vrbci.lab.answers import ANSWERS
from vrbci.lab.bench import DipoleSimulation
from vrbci.lab.lab import Lab
from vrbci.lab.lesson import all_lessons, lesson_after, load_lesson


@pytest.fixture
def open_lab():
    labs = []

    def opened(name, step=1, start_engine=None):
        labs.append(Lab(load_lesson(name), start_engine, patient=True))
        labs[-1].go_to(step - 1)
        return labs[-1]

    yield opened
    for lab in labs:
        lab.close()


def test_the_answer_follows_a_dragged_dipole(open_lab):
    lab = open_lab("dipole")
    assert lab.answer().startswith("C4")
    lab.set_dipole(0, at=np.array([4.0, -88, 15]), direction=np.array([0.0, -1, 0.2]))
    reading = lab.read()
    on_screen = reading.montage.labels[reading.scalp.argmax()]
    assert on_screen != "C4" and lab.answer().startswith(on_screen)


def test_the_answer_names_the_peak_of_every_method_on_show(open_lab):
    lab = open_lab("artefacts", 2)
    lab.change(methods=["mne", "sloreta"], noisy=["P7"])
    peaks = [load_grid().name(found.activity.argmax()) for found in lab.read().estimates.values()]
    assert all(peak in line for peak, line in zip(peaks, lab.answer().split("\n"), strict=True))


@pytest.mark.parametrize("name", [name for name in ANSWERS if not name.startswith(("furia", "error-by"))])
def test_every_answer_stands_a_head_with_no_dipole(name):
    answer = ANSWERS[name](DipoleSimulation(dipoles=[], cap=8, trials=5 * (name == "finding")))
    assert answer and "nan" not in answer


def test_the_better_the_head_the_smaller_the_error(open_lab):
    spheres, template, own = map(int, re.findall(r"(\d+) mm", open_lab("heads", 3).answer()))
    assert spheres > 1.5 * template > own == 0


def test_averaging_finds_the_response_and_the_test_finds_none_in_noise():
    single, averaged, _, empty = load_lesson("evoked").benches()
    assert experiments.signal_and_noise(single)[1] > 8 * experiments.signal_and_noise(averaged)[1]
    peak = experiments.tested_response(averaged).peak
    assert np.linalg.norm(load_grid().mni[peak.voxel] - averaged.dipoles[0].place) < 20 and abs(peak.time - 0.1) < 0.015
    findings = [experiments.tested_response(empty.changed(seed=seed, trials=20)).peak for seed in range(5)]
    assert findings.count(None) >= 4


def test_only_the_deep_region_hears_more_from_elsewhere():
    heard = [experiments.hearing_of(bench) for bench in load_lesson("hearing").benches()[:2]]
    assert [each.hears_more_elsewhere for each in heard] == [False, True]


def test_glances_fool_the_decoder_until_they_are_removed():
    benches = load_lesson("eyes").benches()
    fooled, mixed, cleaned = map(experiments.decoder_scores, benches)
    assert fooled.as_trained > 0.95 and fooled.eyes_still == pytest.approx(0.5, abs=0.05)
    assert mixed.as_trained > cleaned.as_trained > mixed.eyes_still
    assert cleaned.eyes_alone == pytest.approx(0.5, abs=0.05)
    assert experiments.decoder_scores(benches[0].changed(glance=0)).as_trained == pytest.approx(0.5, abs=0.05)


def test_next_lesson_goes_through_them_all():
    lessons = list(all_lessons().values())
    assert [lesson_after(lesson) for lesson in lessons] == [*lessons[1:], lessons[0]]


def test_a_file_that_cannot_be_opened_leaves_the_lab_running(open_lab, tmp_path):
    def start(source="sim"):
        engine = Engine(Feed(make_source(source), fast=True))
        engine.start()
        return engine

    lab = open_lab("own", start_engine=start)
    lab.engine.close()
    (broken := tmp_path / "broken.edf").write_text("no EEG")
    lab.open_source(str(broken))
    assert "broken.edf" in lab.fault and not lab.read().estimates
    lab.open_source("sim")
    lab.engine.run_for(3)
    assert not lab.fault and lab.read().estimates["sloreta"]
    lab.engine.close()


def test_a_drag_on_a_slice_sets_the_depth_and_the_cut_follows(gl, open_lab):
    from vrbci.render.core.compositor import Compositor
    from vrbci.render.views.lab.view import LabView

    lab = open_lab("sandbox")
    view = LabView(lab)
    view.key("x")
    view.update(Snapshot("live", ""))
    Compositor(view).picture(1280, 720)
    view.press(1120, 380)  # the middle of the coronal slice
    view.update(Snapshot("live", ""))
    x = lab.bench.dipoles[0].place[0]
    assert abs(x) < 20 and view.head.cut == (0, x)
    view.key("right")
    assert lab.lesson.title == "From dipole to scalp"


def test_the_lab_takes_a_head(gl):
    shown = result("lab", "--head", "template", "--headless", "--size", "320x180")
    assert shown["head"] == "template" and shown["estimates"]["sloreta"]["error_mm"] == [0]
