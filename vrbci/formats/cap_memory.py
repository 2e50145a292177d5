"""The positions that a person assigned to a device's unlabelled channels, kept for next time."""

import json
from collections.abc import Sequence
from pathlib import Path

from vrbci.errors import UserError, first_line
from vrbci.paths import data_folder, make_folder, replacing

FORMAT = 1


def _path() -> Path:
    return data_folder() / "caps.json"


def _read_caps() -> dict[tuple[str, ...], tuple[str, ...]]:
    try:
        content = json.loads(_path().read_text(encoding="utf-8-sig"))
        if content["format"] > FORMAT:
            raise ValueError("it is from a newer vrbci")
        return {tuple(cap["device"]): tuple(map(str, cap["labels"])) for cap in content["caps"]}
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise UserError(f"Cannot read {_path()} ({first_line(error)}). Mend or delete it.") from error


def recall_cap(device: Sequence[str]) -> tuple[str, ...]:
    """Give the labels assigned to a device, if any. `device` is its name followed by its own EEG labels."""
    return _read_caps().get(tuple(device), ())


def remember_cap(device: Sequence[str], labels: Sequence[str]) -> None:
    """Store the labels assigned to a device's EEG channels, in place of any earlier ones."""
    caps = _read_caps()
    caps[tuple(device)] = tuple(labels)
    entries = [{"device": key, "labels": names} for key, names in caps.items()]
    make_folder(data_folder())
    with replacing(_path()) as scratch:
        scratch.write_text(json.dumps({"format": FORMAT, "caps": entries}, indent=1), encoding="utf-8")
