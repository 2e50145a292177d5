"""The `vrbci` command. Its modules import heavy libraries only once a command runs."""

import os
import signal
import sys
from importlib import import_module
from typing import Annotated

import typer

from vrbci import __version__
from vrbci.errors import UserError
from vrbci.logs import start_logging

COMMANDS = (
    "brain",
    "localize",
    "info",
    "streams",
    "play",
    "train",
    "evaluate",
    "compare",
    "explain",
    "rules",
    "sensors",
    "scenes",
    "run",
    "record",
    "report",
    "export",
    "lab",
    "doctor",
)

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name in COMMANDS:
    app.command(_name)(getattr(import_module(f"vrbci.cli.commands.{_name}"), _name))


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """See, train and steer with your own brain. With no command, the console opens."""
    if version:
        print(f"vrbci {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        import_module("vrbci.cli.commands.console").console()


def _refuse(message: str, status: int) -> int:
    print("vrbci: " + " ".join(message.split()), file=sys.stderr)
    return status


def invoke(arguments: list[str] | None = None) -> int:
    try:
        return app(arguments, prog_name="vrbci", standalone_mode=False) or 0
    except UserError as error:
        return _refuse(str(error), 1)
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except BrokenPipeError:
        return 1
    except Exception as error:
        if hasattr(error, "format_message"):  # Typer's complaints about the command line
            return _refuse(f"{error.format_message()} See vrbci --help.", 2)
        raise


def main() -> None:
    # Our matrices are small. Idle BLAS threads would spin, and take the cores from drawing.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # end as tidily as on Ctrl-C
    start_logging()
    sys.exit(invoke())
