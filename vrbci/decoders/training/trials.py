"""From recordings and their markers to labelled windows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vrbci.decoders.buffer import EegBuffer, window_artefact
from vrbci.decoders.p300.flashes import OTHER, SYMBOLS, TARGET, Flash, Symbols, flashes_in
from vrbci.decoders.registry import METHODS, Method
from vrbci.errors import UserError, listing
from vrbci.formats.table import Event
from vrbci.head.montage import Montage

LEAD_SECONDS = 0.25
FEWEST_TRIALS = 5
SWITCH_STEP = 0.25  # between training windows; live decisions come twice as often
_USUAL_CUE_SECONDS = 4.0
_FLASH_LEAD_SECONDS = 0.5
_BOOKKEEPING = ("vrbci/", "command/", "trial/", "switch/", "goal/", "frame/", "select/")  # markers that are no cues
_BAD_WINDOW = "Give --window A B, in seconds from the marker"


@dataclass(frozen=True)
class Recipe:
    """All that a person chooses about training. The model remembers it."""

    method: str
    events: dict[str, str] = field(default_factory=dict)  # marker name to class
    window: tuple[float, float] | None = None
    options: dict[str, float | bool] = field(default_factory=dict)
    lead: float = LEAD_SECONDS
    symbols: Symbols | None = None  # a speller's rows, where the recording does not say

    @property
    def about(self) -> Method:
        if self.method not in METHODS:
            raise UserError(f"There is no method '{self.method}'. Choose one of {', '.join(METHODS)}.")
        return METHODS[self.method]

    @property
    def span(self) -> tuple[float, float]:
        assert self.window is not None
        return self.window

    @property
    def seconds(self) -> float:
        """The length of one window, with its run-up."""
        return self.lead + (self.about.window_seconds or self.span[1] - self.span[0])

    def class_of(self, marker: str) -> str | None:
        wanted = " ".join(marker.lower().split())
        return next((name for key, name in self.events.items() if " ".join(key.lower().split()) == wanted), None)


@dataclass(frozen=True, eq=False)
class Trials:
    data: np.ndarray  # (trials, channels, samples), µV
    labels: np.ndarray  # "" for a switch's windows that are neither clearly on nor clearly off
    runs: np.ndarray
    times: np.ndarray  # of the marker or, for a switch, of the window's end
    bad: np.ndarray  # (trials, channels)
    artefacts: np.ndarray
    montage: Montage
    rate: float

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def onsets(self) -> np.ndarray:
        """Times on one line, with the runs far apart."""
        return np.asarray(self.runs * 1e6 + self.times)

    @property
    def _columns(self) -> tuple[np.ndarray, ...]:
        return self.data, self.labels, self.runs, self.times, self.bad, self.artefacts

    def __getitem__(self, chosen: np.ndarray) -> "Trials":
        data, labels, runs, times, bad, artefacts = (column[chosen] for column in self._columns)
        return Trials(data, labels, runs, times, bad, artefacts, self.montage, self.rate)

    def followed_by(self, more: "Trials") -> "Trials":
        more = replace(more, runs=more.runs + self.runs.max() + 1)
        data, labels, runs, times, bad, artefacts = map(np.concatenate, zip(self._columns, more._columns, strict=True))
        return Trials(data, labels, runs, times, bad, artefacts, self.montage, self.rate)

    def pick(self, rows: np.ndarray) -> "Trials":
        return replace(self, data=self.data[:, rows], bad=self.bad[:, rows], montage=self.montage.pick(rows))


def flashes_of(buffer: EegBuffer, recipe: Recipe, run: int = 0) -> list[Flash]:
    """Empty where markers name targets outright, as in a plain oddball run."""
    return (
        []
        if recipe.events
        else flashes_in(buffer.events, buffer.symbols or recipe.symbols or SYMBOLS, buffer.name, run)
    )


def cues_of(buffer: EegBuffer, recipe: Recipe) -> list[tuple[Event, str]]:
    if recipe.about.kind == "flashes" and not recipe.events:
        return [(flash.event, flash.label) for flash in flashes_of(buffer, recipe)]
    known = {name: recipe.class_of(name) for name in {event.name for event in buffer.events}}
    return [(event, label) for event in buffer.events if (label := known[event.name]) is not None]


def on_periods(buffer: EegBuffer, recipe: Recipe) -> np.ndarray:
    """When a switch should be on: (start, end) for each cue."""
    periods = [
        (buffer.time_of(event), buffer.time_of(event) + (event.duration or recipe.span[1]))
        for event, _ in cues_of(buffer, recipe)
    ]
    return np.reshape(periods, (-1, 2))


def completed(recipe: Recipe, buffers: Sequence[EegBuffer]) -> Recipe:
    """Fill in the classes and the window from the recordings, and refuse what cannot work."""
    present = Counter(
        event.name for buffer in buffers for event in buffer.events if not event.name.startswith(_BOOKKEEPING)
    )
    found = listing((f"{name} ({count})" for name, count in sorted(present.items())), 14)
    if not present:
        raise UserError(
            f"{listing(buffer.name for buffer in buffers)}: there are no markers. "
            "Give recordings with a marker at each cue."
        )
    for marker, name in recipe.events.items():
        if not any(map(replace(recipe, events={marker: name}).class_of, present)):
            raise UserError(f"No marker is called '{marker}'. Give --event one of those present: {found}.")
    if recipe.about.kind == "switch":
        events = {
            marker: "on" for marker, name in (recipe.events or {n: n for n in present}).items() if name.lower() == "on"
        }
        if not events:
            raise UserError(f"A switch needs its marker, as --event NAME=on. Those present: {found}.")
    elif recipe.about.kind == "flashes":
        events = {marker: TARGET if name.lower() == TARGET else OTHER for marker, name in recipe.events.items()}
    else:
        events = recipe.events or {name: name for name in sorted(present)}
    if recipe.options.get("untrained"):
        if "untrained" not in recipe.about.load()().get_params():
            raise UserError(
                f"{recipe.method} cannot work without training. Leave out --untrained, or use p300-pearson or ssvep."
            )
        events = {marker: name for marker, name in events.items() if name.lower() != "rest"}
    recipe = replace(recipe, events=events)
    counts = Counter(label for buffer in buffers for _, label in cues_of(buffer, recipe))
    if recipe.about.kind != "switch" and len(counts) < 2:
        raise UserError(
            f"There is only one class, {listing(counts)}. Name at least two with --event; markers present: {found}."
        )
    if few := [f"{name} has {count}" for name, count in counts.items() if count < FEWEST_TRIALS]:
        raise UserError(
            f"Too few trials: {listing(few)}, and a class needs {FEWEST_TRIALS}. "
            "Record more, or choose classes with --event."
        )
    return _with_window(recipe, buffers)


def _with_window(recipe: Recipe, buffers: Sequence[EegBuffer]) -> Recipe:
    cues = [[event for event, _ in cues_of(buffer, recipe)] for buffer in buffers]
    lasts = float(np.median([event.duration for run in cues for event in run]))
    gaps = np.concatenate(
        [np.diff([buffer.time_of(event) for event in run]) for buffer, run in zip(buffers, cues, strict=True)]
    )
    # A little past a cue's end is allowed, for the beta rebound.
    first, last = -2.0, min(lasts + 1.5 if lasts >= 1 else 30.0, float(np.median(gaps)) if len(gaps) else 30.0)
    usual = recipe.about.usual_window
    usual = usual[0], min(usual[1], lasts if lasts >= 1 else min(last, _USUAL_CUE_SECONDS + 1))
    lead = _FLASH_LEAD_SECONDS if recipe.about.kind == "flashes" else LEAD_SECONDS
    if recipe.about.kind == "flashes":  # their windows overlap
        (first, last), usual = (-0.5, 2.0), recipe.about.usual_window
    if epochs := next((buffer.epochs for buffer in buffers if buffer.epochs), None):
        if recipe.about.kind == "switch":
            raise UserError("A switch learns from continuous recordings, and these are epochs. Give the raw files.")
        (first, last), usual = epochs, (max(epochs[0], 0.0), epochs[1])
    start, end = recipe.window or usual
    if not end - start >= 0.1:
        raise UserError(f"The window {start:g} to {end:g} s is too short. {_BAD_WINDOW}, at least 0.1 s apart.")
    if start < first - 1e-6 or end > last + 1e-6:
        raise UserError(
            f"The window {start:g} to {end:g} s lies outside the trial. {_BAD_WINDOW}, within {first:g} to {last:.3g}."
        )
    return replace(recipe, window=(start, end), lead=min(lead, start - first) if epochs else lead)


def rows_for(montage: Montage, buffer: EegBuffer, what: str) -> np.ndarray:
    """Where a montage's channels are in a tap, by name."""
    names = {label.lower(): row for row, label in enumerate(buffer.montage.labels)}
    if missing := [label for label in montage.labels if label.lower() not in names]:
        raise UserError(
            f"{buffer.name} lacks {listing(missing)}, which {what} has. "
            "Use the same cap, name the channels with --channels, or train on the shared ones with --pick."
        )
    return np.array([names[label.lower()] for label in montage.labels])


