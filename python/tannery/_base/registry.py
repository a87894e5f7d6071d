"""The names by which text stands for codes, channels, decoders and their options.

A module registers its names beside its classes, so they are known once it has been imported.
"""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from tannery._base import adapt, notation
from tannery._base.identity import Option

_factories: defaultdict[str, dict[str, Callable[..., Any]]] = defaultdict(dict)


def register(kind: str, name: str, factory: Callable[..., Any]) -> None:
    """Let ``"name:key=value"`` stand for ``factory(key=value)``."""
    _factories[kind][name] = factory


def factories(kind: str) -> Mapping[str, Callable[..., Any]]:
    return _factories[kind]


def resolve(kind: str, value: object) -> Any:
    """The object that text stands for. An option of this kind stands for itself."""
    if isinstance(value, str):
        return notation.build(kind, value, _factories[kind])
    if isinstance(value, Option) and value._kind == kind:
        return value
    raise TypeError(
        f"{kind} must be a name such as {next(iter(_factories[kind]))!r} or its object, not {value!r}"
    )


def name_of(option: Option) -> str:
    """The name that stands for just this option, or else its ``repr``."""
    for name, factory in _factories[option._kind].items():
        # Some names need settings, and so stand for no one object.
        with contextlib.suppress(TypeError):
            if factory() == option:
                return name
    return adapt.readable(option)
