"""The codes of CCSDS: AR4JA and C2 for telemetry (131.0-B), and those for telecommand (231.0-B)."""

from __future__ import annotations

import numpy as np

from tannery.codes import _matrix
from tannery.codes._code import Code
from tannery.codes._tables import rate_name, size, table

AR4JA_DIMENSIONS = (1024, 4096, 16384)
# The block columns that hold the message.
AR4JA_RATES = {"1/2": 2, "2/3": 4, "4/5": 8}
C2_LENGTHS = (8176, 8160)
TC_LENGTHS = (128, 256, 512)


def ar4ja(k: int, rate: str | float) -> Code:
    """A deep-space code of CCSDS. The message comes first, and the last block column is punctured.

    Args:
        k: The number of message bits: 1024, 4096 or 16384.
        rate: ``"1/2"``, ``"2/3"`` or ``"4/5"``, as text or as a number.

    Example:
        >>> code = tn.codes.ar4ja(1024, "1/2")
        >>> code.n, code.columns
        (2048, 2560)
    """
    k = size("k", k, AR4JA_DIMENSIONS, "AR4JA")
    rate = rate_name(rate, AR4JA_RATES, "AR4JA")
    block, width = k // AR4JA_RATES[rate], AR4JA_RATES[rate] + 3
    # A lower rate has the last block columns of the highest.
    terms = np.array(table("ccsds", "ar4ja blocks")).T
    terms[1] -= 11 - width
    rows, columns, permutations = terms[:, terms[1] >= 0, None]
    # Each permutation is a circulant in each quarter of its rows. Number 0 is the identity.
    theta = np.array([0, *table("ccsds", "ar4ja theta")[0]])
    phi = np.pad(table("ccsds", f"ar4ja phi {block}"), ((0, 0), (1, 0))).T
    quarters = np.arange(4)
    matrix = _matrix.from_circulants(
        (12, 4 * width),
        block // 4,
        (4 * rows + quarters).ravel(),
        (4 * columns + (theta[permutations] + quarters) % 4).ravel(),
        phi[permutations].ravel(),
    )
    return Code(matrix, sent=np.arange(block * (width - 1)), name=f"ar4ja:k={k},rate={rate}")


def ccsds_c2(n: int = 8176) -> Code:
    """The near-Earth code of CCSDS, of rate 7/8. The message comes first.

    H has rank 1020, so it leaves two of the 1022 parity bits free. The encoder sets them as the
    standard's generator does, which makes this code a subcode of H. Decoders use H alone.

    Args:
        n: 8176 for k = 7154; or 8160 for k = 7136, which shortens the first 18 bits and ends with two
            zeros.

    Example:
        >>> tn.codes.ccsds_c2(8160).k
        7136
    """
    n = size("n", n, C2_LENGTHS, "CCSDS C2")
    shifts = np.array(table("ccsds", "c2"))
    rows, terms = np.indices(shifts.shape).reshape(2, -1)
    matrix = _matrix.from_circulants((2, 16), 511, rows, terms // 2, shifts.ravel())
    if n == 8160:
        code = Code(matrix, sent=np.r_[18:8176, 0, 1], shortened=range(18), name="ccsds_c2:n=8160")
    else:
        code = Code(matrix, name="ccsds_c2")
    # H allows either parity block to be inverted. That changes the parity of its 511 bits, so one
    # more check on each block settles the choice.
    blocks = np.arange(8176).reshape(16, 511)
    return code._subcode(tuple(tuple(blocks[line].ravel().tolist()) for line in table("ccsds", "c2 subcode")))


def ccsds_tc(n: int) -> Code:
    """A telecommand code of CCSDS, of rate 1/2. The message comes first.

    Args:
        n: The length: 128, 256 or 512.

    Example:
        >>> tn.codes.ccsds_tc(128).k
        64
    """
    n = size("n", n, TC_LENGTHS, "CCSDS telecommand")
    terms = np.array(table("ccsds", f"tc {n}")).T
    return Code(_matrix.from_circulants((4, 8), n // 8, *terms), name=f"ccsds_tc:n={n}")
