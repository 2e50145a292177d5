"""Commands whose help shows no type after a plain flag. Typer would print <bool>, as if a value were wanted."""

from typing import Any

from typer.core import TyperCommand, TyperGroup, TyperOption


def _hide_flag_types(parameters: list[Any]) -> list[Any]:
    for parameter in parameters:
        if isinstance(parameter, TyperOption) and parameter.is_flag:
            parameter.metavar = ""
    return parameters


class Command(TyperCommand):
    """One of vrbci's commands."""

    def get_params(self, ctx: Any) -> list[Any]:
        """List the arguments and options, with --help among them."""
        return _hide_flag_types(super().get_params(ctx))


class Group(TyperGroup):
    """The `vrbci` command itself."""

    def get_params(self, ctx: Any) -> list[Any]:
        """List the options, with --help among them."""
        return _hide_flag_types(super().get_params(ctx))
