"""The built-in codes by name."""

from __future__ import annotations

import difflib
import functools
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from tannery._base import registry
from tannery._base.notation import parse_value
from tannery.codes import _ccsds, _dvbs2, _ieee, _nr
from tannery.codes._code import Code


class Family(NamedTuple):
    """A family of built-in codes, as `catalogue` lists it.

    Attributes:
        name: The name of the function that builds its codes.
        title: Its standard.
        options: That function's options and their values, as text.
        example: One of its codes, as text that `get` reads.

    Example:
        >>> family = tn.codes.catalogue()[0]
        >>> family.title, family.example
        ('IEEE 802.16e', 'wimax:n=576,rate=1/2')
    """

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
    _dvbs2.dvbs2x: (
        "DVB-S2X",
        f"n={_either(_dvbs2.S2X_LENGTHS)} rate=2/9|13/45|9/20|90/180|...",
        "n=64800,rate=13/45",
    ),
    _dvbs2.dvbt2: (
        "DVB-T2",
        f"n={_either(_dvbs2.T2_RATES)} rate={_either(_dvbs2.T2_RATES[16200])}",
        "n=64800,rate=2/3",
    ),
}


def catalogue() -> list[Family]:
    """A list with a `Family` for each kind of built-in code.

    Example:
        >>> [family.name for family in tn.codes.catalogue()]
        ['wimax', 'wifi', 'nr', 'dvbs2', 'ar4ja', 'ccsds_c2', 'ccsds_tc', 'dvbs2x', 'dvbt2']
    """
    return [
        Family(make.__name__, title, options, f"{make.__name__}:{example}")
        for make, (title, options, example) in _FAMILIES.items()
    ]


def get(code: str | os.PathLike[str] | Code) -> Code:
    """The built-in code that some text names, or the code in a file.

    Args:
        code: The name of a function of this module with its arguments, such as
            ``"wimax:n=576,rate=1/2"``, or the path of a matrix file. In an argument, ``+`` joins a
            sequence, as in ``"nr:k=1000,n=1200,rv=0+2+1"``. A path takes the options of `Code.load` in the
            same way, as in ``"base.txt:z=27"``. A `Code` is returned as it is.

    Example:
        >>> tn.codes.get("wimax:n=576,rate=1/2") == tn.codes.wimax(576, "1/2")
        True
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
    if (found := file_of(code)) is None:
        head, _, options = code.partition(":")
        built: Code = registry.resolve("code", f"{_family(head)}:{options}")
        return built
    from tannery.codes import _files as files
    from tannery.codes._files.options import named_in

    path, given = found
    try:
        # As for a built-in code, the name has the options, so that it tells two liftings apart.
        return Code._from_stored(files.read(path, **given), Path(path).name + code.removeprefix(path))
    except ValueError as error:
        if names := named_in(error):
            raise ValueError(f"{error} (an option follows the path: {path}:{names[0]}=...)") from None
        raise


def file_of(text: str) -> tuple[str, dict[str, Any]] | None:
    """The path and the options in the text of a code, or None if it names a built-in one."""
    factories = registry.factories("code")
    head, colon, options = text.partition(":")
    if _family(head) in factories and (colon or not Path(text).is_file()):
        return None
    is_word = re.fullmatch(r"[\w -]*", head) and ("=" in options or not colon)
    if is_word and not (head and (os.path.lexists(text) or Path(head).is_file())):
        nearest = difflib.get_close_matches(_family(head), factories, n=1)
        hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
        raise ValueError(
            f"{text!r} is neither a file nor a built-in code{hint}; the families are: {', '.join(factories)}"
        )
    from tannery.codes._files.options import split

    return split(text)


def _family(head: str) -> str:
    return head.strip().lower().replace("-", "_")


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
