"""Stopping sets: sets of variable nodes into which no check node has exactly one edge."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tannery._base.checks import integer
from tannery._core import analysis as _native
from tannery.analysis._common import Integers, column_set
from tannery.codes import Code
from tannery.codes._code import checked_code


def stopping_set(code: Code, bits: ArrayLike | set[int]) -> Integers:
    """The largest stopping set among some variable nodes, as ascending columns. It may be empty.

    These are the bits that iterative decoding leaves unknown when ``bits`` are erased.

    Args:
        code: The `tn.Code` whose graph is searched.
        bits: The variable nodes, as a list, a set or a boolean mask of columns.

    Example:
        >>> code = tn.Code([[1, 1, 1, 0, 0], [1, 1, 0, 1, 0], [0, 0, 0, 1, 1]])
        >>> tn.analysis.stopping_set(code, [0, 1, 4]).tolist()
        [0, 1]
    """
    columns = column_set(checked_code(code), bits)
    return np.array(_native.stopping_set(code._native, columns.tolist()), np.int64)


def stopping_radius(code: Code) -> Integers:
    """For each variable node, the distance within which a stopping set contains it, or -1 if none does.

    The radius is the smallest r for which the variable nodes within r steps include a stopping set that
    contains the node. A step leads from a variable node to those that share a check node with it.

    Args:
        code: The `tn.Code` whose graph is searched.

    Example:
        >>> code = tn.Code([[1, 1, 1, 0, 0], [1, 1, 0, 1, 0], [0, 0, 0, 1, 1]])
        >>> tn.analysis.stopping_radius(code).tolist()
        [1, 1, 1, 1, 2]
    """
    return _native.stopping_radius(checked_code(code)._native)


def find_stopping_set(code: Code, bit: int) -> Integers:
    """A small stopping set that contains a variable node, as ascending columns; empty if there is none.

    The search takes the largest stopping set within the node's `stopping_radius`. It then drops nodes,
    from the farthest to the nearest, as long as a stopping set with the given node remains. No subset of
    the result will do, but a smaller set may lie elsewhere.

    Args:
        code: The `tn.Code` whose graph is searched.
        bit: The variable node, as a column of H.

    Example:
        >>> code = tn.Code([[1, 1, 1, 0, 0], [1, 1, 0, 1, 0], [0, 0, 0, 1, 1]])
        >>> tn.analysis.find_stopping_set(code, 0).tolist()
        [0, 1]
    """
    bit = integer("bit", bit, 0, checked_code(code).columns - 1)
    return np.sort(np.array(_native.find_stopping_set(code._native, bit), np.int64))
