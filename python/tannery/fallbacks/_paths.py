"""The unreliable-path search, on its own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import checks as checked
from tannery._base.arrays import indices, numeric
from tannery._core import fallback as _native
from tannery.codes import Code
from tannery.codes._code import checked_code

_LONGEST = 64


@dataclass(frozen=True, eq=False)
class Suspects:
    """The bits of some unsatisfied checks, most suspect first.

    Attributes:
        columns: Their columns of H.
        scores: The least sum of ``|LLR|`` along a path that begins or ends in the bit. A bit
            without a path scores its own ``|LLR|`` plus the largest score of any bit with one.
        has_path: Whether the bit has a path. Those that have come first.
    """

    columns: NDArray[np.int64]
    scores: NDArray[np.float64]
    has_path: NDArray[np.bool_]


def path_length(l_max: object) -> int:
    """Check the longest path, in edges."""
    edges = checked.integer("l_max", l_max, 0, _LONGEST)
    if edges % 2:
        raise ValueError(f"l_max counts the edges of a path between checks, so it must be even, not {edges}")
    return edges


def unreliable_paths(code: Code, llr: ArrayLike, unsatisfied: ArrayLike, *, l_max: int = 6) -> Suspects:
    """Rank the bits of unsatisfied checks by the least reliable path from each to another such check.

    This is the message-passing search of Yang (2017), "Low-Complexity Decoding Schemes for LDPC Codes
    Using Efficient Unreliable Path Search", Algorithm 4.2. It equals a search of all paths when
    ``l_max`` is at most the girth. Ties go to the smaller ``|LLR|``, and then to the smaller column.

    Args:
        code: The code.
        llr: One frame of channel LLRs, of shape ``(n,)``. Magnitudes are rounded to 1/65536.
        unsatisfied: The numbers of the unsatisfied checks, as
            ``np.flatnonzero(code.syndrome(word))`` gives them.
        l_max: The most edges in a path, which is twice its bits. With 0 the order is that of ``|LLR|``.
    """
    code, values = checked_code(code), numeric("llr", llr)
    if values.dtype.kind not in "fi":
        raise TypeError(f"llr must hold signed real numbers, not {values.dtype}; see tn.BSC(p).llr(bits)")
    if values.shape != (code.n,):
        raise ValueError(f"llr must be one frame, of shape ({code.n},), not {values.shape}")
    checks = indices("unsatisfied", unsatisfied, code.checks, "checks")
    if np.unique(checks).size < checks.size:
        raise ValueError("unsatisfied names a check twice; for a syndrome, pass np.flatnonzero(syndrome)")
    found = _native.unreliable_paths(
        code._native, np.ascontiguousarray(values, np.float64), checks.astype(np.uint32), path_length(l_max)
    )
    for array in found:
        array.flags.writeable = False
    return Suspects(*found)
