"""The codes of CCSDS: AR4JA and C2 for telemetry (131.0-B), and those for telecommand (231.0-B)."""

import numpy as np

from tannery.codes import _matrix
from tannery.codes._tables import rate_name, size, table
from tannery.codes.code import Code

AR4JA_DIMENSIONS = (1024, 4096, 16384)
# The block columns that hold the message.
AR4JA_RATES = {"1/2": 2, "2/3": 4, "4/5": 8}
C2_LENGTHS = (8176, 8160)
TC_LENGTHS = (128, 256, 512)


def ar4ja(k: int, rate: str | float) -> Code:
    """A deep-space code of CCSDS. The message comes first, and the last block column is punctured.

    Args:
        k: The message bits: 1024, 4096 or 16384.
        rate: ``"1/2"``, ``"2/3"`` or ``"4/5"``.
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


def ccsds_tc(n: int) -> Code:
    """A telecommand code of CCSDS, of rate 1/2 and length 128, 256 or 512. The message comes first."""
    n = size("n", n, TC_LENGTHS, "CCSDS telecommand")
    terms = np.array(table("ccsds", f"tc {n}")).T
    return Code(_matrix.from_circulants((4, 8), n // 8, *terms), name=f"ccsds_tc:n={n}")
