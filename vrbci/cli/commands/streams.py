"""`vrbci streams`: list LSL streams."""

from typing import Annotated

import typer

from vrbci.cli import options, output


def streams(
    wait: Annotated[float, typer.Option(metavar="S", min=0.1, max=60, help="How long to look.")] = 1.5,
    json: options.Json = False,
) -> None:
    """List the LSL streams on the network."""
    from vrbci.acquisition.lsl.inlets import find_streams

    headers = sorted(find_streams(wait), key=lambda stream: (stream.name, stream.kind))
    found = [
        {
            "name": stream.name,
            "type": stream.kind,
            "channels": len(stream.channels),
            "rate": stream.rate,
            "host": stream.host,
            "id": stream.uid[:8],
        }
        for stream in headers
    ]
    if json:
        output.print_json({"streams": found})
    elif found:
        output.print_table([key.capitalize() for key in found[0]], [list(stream.values()) for stream in found])
    else:
        print("No LSL streams were found. Start the amplifier's LSL app, or try: vrbci play sim")
