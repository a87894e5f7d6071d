"""Dense text or CSV: one row of H to a line."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tannery.codes._files import text as texts
from tannery.codes._files.stored import (
    StoredCode,
    cannot_hold,
    check_entries,
    check_size,
    first,
    from_array,
    matrix_alone,
    not_binary,
)
from tannery.codes._files.table import Table


def has_size_line(table: Table) -> bool:
    """Whether the first line is only the size of the matrix below it, in either order."""
    if len(table) < 2 or table.widths[0] != 2 or table.values[2:].max() > 1:
        return False
    widths = table.widths[1:]
    size = sorted(table.row(0))
    return size[1] > 1 and size == sorted([len(widths), widths[0]]) and bool((widths == widths[0]).all())


def has_column_numbers(table: Table) -> bool:
    """Whether the first line numbers the columns, as data frames and spreadsheets do."""
    head = table.values[: table.starts[1]]
    return len(table) > 1 and len(head) > 2 and _counts(head) and table.widths[1] - len(head) in (0, 1)


def _counts(values: NDArray[Any]) -> bool:
    return bool(values[0] in (0, 1) and values[-1] > 1 and (np.diff(values) == 1).all())


def read(table: Table) -> StoredCode:
    numbered = has_column_numbers(table)
    start = int(numbered or has_size_line(table))
    width = int(table.widths[start])
    check_size(len(table) - start, width, line=int(table.lines[start]))
    _check_titles(table, width)
    table.check_empty_cells(start, "write 0 for a zero")
    matrix = table.rectangle(start, len(table), width)
    labelled = table.widths[0] < width if numbered else _has_row_numbers(table, matrix[:, 0])
    if labelled and width > 1:
        matrix = matrix[:, 1:]
    if (entry := first((matrix != 0) & (matrix != 1))) is not None:
        row, column = divmod(entry, matrix.shape[1])
        raise not_binary(matrix[row, column], f" in column {column + 1}", int(table.lines[start + row]))
    return StoredCode(from_array(matrix))


def _has_row_numbers(table: Table, column: NDArray[Any]) -> bool:
    names = len(table.titles[-1][1]) if table.titles else 0
    if table.has_unnamed_row_numbers:
        return True
    # With no names over the columns, a short count is as likely the start of a non-binary matrix.
    return _counts(column) and (len(column) > 4 or (names > 1 and table.widths[0] - names in (0, 1)))


def _check_titles(table: Table, width: int) -> None:
    """A first row with a slip of the keyboard in it must not pass for a title."""
    for line, words in table.titles:
        if len(words) == width and (word := texts.missing_value(words)):
            raise not_binary(repr(word.decode()), line=line)
        cells = [bytes([letter]) for letter in words[0]] if len(words) == 1 else words
        odd = [cell for cell in cells if not re.fullmatch(rb"[01](\.0*(e\+0+)?)?", cell)]
        if 2 * len(odd) <= len(cells) and len(cells) >= min(width - 1, 100) and odd:
            raise not_binary(repr(odd[0][:30].decode()), line=line)


def write(code: StoredCode, separator: str) -> bytes:
    matrix = matrix_alone(code, "dense text")
    checks, columns = matrix.shape
    if not checks:
        raise cannot_hold("dense text", "a matrix with no rows")
    check_entries(checks * columns)
    return format_bits(matrix.toarray(), separator)


def format_bits(bits: NDArray[np.uint8], separator: str) -> bytes:
    """Rows of bits as lines of text."""
    letters = np.full((len(bits), max(1, 2 * bits.shape[1])), ord(separator), np.uint8)
    letters[:, :-1:2] = bits + ord("0")
    letters[:, -1] = ord("\n")
    return letters.tobytes()
