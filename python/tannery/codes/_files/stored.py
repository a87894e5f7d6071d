"""What a matrix file holds, the limits on its size, and the checks that all formats share."""

from __future__ import annotations

import importlib
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery._core import MAX_EDGES, MAX_NODES

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Integers = NDArray[np.int64]

MAX_BYTES = 1 << 31
"""The largest file, and the most that a compressed one may unpack to."""
MAX_ENTRIES = 1 << 28
"""The most numbers in a format that spells out zeros."""
PIECE = 1 << 20
"""About the most bytes to hand to one call of a library, which Ctrl-C cannot end."""

# Saved files hold these names, so they never change.
SENT, SHORTENED = "sent_columns", "shortened_columns"

NO_COLUMNS: Integers = np.zeros(0, np.int64)
NO_COLUMNS.flags.writeable = False


class StoredCode(NamedTuple):
    """H, the column that each sent bit carries, and the shortened columns, counted from 0.

    ``sent`` is None where every column that is not shortened is sent once, in order.
    """

    H: csr_array[np.uint8]
    sent: NDArray[np.integer[Any]] | None = None
    shortened: NDArray[np.integer[Any]] = NO_COLUMNS
    guessed_rows_first: bool = False
    """Whether this is an alist that was transposed to give it more columns than rows."""


class ContentError(ValueError):
    """A fault in a file, and its line where it has one. Whoever opened the file adds the name."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line

    def naming(self, name: object) -> ValueError:
        return ValueError(f"{name}: {self}" if self.line is None else f"{name}, line {self.line}: {self}")


def library(module: str, extra: str, what: str, instead: str = "") -> Any:
    """A library that only one format needs."""
    try:
        return importlib.import_module(module)
    except ImportError:
        cure = f"pip install 'tannery[{extra}]'{instead and ', or '}{instead}"
        raise ContentError(f"reading {what} needs the package {module.replace('_', '-')}; {cure}") from None


@contextmanager
def library_faults(format: str, instead: str = "") -> Iterator[None]:
    """Other libraries' readers raise errors of nearly every type on a damaged file, and warn on old ones."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (ContentError, MemoryError, ImportError):
        raise
    except Exception as error:
        cause = str(error)[:200] or type(error).__name__
        raise ContentError(
            f"this is not a sound {format} file ({cause}){instead and '; '}{instead}"
        ) from error


def in_pieces(content: memoryview) -> Iterator[memoryview]:
    return (content[start : start + PIECE] for start in range(0, len(content), PIECE))


def first(mask: NDArray[np.bool_]) -> int | None:
    """The flat position of the first true entry."""
    return int(mask.argmax()) if mask.any() else None


def check_size(checks: int, columns: int, edges: int = 0, line: int | None = None) -> None:
    """Refuse the sizes that a file claims, before memory is taken for them."""
    if checks < 0 or columns < 1:
        raise ContentError(f"a matrix cannot be {checks} x {columns}", line)
    if max(checks, columns) > MAX_NODES:
        raise ContentError(f"H is {checks} x {columns}; the limit is {MAX_NODES} rows or columns", line)
    if edges > MAX_EDGES:
        raise ContentError(f"H has {edges} ones; the limit is {MAX_EDGES}", line)


def check_entries(entries: int, line: int | None = None) -> None:
    """Refuse to spell out too many zeros."""
    if entries > MAX_ENTRIES:
        raise ContentError(
            f"with its zeros the matrix takes {entries} numbers, and the limit is {MAX_ENTRIES}; "
            "use a sparse format such as npz or mtx",
            line,
        )


def not_binary(value: object, place: str = "", line: int | None = None) -> ContentError:
    cure = "the code must be binary, and a base matrix needs its lifting size as z="
    return ContentError(f"found {value}{place}, but H holds only 0 and 1; {cure}", line)


def whole_numbers(array: NDArray[Any]) -> Integers:
    """The numbers of an array that came out of a file."""
    if array.dtype.kind not in "biuf":
        raise ContentError(
            f"expected whole numbers, found {'text' if array.dtype.kind in 'SU' else array.dtype}"
        )
    reals = array.astype(np.float64)
    if (entry := first(~(np.abs(reals) < 2**53) | (reals != np.floor(reals)))) is not None:
        raise ContentError(f"{array.flat[entry]} is not a whole number within the limits on size")
    return array.astype(np.int64)


