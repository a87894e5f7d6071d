"""The one path from listed entries, or listed circulants, to H."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tannery.codes import _matrix
from tannery.codes._files.options import Options
from tannery.codes._files.stored import (
    ContentError,
    Integers,
    check_size,
    first,
    first_repeat,
    from_ones,
    not_binary,
)

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Lines = Callable[[int], int | None]
"""Gives the line of an entry."""


def from_circulants(
    shape: tuple[int, int],
    z: int,
    rows: Integers,
    columns: Integers,
    shifts: NDArray[Any],
    line: int | None = None,
) -> csr_array[np.uint8]:
    """From blocks that are in range. A negative shift adds nothing, and those of one block add up."""
    kept = shifts >= 0
    check_size(shape[0] * z, shape[1] * z, int(np.count_nonzero(kept)) * z, line)
    terms = (each[kept].astype(np.int64) for each in (rows, columns, shifts))
    return _matrix.to_sparse(_matrix.from_circulants(shape, z, *terms))


def from_entries(
    shape: tuple[int, int],
    rows: NDArray[Any],
    columns: NDArray[Any],
    values: NDArray[Any] | None = None,
    *,
    origin: int = 0,
    z: int | None = None,
    line: Lines = lambda _: None,
) -> csr_array[np.uint8]:
    """From entries as a file lists them. With ``z`` they are blocks, and their values are shifts."""
    check_size(shape[0] * (z or 1), shape[1] * (z or 1), len(rows), line(0))
    rows, columns = rows.astype(np.int64) - origin, columns.astype(np.int64) - origin

    def fault(entry: int, cause: str) -> ContentError:
        return ContentError(
            f"row {rows[entry] + origin}, column {columns[entry] + origin} {cause}", line(entry)
        )

    if (entry := first((rows < 0) | (rows >= shape[0]) | (columns < 0) | (columns >= shape[1]))) is not None:
        raise fault(entry, f"is out of range: the matrix is {shape[0]} x {shape[1]}, counted from {origin}")
    if z is not None:
        if values is None:
            raise ContentError("the entries have no shifts, so z has no use; leave it out", line(0))
        if (entry := first_repeat(rows * z + values.astype(np.int64) % z, columns)) is not None:
            raise fault(entry, "is listed twice with the same shift")
        return from_circulants(shape, z, rows, columns, values)
    if values is not None and (entry := first((values < 0) | (values > 1))) is not None:
        raise not_binary(values[entry], line=line(entry))
    # For MATLAB's spconvert a last entry of 0 gives the size, though there may be a one in that corner.
    if (entry := first_repeat(rows if values is None else 2 * rows + (values == 0), columns)) is not None:
        raise fault(entry, "is listed twice")
    ones = slice(None) if values is None else values == 1
    return from_ones(rows[ones], columns[ones], shape)


def from_indices(
    rows: NDArray[Any], columns: NDArray[Any], values: NDArray[Any] | None, options: Options, line: Lines
) -> csr_array[np.uint8]:
    """From entries with no stated size or origin. They count from 0 if a 0 occurs, and otherwise from 1."""
    origin = int(rows.all() and columns.all())
    width = options.columns // (options.z or 1) if options.columns else int(columns.max()) + 1 - origin
    shape = int(rows.max()) + 1 - origin, width
    return from_entries(shape, rows, columns, values, origin=origin, z=options.z, line=line)
