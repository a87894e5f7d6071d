"""Channels from the values of a sweep, as the command line and campaign files give them."""

from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

from tannery import channels
from tannery._base import adapt, registry
from tannery._base import checks as checked
from tannery.chains import Chain
from tannery.channels._modulation import Points

MAX_VALUES = 10_000
AXES = adapt.AXES
OPTIONS = ("modulation", "demapper", "offsets")


def values(name: str, given: object) -> list[float]:
    """Numbers from one, from text such as ``"1,2:3:0.5"``, or from a list of these."""
    numbers: list[float] = []
    for item in given if isinstance(given, list) else [given]:
        for part in item.split(",") if isinstance(item, str) else [item]:
            numbers += _expand(name, part) if isinstance(part, str) else [checked.real(name, part)]
            if len(numbers) > MAX_VALUES:
                raise ValueError(f"{name} has more than {MAX_VALUES:,} values; use fewer")
    if not numbers:
        raise ValueError(f"{name} is empty; give it a value")
    return list(dict.fromkeys(numbers))


def make_channels(
    kind: object, options: Mapping[str, Any], usual: str | Points = "bpsk"
) -> list[channels.Channel]:
    """A channel of this kind for each value of the one axis among ``options``.

    ``usual`` is the modulation, unless they name one.
    """
    given = [axis for axis in AXES if axis in options]
    if len(given) != 1:
        raise ValueError("give the channel's values as exactly one of ebn0, esn0 and p, such as 1:3:0.5")
    axis = given[0]
    if kind is None and axis == "p":
        raise ValueError("p is for the channels bsc and bec; say which channel")
    name = "awgn" if kind is None else kind.lower() if isinstance(kind, str) else kind
    name = checked.choice("channel", name, registry.factories("channel"))
    discrete = name in ("bsc", "bec")
    for key in options:
        if discrete != (key == "p"):
            raise ValueError(f"{name} takes {'only p' if discrete else 'ebn0 or esn0'}, not {key}")
    if not discrete:
        modulation = usual if isinstance(usual, str) else [[point.real, point.imag] for point in usual]
        options = {"modulation": modulation, **options}
    return [
        channels._rebuild({**options, "kind": name, axis: value}) for value in values(axis, options[axis])
    ]


def usual_modulation(subject: object) -> str | Points:
    """That of a chain's standard, and BPSK for anything else."""
    return subject._modulation if isinstance(subject, Chain) else "bpsk"


def _expand(name: str, text: str) -> list[float]:
    """In decimal arithmetic, so that 0:1:0.1 holds the very 0.3 that a store knows from elsewhere."""
    try:
        parts = [Decimal(part) for part in text.split(":")]
    except InvalidOperation:
        parts = []
    if len(parts) not in (1, 3) or not all(part.is_finite() and abs(part.adjusted()) < 300 for part in parts):
        raise ValueError(
            f"cannot read {text!r} in {name}; write a number, or start:stop:step such as 1:3:0.5"
        )
    if len(parts) == 1:
        return [float(parts[0])]
    start, stop, step = parts
    if not step or (stop - start) / step < 0:
        raise ValueError(f"{text!r} in {name} never reaches {stop}; the order is start:stop:step")
    if step.copy_abs() > abs(stop - start) > 0:
        raise ValueError(
            f"the step of {text!r} in {name} is wider than its range; the order is start:stop:step"
        )
    steps = min(int((stop - start) / step), MAX_VALUES)
    return [float(start + index * step) for index in range(steps + 1)]
