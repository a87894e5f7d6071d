"""Stopping sets: sets of bits that no check holds exactly one of."""

import numpy as np
from numpy.typing import ArrayLike

from tannery._base.checks import integer
from tannery._core import analysis as _native
from tannery.analysis._common import Integers, column_set
from tannery.codes import Code
from tannery.codes._code import checked_code


def stopping_set(code: Code, bits: ArrayLike | set[int]) -> Integers:
    """The largest stopping set among these columns of H, ascending; it may be empty.

    These are the bits that iterative decoding leaves unknown when ``bits`` are erased.
    """
    columns = column_set(checked_code(code), bits)
    return np.array(_native.stopping_set(code._native, columns.tolist()), np.int64)


def stopping_radius(code: Code) -> Integers:
    """For each column of H, how far from it one must go to enclose it in a stopping set.

    The radius is the least r for which the bits within r steps of the column contain a stopping
    set that holds it. A step leads from a bit to those that share a check with it. A column that
    is in no stopping set gets -1.
    """
    return _native.stopping_radius(checked_code(code)._native)


def find_stopping_set(code: Code, bit: int) -> Integers:
    """A small stopping set that holds this column of H, ascending; empty if there is none.

    The search takes the largest stopping set within the column's `stopping_radius`, and drops its
    bits from the farthest to the nearest while the column stays in it. No smaller stopping set
    inside the result holds the column, but a smaller one may lie elsewhere.
    """
    bit = integer("bit", bit, 0, checked_code(code).columns - 1)
    return np.sort(np.array(_native.find_stopping_set(code._native, bit), np.int64))
