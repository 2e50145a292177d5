from typing import Annotated, Any

import typer

from vrbci.cli import options, output
from vrbci.cli.loading import load_buffers
from vrbci.errors import UserError


@options.with_groups(training=options.training, reading=options.reading)
def compare(
    *,
    files: options.Files,
    methods: Annotated[str, typer.Option(metavar="A,B", help="The methods to compare.")] = "riemann,csp,furia",
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=512, help="Processes; one a core by default.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this running Dask cluster.")] = None,
    shuffle: Annotated[bool, typer.Option("--shuffle", help="Shuffle the labels: all should be at chance.")] = False,
    seed: options.Seed = 0,
    json: options.Json = False,
    training: dict[str, Any],
    reading: Any,
) -> None:
    """Cross-validate methods side by side. Names such as S001R04 or sub-01 tell people apart."""
    from vrbci.decoders.training import comparing
    from vrbci.decoders.training.fitting import Dataset
    from vrbci.decoders.training.trials import Recipe

    recipes = {name: Recipe(name, **training) for name in options.names(methods.lower())}
    if not [recipe.about for recipe in recipes.values()]:
        raise UserError("--methods is empty. Name some, such as riemann,furia.")
    people, datasets, notes = comparing.by_person(files), {}, list[str]()
    for person, own in people.items():
        buffers = load_buffers(own, reading, notes)
        for name, recipe in recipes.items():
            dataset = Dataset.of(buffers, recipe)
            datasets[name, person] = dataset.shuffled(seed) if shuffle else dataset
    with output.progress("Cross-validating") as report:
        reports = comparing.compare(datasets, jobs or -1, scheduler, report)
    output.note(*notes)
    results = {name: {person: reports[name, person] for person in people} for name in recipes}
    means = {name: sum(report["score"] for report in own.values()) / len(own) for name, own in results.items()}
    if json:
        return output.print_json(
            {"methods": {name: {"mean": means[name], "people": results[name]} for name in recipes}}
        )
    rows = [[person, *(_cell(results[name][person]) for name in recipes)] for person in people]
    output.print_table(["Person", *recipes], [*rows, ["Mean", *(f"{mean:.3f}" for mean in means.values())]])
    print("\nEach cell: score (95% interval; chance). One that is at chance does no better than guessing.")


def _cell(report: dict[str, Any]) -> str:
    low, high = report["interval"]
    return f"{report['score']:.2f} ({low:.2f}–{high:.2f}; {report['chance']:.2f})" + " at chance" * bool(
        report["at_chance"]
    )
