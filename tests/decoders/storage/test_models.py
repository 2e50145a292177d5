import io
import json
import zipfile

import mne
import numpy as np
import pytest
from PIL import Image

from tests.helpers import refusal, result, run
from tests.planted import imagery_file
from vrbci.acquisition.feed import Feed
from vrbci.acquisition.file import FileSource
from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.online.decoder import OnlineDecoder
from vrbci.decoders.storage.model_file import load_model
from vrbci.decoders.training.fitting import Dataset
from vrbci.decoders.training.trials import Recipe
from vrbci.engine.engine import Engine
from vrbci.engine.stages.decoding import watch
from vrbci.formats.recording import read_recording


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    imagery_file(folder / "learn_raw.fif", each=14)
    imagery_file(folder / "test_raw.fif", seed=1)
    for method in ("furia-rules", "riemann"):
        result("train", method, folder / "learn_raw.fif", "-o", folder / method)
    result("train", "switch", folder / "learn_raw.fif", "--event", "left=on", "-o", folder / "switch")
    return folder


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return target


@pytest.mark.parametrize("method", ["furia-rules", "riemann"])
def test_a_model_survives_another_order_rate_and_a_dead_electrode(folder, tmp_path, method):
    assert result("evaluate", folder / method, folder / "test_raw.fif")["accuracy"] >= 0.9
    raw = mne.io.read_raw(folder / "test_raw.fif", preload=True, verbose="error")
    raw.reorder_channels(raw.ch_names[::-1]).resample(500, verbose="error").apply_function(
        lambda x: 0 * x, picks=["Cz"]
    )
    raw.rename_channels(str.upper).save(tmp_path / "other_raw.fif", verbose="error")
    scored = result("evaluate", folder / method, tmp_path / "other_raw.fif")
    assert scored["accuracy"] >= 0.85 and "Resampled" in scored["notes"][0] and "Cz" in scored["notes"][1]


@pytest.mark.parametrize("method", ["furia-rules", "switch"])
def test_live_decisions_are_those_of_evaluate(folder, method):
    model = load_model(folder / method)
    engine = Engine(Feed(FileSource(folder / "test_raw.fif"), fast=True))
    watch(engine, model)
    with engine:
        for _ in range(280):
            engine.feed.advance(0.037)
            engine.advance()
        live = engine.snapshot().decision
    offline = list(OnlineDecoder(model, EegBuffer.of(read_recording(folder / "test_raw.fif"))).catch_up(live.time))[-1]
    np.testing.assert_allclose(
        [*live.probabilities, live.distance], [*offline.probabilities, offline.distance], atol=1e-5
    )


def test_sensitivity_orders_firings_and_adapting_keeps_the_hits(folder):
    def scored(*flags):
        return result("evaluate", folder / "switch", folder / "test_raw.fif", *flags)

    assert scored("--sensitivity", 0)["hits"] < scored()["hits"] >= 8 <= scored("--adapt")["hits"]


def test_no_training_window_shares_a_sample_with_a_test_window(folder):
    dataset = Dataset.of([EegBuffer.of(read_recording(folder / "learn_raw.fif"))], Recipe("switch", {"left": "on"}))
    for learn, test in dataset.folds():
        assert (
            np.abs(dataset.trials.times[learn, None] - dataset.trials.times[test]).min()
            >= dataset.recipe.seconds - 0.01
        )


def test_a_decoder_at_chance_is_called_that(tmp_path):
    noise = imagery_file(tmp_path / "noise_raw.fif", setup="noise")
    assert "at chance" in run("train", "csp", noise, "-o", tmp_path / "m")[1]


