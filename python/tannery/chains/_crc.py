"""The cyclic redundancy checks of 5G NR."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import checks as checked
from tannery._core import chain as native
from tannery.channels._channel import bits_of


def crc(bits: ArrayLike | bytes, name: str) -> NDArray[np.uint8]:
    """The parity bits that a CRC of 3GPP TS 38.212 appends, with the highest power first.

    Args:
        bits: One message of any length, or one in each row. It may also be ``bytes``, each with its most
            significant bit first.
        name: ``"24A"``, ``"24B"`` or ``"16"``.

    Example:
        >>> np.packbits(tn.chains.crc(b"123456789", "24A")).tobytes().hex()
        'cde703'
    """
    name = checked.choice("CRC", str(name).upper(), native.CRC_WIDTHS)
    if isinstance(bits, bytes | bytearray | memoryview):
        bits = np.unpackbits(np.frombuffer(bytes(bits), np.uint8))
    given, width = bits_of("bits", bits), native.CRC_WIDTHS[name]
    rows = np.atleast_2d(given)
    if spare := -rows.shape[1] % 8:
        # Zeros in front leave the parity as it is.
        rows = np.hstack([np.zeros((len(rows), spare), np.uint8), rows])
    parity = native.crc(name, np.packbits(rows, axis=1, bitorder="little"))
    return (parity[:, None] >> np.arange(width) & 1).astype(np.uint8).reshape(*given.shape[:-1], width)
