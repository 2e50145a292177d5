"""From recordings and their markers to labelled windows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vrbci.decoders.buffer import EegBuffer, window_artefact
from vrbci.decoders.eyes import eye_rows, gaze_shifts
from vrbci.decoders.tasks import task_for
from vrbci.decoders.training.trials import Recipe, Trials, rows_for
from vrbci.dsp.cleaning.projection import EyeProjection
from vrbci.errors import UserError, listing
from vrbci.formats.marker_names import marker_key
from vrbci.head.montage import Montage

FEWEST_TRIALS = 5
_SHORTEST_WINDOW_SECONDS = 0.1
_BOOKKEEPING = ("vrbci/", "command/", "trial/", "switch/", "goal/", "frame/", "select/")  # markers that are no cues
_WINDOW_REMEDY = "Give --window A B, in seconds from the marker"


def complete_recipe(recipe: Recipe, buffers: Sequence[EegBuffer]) -> Recipe:
    """Fill in the classes and the window from the recordings, and refuse what cannot work."""
    recipe = _with_classes(recipe, buffers)
    recipe = _with_window(recipe, buffers)
    _check_after_skipping(recipe, buffers)
    return recipe


def _count_markers(buffers: Sequence[EegBuffer]) -> Counter[str]:
    names = [event.name for buffer in buffers for event in buffer.events]
    markers = Counter(name for name in names if not name.startswith(_BOOKKEEPING))
    if not markers:
        files = listing(buffer.name for buffer in buffers)
        raise UserError(f"{files}: there are no markers. Give recordings with a marker at each cue.")
    return markers


def _with_classes(recipe: Recipe, buffers: Sequence[EegBuffer]) -> Recipe:
    markers = _count_markers(buffers)
    found = listing((f"{name} ({count})" for name, count in sorted(markers.items())), 14)
    present = {marker_key(name) for name in markers}
    for marker in recipe.events:
        if marker_key(marker) not in present:
            raise UserError(f"No marker is called '{marker}'. Give --event one of those present: {found}.")

    events = task_for(recipe).name_classes(list(markers), found)
    if recipe.options.get("untrained"):
        if "untrained" not in recipe.about.load()().get_params():
            raise UserError(
                f"{recipe.method} cannot work without training. "
                "Leave out --untrained, or use imagery, p300-pearson or ssvep."
            )
        if recipe.about.task == "flicker":  # plain CCA has no score for rest
            events = {marker: name for marker, name in events.items() if name.lower() != "rest"}
    recipe = replace(recipe, events=events)

    task = task_for(recipe)
    counts = Counter(cue.label for buffer in buffers for cue in task.cues(buffer))
    if len(counts) < task.fewest_classes:
        raise UserError(
            f"There is only one class, {listing(counts)}. Name at least two with --event; markers present: {found}."
        )
    _check_counts(counts)
    return recipe


def _check_counts(counts: Counter[str], cause: str = "") -> None:
    too_few = [f"{name} has {count}" for name, count in counts.items() if count < FEWEST_TRIALS]
    if too_few:
        raise UserError(
            f"{cause}Too few trials: {listing(too_few)}, and a class needs {FEWEST_TRIALS}. "
            "Record more, or choose classes with --event."
        )


def _check_after_skipping(recipe: Recipe, buffers: Sequence[EegBuffer]) -> None:
    """Count the trials again: which of them are void depends on the window."""
    task = task_for(recipe)
    skipping = task.skipping_notes(buffers)
    if not skipping:
        return
    counts = Counter({cue.label: 0 for buffer in buffers for cue in task.cues(buffer)})
    for buffer in buffers:
        sound, _ = task.sort_cues(buffer)
        counts.update(cue.label for cue in sound)
    _check_counts(counts, f"{skipping[0]} ")


def _with_window(recipe: Recipe, buffers: Sequence[EegBuffer]) -> Recipe:
    task = task_for(recipe)
    epochs = next((buffer.epochs for buffer in buffers if buffer.epochs), None)
    limits = task.epoch_limits(epochs) if epochs else task.window_limits(buffers)
    start, end = recipe.window or limits.usual
    if not np.isfinite([start, end]).all() or end - start < _SHORTEST_WINDOW_SECONDS:
        raise UserError(
            f"The window {start:g} to {end:g} s is too short. "
            f"{_WINDOW_REMEDY}, at least {_SHORTEST_WINDOW_SECONDS:g} s apart."
        )
    if start < limits.first - 1e-6 or end > limits.last + 1e-6:
        raise UserError(
            f"The window {start:g} to {end:g} s lies outside the trial. "
            f"{_WINDOW_REMEDY}, within {limits.first:g} to {limits.last:.3g}."
        )
    lead = task.lead_seconds
    if epochs:
        lead = min(lead, start - limits.first)
    return replace(recipe, window=(start, end), lead=lead)


def cut(
    buffers: Sequence[EegBuffer],
    recipe: Recipe,
    montage: Montage | None = None,
    rate: float | None = None,
    projection: EyeProjection | None = None,
) -> Trials:
    """Cut a recipe's windows. Void trials, and those that run past a recording's end, are left out.

    Parameters
    ----------
    buffers : sequence of EegBuffer
        One for each run.
    recipe : Recipe
        With its classes and its window.
    montage : Montage, optional
        The channels; by default those that the method reads of the first run.
    rate : float, optional
        In Hz; by default the method's, or else the first run's.
    projection : EyeProjection, optional
        The eyes to take out.
    """
    task = task_for(recipe)
    montage = montage or recipe.about.channels_of(buffers[0].montage)
    rate = rate or recipe.about.rate or buffers[0].rate
    found = []
    for run, buffer in enumerate(buffers):
        rows = rows_for(montage, buffer, buffers[0].name if run else "the model")
        for mark in task.whole_marks(buffer):
            earliest = mark.time + buffer.epochs[0] if buffer.epochs else -np.inf
            data, codes, bad = buffer.window(mark.end, recipe.seconds, rate, rows, earliest, projection)
            found.append((data.astype(np.float32), mark.label, run, mark.time, bad, int(window_artefact(codes))))
    if not found:
        raise task.no_trials_error(buffers)
    data, labels, runs, times, bad, artefacts = map(np.array, zip(*found, strict=True))
    eyes = _cut_gaze_shifts(buffers, recipe, rate) if task.scores_eyes else None
    return Trials(data, labels, runs, times, bad, artefacts, montage, rate, eyes, projection)


def _shared_eye_electrodes(buffers: Sequence[EegBuffer]) -> Montage:
    """Find the electrodes near the eyes that every run has."""
    montage = buffers[0].montage
    caps = [{label.lower() for label in buffer.montage.labels} for buffer in buffers]
    shared = set.intersection(*caps)
    return montage.pick([row for row in eye_rows(montage) if montage.labels[row].lower() in shared])


def _cut_gaze_shifts(buffers: Sequence[EegBuffer], recipe: Recipe, rate: float) -> np.ndarray:
    """Measure the gaze in each trial, whether or not the decoder reads those electrodes: (trials, measures)."""
    task = task_for(recipe)
    montage = _shared_eye_electrodes(buffers)
    if len(montage) == 0:
        return np.empty((sum(len(task.whole_marks(buffer)) for buffer in buffers), 0))
    windows = []
    for buffer in buffers:
        rows = rows_for(montage, buffer, buffers[0].name)
        for mark in task.whole_marks(buffer):
            earliest = mark.time + buffer.epochs[0] if buffer.epochs else -np.inf
            windows.append(buffer.window(mark.end, recipe.seconds, rate, rows, earliest)[0])
    return gaze_shifts(np.array(windows), montage, rate, recipe.lead)
