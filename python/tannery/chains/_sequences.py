"""The standards' scrambling sequences."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tannery._base import checks as checked
from tannery._core.chain import shift_registers

MAX_BITS = 2**28
MAX_C_INIT = 2**31 - 1
WIFI_SEED = 93

# The first bits, and how far before each later bit the ones lie that add up to it.
RANDOMIZERS = {
    # CCSDS 131.0-B, telemetry: x^8 + x^7 + x^5 + x^3 + 1.
    "ccsds": ("11111111", (1, 3, 5, 8)),
    # CCSDS 131.0-B-5, telemetry: x^17 + x^14 + 1.
    "ccsds-long": ("00011100011100011", (3, 17)),
    # CCSDS 231.0-B, telecommand: x^8 + x^6 + x^4 + x^3 + x^2 + x + 1.
    "ccsds-tc": ("11111111", (2, 4, 5, 6, 7, 8)),
}


def sequence(name: str, n: int, seed: int | None = None) -> NDArray[np.uint8]:
    """The first bits of a sequence with which a standard scrambles.

    Args:
        name: ``"dvb-baseband"``, ``"nr5g-gold"``, ``"ieee802.11"``, or a randomiser of CCSDS: ``"ccsds"``,
            ``"ccsds-long"`` or ``"ccsds-tc"``.
        n: The number of bits.
        seed: For ``"nr5g-gold"``, which needs it, c_init. For ``"ieee802.11"``, the scrambler's state from
            1 to 127, by default 93. The others take none.

    Example:
        >>> np.packbits(tn.chains.sequence("ccsds", 40)).tobytes().hex()
        'ff480ec09a'
    """
    name = checked.choice("sequence", name, ["dvb-baseband", "nr5g-gold", "ieee802.11", *RANDOMIZERS])
    n = checked.integer("n", n, 0, MAX_BITS)
    # A register's earliest bit is its lowest.
    if name == "nr5g-gold":
        c_init = checked.integer("seed, which is c_init,", seed, 0, MAX_C_INIT)
        return shift_registers([(1, (28, 31)), (c_init, (28, 29, 30, 31))], 1600, n)
    if name == "ieee802.11":
        state = checked.integer("seed", WIFI_SEED if seed is None else seed, 1, 127)
        return shift_registers([(int(f"{state:07b}"[::-1], 2), (4, 7))], 7, n)
    if seed is not None:
        raise ValueError(f"the sequence {name} always starts alike; leave seed out")
    if name == "dvb-baseband":
        return shift_registers([(0b100101010000000, (14, 15))], 15, n)
    first, lags = RANDOMIZERS[name]
    return shift_registers([(int(first[::-1], 2), lags)], 0, n)
