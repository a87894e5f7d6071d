"""Lets several commands share a list of options."""

from collections.abc import Callable
from typing import Any

import click

Command = Callable[..., Any]


def with_options(function: Command, *options: Callable[[Command], Command]) -> Command:
    """Apply click's decorators, so that the help lists them in this order."""
    for option in reversed(options):
        function = option(function)
    return function


class _Limit(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A number, or ``none`` for no limit."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float | None:
        if str(value).lower() == "none":
            return None
        number: float = click.FLOAT.convert(value, param, ctx)
        return number


LIMIT = _Limit()
