"""The arrays that the analyses take and give."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base.arrays import indices
from tannery.codes import Code

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
_Array = TypeVar("_Array", bound=NDArray[Any])


def whole_numbers(name: str, values: object, low: int, high: int) -> Integers:
    """An array of whole numbers from ``low`` to ``high``, of any shape."""
    array = np.asarray(sorted(values) if isinstance(values, set | frozenset) else values)
    if array.dtype.kind not in "iuf" or (array.dtype.kind == "f" and np.any(array != np.floor(array))):
        raise TypeError(f"{name} must hold whole numbers, not values of type {array.dtype}")
    outside = array[(array < low) | (array > high)]
    if outside.size:
        raise ValueError(f"{name} must hold numbers from {low} to {high}, not {outside[0]}")
    return array.astype(np.int64)


def column_set(code: Code, bits: ArrayLike | set[int]) -> Integers:
    """The distinct columns of H in a list or a mask of them, ascending."""
    return np.unique(indices("bits", bits, code.columns, "columns of H"))


def read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array
