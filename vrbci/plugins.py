"""Decoders, paradigms and sources by name. vrbci's own are entry points, just as another package's are."""

import tomllib
from collections.abc import Iterator, Mapping
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Generic, TypeVar

from vrbci.errors import UserError, first_line

Plugin = TypeVar("Plugin")

_OWN_PACKAGE = "vrbci"
_PROJECT_FILE = Path(__file__).parents[1] / "pyproject.toml"


def _package_of(entry: EntryPoint) -> str:
    if entry.dist is None:
        return _OWN_PACKAGE
    return entry.dist.name


def _checkout_entries(group: str) -> list[EntryPoint]:
    """Read a checkout's own entry points, which may be newer than those of its last install."""
    if not _PROJECT_FILE.is_file():
        return []
    project = tomllib.loads(_PROJECT_FILE.read_text(encoding="utf-8")).get("project", {})
    if project.get("name") != _OWN_PACKAGE:
        return []
    return [EntryPoint(name, target, group) for name, target in project["entry-points"][group].items()]


class Registry(Mapping[str, Plugin], Generic[Plugin]):
    """The plug-ins of one entry-point group, each imported when it is first asked for.

    Another package cannot take a name that vrbci uses, so stored models and scenes keep their meaning.

    Parameters
    ----------
    group : str
        The entry-point group, such as "vrbci.decoders".
    """

    def __init__(self, group: str) -> None:
        self.group = group
        self._loaded: dict[str, Plugin] = {}

    @cached_property
    def _entries(self) -> dict[str, EntryPoint]:
        installed = list(entry_points(group=self.group))
        own = _checkout_entries(self.group) or [entry for entry in installed if _package_of(entry) == _OWN_PACKAGE]
        entries = {entry.name: entry for entry in own}
        for entry in installed:
            if _package_of(entry) != _OWN_PACKAGE:
                entries.setdefault(entry.name, entry)
        return entries

    def package_of(self, name: str) -> str:
        """Give the name of the package that registers a plug-in."""
        return _package_of(self._entries[name])

    def __getitem__(self, name: str) -> Plugin:
        if name not in self._loaded:
            self._loaded[name] = self._load(name)
        return self._loaded[name]

    def _load(self, name: str) -> Plugin:
        entry = self._entries[name]
        try:
            plugin: Plugin = entry.load()
        except Exception as error:  # another package's import can fail in any way
            raise UserError(
                f"The plug-in '{name}' cannot be loaded ({first_line(error)}). "
                f"Reinstall or remove the package {_package_of(entry)}."
            ) from error
        return plugin

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)
