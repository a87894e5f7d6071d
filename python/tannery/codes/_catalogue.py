"""The built-in codes by name."""

import difflib
import functools
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from tannery._base import registry
from tannery._base.notation import parse_value
from tannery.codes import _ccsds, _dvbs2, _ieee, _nr
from tannery.codes._code import Code


class Family(NamedTuple):
    """A family of built-in codes: its name, its standard, its options and one member, all as text."""

    name: str
    title: str
    options: str
    example: str


def _either(values: Iterable[object]) -> str:
    return "|".join(map(str, values))


# For each function: the title, the options, and the options of an example.
_FAMILIES: dict[Callable[..., Code], tuple[str, str, str]] = {
    _ieee.wimax: ("IEEE 802.16e", f"n=576|672|...|2304 rate={_either(_ieee.WIMAX_RATES)}", "n=576,rate=1/2"),
    _ieee.wifi: (
        "IEEE 802.11n",
        f"n={_either(_ieee.WIFI_LENGTHS)} rate={_either(_ieee.WIFI_RATES)}",
        "n=648,rate=1/2",
    ),
    _nr.nr: (
        "5G NR",
        "k=1..8448 n=... [bg=1|2] [z=2..384] [rv=0..3] [qm=1|2|4|6|8|10] [buffer=...]",
        "k=1000,n=2000",
    ),
    _dvbs2.dvbs2: (
        "DVB-S2",
        f"n={_either(_dvbs2.RATES)} rate={_either(_dvbs2.RATES[64800])} "
        f"[modulation={_either(_dvbs2.BITS_PER_SYMBOL)}]",
        "n=64800,rate=1/2",
    ),
    _ccsds.ar4ja: (
        "CCSDS AR4JA",
        f"k={_either(_ccsds.AR4JA_DIMENSIONS)} rate={_either(_ccsds.AR4JA_RATES)}",
        "k=1024,rate=1/2",
    ),
    _ccsds.ccsds_c2: ("CCSDS C2", f"[n={_either(_ccsds.C2_LENGTHS)}]", "n=8160"),
    _ccsds.ccsds_tc: ("CCSDS telecommand", f"n={_either(_ccsds.TC_LENGTHS)}", "n=128"),
}


def catalogue() -> list[Family]:
    """The families of built-in codes."""
    return [
        Family(make.__name__, title, options, f"{make.__name__}:{example}")
        for make, (title, options, example) in _FAMILIES.items()
    ]


def get(code: str | os.PathLike[str] | Code) -> Code:
    """A built-in code from text such as ``"wimax:n=576,rate=1/2"``, or the code in a file.

    The text is the name of a function of this module and its arguments. ``+`` joins a sequence, as
    in ``"nr:k=1000,n=1200,rv=0+2+1"``. A ``Code`` is returned as it is.
    """
    if isinstance(code, Code):
        return code
    if isinstance(code, os.PathLike):
        return Code.load(code)
    if not isinstance(code, str):
        raise TypeError(
            f"code must be text such as 'wimax:n=576,rate=1/2' or a path, not a {type(code).__name__}; "
            "for a matrix, use tn.Code"
        )
    factories = registry.factories("code")
    head, colon, options = code.partition(":")
    family = head.strip().lower().replace("-", "_")
    if family in factories and (colon or not Path(code).is_file()):
        built: Code = registry.resolve("code", f"{family}:{options}")
        return built
    is_word = re.fullmatch(r"[\w -]*", head) and ("=" in options or not colon)
    if is_word and not (code and os.path.lexists(code)):
        nearest = difflib.get_close_matches(family, factories, n=1)
        hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
        raise ValueError(
            f"{code!r} is neither a file nor a built-in code{hint}; the families are: {', '.join(factories)}"
        )
    return Code.load(code)


def _with_sequences(make: Callable[..., Code]) -> Callable[..., Code]:
    @functools.wraps(make)
    def from_text(**options: object) -> Code:
        for key, value in options.items():
            if isinstance(value, str) and "+" in value:
                options[key] = [parse_value(item) for item in value.split("+")]
        return make(**options)

    return from_text


for _make in _FAMILIES:
    registry.register("code", _make.__name__, _with_sequences(_make))
