"""MatrixMarket. The sent and shortened columns, counted from 1, are kept in comments."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery.codes._files import table as tables
from tannery.codes._files import text as texts
from tannery.codes._files.matrices.ones import from_entries
from tannery.codes._files.matrices.variables import from_variable
from tannery.codes._files.options import Options
from tannery.codes._files.stored import (
    SENT,
    SHORTENED,
    ContentError,
    StoredCode,
    check_entries,
    check_size,
    first,
    lists_of,
    not_binary,
    with_lists,
)

_BANNER = re.compile(rb"%MatrixMarket\W+matrix\W+(\w+)\W+(\w+)(?:[^\w\n]+([a-z-]+))?", re.IGNORECASE)
_LIST = re.compile(rf"%[ \t]*({SENT}|{SHORTENED}):([^\n]*)".encode())
# The format allows 1,024 characters to a line.
_COLUMNS_PER_LINE = 100


def has_banner(text: bytes) -> bool:
    return _BANNER.search(text, 0, 1 << 16) is not None


def read(text: bytes, options: Options) -> StoredCode:
    banner = _BANNER.search(text)
    if banner is None:
        raise ContentError("a MatrixMarket file starts with '%%MatrixMarket matrix'", 1)
    layout, field, symmetry = (word.decode().lower() for word in banner.groups(b"general"))
    if (
        layout not in ("coordinate", "array")
        or field not in ("pattern", "integer", "unsigned", "real", "double")
        or symmetry not in ("general", "symmetric", "integer")
    ):
        top = 1 + text.count(b"\n", 0, banner.start())
        raise ContentError(f"a binary matrix cannot be read from '{layout} {field} {symmetry}'", top)
    symmetric = symmetry == "symmetric"

    # SciPy's reader is strict about spacing, lax about values, and takes the memory that the header asks for.
    table, sparse = tables.parse(text), layout == "coordinate"
    size, top = list(map(int, table.rectangle(0, 1, 3 if sparse else 2)[0])), table.line_of(0)
    shape = checks, columns = size[0], size[1]
    check_size(checks, columns, size[2] if sparse else 0, top)
    if symmetric and checks != columns:
        raise ContentError(f"a symmetric matrix cannot be {checks} x {columns}", top)
    if sparse:
        count, entries = size[2], table.rectangle(1, len(table), 2 if field == "pattern" else 3)
    else:
        count, entries = checks * (checks + 1) // 2 if symmetric else checks * columns, table.values[2:, None]
        check_entries(count, top)

    def line(entry: int) -> int:
        return table.line_of(len(size) + entry * entries.shape[1])

    if len(entries) != count:
        found = f"the header gives {count} entries but the file holds {len(entries)}"
        raise ContentError(found, line(max(0, min(count, len(entries)))))
    values = entries[:, -1] if entries.shape[1] != 2 else np.ones(count, np.int8)
    if options.z is None and (entry := first((values < 0) | (values > 1))) is not None:
        raise not_binary(values[entry], line=line(entry))
    if not sparse:
        array = _symmetric(values, checks) if symmetric else values.reshape(shape, order="F")
        return with_lists(from_variable(array, options).H, _lists(text), origin=1)
    listed = np.column_stack([entries[:, :2], values]).astype(np.int64)
    if symmetric:
        listed = np.concatenate([listed, listed[listed[:, 0] != listed[:, 1]][:, [1, 0, 2]]])
    rows, places, values = listed.T
    matrix = from_entries(shape, rows, places, None if options.z else values, origin=1, line=line)
    if options.z is not None:
        from scipy.sparse import coo_array

        matrix = from_variable(coo_array((values, (rows - 1, places - 1)), shape), options).H
    return with_lists(matrix, _lists(text), origin=1)


def _symmetric(triangle: NDArray[Any], size: int) -> NDArray[Any]:
    array, upper = np.zeros((size, size), triangle.dtype), np.triu_indices(size)
    array[upper] = array.T[upper] = triangle
    return array


def _lists(text: bytes) -> dict[str, NDArray[np.float64]]:
    parts: dict[str, list[NDArray[np.float64]]] = {}
    line, counted = 1, 0
    for match in _LIST.finditer(text):
        line, counted = line + text.count(b"\n", counted, match.start()), match.start()
        parts.setdefault(match[1].decode(), []).append(texts.numbers(texts.spaced(match[2]), line))
    return {name: np.concatenate(each) for name, each in parts.items()}


def write(code: StoredCode) -> bytes:
    parts = [b"%%MatrixMarket matrix coordinate integer general\n"]
    for name, columns in lists_of(code, origin=1).items():
        for start in range(0, max(1, len(columns)), _COLUMNS_PER_LINE):
            parts += [
                f"% {name}: ".encode(),
                tables.format_rows(columns[None, start:][:, :_COLUMNS_PER_LINE]),
            ]
    ones = code.H.tocoo()
    parts.append(tables.format_rows(np.array([[*ones.shape, ones.nnz]])))
    parts.append(tables.format_rows(np.column_stack([ones.row + 1, ones.col + 1, ones.data])))
    return b"".join(parts)
