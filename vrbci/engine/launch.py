"""From a person's choices to a session that is ready to start. The command line and the console share it."""

import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vrbci.acquisition.feed import Feed
from vrbci.acquisition.file import FileSource
from vrbci.decoders.buffer import EegBuffer
from vrbci.dsp.filters import MAINS
from vrbci.engine.outputs.network import LslOutput, OscOutput
from vrbci.engine.outputs.recorder import Recorder, dated_path
from vrbci.engine.stages.scene_runner import Session
from vrbci.engine.worker import Worker
from vrbci.errors import UserError
from vrbci.formats.channels import ReadOptions
from vrbci.formats.recording import read_recording
from vrbci.formats.xdf.stored import Stored, read_stored
from vrbci.paradigms.base import ParadigmContext, make_paradigm
from vrbci.paradigms.scene_file import Scene, table_of

_SHAM_OFFSET_TICKS = 1000


@dataclass
class RunConfig:
    scene: Scene
    participant: str = ""
    seed: int = 0
    model: Path | None = None
    switch: Path | None = None
    save_model: Path | None = None
    learn: bool = False
    baseline: Path | None = None
    recording: Path | bool = False  # True picks a name
    lsl_out: bool = False
    osc: str | None = None
    real_screen: bool = False
    consented: bool = False  # to flashing light
    mains: tuple[float, ...] = MAINS
    reading: ReadOptions | None = None


def _load(path: Path | None) -> Any:
    if path is None:
        return None
    from vrbci.decoders.storage.model_file import load_model

    return load_model(path)


def _replayed(plan: RunConfig, feed: Feed) -> Stored | None:
    """Our own recording of this very scene is replayed with its own seed, baseline and allocation."""
    if not isinstance(feed.source, FileSource) or feed.source.path.suffix.lower() != ".xdf":
        return None
    stored = read_stored(feed.source.path, required=False)
    return stored if stored and stored.settings.get("scene_name") == plan.scene.name else None


def _feedback_context(plan: RunConfig, context: ParadigmContext, replayed: Stored | None) -> None:
    assert plan.scene.feedback is not None
    sham, blind = plan.scene.feedback.sham, plan.scene.feedback.blind
    # Not from the seed: whoever typed it could work the allocation out.
    context.allocation = secrets.choice(["real", "sham"]) if blind else "sham" if sham else "real"
    if replayed is not None and not sham and not blind:
        context.seed, context.allocation = replayed.settings["seed"], replayed.settings["allocation"]
        plan.baseline = plan.baseline or (replayed.settings["baseline"] and Path(replayed.settings["baseline"]))
        context.sham = replayed.shown_in_training(only_sham=True)
    if plan.baseline is not None:
        context.baseline = EegBuffer.of(read_recording(plan.baseline, plan.reading))
    if sham and sham.lower() != "earlier":  # read under either allocation, so that a fault gives nothing away
        stored = read_stored(plan.scene.beside(sham))
        if stored is None or (values := stored.shown_in_training()) is None:
            raise UserError(f"{sham} holds no feedback to replay. Give a neurofeedback recording, or --sham earlier.")
        # Not from its very start: a simulated run with the same seed has the same EEG, and would get real feedback.
        context.sham = np.roll(values[values == values], -_SHAM_OFFSET_TICKS)


def launch(plan: RunConfig, feed: Feed) -> Session:
    scene, source = plan.scene, feed.source
    context = ParadigmContext(plan.seed, _load(plan.model), _load(plan.switch), plan.learn)
    context.real_screen, context.consented = plan.real_screen, plan.consented or not plan.real_screen
    context.model_path = plan.save_model or dated_path("models", plan.participant, scene.name, ".vrbci")
    context.expects_cues = lambda: bool(
        source.recording.events if isinstance(source, FileSource) else getattr(source, "has_markers", False)
    )
    if scene.feedback is not None and scene.paradigm == "feedback":
        _feedback_context(plan, context, _replayed(plan, feed))
    elif plan.baseline:
        raise UserError(f"--baseline is for neurofeedback, and {scene.name} is not. Leave it out.")
    if plan.learn and (scene.paradigm != "cued" or (context.model and context.model.trials is None)):
        raise UserError("--learn needs a cued scene, and a model that kept its trials. Try gallery or street.")
    paradigm = make_paradigm(scene, context)
    session = Session(feed, paradigm, plan.mains)
    try:
        outputs: list[Any] = [*([OscOutput(plan.osc)] if plan.osc else []), *([LslOutput()] if plan.lsl_out else [])]
        session.closers += [output.close for output in outputs]
        if plan.recording:
            about = {
                "participant": plan.participant,
                "scene_name": scene.name,
                "scene": table_of(scene),
                "seed": context.seed,
            }
            about |= {"allocation": context.allocation, "mains": plan.mains}
            about |= {
                name: path and str(path.resolve())
                for name, path in (("model", plan.model), ("baseline", plan.baseline))
            }
            session.record(Recorder(None if plan.recording is True else plan.recording, about))
        session.sinks = [*filter(None, [session.recorder]), *outputs]
        trains = scene.paradigm != "feedback" and (plan.model is None or plan.learn or scene.switch.gate)
        worker = Worker(inline=feed.fast or not trains)
        paradigm.submit = worker.submit
        session.closers.append(worker.close)
    except BaseException:
        session.close()
        raise
    return session
