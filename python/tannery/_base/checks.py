"""Checks on the numbers, flags and names that users pass."""

import difflib
import math
import numbers
from collections.abc import Iterable

import numpy as np


def _scalar(value: object) -> object:
    """The number in an array without axes, which is how ``np.load`` returns a saved one."""
    return value[()] if isinstance(value, np.ndarray) and not value.ndim else value


def integer(name: str, value: object, low: int = 0, high: int = 2**63 - 1) -> int:
    """A whole number from ``low`` to ``high``. A float such as 1e6 counts if it is whole."""
    value = _scalar(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not isinstance(value, numbers.Integral) and not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value}")
    whole = int(value) if isinstance(value, numbers.Integral) else int(float(value))
    if whole < low:
        raise ValueError(f"{name} must be at least {low}, not {whole}")
    if whole > high:
        raise ValueError(f"{name} must be at most {high}, not {whole}")
    return whole


def seed(value: object) -> int:
    """The seed of a random stream, which has 64 bits."""
    return integer("seed", value, 0, 2**64 - 1)


def real(
    name: str, value: object, low: float = -math.inf, high: float = math.inf, *, above: bool = False
) -> float:
    """A finite number from ``low`` to ``high``; with ``above``, ``low`` itself is refused."""
    value = _scalar(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    # A whole number can be too large to convert.
    number = math.inf if isinstance(value, int) and value.bit_length() > 1023 else float(value)
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {number}")
    if number < low or (above and number == low):
        raise ValueError(f"{name} must be {'above' if above else 'at least'} {low:g}, not {number:g}")
    if number > high:
        raise ValueError(f"{name} must be at most {high:g}, not {number:g}")
    return number


def flag(name: str, value: object) -> bool:
    """True or False, for which 1 and 0 may stand."""
    value = _scalar(value)
    if isinstance(value, np.bool_ | numbers.Integral) and value in (0, 1):
        return bool(value)
    raise TypeError(f"{name} must be True or False, not {value!r}")


def choice(name: str, value: object, choices: Iterable[str]) -> str:
    """One of ``choices``. The error names the nearest."""
    known = list(choices)
    if not isinstance(value, str):
        raise TypeError(f"{name} must be one of {', '.join(known)}, not {value!r}")
    if value not in known:
        nearest = difflib.get_close_matches(value.lower(), known, n=1)
        hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
        raise ValueError(f"unknown {name} {value!r}{hint}; use one of: {', '.join(known) or 'none'}")
    return str(value)


def settle(instance: object, **fields: object) -> None:
    """Store checked values in a frozen dataclass, from its ``__post_init__``."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