def from_ones(rows: NDArray[Any], columns: NDArray[Any], shape: tuple[int, int]) -> csr_array[np.uint8]:
    """The matrix with ones at these places, which must be in range. No place may come twice."""
    from scipy.sparse import csr_array

    counts = csr_array((np.ones(len(rows), np.int32), (rows, columns)), shape=shape)
    if (entry := first(counts.data > 1)) is not None:
        row = np.searchsorted(counts.indptr, entry, side="right")
        raise ContentError(f"row {row}, column {counts.indices[entry] + 1} (from 1) is listed twice")
    return counts.astype(np.uint8)


def first_repeat(rows: Integers, columns: Integers) -> int | None:
    """The position of the first (row, column) pair that has come before."""
    keys = rows * (MAX_NODES + 1) + columns
    order = np.argsort(keys, kind="stable")
    again = order[1:][np.diff(keys[order]) == 0]
    return int(again.min()) if again.size else None


def from_array(array: Any) -> csr_array[np.uint8]:
    """H from a dense or sparse array that came out of a file, and so may hold anything."""
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise ContentError(f"H must be a table of real numbers, not {array.dtype} of shape {array.shape}")
    height, width = array.shape
    check_size(height, width)
    if isinstance(array, np.ndarray):
        check_size(height, width, int(np.count_nonzero(array)))
        rows, columns = np.nonzero(array)
        values = array[rows, columns]
    else:
        rows, columns, values = sparse_entries(array)
        kept = values != 0
        rows, columns, values = rows[kept], columns[kept], values[kept]
        check_size(height, width, len(values))
    if (entry := first(values != 1)) is not None:
        raise not_binary(values[entry], f" in row {rows[entry] + 1}, column {columns[entry] + 1} (from 1)")
    return from_ones(rows, columns, array.shape)


def sparse_entries(array: Any) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The row, the column and the value of each entry that a sparse array from a file stores."""
    if array.format in ("csr", "csc", "bsr"):
        # SciPy's conversions trust these arrays, and its own check passes over a matrix with no ones.
        array.check_format(full_check=True)
        if (array.indptr[1:] < array.indptr[:-1]).any():
            raise ContentError("the sparse matrix is damaged: its pointers do not rise")
    listed = array.tocoo()
    return listed.row, listed.col, listed.data


def with_lists(matrix: csr_array[np.uint8], lists: Mapping[str, Any], origin: int) -> StoredCode:
    """Add whichever of the two lists of columns a file holds. It counts them from ``origin``."""

    def columns(name: str) -> Integers:
        values, last = np.ravel(lists[name]), matrix.shape[1] - 1 + origin
        if values.dtype.kind not in "iuf" or not np.all(
            (values >= origin) & (values <= last) & (values == np.floor(values))
        ):
            raise ContentError(f"{name} must list columns of H, from {origin} to {last}")
        return values.astype(np.int64) - origin

    sent = columns(SENT) if SENT in lists else None
    shortened = columns(SHORTENED) if SHORTENED in lists else NO_COLUMNS
    if sent is not None and not len(sent):
        raise ContentError(f"{SENT} is empty; list the columns that are sent, or leave it out")
    if sent is None and len(np.unique(shortened)) == matrix.shape[1]:
        raise ContentError(f"{SHORTENED} lists every column of H, which leaves no bit to send")
    return StoredCode(matrix, sent, shortened)


def lists_of(code: StoredCode, origin: int) -> dict[str, Integers]:
    """The lists of columns that must be saved beside H, counted from ``origin``."""
    lists = {}
    if code.sent is not None and (
        len(code.shortened) or not np.array_equal(code.sent, np.arange(code.H.shape[1]))
    ):
        lists[SENT] = np.asarray(code.sent, np.int64) + origin
    if len(code.shortened):
        lists[SHORTENED] = np.asarray(code.shortened, np.int64) + origin
    return lists


def cannot_hold(format: str, what: str = "which bits are sent or shortened") -> ContentError:
    return ContentError(
        f"the {format} format cannot hold {what}; save as npz, mat or mtx, or save H alone with "
        "tn.Code(code.H).save(...) or tannery convert --matrix-only"
    )


def matrix_alone(code: StoredCode, format: str) -> csr_array[np.uint8]:
    """H, for a format that holds nothing else."""
    if lists_of(code, 0):
        raise cannot_hold(format)
    return code.H
