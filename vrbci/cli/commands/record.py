from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from vrbci.cli import options, output
from vrbci.errors import UserError


@options.with_groups(reading=options.reading)
def record(
    *,
    source: options.SourceName = "sim",
    out: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="X.xdf", help="A dated name by default.")
    ] = None,
    participant: options.Participant = "",
    duration: options.Duration = None,
    fast: Annotated[bool, typer.Option("--fast", help="Do not wait for a file or the simulator.")] = False,
    seed: options.Seed = 0,
    markers: options.Markers = "",
    json: options.Json = False,
    reading: Any,
) -> None:
    """Record a source to XDF, until Ctrl-C."""
    from vrbci.acquisition.registry import make_source
    from vrbci.cli.display import make_feed
    from vrbci.engine.outputs.recorder import Recorder
    from vrbci.render.core.display import Display

    if fast and duration is None and source.partition(":")[0] == "sim":
        raise UserError("--fast on the simulator would fill the disk. Add --duration S.")
    pace = Display(fast=fast, duration=options.positive(duration, "--duration"))
    feed = make_feed(make_source(source, reading, seed, options.names(markers)), pace)
    options.recording(out, False, True)
    recorder, connected = Recorder(out, {"participant": participant}), True
    feed.listeners.append(recorder)
    batches = feed.batches(lambda info: output.note(f"Recording {info.title} to {recorder.path}. Ctrl-C stops."))
    with closing(recorder), closing(batches), suppress(KeyboardInterrupt):
        for _ in batches:
            if fast:
                recorder.catch_up()
            if recorder.failure:
                break
            if feed.samples and connected != feed.source.connected:
                connected = feed.source.connected
                output.note("The stream is back." if connected else "The stream has stopped; waiting for it to return.")
    if recorder.failure:
        raise typer.Exit(1)
    output.note(*feed.source.notes)
    if json:
        return output.print_json(
            {"recording": str(recorder.path), "samples": feed.samples, "samples_lost": feed.samples_lost}
        )
    print(f"Saved {feed.samples} samples to {recorder.path}" if feed.samples else "Nothing came, so nothing was saved.")
