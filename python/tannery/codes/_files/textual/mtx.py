"""MatrixMarket. The sent and shortened columns, counted from 1, are kept in comments."""

import io
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery.codes._files import table as tables
from tannery.codes._files import text as texts
from tannery.codes._files.stored import (
    NO_COLUMNS,
    SENT,
    SHORTENED,
    ContentError,
    StoredCode,
    check_entries,
    check_size,
    first,
    first_repeat,
    from_array,
    from_ones,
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


def read(text: bytes) -> StoredCode:
    from scipy.io import mmread

    banner = _BANNER.search(text)
    if banner is None:
        raise ContentError("a MatrixMarket file starts with '%%MatrixMarket matrix'", 1)
    layout, field, symmetry = (word.decode().lower() for word in banner.groups(b"general"))
    if (
        layout not in ("coordinate", "array")
        or field not in ("pattern", "integer", "unsigned", "real", "double")
        or symmetry not in ("general", "symmetric", "integer")
    ):
        line = 1 + text.count(b"\n", 0, banner.start())
        raise ContentError(f"a binary matrix cannot be read from '{layout} {field} {symmetry}'", line)
    symmetric = symmetry == "symmetric"

    # SciPy's reader is strict about spacing, lax about values, and takes the memory that the header
    # asks for, so it gets the numbers only when they have been checked and tidied.
    table = tables.parse(text)
    size, entries = _checked(table, layout == "coordinate", field == "pattern", symmetric)
    head = f"%%MatrixMarket matrix {layout} {'pattern' if entries.shape[1] == 2 else 'integer'} "
    head += f"{'symmetric' if symmetric else 'general'}\n{' '.join(map(str, size))}\n"
    if len(entries):
        matrix = from_array(mmread(io.BytesIO(head.encode() + tables.format_rows(entries))))
    else:
        matrix = from_ones(NO_COLUMNS, NO_COLUMNS, (size[0], size[1]))
    return with_lists(matrix, _lists(text), origin=1)


def _checked(
    table: tables.Table, sparse: bool, pattern: bool, symmetric: bool
) -> tuple[list[int], NDArray[Any]]:
    """The line of sizes and the entries, one to a row."""
    size, top = list(map(int, table.rectangle(0, 1, 3 if sparse else 2)[0])), table.line_of(0)
    checks, columns = size[:2]
    check_size(checks, columns, size[2] if sparse else 0, top)
    if symmetric and checks != columns:
        raise ContentError(f"a symmetric matrix cannot be {checks} x {columns}", top)
    if sparse:
        count = size[2]
        entries = table.rectangle(1, len(table), 2 if pattern else 3)
    else:
        count = checks * (checks + 1) // 2 if symmetric else checks * columns
        check_entries(count, top)
        entries = table.values[2:, None]

    def line(entry: int) -> int:
        return table.line_of(len(size) + entry * entries.shape[1])

    if len(entries) != count:
        found = f"the header gives {count} entries but the file holds {len(entries)}"
        raise ContentError(found, line(max(0, min(count, len(entries)))))
    if entries.shape[1] != 2 and (entry := first((entries[:, -1] < 0) | (entries[:, -1] > 1))) is not None:
        raise not_binary(entries[entry, -1], line=line(entry))
    if sparse:
        rows, places = entries[:, :2].astype(np.int64).T
        cause = f"is out of range: H is {checks} x {columns}, counted from 1"
        entry = first((rows < 1) | (rows > checks) | (places < 1) | (places > columns))
        if entry is None:
            entry, cause = first_repeat(rows, places), "is listed twice"
        if entry is not None:
            raise ContentError(f"row {rows[entry]}, column {places[entry]} {cause}", line(entry))
    return size, entries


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
