"""The unreliable-path search, on its own."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import checks as checked
from tannery._base.arrays import indices, numeric, unmasked
from tannery._core import fallback as _native
from tannery.codes import Code
from tannery.codes._code import checked_code

_LONGEST = 64

Form = Literal["exact", "printed"]


@dataclass(frozen=True, eq=False)
class Suspects:
    """What `unreliable_paths` returns: the variable nodes of the unsatisfied checks, most suspect first.

    Attributes:
        columns: Their columns of H.
        scores: The smallest sum of ``|LLR|`` along a path that begins or ends at the node. A node without
            a path scores its own ``|LLR|`` plus the largest score of any node with one.
        has_path: Whether the node has a path. Those that have one come first.

    Example:
        >>> code = tn.Code([[1, 1, 0], [0, 1, 1]])
        >>> suspects = tn.fallbacks.unreliable_paths(code, [4.0, -1.0, 2.0], [0, 1])
        >>> suspects.scores.tolist(), suspects.has_path.tolist()
        ([1.0, 3.0, 5.0], [True, False, False])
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


def unreliable_paths(
    code: Code, llr: ArrayLike, unsatisfied: ArrayLike, *, l_max: int = 6, form: Form = "exact"
) -> Suspects:
    """Rank the variable nodes of unsatisfied checks by how likely they are to be wrong.

    A node's score is the smallest sum of ``|LLR|`` along a path that leads from its unsatisfied check
    node, through it, to another one. Ties go to the smaller ``|LLR|``, and then to the smaller column.

    This is the message-passing search of Yang (2017), "Low-Complexity Decoding Schemes for LDPC Codes
    Using Efficient Unreliable Path Search", Algorithm 4.2.

    Args:
        code: The code whose graph is searched.
        llr: One frame of channel LLRs, of shape ``(n,)``. Magnitudes are rounded to 1/65536.
        unsatisfied: The rows of the unsatisfied checks, as ``np.flatnonzero(code.syndrome(word))`` gives
            them.
        l_max: The most edges in a path, which is twice its number of variable nodes. With 0, the order is
            that of ``|LLR|``.
        form: ``"exact"`` equals a search of all paths when ``l_max`` is at most the girth. ``"printed"`` is
            the algorithm as printed, which takes a cost of 0 as no message, sends nothing from a node in
            two unsatisfied checks, and counts a path that returns to its own check node.

    Example:
        >>> code = tn.Code([[1, 1, 0], [0, 1, 1]])
        >>> tn.fallbacks.unreliable_paths(code, [4.0, -1.0, 2.0], [0, 1]).columns.tolist()
        [1, 2, 0]
    """
    code, values = checked_code(code), numeric("llr", unmasked("llr", llr, llrs=True))
    if values.dtype.kind not in "fi":
        raise TypeError(f"llr must hold signed real numbers, not {values.dtype}; see tn.BSC(p).llr(bits)")
    if values.shape != (code.n,):
        raise ValueError(f"llr must be one frame, of shape ({code.n},), not {values.shape}")
    checks = indices("unsatisfied", unsatisfied, code.checks, "checks", code.columns)
    if np.unique(checks).size < checks.size:
        raise ValueError("unsatisfied names a check twice; for a syndrome, pass np.flatnonzero(syndrome)")
    printed = checked.choice("form", form, get_args(Form)) == "printed"
    found = _native.unreliable_paths(
        code._native,
        np.ascontiguousarray(values, np.float64),
        checks.astype(np.uint32),
        path_length(l_max),
        printed,
    )
    for array in found:
        array.flags.writeable = False
    return Suspects(*found)
