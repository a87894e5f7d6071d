"""AFF3CT's qc: ``block_columns block_rows z``, the base matrix, and maybe a 0 for each punctured block.

Entry s is the identity shifted right by s modulo z, -1 is the zero block, and ``1&5`` is a sum.
"""

import numpy as np

from tannery.codes import _matrix
from tannery.codes._files.matrices import base
from tannery.codes._files.matrices.ones import from_circulants
from tannery.codes._files.stored import (
    ContentError,
    StoredCode,
    cannot_hold,
    check_entries,
    check_size,
    first,
)
from tannery.codes._files.table import Table, format_rows


def _size(table: Table) -> tuple[int, int]:
    """The block rows and the block columns, which some files give in the other order."""
    width, height, _ = table.row(0)
    swapped = width < height and len(table) > 1 and height in _first_widths(table)
    return (width, height) if swapped else (height, width)


def _first_widths(table: Table) -> tuple[int, int]:
    """The length of the first block row, with & as a separator and as a sum."""
    row = table.part(1, 2)
    return int(row.widths[0]), int(base.cells(row)[0].widths[0])


def fits(table: Table) -> bool:
    """Whether the first line gives the size of the table below it."""
    if table.widths[0] != 3 or len(table) < 2 or min(table.row(0)) < 1:
        return False
    height, width = _size(table)
    return len(table) - height in (1, 2) and width in _first_widths(table)


def read(table: Table, z: int | None) -> StoredCode:
    """A ``z`` takes the place of the file's."""
    top = table.line_of(0)
    if table.widths[0] != 3 or min(table.row(0)) < 1:
        raise ContentError("a qc file starts with three positive numbers: block columns, block rows, z", top)
    (height, width), z = _size(table), z or table.row(0)[2]
    check_size(height * z, width * z, line=top)
    blocks = table.part(1, min(1 + height, len(table)))
    rows, columns = base.terms(blocks, width)
    if len(blocks) < height:
        raise ContentError(
            f"the file is cut short: it ends after {len(blocks)} of its {height} block rows",
            int(table.lines[-1]),
        )
    if (entry := first(blocks.values < -1)) is not None:
        raise ContentError(f"a shift is at least -1, not {blocks.values[entry]}", blocks.line_of(entry))

    sent = None
    if len(table) > 1 + height:
        flags = table.rectangle(1 + height, 2 + height, width)[0]
        if len(table) > 2 + height or not np.isin(flags, (0, 1)).all() or not flags.any():
            raise ContentError(
                f"after the {height} block rows there may be only one line, with 1 for each block "
                "column that is sent and 0 for each that is punctured",
                int(table.lines[1 + height]),
            )
        sent = np.flatnonzero(np.repeat(flags, z))
    return StoredCode(from_circulants((height, width), z, rows, columns, blocks.values, top), sent)


def write(code: StoredCode) -> bytes:
    """Uses the z of ``Code.z``, or a smaller one at which every block column is sent whole or not at all."""
    checks, columns = code.H.shape
    sent = np.arange(columns) if code.sent is None else np.asarray(code.sent, np.int64)
    if len(code.shortened) or (np.diff(sent) <= 0).any():
        raise cannot_hold("qc", "shortened, repeated or reordered bits")
    if not checks:
        raise cannot_hold("qc", "a matrix with no rows")
    flags = np.zeros(columns, np.uint8)
    flags[sent] = 1
    matrix = _matrix.from_any(code.H)
    z = _matrix.circulant_size(matrix, int(np.gcd.reduce(np.flatnonzero(np.diff(flags)) + 1)))
    check_entries((checks // z) * (columns // z + 1) + 3)
    shifts = _matrix.to_base(matrix, z)
    parts = [format_rows(np.array([[columns // z, checks // z, z]]))]
    if shifts.dtype == object:
        lines = (" ".join("&".join(map(str, np.atleast_1d(block))) for block in row) + "\n" for row in shifts)
        parts.append("".join(lines).encode())
    else:
        parts.append(format_rows(shifts))
    if not flags.all():
        parts.append(format_rows(flags[None, ::z]))
    return b"\n".join(parts)
