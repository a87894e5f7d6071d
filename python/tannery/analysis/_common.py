"""Checks on arguments, and care of results, that the analyses share."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery.codes import Code

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
    """The distinct columns of H in a list of them, ascending."""
    columns = whole_numbers("bits", bits, 0, code.columns - 1)
    if columns.ndim != 1:
        raise ValueError(f"bits must be one list of columns of H, not an array of shape {columns.shape}")
    return np.unique(columns)


def read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


@contextmanager
def drawing(
    path: str | PathLike[str] | None, ax: "Axes | None", size: tuple[float, float]
) -> Iterator["Axes"]:
    """Axes to draw on, which are saved afterwards if there is a path."""
    from matplotlib.figure import Figure

    if ax is None and path is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    elif ax is None:
        # A figure that pyplot does not know needs no display, and is freed with its axes.
        ax = Figure(figsize=size, layout="constrained").add_subplot()
    yield ax
    if path is not None:
        assert ax.figure is not None
        ax.figure.figure.savefig(path, dpi=150)
