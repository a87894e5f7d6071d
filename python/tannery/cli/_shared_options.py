"""Lets several commands share a list of options."""

from collections.abc import Callable
from typing import Any

Command = Callable[..., Any]


def with_options(function: Command, *options: Callable[[Command], Command]) -> Command:
    """Apply click's decorators, so that the help lists them in this order."""
    for option in reversed(options):
        function = option(function)
    return function
