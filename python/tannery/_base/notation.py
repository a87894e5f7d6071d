"""The text form of options: ``"name:key=value,key=value"``."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from tannery._base.checks import choice, real

_Built = TypeVar("_Built")


def parse_value(text: str) -> object:
    """A truth value or a number if the text is one, and otherwise the text."""
    text = text.strip()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            continue
    return text


def parse_values(text: str) -> list[object]:
    """The entries of ``"2;1;0.5"``. Commas are taken, since they separate options."""
    return [parse_value(entry) for entry in text.split(";")]


def interval(name: str, value: object, low: float, high: float) -> tuple[float, float]:
    """Two numbers in order, from a pair or from text such as ``"0;1"``."""
    ends = parse_values(value) if isinstance(value, str) else value
    pair = [real(name, end, low, high) for end in ends] if isinstance(ends, Iterable) else []
    if len(pair) != 2 or pair[0] > pair[1]:
        raise ValueError(
            f"{name} must be two numbers from {low:g} to {high:g}, the lower first, not {value!r}"
        )
    return pair[0], pair[1]


def parse(text: str) -> tuple[str, dict[str, object]]:
    """Split ``"name:key=value,key=value"`` into the name and its options."""
    name, _, rest = text.partition(":")
    options: dict[str, object] = {}
    for item in filter(str.strip, rest.split(",")):
        key, equals, value = item.partition("=")
        key = key.strip().replace("-", "_")
        if not equals or not key:
            raise ValueError(f"cannot read {item!r} in {text!r}; write options as name:key=value,key=value")
        if key in options:
            raise ValueError(f"{key} is given twice in {text!r}")
        options[key] = parse_value(value)
    return name.strip(), options


def split_list(text: str) -> list[str]:
    """Split at commas. An item that is only ``key=value`` belongs to the name before it."""
    items: list[str] = []
    for item in filter(None, map(str.strip, text.split(","))):
        if items and "=" in item and ":" not in item.partition("=")[0]:
            items[-1] += ("," if ":" in items[-1] else ":") + item
        else:
            items.append(item)
    return items


def option_word(name: str, text: str) -> str:
    """An option within a label. A name speaks for itself; a number or ``none`` needs the option's name."""
    return text if isinstance(parse_value(text), str) and text != "none" else f"{name}={text}"


def build(kind: str, text: str, factories: Mapping[str, Callable[..., _Built]]) -> _Built:
    """Make the object that a name stands for, with the options that follow the name."""
    name, options = parse(text)
    factory = factories[choice(kind, name, factories)]
    parameters: Mapping[str, Any] = inspect.signature(factory).parameters
    for key in options:
        choice(f"option of {name}", key, parameters)
    missing = [
        key for key, known in parameters.items() if known.default is known.empty and key not in options
    ]
    if missing:
        raise ValueError(
            f"{name} needs {', '.join(missing)}; write {name}:{','.join(f'{key}=...' for key in missing)}"
        )
    return factory(**options)
