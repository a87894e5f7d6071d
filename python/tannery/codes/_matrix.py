"""A parity-check matrix as compressed rows, and the ways to arrive at one."""

import os
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base.arrays import binary, numeric
from tannery._base.checks import integer
from tannery._core import MAX_EDGES, MAX_NODES

DVB_GROUP = 360
# The lifting sizes of 5G NR (table 5.3.2-1), ascending, and the set of shifts that each one uses.
NR_LIFTINGS = dict(
    sorted(
        (first << doublings, index)
        for index, first in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
        for doublings in range(8)
        if first << doublings <= 384
    )
)


class Rows(NamedTuple):
    """Row ``i`` has its ones in ``columns[starts[i]:starts[i + 1]]``, ascending."""

    width: int
    starts: NDArray[np.uint32]
    columns: NDArray[np.uint32]


def from_any(matrix: Any) -> Rows:
    """From an array, a nested list or a SciPy sparse matrix of zeros and ones."""
    if isinstance(matrix, Rows):
        return matrix
    if isinstance(matrix, str | os.PathLike):
        raise TypeError("H must be a matrix; for a file or a built-in code, use tn.codes.get")
    # Whoever holds a sparse matrix has imported SciPy already.
    sparse = sys.modules.get("scipy.sparse")
    if sparse is not None and sparse.issparse(matrix):
        return _from_sparse(matrix)
    array = numeric("H", matrix)
    _check_size(array.shape)
    array = binary("H", array)
    _check_size(array.shape, int(np.count_nonzero(array)))
    return from_ones(array.shape, *np.nonzero(array))


def from_ones(shape: tuple[int, ...], rows: ArrayLike, columns: ArrayLike) -> Rows:
    """From the row and the column of each one, in any order."""
    height, width = map(int, shape)
    places = np.sort(np.asarray(rows, np.int64) * width + np.asarray(columns, np.int64), axis=None)
    _check_size(shape, places.size)
    if (repeated := places[1:] == places[:-1]).any():
        row, column = divmod(int(places[repeated.argmax()]), width)
        raise ValueError(f"H must hold only 0 and 1, but H[{row}, {column}] is given more than once")
    starts = np.searchsorted(places, np.arange(height + 1) * width)
    return Rows(width, starts.astype(np.uint32), (places % width).astype(np.uint32))


def from_circulants(
    shape: tuple[int, ...], z: int, rows: NDArray[Any], columns: NDArray[Any], shifts: NDArray[Any]
) -> Rows:
    """From the block row, block column and right shift of each ``z`` x ``z`` identity."""
    lifted = (shape[0] * z, shape[1] * z)
    _check_size(lifted, len(shifts) * z)
    within = np.arange(z)
    return from_ones(
        lifted, rows[:, None] * z + within, columns[:, None] * z + (shifts[:, None] + within) % z
    )


def from_base(base: object, z: object) -> Rows:
    """From a matrix of shifts, in which -1 is the zero block."""
    size = integer("z", z, 1, MAX_NODES)
    array = numeric("base", base)
    if array.ndim != 2:
        raise ValueError(f"base must be a matrix of shifts, not an array of shape {array.shape}")
    if array.dtype == bool:
        raise TypeError("base must hold shifts, with -1 for a zero block, not truth values")
    wrong = ~np.isfinite(array) | (array < -1) | (array != np.floor(array)) | (array > 2.0**53)
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise ValueError(
            f"base[{row}, {column}] is {array[row, column]}; use a whole shift from 0, or -1 for a zero block"
        )
    rows, columns = np.nonzero(array >= 0)
    return from_circulants(array.shape, size, rows, columns, array[rows, columns].astype(np.int64))


def from_addresses(lines: Sequence[Sequence[int]], n: int) -> Rows:
    """From a table of DVB, in which each line gives the rows of the first of 360 columns."""
    k = DVB_GROUP * len(lines)
    checks = n - k
    within = np.arange(DVB_GROUP)
    groups = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    rows = (np.concatenate(lines)[:, None] + within * (checks // DVB_GROUP)) % checks
    columns = groups[:, None] * DVB_GROUP + within
    stairs = np.arange(checks)
    return from_ones(
        (checks, n),
        np.concatenate([rows.ravel(), stairs, stairs[1:]]),
        np.concatenate([columns.ravel(), k + stairs, k + stairs[:-1]]),
    )


def _from_sparse(matrix: Any) -> Rows:
    _check_size(matrix.shape)
    entries = matrix.tocoo()
    values = numeric("H", entries.data)
    ones = values == 1
    if (wrong := ~ones & (values != 0)).any():
        at = wrong.argmax()
        raise ValueError(
            f"H must hold only 0 and 1, but H[{entries.row[at]}, {entries.col[at]}] is {values[at]}"
        )
    return from_ones(matrix.shape, entries.row[ones], entries.col[ones])


def _check_size(shape: tuple[int, ...], ones: int = 0) -> None:
    if len(shape) != 2 or shape[1] == 0:
        raise ValueError(f"H must be a matrix of shape (checks, columns) with a column or more, not {shape}")
    if max(shape) > MAX_NODES:
        raise ValueError(f"H is {shape[0]} x {shape[1]}; the limit is {MAX_NODES} rows or columns")
    if ones > MAX_EDGES:
        raise ValueError(f"H has {ones} ones; the limit is {MAX_EDGES}")
