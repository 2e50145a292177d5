"""`vrbci evaluate`: score a model on other recordings."""

from typing import Any

from vrbci.cli import options, output
from vrbci.cli.loading import load_buffers


@options.with_groups(reading=options.reading)
def evaluate(
    *,
    model: options.ModelPath,
    files: options.Files,
    adapt: options.Adapt = False,
    sensitivity: options.Sensitivity = None,
    clean: options.Clean = None,
    json: options.Json = False,
    reading: Any,
) -> None:
    """Score a model on other recordings, through the code that runs live."""
    from vrbci.decoders.storage.model_file import load_model
    from vrbci.decoders.training import evaluation

    loaded = load_model(model)
    notes: list[str] = []
    buffers = load_buffers(files, reading, notes)
    with output.progress("Scoring") as progress:
        report = evaluation.evaluate(loaded, buffers, adapt, sensitivity, progress, clean)
    output.note(*notes, *report["notes"])
    if json:
        output.print_json(report)
    else:
        _print_report(report)


def _print_report(report: dict[str, Any]) -> None:
    from vrbci.decoders.training.scoring import in_words

    caveat = "Simulated EEG. " if report["simulated"] else ""
    print(caveat + in_words(report))
    early = report.get("early_stopping")
    if early:
        print("Characters right, by repetitions:", *(f"{share:.0%}" for share in report["accuracy_by_repetitions"]))
        print(f"With early stopping: {early['text']}, at {early['mean_repetitions']:.1f} repetitions a character.")
