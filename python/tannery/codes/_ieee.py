"""The codes of IEEE 802.16e (WiMAX) and 802.11n (Wi-Fi)."""

from __future__ import annotations

import numpy as np

from tannery._base.checks import flag, integer
from tannery._core import MAX_NODES
from tannery.codes._code import Code
from tannery.codes._tables import rate_name, size, table

WIMAX_LENGTHS = range(576, 2305, 96)
WIMAX_RATES = ("1/2", "2/3A", "2/3B", "3/4A", "3/4B", "5/6")
WIFI_LENGTHS = (648, 1296, 1944)
WIFI_RATES = ("1/2", "2/3", "3/4", "5/6")


def wimax(n: int, rate: str | float, *, strict: bool = True, variant50: bool = False) -> Code:
    """A code of IEEE 802.16e (WiMAX). The message comes first.

    Args:
        n: The length: 576 to 2304 in steps of 96.
        rate: ``"1/2"``, ``"2/3A"``, ``"2/3B"``, ``"3/4A"``, ``"3/4B"`` or ``"5/6"``.
        strict: If False, ``n`` may be any multiple of 24, with the shifts scaled by the standard's rule.
        variant50: At rate 5/6, whether block (3, 0) has the shift 50, as in many other tools, instead of
            68.

    Example:
        >>> tn.codes.wimax(576, "3/4A").k
        432
    """
    n = integer("n", n, 1, MAX_NODES)
    rate = rate_name(rate, WIMAX_RATES, "802.16e")
    standard = n in WIMAX_LENGTHS
    if (flag("strict", strict) and not standard) or n % 24:
        raise ValueError(
            f"802.16e has no n={n}; use 576 to 2304 in steps of 96, or any multiple of 24 with strict=False"
        )
    z = n // 24
    base = np.array(table("wimax", rate))
    name = f"wimax:n={n},rate={rate}" + ("" if standard else ",strict=false")
    if flag("variant50", variant50):
        if rate != "5/6":
            raise ValueError(f"variant50 is a form of rate 5/6 only; leave it out for rate {rate}")
        base[3, 0] = 50
        name += ",variant50=true"
    shifts = base % z if rate == "2/3A" else base * z // 96
    return Code.from_base(np.where(base < 0, -1, shifts), z, name=name)


def wifi(n: int, rate: str | float) -> Code:
    """A code of IEEE 802.11n (Wi-Fi). The message comes first.

    Args:
        n: The length: 648, 1296 or 1944.
        rate: ``"1/2"``, ``"2/3"``, ``"3/4"`` or ``"5/6"``, as text or as a number.

    Example:
        >>> tn.codes.wifi(1944, "5/6").k
        1620
    """
    n = size("n", n, WIFI_LENGTHS, "802.11n")
    rate = rate_name(rate, WIFI_RATES, "802.11n")
    return Code.from_base(table("wifi", f"{n} {rate}"), n // 24, name=f"wifi:n={n},rate={rate}")
