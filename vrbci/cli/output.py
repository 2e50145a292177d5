"""Results go to standard output; everything else goes to standard error."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vrbci.errors import UserError
from vrbci.paths import check_output, replacing


def note(*messages: str) -> None:
    """Print each message as a line on standard error."""
    for message in messages:
        print(message, file=sys.stderr, flush=True)


def _plain(value: Any) -> Any:
    """Turn arrays into lists, and NaN and infinities into None, which JSON can hold."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def print_json(result: dict[str, Any]) -> None:
    """Print a result as one line of strict JSON."""
    print(json.dumps(_plain(result), default=str))


def print_table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print a table, with no header if every column's name is empty."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_header=any(columns), pad_edge=False, show_edge=False)
    for column in columns:
        table.add_column(Text(column), overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))  # Text, so that nobody's brackets become markup
    Console(width=None if sys.stdout.isatty() else 160).print(table)


def peak_text(peak: dict[str, Any]) -> str:
    """Put a voxel's description, from `Grid.describe`, into words."""
    area = f", BA {peak['brodmann']}" if peak["brodmann"] else ""
    return f"{peak['side']} {peak['gyrus']}{area} ({peak['lobe']}), MNI {peak['mni']}"


@contextmanager
def progress(title: str) -> Iterator[Callable[[float], None]]:
    """Show a progress bar on a terminal, and yield a function that takes the share done."""
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task(title, total=1.0)
        yield lambda share: bar.update(task, completed=share)


def copy_to_edit(original: Path, out: Path, command: str) -> None:
    """Copy a scene or a lesson for the user to edit, and name the command that opens it."""
    check_output(out, ".toml")
    if out.exists():
        raise UserError(f"{out} exists, and may hold your changes. Choose another name.")
    with replacing(out) as scratch:
        scratch.write_bytes(original.read_bytes())
    note(f"Saved {out.resolve()}. Open it with: vrbci {command} {out}")