def _switch_marks(buffer: EegBuffer, recipe: Recipe) -> list[tuple[float, float, str]]:
    ends, (cue, over) = np.arange(recipe.seconds, buffer.seconds, SWITCH_STEP), on_periods(buffer, recipe).T[..., None]
    starts = ends - recipe.seconds + recipe.lead
    on = ((starts >= cue + recipe.span[0] - 0.1) & (ends <= np.minimum(over, cue + recipe.span[1]) + 0.1)).any(0)
    off = ~((ends > cue) & (starts < over + 0.5)).any(0)
    labels = np.where(on, "on", np.where(off, "off", "")).astype(object)
    # Off is a mixture. Where other cues say what the person did instead, the switch learns each kind.
    others = [event for event in buffer.events if event.duration >= 2 and recipe.class_of(event.name) is None]
    for event in others if len({event.name for event in others}) <= 4 else []:
        labels[off & (starts + ends >= 2 * (buffer.time_of(event) + recipe.span[0]))] = f"off: {event.name}"
    return list(zip(ends, ends, labels.tolist(), strict=True))


def cut(
    buffers: Sequence[EegBuffer], recipe: Recipe, montage: Montage | None = None, rate: float | None = None
) -> Trials:
    """Windows that run past a recording's end are left out."""
    montage, rate = (
        montage or recipe.about.channels_of(buffers[0].montage),
        rate or recipe.about.rate or buffers[0].rate,
    )
    found = []
    for run, buffer in enumerate(buffers):
        rows = rows_for(montage, buffer, buffers[0].name if run else "the model")
        if recipe.about.kind == "switch":
            marks = _switch_marks(buffer, recipe)
        else:
            marks = [
                (buffer.time_of(event), buffer.time_of(event) + recipe.span[1], label)
                for event, label in cues_of(buffer, recipe)
            ]
        for time, end, label in marks:
            if buffer.epochs and recipe.span[1] > buffer.epochs[1] + 1e-6:
                raise UserError(
                    f"The trials of {buffer.name} end at {buffer.epochs[1]:g} s, before the window does. "
                    "Cut longer epochs."
                )
            if buffer.holds(end, recipe.seconds - recipe.lead):
                data, codes, bad = buffer.window(
                    end, recipe.seconds, rate, rows, time + buffer.epochs[0] if buffer.epochs else -np.inf
                )
                found.append((data.astype(np.float32), label, run, time, bad, int(window_artefact(codes))))
    if not found:
        markers = listing(sorted({event.name for buffer in buffers for event in buffer.events}))
        raise UserError(
            f"No whole trial follows a marker {listing(recipe.events)}; markers present: {markers}. "
            "Check the file and --event."
        )
    data, labels, runs, times, bad, artefacts = map(np.array, zip(*found, strict=True))
    return Trials(data, labels, runs, times, bad, artefacts, montage, rate)
