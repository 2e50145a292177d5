"""`vrbci sensors`: rank electrodes for P300."""

from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from vrbci.cli import display as showing
from vrbci.cli import options, output
from vrbci.cli.loading import load_buffers
from vrbci.errors import UserError
from vrbci.paths import check_output
from vrbci.render.core.display import Display

if TYPE_CHECKING:
    from vrbci.head.montage import Montage
    from vrbci.render.views.sensors import SensorsView

Curve = list[dict[str, float]]  # scores for each number of electrodes


@options.with_groups(training=options.training, reading=options.reading, display=options.display)
def sensors(
    *,
    files: options.Files,
    keep: Annotated[int, typer.Option(metavar="N", min=1, help="How many electrodes to keep.")] = 8,
    cost: Annotated[
        Literal["ssnr", "power", "flash", "character"], typer.Option(help="What a set is judged by.")
    ] = "ssnr",
    xdawn: Annotated[bool, typer.Option("--xdawn/--no-xdawn", help="Judge it through xDAWN's filters.")] = True,
    out: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="PNG", help="Save the map and the curve.")
    ] = None,
    json: options.Json = False,
    training: dict[str, Any],
    reading: Any,
    display: Display,
) -> None:
    """Rank electrodes for P300. Names such as S001R04 or sub-01 tell people apart."""
    import numpy as np

    from vrbci.decoders.p300 import sensors as selection
    from vrbci.decoders.training.comparing import by_person
    from vrbci.decoders.training.fitting import Dataset
    from vrbci.decoders.training.trials import Recipe

    if out is not None:
        check_output(out, ".png", inputs=files)
    notes: list[str] = []
    buffers = {person: load_buffers(own, reading, notes) for person, own in by_person(files).items()}
    montage = _shared_channels([buffer.montage for own in buffers.values() for buffer in own])
    if keep > len(montage):
        raise UserError(
            f"--keep {keep} is more than the {len(montage)} channels that these files share. Give at most that."
        )
    datasets = {person: Dataset.of(own, Recipe("p300", **training), montage) for person, own in buffers.items()}
    everyones_epochs = []
    people: dict[str, dict[str, Any]] = {}
    for person, dataset in datasets.items():
        notes += [f"{person}: {note}" for note in dataset.notes]
        epochs = selection.Epochs.of(dataset, np.ones(len(dataset.trials), bool))
        everyones_epochs.append(epochs)
        with output.progress(f"Cross-validating {person}") as progress:
            own_curve = selection.accuracy_curve(dataset, keep, cost, xdawn, progress)
        own_best = selection.eliminate([epochs], cost, xdawn)[:keep]
        people[person] = {"keep": [montage.labels[row] for row in own_best], "curve": own_curve}
    ranking = selection.eliminate(everyones_epochs, cost, xdawn)
    names = [montage.labels[row] for row in ranking]
    curve = _mean_curve([own["curve"] for own in people.values()])

    def make_view() -> "SensorsView":
        from vrbci.render.views.sensors import SensorsView

        judged_by = f"{cost}, {'with' if xdawn else 'without'} xDAWN"
        return SensorsView(montage, ranking, keep, curve, judged_by, len(people))

    output.note(*notes)
    if json:
        output.print_json({"keep": names[:keep], "ranking": names, "curve": curve, "people": people})
    else:
        _print_choice(names[:keep], curve, people)
    if out is not None:
        showing.save_picture(out, make_view, display.size)
        output.note(f"Saved {out.resolve()}")
    elif not json or display.screenshot:
        showing.show_still(make_view, display, "sensors")


def _shared_channels(montages: list["Montage"]) -> "Montage":
    """Keep those of the first montage's channels that all have."""
    shared = set.intersection(*(set(montage.labels) for montage in montages))
    first = montages[0]
    return first.pick([row for row, label in enumerate(first.labels) if label in shared])


def _mean_curve(curves: list[Curve]) -> Curve:
    mean = []
    for points in zip(*curves, strict=True):
        mean.append({key: fmean(point[key] for point in points) for key in points[0]})
    return mean


def _print_choice(kept: list[str], curve: Curve, people: dict[str, dict[str, Any]]) -> None:
    heading = "Keep"
    if len(people) > 1:
        heading = "Common set"
        for person, own in people.items():
            print(f"{person}: {', '.join(own['keep'])}")
    print(f"{heading}: --pick {','.join(kept)}\n")
    rows = [[f"{point['electrodes']:.0f}", f"{point['auc']:.3f}", f"{point['accuracy']:.0%}"] for point in curve]
    output.print_table(["Electrodes", "Flash AUC", "Characters, 1–5 repetitions"], rows)
