"""A parity-check matrix as compressed rows, and the ways to arrive at one."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base.arrays import binary, numeric
from tannery._base.checks import integer
from tannery._core import MAX_EDGES, MAX_NODES
from tannery._core.code import expand

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_BLOCKS = 1 << 28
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


def from_any(matrix: Any, name: str = "H") -> Rows:
    """From an array, a nested list or a SciPy sparse matrix of zeros and ones."""
    if isinstance(matrix, Rows):
        return matrix
    if isinstance(matrix, str | os.PathLike):
        raise TypeError(f"{name} must be a matrix; for a file or a built-in code, use tn.codes.get")
    # Whoever holds a sparse matrix has imported SciPy already.
    sparse = sys.modules.get("scipy.sparse")
    if sparse is not None and sparse.issparse(matrix):
        return _from_sparse(matrix, name)
    array = numeric(name, matrix)
    _check_size(array.shape, name=name)
    try:
        array = binary(name, array)
    except ValueError as error:
        if array.min() == -1:
            raise ValueError(f"{error}; for a base matrix of shifts, use tn.Code.from_base") from None
        raise
    _check_size(array.shape, int(np.count_nonzero(array)), name)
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


def to_sparse(matrix: Rows) -> csr_array[np.uint8]:
    from scipy.sparse import csr_array

    compressed = (
        np.ones(len(matrix.columns), np.uint8),
        matrix.columns.astype(np.int32),
        matrix.starts.astype(np.int32),
    )
    return csr_array(compressed, shape=(len(matrix.starts) - 1, matrix.width))


def from_circulants(
    shape: tuple[int, ...], z: int, rows: NDArray[Any], columns: NDArray[Any], shifts: NDArray[Any]
) -> Rows:
    """From the block row, block column and right shift of each ``z`` x ``z`` identity. Equal ones cancel."""
    lifted = (shape[0] * z, shape[1] * z)
    _check_size(lifted, len(shifts) * z)
    terms, counts = np.unique((rows * shape[1] + columns) * z + shifts % z, return_counts=True)
    first = from_ones((shape[0], lifted[1]), *np.divmod(terms[counts % 2 == 1], lifted[1]))
    return Rows(first.width, *expand(z, first.starts, first.columns))


def from_base(base: Any, z: object) -> Rows:
    """From a matrix of shifts, in which -1 is the zero block and a tuple is a sum."""
    size = integer("z", z, 1, MAX_NODES)
    array = _terms(base)
    if array.dtype == bool:
        raise TypeError("base must hold shifts, with -1 for a zero block, not truth values")
    wrong = ~np.isfinite(array) | (array < -1) | (array != np.floor(array)) | (array > 2.0**53)
    if wrong.any():
        row, column, term = np.argwhere(wrong)[0]
        raise ValueError(
            f"base[{row}, {column}] is {array[row, column, term]}; "
            "use a whole shift from 0, or -1 for a zero block"
        )
    rows, columns, _ = places = np.nonzero(array >= 0)
    return from_circulants(array.shape[:2], size, rows, columns, array[places].astype(np.int64))


def _terms(base: Any) -> NDArray[Any]:
    """The shifts of each block along a third axis, filled up with -1."""
    plain = isinstance(base, np.ndarray) and base.dtype != object
    blocks = base if plain else np.array(base, object)
    if (
        not plain
        and blocks.ndim == 2
        and any(isinstance(block, tuple | list | np.ndarray) for block in blocks.flat)
    ):
        sums = [np.ravel(block).tolist() for block in blocks.flat]
        most = max(map(len, sums))
        padded = numeric("base", [[*terms, *[-1] * (most - len(terms))] for terms in sums])
        return padded.reshape(*blocks.shape, most)
    array = numeric("base", base)
    if array.ndim != 2 and (plain or array.ndim != 3):
        raise ValueError(f"base must be a matrix of shifts, not an array of shape {array.shape}")
    return np.atleast_3d(array)


def circulant_size(matrix: Rows, dividing: int = 0) -> int:
    """The largest size above 1 at which the blocks are single circulants, or else sums of them; or 1."""
    common = math.gcd(len(matrix.starts) - 1, matrix.width, len(matrix.columns), dividing)
    degrees, summed = np.diff(matrix.starts), 1
    for z in (np.flatnonzero(common % np.arange(2, common + 1) == 0)[::-1] + 2).tolist():
        if (degrees.reshape(-1, z) == degrees[::z, None]).all():
            shape, rows, columns, shifts = _first_rows(matrix, z)
            if np.array_equal(from_circulants(shape, z, rows, columns, shifts).columns, matrix.columns):
                if np.diff(rows * shape[1] + columns).all():
                    return int(z)
                summed = max(summed, z)
    return summed


def to_base(matrix: Rows, z: int) -> NDArray[Any]:
    """The inverse of `from_base`, for a matrix that consists of circulants of size ``z``."""
    shape, rows, columns, shifts = _first_rows(matrix, z)
    if math.prod(shape) > _MOST_BLOCKS:
        raise ValueError(
            f"with z = {z} the base is {shape[0]} x {shape[1]}; the limit is {_MOST_BLOCKS} entries"
        )
    base = np.full(shape, -1, np.int64)
    base[rows, columns] = shifts
    _, starts, counts = np.unique(rows * shape[1] + columns, return_index=True, return_counts=True)
    if (counts > 1).any():
        base = base.astype(object)
        for start, count in zip(starts[counts > 1], counts[counts > 1], strict=True):
            base[rows[start], columns[start]] = tuple(shifts[start : start + count].tolist())
    return base


def _first_rows(matrix: Rows, z: int) -> tuple[tuple[int, int], NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The size in blocks, and the circulants that the first row of each block row shows."""
    degrees = np.diff(matrix.starts)
    leading = np.repeat(np.arange(len(degrees)) % z == 0, degrees)
    columns, shifts = np.divmod(matrix.columns[leading].astype(np.int64), z)
    shape = len(degrees) // z, matrix.width // z
    return shape, np.repeat(np.arange(shape[0]), degrees[::z]), columns, shifts


def from_addresses(lines: Sequence[Sequence[int] | NDArray[np.int64]], n: int) -> Rows:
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


def _from_sparse(matrix: Any, name: str) -> Rows:
    _check_size(matrix.shape, name=name)
    entries = matrix.tocoo()
    values = numeric(name, entries.data)
    ones = values == 1
    if (wrong := ~ones & (values != 0)).any():
        at = wrong.argmax()
        raise ValueError(
            f"{name} must hold only 0 and 1, but {name}[{entries.row[at]}, {entries.col[at]}] is {values[at]}"
        )
    return from_ones(matrix.shape, entries.row[ones], entries.col[ones])


def _check_size(shape: tuple[int, ...], ones: int = 0, name: str = "H") -> None:
    if len(shape) != 2 or shape[1] == 0:
        raise ValueError(
            f"{name} must be a matrix of shape (rows, columns) with a column or more, not {shape}"
        )
    if max(shape) > MAX_NODES:
        raise ValueError(f"{name} is {shape[0]} x {shape[1]}; the limit is {MAX_NODES} rows or columns")
    if ones > MAX_EDGES:
        raise ValueError(f"{name} has {ones} ones; the limit is {MAX_EDGES}")