def test_rules_go_out_and_come_back_and_can_be_edited(folder, tmp_path):
    model = folder / "furia-rules"
    rules = tmp_path / "rules.toml"
    test = folder / "test_raw.fif"
    before = result("explain", model, "-o", rules)
    assert result("rules", model, rules, "-o", tmp_path / "same") == before
    name = before["regions"][0]["name"].replace("–", "-").upper()
    high = next(rule.split()[-1] for rule in before["rules"] if f"{before['regions'][0]['name']} is high" in rule)
    low = ({"left", "right"} - {high}).pop()
    rules.write_text(
        f'[[Rule]]\nthen = "{high}"\nif."{name}" = "Low"\n[[Rule]]\nthen = "{low}"\nif."{name}" = "high"\n', "utf-16"
    )
    assert result("rules", model, rules, "-o", tmp_path / "swapped")["cv_score"] is None
    assert result("evaluate", tmp_path / "swapped", test)["accuracy"] <= 0.25
    rules.write_text('[[rule]]\nthen = "left"\nif.nowhere = "loud"\n')
    assert "rule[1].if.nowhere: expected 'low'" in refusal("rules", model, rules, "-o", tmp_path / "x")


@pytest.mark.parametrize("method", ["furia-rules", "riemann", "switch"])
def test_explain_draws_and_writes_one_page(gl, folder, tmp_path, method):
    rules = result("explain", folder / method, "-o", tmp_path / "e.html")["rules"]
    page = (tmp_path / "e.html").read_text("utf-8")
    assert all(rule in page for rule in rules) and "data:image/png" in page and "http" not in page.split("base64")[0]
    result(
        "brain",
        folder / "test_raw.fif",
        "--model",
        folder / method,
        "--headless",
        "--fast",
        "--duration",
        6,
        "--screenshot",
        tmp_path / "b.png",
    )
    assert np.asarray(Image.open(tmp_path / "b.png"))[:, 900:].std() > 10


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("csp", "--event", "left=a"), "only one class"),
        (("csp", "--event", "T1=left"), "left (14), right (14)"),
        (("csp", "--event", "left="), "incomplete"),
        (("csp", "--window", 0, 30), "outside the trial"),
        (("csp", "--window", 2, 1), "too short"),
        (("furia", "--pick", "C3,Cz,C4"), "bandpower-rules"),
        (("switch",), "--event NAME=on"),
        (("magic",), "riemann"),
    ],
)
def test_bad_training_input_gets_one_line(folder, tmp_path, arguments, words):
    assert words in refusal("train", arguments[0], folder / "learn_raw.fif", *arguments[1:], "-o", tmp_path / "m")
    assert not list(tmp_path.iterdir())


def test_too_few_trials_and_a_recording_as_output_are_refused(folder, tmp_path):
    few = imagery_file(tmp_path / "few_raw.fif", each=2)
    assert "Too few trials" in refusal("train", "csp", few, "-o", tmp_path / "m")
    assert "not overwritten" in refusal("train", "csp", folder / "learn_raw.fif", "-o", few)
    assert "lacks" in refusal("evaluate", folder / "riemann", few, "--pick", "C3,C4")


def test_damaged_newer_and_hostile_models_are_refused(folder, tmp_path):
    def refused(change):
        return refusal("explain", rewritten(folder / "riemann", tmp_path / "m", change))

    pickled = io.BytesIO()
    np.save(pickled, np.array([{}], object), allow_pickle=True)
    assert "newer" in refused(lambda name, old: json.dumps({"format": 99}) if name == "model.json" else old)
    assert "damaged" in refused(lambda name, old: pickled.getvalue() if name.endswith("/1.npy") else old)
    assert "damaged" in refused(lambda name, old: old.replace(b'"Riemann"', b'"Popen"'))
    (tmp_path / "cut").write_bytes((folder / "riemann").read_bytes()[:5000])
    assert "damaged" in refusal("evaluate", tmp_path / "cut", folder / "test_raw.fif")


def test_joblib_and_dask_give_the_same_scores(folder):
    from distributed import LocalCluster

    command = ("compare", folder / "learn_raw.fif", folder / "test_raw.fif", "--methods", "csp")
    with LocalCluster(
        n_workers=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    ) as cluster:
        assert result(*command, "--scheduler", cluster.scheduler_address) == result(*command, "--jobs", 2)
