"""Base matrices: tables of right shifts, and the tables of 5G NR with their eight sets of shifts."""

import re
from dataclasses import replace

import numpy as np

from tannery._base import doubts
from tannery.codes import _matrix
from tannery.codes._files.matrices.ones import from_circulants, from_indices
from tannery.codes._files.options import Options
from tannery.codes._files.stored import ContentError, Integers, StoredCode
from tannery.codes._files.table import Table

_DASH = re.compile(rb"""(?<![^\s,;|&"'\[{])-{1,2}(?![^\s,;|&"'\]}])""")
_SETS = 8


def without_dashes(text: bytes) -> bytes:
    """The text with -1 for each dash that stands alone."""
    return _DASH.sub(b"-1", text)


def cells(table: Table) -> tuple[Table, Integers]:
    """The table with only the first number of a sum such as ``1&5``, and the cell of every number."""
    starting = np.ones(len(table.values), bool)
    starting[table.joined] = False
    starting[table.starts[:-1]] = True
    before = np.append(0, np.cumsum(starting))
    return replace(table, values=table.values[starting], starts=before[table.starts]), before[1:] - 1


def terms(table: Table, width: int) -> tuple[Integers, Integers]:
    """The block row and the block column of each number, in a table with ``width`` blocks to a row."""
    # Where the numbers fit as they are, & only separates them, as in LaTeX.
    summed, places = cells(table)
    if (table.widths == width).all() or (width > 1 and (summed.widths == 1).all()):
        summed, places = table, np.arange(len(table.values))
    summed.rectangle(0, len(table), width)
    return np.divmod(places, width)


def read(table: Table, options: Options, z: int) -> StoredCode:
    if (entries := _eight_sets(table)) is not None:
        return _one_set(entries, options, z)
    table.check_titles()
    summed, _ = cells(table)
    shaped = table if (summed.widths == 1).all() else summed
    head, rest = shaped.row(0), shaped.widths[1:]
    # A first line of another width may be z, the size, or the column numbers of a data frame.
    unlike = len(rest) > 0 and len(head) != rest[0]
    numbered = unlike and head in ([*range(rest[0] - 1)], [*range(1, rest[0])])
    start = int(numbered or (unlike and sorted(head) in ([z], sorted([len(rest), rest[0]]))))
    table.check_empty_cells(start, "write -1 for a zero block")
    labelled = int(numbered or shaped.has_unnamed_row_numbers)
    table, width = table.below(start), int(shaped.widths[start])
    rows, columns = terms(table, width)
    shifts = np.where(columns >= labelled, table.values, -1)
    shape = len(table), width - labelled
    code = StoredCode(from_circulants(shape, z, rows, columns - labelled, shifts, table.line_of(0)))
    if not start and not labelled:
        _doubt(table, z)
    return code


def _doubt(table: Table, z: int) -> None:
    """Warn of tables that can be read as shifts, but more often hold something else."""
    head = table.row(0)
    if z > 2 and len(head) > 2 and table.values.min() == 0 and table.values.max() == 1:
        doubts.warn(
            "the table holds only 0 and 1, which z= reads as shifts, so that no block is zero; leave z out "
            "if it is H, and use tn.construct.lift if it is a protograph"
        )
    elif table.body and not table.titles and len(table) > 1 and len(head) > 3 and head == [*range(len(head))]:
        doubts.warn(
            f"the first row counts from 0 to {head[-1]}, and was read as shifts; if it numbers the "
            "columns, as a data frame's header does, remove it"
        )


def _eight_sets(table: Table) -> Table | None:
    """The entries, if the table lists a row, a column and eight shifts, and may leave a row to repeat."""
    numbers = [b"%d" % each for each in range(_SETS)]
    headed = any(words[-_SETS:] == numbers for _, words in table.titles)
    while len(table) > 1 and table.widths[0] <= _SETS:
        if table.row(0) != list(range(_SETS)) and table.row(0)[2:] != [len(table) - 1]:
            return None
        table, headed = table.below(1), True
    whole = table.widths == _SETS + 2
    if not whole[0] or not (whole | (table.widths == _SETS + 1)).all():
        return None
    if headed and whole.all():
        return table
    steps = np.diff(_places(table), axis=1)
    ordered = ((steps[0] == 1) | ((steps[0] == 0) & (steps[1] > 0))).all()
    # Ten columns in order could be a plain base matrix, but not one with more rows than that.
    return table if ordered and (headed or not whole.all() or len(table) > _SETS + 2) else None


def _places(table: Table) -> Integers:
    last_whole = np.maximum.accumulate(np.where(table.widths == _SETS + 2, table.starts[:-1], 0))
    return np.array([table.values[last_whole], table.values[table.starts[1:] - _SETS - 1]], np.int64)


def _one_set(table: Table, options: Options, z: int) -> StoredCode:
    if z not in _matrix.NR_LIFTINGS:
        raise ContentError(
            "this is a table of 5G NR, so z= must be 2, 3, 5, 7, 9, 11, 13 or 15 times a power of 2, "
            f"up to 384, not {z}"
        )
    rows, columns = _places(table)
    shifts = table.values[table.starts[1:] - _SETS + _matrix.NR_LIFTINGS[z]]
    return StoredCode(from_indices(rows, columns, shifts, options, lambda entry: int(table.lines[entry])))
