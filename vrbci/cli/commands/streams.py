from typing import Annotated

import typer

from vrbci.cli import options, output


def streams(
    wait: Annotated[float, typer.Option(metavar="S", min=0.1, max=60, help="How long to look.")] = 1.5,
    json: options.Json = False,
) -> None:
    """List the LSL streams on the network."""
    from vrbci.acquisition.lsl.inlets import find_streams

    found = [
        {
            "name": s.name,
            "type": s.kind,
            "channels": len(s.channels),
            "rate": s.rate,
            "host": s.host,
            "id": s.uid[:8],
        }
        for s in sorted(find_streams(wait), key=lambda stream: (stream.name, stream.kind))
    ]
    if json:
        output.print_json({"streams": found})
    elif found:
        output.print_table([key.capitalize() for key in found[0]], [list(stream.values()) for stream in found])
    else:
        print("No LSL streams were found. Start the amplifier's LSL app, or try: vrbci play sim")
