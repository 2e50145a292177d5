import json
import re
import subprocess

import numpy as np
import pytest
from PIL import Image

from tests.helpers import ROOT, VRBCI, Desktop, process, refusal, result, wait_for, warm_pixels
from vrbci.lab import answers
from vrbci.lab.bench import DipoleSimulation
from vrbci.lab.lab import Lab
from vrbci.lab.lesson import lesson_files, load_lesson


def numbers(text):
    return [float(number) for number in re.findall(r"(-?[\d.]+) mm", text)]


def answer(lesson, step):
    loaded = load_lesson(lesson)
    return answers.ANSWERS[loaded.step[step - 1].answer](loaded.benches()[step - 1])


@pytest.mark.parametrize("name", lesson_files())
def test_every_step_of_every_lesson_draws_and_answers(name, tmp_path):
    for number, step in enumerate(load_lesson(name).step, 1):
        shown = result(
            "lab", name, "--step", number, "--headless", "--size", "640x360", "--screenshot", tmp_path / "s.png"
        )
        assert bool(shown["answer"]) == bool(step.answer) and np.asarray(Image.open(tmp_path / "s.png")).std() > 15


def test_the_lessons_claims():
    assert numbers(answer("dipole", 4))[2:] == [0, 0]
    pulled, cured = numbers(answer("depth", 2))
    assert pulled > 20 and cured == 0
    assert numbers(answer("merging", 1))[1] > 20 and numbers(answer("merging", 2))[0] > 14
    assert numbers(answer("noise", 1))[0] > 5 * answers.best_regularization(load_lesson("noise").benches()[1])[0]
    errors = numbers(answer("electrodes", 1))
    assert len(errors) == 5 and all(np.diff(errors) < 0)
    assert (
        "frontal" in answer("artefacts", 1)
        and "right postcentral" in answer("artefacts", 2)
        and ", 0 mm" in answer("artefacts", 3)
    )
    assert answers.mean_error(DipoleSimulation(skull=3)) > 2 > answers.mean_error(DipoleSimulation())


def test_the_quiz_shows_no_estimate_until_it_has_scored_the_guess():
    lab = Lab(load_lesson("quiz"), None, patient=True)
    assert not lab.read().estimates
    lab.set_dipole(0, at=lab.hidden.place)
    lab.reveal()
    assert lab.answer().startswith("0 mm") and lab.read().estimates["sloreta"].errors == [0]
    lab.close()


def test_the_last_lesson_takes_a_recording(data):
    shown = result("lab", "own", "--source", data / "eegmmidb/S001R02.edf", "--headless")
    assert shown["estimates"]["sloreta"]["peaks"][0][1] < -60


def test_a_mistake_in_a_lesson_is_named(tmp_path):
    (path := tmp_path / "mine.toml").write_text('title = "T"\n[[step]]\ntext = "t"\nset.cap = 33\n')
    assert "step[1].set: cap: expected 8" in refusal("lab", path) and "no lesson 'x'" in refusal("lab", "x")


def test_a_dragged_dipole_takes_its_estimate_along(x_display):
    desktop = Desktop(x_display)

    def blob():
        rows, columns = np.nonzero(warm_pixels(desktop.picture()[60:500, 440:980]))
        return np.array([columns.mean() + 440, rows.mean() + 60]) if len(rows) > 1500 else np.full(2, np.nan)

    with process(*VRBCI, "lab", "--json", env=x_display, stdout=subprocess.PIPE) as app:
        desktop.find()
        wait_for(lambda: blob()[0] > 0)
        before = blob()
        desktop.drag((708, 271), (590, 330))
        wait_for(lambda: blob()[0] < before[0] - 60)
        desktop.keys("Escape")
        shown = json.loads(app.communicate(timeout=30)[0])
    assert shown["dipoles"] == shown["estimates"]["sloreta"]["peaks"] != [[46, -25, 50]]


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.DOTALL)
    (tmp_path / "examples.py").write_text("\n".join(examples), "utf-8")
    done = subprocess.run([VRBCI[0], "examples.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(examples) >= 4 and Image.open(tmp_path / "alpha.png").size == (1280, 720)
