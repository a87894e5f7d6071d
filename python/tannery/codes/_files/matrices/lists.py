"""Tables of indices, which only ``format=`` can tell apart: rows, triplets, and the addresses of DVB."""

import re
from collections.abc import Callable

import numpy as np

from tannery.codes import _matrix
from tannery.codes._files.matrices.ones import from_entries, from_indices
from tannery.codes._files.options import Options
from tannery.codes._files.stored import ContentError, Integers, StoredCode, check_size, first, first_repeat
from tannery.codes._files.table import Table

_NO_GAPS = "only the end of a list may be left empty"


def _rows(table: Table, options: Options) -> StoredCode:
    """The columns of one check on each line."""
    options.refuse("z", "a list of rows")
    table.check_titles()
    width = options.columns
    if lines_of_size := _size_lines(table):
        width, table = width or int(table.values[:2].max()), table.below(lines_of_size)
    table.check_empty_cells(0, _NO_GAPS, ragged=True)
    values, rows = table.values.astype(np.int64), table.row_numbers
    kept = ~_ends_lines(table, values == -1)
    if kept.all() and np.array_equal(padding := _ends_lines(table, values == 0), values == 0):
        kept = ~padding
    if re.match(rb"\s*\d+ *:", table.body):
        # Each line starts with its own number, as in "3: 6 15 25".
        kept[table.starts[:-1]] = False
    origin = int(values[kept].all())
    shape = len(table), width or int(values[kept].max(initial=0)) + 1 - origin
    rows, lines = rows[kept], table.lines
    return StoredCode(
        from_entries(
            shape,
            rows + origin,
            values[kept],
            origin=origin,
            line=lambda at: int(lines[rows[at : at + 1].sum()]),
        )
    )


def _size_lines(table: Table) -> int:
    """How many lines at the top are unlike any check, and give just the size of those below them."""
    top = 2 if table.widths[:2].tolist() == [1, 1] else 1
    alike = np.flatnonzero(table.widths == 2 // top).tolist()
    if len(table) < top + 3 or alike != [*range(top)]:
        return 0
    size, last = sorted(table.values[:2].tolist()), int(table.values[2:].max())
    return top if size in ([len(table) - top, last], [len(table) - top, last + 1]) else 0


def _ends_lines(table: Table, marked: np.ndarray) -> np.ndarray:
    """Which of the marked numbers have only marked ones after them on their line."""
    others = np.cumsum(~marked)
    ending: np.ndarray = marked & (others == others[table.starts[1:] - 1][table.row_numbers])
    return ending


def _triplets(table: Table, options: Options) -> StoredCode:
    """A row, a column and perhaps a value on each line. With z the value is a shift."""
    table.check_titles()
    head, size = table.row(0), None
    if _has_size_of_pairs(table):
        table = table.below(1)
    elif len(table) > 1 and _is_size(head, table.below(1), options):
        size, table = (head[0], head[1]), table.below(1)
    if (width := int(table.widths[0])) not in (2, 3):
        raise ContentError(
            f"expected a row, a column and perhaps a value, found {width} numbers", table.line_of(0)
        )
    rows, columns, *more = table.rectangle(0, len(table), width).T
    values = more[0] if more else None

    def line(entry: int) -> int:
        return int(table.lines[entry])

    if size is None:
        return StoredCode(from_indices(rows, columns, values, options, line))
    origin = int(rows.all() and columns.all())
    return StoredCode(from_entries(size, rows, columns, values, origin=origin, z=options.z, line=line))


def _has_size_of_pairs(table: Table) -> bool:
    """Whether the first pair is the size that the others span, in either order, and no likely entry."""
    if (table.widths != 2).any() or len(table) <= max(head := table.row(0)) + 1 or len(table) < 4:
        return False
    rest = table.values[2:].astype(np.int64).reshape(-1, 2)
    last = rest.max(axis=0).tolist()
    if not rest.all():
        return sorted(head) == sorted(index + 1 for index in last)
    # Counted from 1, the size is also the last corner, so it is an entry unless that comes again.
    return bool((rest == head).all(axis=1).any()) if head == last else head == last[::-1]


def _is_size(head: list[int], rest: Table, options: Options) -> bool:
    """Whether a first line that cannot be an entry gives the rows, the columns and perhaps the entries."""
    if len(head) == 2:
        return bool((rest.widths == 3).all()) and min(head) > 1
    if len(head) == 4:
        return head[2:] == [options.z, len(rest)]
    if len(head) != 3 or head[2] != len(rest) or len(rest) == 1:
        return False
    return head[0] >= int(rest.values[rest.starts[:-1]].max()) and head[1] >= rest.row(len(rest) - 1)[:2][-1]


def _addresses(table: Table, options: Options) -> StoredCode:
    """Each line gives the rows of the first of 360 columns. A staircase fills the last columns."""
    options.refuse("z", "a table of addresses")
    table.check_titles()
    table.check_empty_cells(0, _NO_GAPS, ragged=True)
    if options.columns is None:
        raise ContentError("a table of addresses does not give the length of the code; give it as columns=")
    group = _matrix.DVB_GROUP
    checks = options.columns - group * len(table)
    if checks < 1 or checks % group:
        raise ContentError(
            f"{len(table)} lines of addresses need columns= to be a multiple of {group} above "
            f"{group * len(table)}, not {options.columns}"
        )
    kept = ~_ends_lines(table, table.values == -1)
    addresses: Integers = table.values[kept].astype(np.int64)
    rows = table.row_numbers[kept]
    check_size(checks, options.columns, group * len(addresses) + 2 * checks - 1)
    cause = f"is out of range: with columns={options.columns} there are {checks} checks, counted from 0"
    if (entry := first((addresses < 0) | (addresses >= checks))) is None:
        entry, cause = first_repeat(rows, addresses), "is listed twice"
    if entry is not None:
        raise ContentError(f"the address {addresses[entry]} {cause}", int(table.lines[rows[entry]]))
    lines = np.split(addresses, np.searchsorted(rows, np.arange(1, len(table))))
    return StoredCode(_matrix.to_sparse(_matrix.from_addresses(lines, options.columns)))


READERS: dict[str, Callable[[Table, Options], StoredCode]] = {
    "rows": _rows,
    "triplets": _triplets,
    "dvb": _addresses,
}
