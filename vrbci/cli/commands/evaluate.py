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
    json: options.Json = False,
    reading: Any,
) -> None:
    """Score a model on other recordings, through the code that runs live."""
    from vrbci.decoders.storage.model_file import load_model
    from vrbci.decoders.training.evaluation import evaluate as score
    from vrbci.decoders.training.scoring import in_words

    loaded, notes = load_model(model), list[str]()
    buffers = load_buffers(files, reading, notes)
    with output.progress("Scoring") as report:
        result = score(loaded, buffers, adapt, sensitivity, report)
    output.note(*notes, *result["notes"])
    if json:
        return output.print_json(result)
    print("Simulated EEG. " * result["simulated"] + in_words(result))
    if early := result.get("early_stopping"):
        print("Characters right, by repetitions:", *(f"{share:.0%}" for share in result["accuracy_by_repetitions"]))
        print(f"With early stopping: {early['text']}, at {early['mean_repetitions']:.1f} repetitions a character.")
