from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from vrbci.cli import display as showing
from vrbci.cli import options, output
from vrbci.cli.loading import load_buffers
from vrbci.errors import UserError
from vrbci.paths import check_output
from vrbci.render.core.display import Display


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
    notes, people = list[str](), {}
    buffers = {person: load_buffers(own, reading, notes) for person, own in by_person(files).items()}
    every = [buffer.montage for own in buffers.values() for buffer in own]
    montage = every[0].pick([i for i, label in enumerate(every[0].labels) if all(label in m.labels for m in every)])
    if keep > len(montage):
        raise UserError(
            f"--keep {keep} is more than the {len(montage)} channels that these files share. Give at most that."
        )
    datasets = {person: Dataset.of(own, Recipe("p300", **training), montage) for person, own in buffers.items()}
    epochs = {
        person: selection.Epochs.of(dataset, np.ones(len(dataset.trials), bool)) for person, dataset in datasets.items()
    }
    for person, dataset in datasets.items():
        with output.progress(f"Cross-validating {person}") as report:
            curve = selection.accuracy_curve(dataset, keep, cost, xdawn, report)
        people[person] = {
            "keep": [montage.labels[i] for i in selection.eliminate([epochs[person]], cost, xdawn)[:keep]],
            "curve": curve,
        }
    ranking = selection.eliminate(list(epochs.values()), cost, xdawn)
    names, curves = [montage.labels[i] for i in ranking], [person["curve"] for person in people.values()]
    curve = [
        {key: float(np.mean([point[key] for point in points])) for key in points[0]}
        for points in zip(*curves, strict=True)
    ]

    def make_view() -> Any:
        from vrbci.render.views.sensors import SensorsView

        return SensorsView(
            montage, ranking, keep, curve, f"{cost}, {'with' if xdawn else 'without'} xDAWN", len(people)
        )

    output.note(*notes)
    if json:
        output.print_json({"keep": names[:keep], "ranking": names, "curve": curve, "people": people})
    else:
        print(
            *(f"{person}: {', '.join(own['keep'])}" for person, own in people.items() if len(people) > 1),
            sep="\n",
            end="\n" * (len(people) > 1),
        )
        print(f"{'Common set' if len(people) > 1 else 'Keep'}: --pick {','.join(names[:keep])}\n")
        rows = [[f"{point['electrodes']:.0f}", f"{point['auc']:.3f}", f"{point['accuracy']:.0%}"] for point in curve]
        output.print_table(["Electrodes", "Flash AUC", "Characters, 1–5 repetitions"], rows)
    if out is not None:
        showing.save_picture(out, make_view, display.size)
        output.note(f"Saved {out.resolve()}")
    elif not json or display.screenshot:
        showing.show_still(make_view, display, "sensors")
