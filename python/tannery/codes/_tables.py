"""Reads the standards' tables, and checks the options that choose among them.

A file in ``tables/`` is a series of ``[title]`` lines, each followed by rows of integers, in which
``-`` stands for -1. Lines that start with ``#`` give the source and the meaning.
"""

import functools
import numbers
from collections.abc import Collection
from fractions import Fraction
from pathlib import Path

from tannery._base.checks import integer


@functools.cache
def sections(family: str) -> dict[str, list[str]]:
    """The lines under each title."""
    text = (Path(__file__).parent / "tables" / f"{family}.txt").read_text(encoding="ascii")
    parts = (section.strip().splitlines() for section in text.split("\n[")[1:])
    return {title.removesuffix("]"): lines for title, *lines in parts}


def table(family: str, title: str) -> list[list[int]]:
    """The rows of one table."""
    lines = sections(family)[title]
    return [[-1 if entry == "-" else int(entry) for entry in line.split()] for line in lines]


def size(name: str, value: object, sizes: Collection[int], of: str) -> int:
    """One of the sizes that a standard defines."""
    number = integer(name, value, -(2**63))
    if number not in sizes:
        nearest = min(sizes, key=lambda known: abs(known - number))
        raise ValueError(
            f"{of} has no {name}={number}; use one of: {', '.join(map(str, sizes))} "
            f"(the nearest is {nearest})"
        )
    return number


def rate_name(rate: object, names: Collection[str], of: str) -> str:
    """The standard's name for a rate that is given as text or as a number."""
    if isinstance(rate, str):
        text = rate.replace(" ", "").upper()
    elif isinstance(rate, numbers.Real) and not isinstance(rate, bool):
        close = [name for name in names if abs(Fraction(name.rstrip("AB")) - float(rate)) < 1e-3]
        if len(close) > 1:
            raise ValueError(f"{of} has two codes of rate {close[0].rstrip('AB')}; use {' or '.join(close)}")
        text = close[0] if close else str(rate)
    else:
        raise TypeError(f"rate must be text such as '1/2', not {rate!r}")
    if text not in names:
        if variants := [name for name in names if name.rstrip("AB") == text]:
            raise ValueError(f"{of} has two codes of rate {text}; use {' or '.join(variants)}")
        raise ValueError(f"{of} has no rate {text!r}; use one of: {', '.join(names)}")
    return text
