"""The attribute names of release 0.1.0, which contributors' subclasses still use."""

from typing import Any


class _Alias:
    """An attribute that reads and writes another."""

    def __init__(self, target: str) -> None:
        self._target = target

    def __get__(self, instance: object, owner: type) -> Any:
        return getattr(owner if instance is None else instance, self._target)

    def __set__(self, instance: object, value: object) -> None:
        setattr(instance, self._target, value)


class ReleasedNames:
    """Gives every paradigm the release's names for its attributes."""

    tap = _Alias("buffer")
    tap_seconds = _Alias("buffer_seconds")
    setting = _Alias("context")
    decider = _Alias("decoder")
    pauses = _Alias("interruptions")

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # A `tap_seconds = 60` in a class body hides the alias, so the value moves to today's name.
        if "tap_seconds" in vars(cls):
            cls.buffer_seconds = vars(cls)["tap_seconds"]  # type: ignore[attr-defined]
            del cls.tap_seconds
