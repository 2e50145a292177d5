"""Training, saving and running models from Python, as the command line does. docs/python.md shows their use."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from os import PathLike
from pathlib import Path

import numpy as np

from vrbci.decoders.buffer import EegBuffer
from vrbci.decoders.model import Model
from vrbci.decoders.online.decoder import OnlineDecoder
from vrbci.decoders.storage import model_file
from vrbci.decoders.tasks import task_for
from vrbci.decoders.training import evaluation, resting
from vrbci.decoders.training.scoring import Report
from vrbci.decoders.training.trials import Recipe
from vrbci.dsp.artefacts import Artefact
from vrbci.errors import UserError, listing
from vrbci.formats.recording import Recording, read_recording
from vrbci.head.models.choice import head_reference
from vrbci.paths import check_output

RecordingOrPath = Recording | str | Path

_GIVEN_BY_TRAINING = {"rate", "channels", "lead"}


@dataclass(frozen=True, eq=False)
class Decisions:
    """A model's decisions through one recording.

    Attributes
    ----------
    classes : tuple of str
    times : ndarray, shape (decisions,)
        When each window ends, in seconds of signal.
    probabilities : ndarray, shape (decisions, classes)
    clean : ndarray of bool, shape (decisions,)
        False where an artefact spoils the window, so that its probabilities say nothing of the brain.
    fired : ndarray of bool, shape (decisions,)
        Where a switch fires.
    notes : list of str
        What a person should know, such as which channels went bad.
    """

    classes: tuple[str, ...]
    times: np.ndarray
    probabilities: np.ndarray
    clean: np.ndarray
    fired: np.ndarray
    notes: list[str]


def _open_recording(recording: object) -> Recording:
    if isinstance(recording, Recording):
        return recording
    if isinstance(recording, str | PathLike):
        return read_recording(Path(recording))
    raise UserError(
        f"Expected a recording, not {type(recording).__name__}. Give a path, or what read_recording returns. "
        "Save MNE's objects as FIF first."
    )


def _check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise UserError(f"Expected a model, not {type(model).__name__}. Give what train or load_model returns.")


def _checked_events(events: Mapping[str, str] | None) -> dict[str, str]:
    """Give markers and classes as text, which is how recordings and models hold them."""
    if events is None:
        return {}
    if not isinstance(events, Mapping):
        raise UserError(f'The events {events!r} name no classes. Give each marker its class, as {{"T1": "left"}}.')
    return {str(marker): str(name) for marker, name in events.items()}


def _checked_range(name: str, edges: object, unit: str) -> tuple[float, float]:
    """Give two finite numbers in rising order, or refuse what is not."""
    try:
        first, last = np.asarray(edges, float).tolist()
        rises = -np.inf < first < last < np.inf
    except (TypeError, ValueError):
        rises = False
    if not rises:
        raise UserError(f"The {name} {edges!r} is no range. Give two numbers in {unit}, the lower one first.")
    return first, last


def _buffers_of(recordings: RecordingOrPath | Iterable[RecordingOrPath]) -> list[EegBuffer]:
    if isinstance(recordings, Iterable) and not isinstance(recordings, str | np.ndarray):
        opened = [_open_recording(each) for each in recordings]
    else:
        opened = [_open_recording(recordings)]
    if not opened:
        raise UserError("There is no recording. Give at least one.")
    if len({recording.path.resolve() for recording in opened}) < len(opened):
        raise UserError("A file is given twice, which would count its trials twice. Give each once.")
    return [EegBuffer.of(recording) for recording in opened]


def _check_options(recipe: Recipe) -> None:
    defaults = recipe.about.load()().get_params()
    accepted = sorted(defaults.keys() - _GIVEN_BY_TRAINING)
    for name, value in recipe.options.items():
        if name not in accepted:
            raise UserError(f"{recipe.method} has no option '{name}'. Its options: {listing(accepted)}.")
        if isinstance(defaults[name], Real) and not isinstance(value, Real | np.bool_):
            raise UserError(f"The option {name} cannot be {value!r}. Give a value such as {defaults[name]}.")
        if name == "band" and isinstance(defaults[name], tuple):
            _checked_range(name, value, "Hz")


def _check_sensitivity(sensitivity: float | None) -> None:
    if sensitivity is not None and not (isinstance(sensitivity, Real) and 0 <= float(sensitivity) <= 1):
        raise UserError(f"The sensitivity {sensitivity} is out of range. Give one from 0 to 1.")


def train(
    method: str,
    recordings: RecordingOrPath | Iterable[RecordingOrPath],
    *,
    events: Mapping[str, str] | None = None,
    window: tuple[float, float] | None = None,
    symbols: Sequence[str] | None = None,
    clean: str = "eyes",
    head: str | Path = "spheres",
    **options: float | bool,
) -> Model:
    """Fit a decoder to recordings' markers, with a cross-validated score.

    Parameters
    ----------
    method : str
        A registered decoder, such as "imagery", "riemann", "furia", "switch", "p300" or "ssvep".
    recordings : Recording or path, or several
        One person's runs.
    events : mapping, optional
        The class of each marker, such as {"T1": "left"}. By default each marker is a class.
    window : (float, float), optional
        Seconds from the marker. By default the method's usual window, within the cue.
    symbols : sequence of str, optional
        A speller's rows, where the recording does not say.
    clean : {"eyes", "none"}
        Whether blinks and glances are removed, where the cap allows. The model keeps what it learned of them.
    head : str or Path
        "spheres", "template", or a person's own `.vrhead` file. FuRIA learns in it, and any model is explained in it.
    **options
        The estimator's own, such as `published=True`.

    Returns
    -------
    Model
        Its `validation` holds the cross-validated score, and its `notes` what was left out.
    """
    if not isinstance(method, str):
        raise UserError(f'Expected a method, not {type(method).__name__}. Give its name first, such as "riemann".')
    if window is not None:
        window = _checked_range("window", window, "seconds from the marker")
    rows = None if symbols is None else list(symbols)
    events = _checked_events(events)
    recipe = Recipe(method.lower(), events, window, options, symbols=rows, clean=clean, head=head_reference(head))
    _check_options(recipe)
    _check_sensitivity(options.get("sensitivity"))
    return resting.train_or_centre(_buffers_of(recordings), recipe)


def save_model(model: Model, path: str | Path) -> None:
    """Write a model, for `load_model` and the command line.

    Parameters
    ----------
    model : Model
    path : str or Path
        It may replace another model, but not a recording.
    """
    _check_model(model)
    check_output(Path(path))
    model_file.check_model_output(Path(path))
    model_file.save_model(model, path)


def evaluate(
    model: Model,
    recordings: RecordingOrPath | Iterable[RecordingOrPath],
    *,
    adapt: bool = False,
    sensitivity: float | None = None,
    clean: str | None = None,
) -> Report:
    """Score a model on recordings' markers, through the code that runs live.

    Parameters
    ----------
    model : Model
    recordings : Recording or path, or several
        Runs that the model has not learned from.
    adapt : bool
        Whether a switch follows slow drift.
    sensitivity : float, optional
        From 0 to 1, in place of a switch's own.
    clean : {"eyes", "none"}, optional
        By default as in training. A model can remove only the eyes that it learned there.

    Returns
    -------
    dict
        What `vrbci evaluate --json` prints: "score", "measure", "interval", "chance", "at_chance", "notes" and more.
    """
    _check_model(model)
    _check_sensitivity(sensitivity)
    return evaluation.evaluate(model, _buffers_of(recordings), adapt, sensitivity, clean=clean)


def decode(
    model: Model,
    recording: RecordingOrPath,
    *,
    adapt: bool = False,
    sensitivity: float | None = None,
    clean: str | None = None,
) -> Decisions:
    """Run a model through a recording, as it would run live.

    It decides eight times a second, and needs no marker. A P300 model decides once for each flash instead, and any
    model once for each trial of an epoched file.

    Parameters
    ----------
    model : Model
    recording : Recording or path
    adapt, sensitivity, clean
        As for `evaluate`.

    Returns
    -------
    Decisions
    """
    _check_model(model)
    _check_sensitivity(sensitivity)
    (buffer,) = _buffers_of([recording])
    notes: list[str] = []
    decoder = OnlineDecoder(model.with_cleaning(clean, notes), buffer, adapt, sensitivity, notes=notes)
    decisions = list(task_for(model.recipe).decisions(decoder))
    return Decisions(
        classes=model.classes,
        times=np.array([each.time for each in decisions]),
        probabilities=np.reshape([each.probabilities for each in decisions], (-1, len(model.classes))),
        clean=np.array([each.artefact == Artefact.NONE for each in decisions], bool),
        fired=np.array([each.fired for each in decisions], bool),
        notes=decoder.notes,
    )
