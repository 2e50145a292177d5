"""Small versioned JSON files that several processes may change."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from vrbci.errors import UserError
from vrbci.paths import cannot_write, make_folder, replacing

_PATIENCE_SECONDS = 10


class Ledger(BaseModel):
    """A file's content. A subclass adds fields with defaults, and raises `format` when their meaning changes."""

    format: int = 1


Kind = TypeVar("Kind", bound=Ledger)


def read_ledger(path: Path, kind: type[Kind]) -> Kind:
    """Read a ledger, or begin one if there is no file. A damaged or newer file is refused, and left as it is."""
    try:
        table = json.loads(path.read_text("utf-8-sig"))
        if table["format"] > kind().format:
            raise UserError(f"{path} was written by a newer vrbci. Update vrbci.")
        return kind.model_validate(table)
    except FileNotFoundError:
        return kind()
    except UserError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise UserError(f"{path} is damaged or cannot be read. Restore it from a backup.") from error


@contextmanager
def changing(path: Path, kind: type[Kind]) -> Iterator[Kind]:
    """Yield a ledger that no other process can change meanwhile, and then save what was changed."""
    from filelock import FileLock, Timeout  # slow to import

    make_folder(path.parent)
    try:
        with FileLock(path.with_name(f".{path.name}.lock"), timeout=_PATIENCE_SECONDS):
            ledger = read_ledger(path, kind)
            before = ledger.model_copy(deep=True)
            yield ledger
            if ledger != before:
                _save(path, ledger)
    except Timeout as error:
        raise UserError(f"Another vrbci is using {path}. Close it, or try again.") from error
    except OSError as error:
        raise cannot_write(path, error) from error


def _save(path: Path, ledger: Ledger) -> None:
    with replacing(path) as scratch, open(scratch, "w", encoding="utf-8") as file:
        json.dump(ledger.model_dump(), file, indent=1)
        file.flush()
        os.fsync(file.fileno())
