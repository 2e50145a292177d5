"""`vrbci play`: send a source over LSL."""

import time
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from vrbci.cli import options, output

if TYPE_CHECKING:
    from vrbci.formats.channels import ReadOptions


@options.with_groups(reading=options.reading)
def play(
    *,
    source: options.SourceName = "sim",
    name: Annotated[str, typer.Option(help="The stream's name.")] = "vrbci",
    loop: Annotated[bool, typer.Option("--loop", help="Start a file again at its end.")] = False,
    duration: options.Duration = None,
    seed: options.Seed = 0,
    json: options.Json = False,
    reading: "ReadOptions",
) -> None:
    """Send a file or the simulator over LSL, as an amplifier would."""
    from vrbci.acquisition.feed import Feed
    from vrbci.acquisition.lsl.publish import Publisher
    from vrbci.acquisition.registry import make_source

    feed = Feed(make_source(source, reading, seed, loop=loop), duration=options.positive(duration, "--duration"))
    feed.listeners.append(Publisher(name or "vrbci"))
    with suppress(KeyboardInterrupt):
        for _ in feed.batches(lambda info: output.note(f"Sending {info.title} as lsl:{name}. Ctrl-C stops.")):
            pass
        time.sleep(0.3)  # lets the last samples leave
    if json:
        output.print_json({"name": name, "samples": feed.samples})
