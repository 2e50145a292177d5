"""Decoders, paradigms and sources by name. vrbci's own are entry points, just as another package's are."""

import tomllib
from collections.abc import Iterator, MutableMapping
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Generic, TypeVar

from vrbci.errors import UserError, first_line

Plugin = TypeVar("Plugin")

OWN_PACKAGE = "vrbci"
_PROJECT_FILE = Path(__file__).parents[1] / "pyproject.toml"


def _package_of(entry: EntryPoint) -> str:
    if entry.dist is None:
        return OWN_PACKAGE
    return entry.dist.name


def _checkout_entries(group: str) -> list[EntryPoint]:
    """Read a checkout's own entry points, which may be newer than those of its last install."""
    if not _PROJECT_FILE.is_file():
        return []
    project = tomllib.loads(_PROJECT_FILE.read_text(encoding="utf-8")).get("project", {})
    if project.get("name") != OWN_PACKAGE:
        return []
    return [EntryPoint(name, target, group) for name, target in project["entry-points"][group].items()]


class Registry(MutableMapping[str, Plugin], Generic[Plugin]):
    """The plug-ins of one entry-point group, each imported when it is first asked for.

    Another package cannot take a name that vrbci uses, so stored models and scenes keep their meaning.
    A program can also add a plug-in by assignment, for its own process alone.

    Parameters
    ----------
    group : str
        The entry-point group, such as "vrbci.decoders".
    default : str, optional
        The name to list first, since building a wheel sorts its entry points.
    """

    def __init__(self, group: str, default: str | None = None) -> None:
        self.group = group
        self._default = default
        self._assigned: dict[str, Plugin] = {}
        self._loaded: dict[str, Plugin] = {}

    @cached_property
    def _entries(self) -> dict[str, EntryPoint]:
        installed = list(entry_points(group=self.group))
        own = _checkout_entries(self.group) or [entry for entry in installed if _package_of(entry) == OWN_PACKAGE]
        own.sort(key=lambda entry: entry.name != self._default)
        entries = {entry.name: entry for entry in own}
        for entry in installed:
            if _package_of(entry) != OWN_PACKAGE:
                entries.setdefault(entry.name, entry)
        return entries

    def package_of(self, name: str) -> str:
        """Give the name of the package that registers a plug-in, or "" for one that was assigned."""
        if name in self._assigned:
            return ""
        return _package_of(self._entries[name])

    def __getitem__(self, name: str) -> Plugin:
        if name in self._assigned:
            return self._assigned[name]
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

    def __setitem__(self, name: str, plugin: Plugin) -> None:
        self._assigned[name] = plugin

    def __delitem__(self, name: str) -> None:
        del self._assigned[name]

    def __contains__(self, name: object) -> bool:
        return name in self._assigned or name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self._entries, *self._assigned]))

    def __len__(self) -> int:
        return len(self._entries.keys() | self._assigned.keys())
