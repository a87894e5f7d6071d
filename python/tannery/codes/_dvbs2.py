"""The LDPC codes of DVB-S2 (ETSI EN 302 307-1) with their bit interleaver, and those of S2X and T2."""

from __future__ import annotations

import numpy as np

from tannery._base.checks import choice
from tannery.codes import _matrix
from tannery.codes._code import Code
from tannery.codes._tables import rate_name, sections, size, table

_SHORT_RATES = ("1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9")
RATES = {16200: _SHORT_RATES, 64800: (*_SHORT_RATES, "9/10")}
S2X_LENGTHS = (16200, 32400, 64800)
T2_RATES = {16200: _SHORT_RATES[:9], 64800: _SHORT_RATES[3:9]}
BITS_PER_SYMBOL = {"qpsk": 2, "8psk": 3, "16apsk": 4, "32apsk": 5}


def dvbs2(n: int, rate: str | float, *, modulation: str = "qpsk") -> Code:
    """The inner code of DVB-S2. Its message is a whole BCH codeword.

    Args:
        n: 64800 for a normal frame, or 16200 for a short one.
        rate: The nominal rate: ``"1/4"``, ``"1/3"``, ``"2/5"``, ``"1/2"``, ``"3/5"``, ``"2/3"``,
            ``"3/4"``, ``"4/5"``, ``"5/6"``, ``"8/9"`` or, for normal frames, ``"9/10"``. For several
            short frames it is not ``k / n``.
        modulation: ``"qpsk"``, ``"8psk"``, ``"16apsk"`` or ``"32apsk"``. All but the first interleave the
            sent bits, which then come symbol by symbol, most significant first.

    Example:
        >>> tn.codes.dvbs2(16200, "1/2").k
        7200
    """
    n = size("n", n, RATES, "DVB-S2")
    rate = rate_name(rate, RATES[n], f"DVB-S2 with n={n}")
    modulation = choice(
        "modulation", modulation.lower() if isinstance(modulation, str) else modulation, BITS_PER_SYMBOL
    )
    matrix = _matrix.from_addresses(table("dvbs2", f"{n} {rate}"), n)
    name = f"dvbs2:n={n},rate={rate}"
    if modulation == "qpsk":
        return Code(matrix, name=name)
    # Bits are written down the columns of a block and read along its rows, in one case backwards.
    block = np.arange(n).reshape(BITS_PER_SYMBOL[modulation], -1).T
    if (modulation, rate) == ("8psk", "3/5"):
        block = block[:, ::-1]
    return Code(matrix, sent=block.ravel(), name=f"{name},modulation={modulation}")


def dvbs2x(n: int, rate: str | float) -> Code:
    """An inner code that DVB-S2X (ETSI EN 302 307-2) adds to those of `dvbs2`, without an interleaver.

    Args:
        n: 64800, 32400 or 16200.
        rate: The standard's code identifier, such as ``"13/45"`` or ``"90/180"``. It is not reduced:
            ``"7/9"`` and ``"140/180"`` are different codes. An unknown one gets a list of them all.

    Example:
        >>> tn.codes.dvbs2x(16200, "11/45").k
        3960
    """
    n = size("n", n, S2X_LENGTHS, "DVB-S2X")
    rates = [title.split()[1] for title in sections("dvbs2x") if title.startswith(f"{n} ")]
    rate = rate_name(rate, rates, f"DVB-S2X with n={n}")
    return Code(_matrix.from_addresses(table("dvbs2x", f"{n} {rate}"), n), name=f"dvbs2x:n={n},rate={rate}")


def dvbt2(n: int, rate: str | float) -> Code:
    """The inner code of DVB-T2 (ETSI EN 302 755), without an interleaver. All but two are DVB-S2's.

    Args:
        n: 64800 or 16200.
        rate: The nominal rate: ``"1/2"``, ``"3/5"``, ``"2/3"``, ``"3/4"``, ``"4/5"``, ``"5/6"`` or, for
            short frames, ``"1/4"``, ``"1/3"`` and ``"2/5"``.

    Example:
        >>> [tn.codes.dvbt2(16200, rate) == tn.codes.dvbs2(16200, rate) for rate in ("1/2", "3/5")]
        [True, False]
    """
    n = size("n", n, T2_RATES, "DVB-T2")
    rate = rate_name(rate, T2_RATES[n], f"DVB-T2 with n={n}")
    title = f"{n} {rate}"
    addresses = table("dvbt2" if title in sections("dvbt2") else "dvbs2", title)
    return Code(_matrix.from_addresses(addresses, n), name=f"dvbt2:n={n},rate={rate}")
