"""The LDPC codes of DVB-S2 (ETSI EN 302 307-1), with their bit interleaver."""

import numpy as np

from tannery._base.checks import choice
from tannery.codes import _matrix
from tannery.codes._code import Code
from tannery.codes._tables import rate_name, size, table

_SHORT_RATES = ("1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9")
RATES = {16200: _SHORT_RATES, 64800: (*_SHORT_RATES, "9/10")}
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
