"""Warnings about calls that work, but are unlikely to do what was meant."""

import dataclasses
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_silent = ContextVar("silent", default=False)


def warn(cause: str) -> None:
    """Warn at the line that called into the package, however deep the cause was found."""
    if _silent.get():
        return
    frame, level = sys._getframe(), 1
    # A dataclass's own __init__ has the globals of the class's module.
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "tannery":
        frame, level = frame.f_back, level + 1
    warnings.warn(cause, stacklevel=level)


def no_effect(reason: str, *options: str) -> None:
    """Warn of options that were given in vain, if there are any. ``reason`` follows "has no effect"."""
    if options:
        warn(f"{', '.join(options)} {'has' if len(options) == 1 else 'have'} no effect {reason}")


def changed(item: Any, *names: str) -> list[str]:
    """Those of these fields of a dataclass that differ from their defaults, as ``name=value``."""
    values = ((field, getattr(item, field.name)) for field in dataclasses.fields(item) if field.name in names)
    return [f"{field.name}={value!r}" for field, value in values if value != field.default]


@contextmanager
def silenced() -> Iterator[None]:
    """For objects that are made from stored settings or from defaults, and not from the user's words."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)
