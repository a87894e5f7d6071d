"""AFF3CT's qc: ``block_columns block_rows z``, the base matrix, and maybe a 0 for each punctured block.

Entry s is the identity shifted right by s modulo z, and -1 is the zero block.
"""

import math

import numpy as np

from tannery.codes._files.stored import (
    ContentError,
    StoredCode,
    cannot_hold,
    check_entries,
    check_size,
    first,
    from_ones,
)
from tannery.codes._files.table import Table, format_rows


def read(table: Table) -> StoredCode:
    top = table.line_of(0)
    if table.widths[0] != 3 or min(table.row(0)) < 1:
        raise ContentError("a qc file starts with three positive numbers: block columns, block rows, z", top)
    width, height, z = table.row(0)
    if width < height and len(table) > 1 and table.widths[1] == height:
        width, height = height, width
    check_size(height * z, width * z, line=top)
    base = table.rectangle(1, min(1 + height, len(table)), width).astype(np.int64)
    if len(base) < height:
        raise ContentError(
            f"the file is cut short: it ends after {len(base)} of its {height} block rows",
            int(table.lines[-1]),
        )
    if (entry := first(base < -1)) is not None:
        raise ContentError(f"a shift is at least -1, not {base.flat[entry]}", table.line_of(3 + entry))
    block_rows, block_columns = np.nonzero(base >= 0)
    check_size(height * z, width * z, len(block_rows) * z, top)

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
    within = np.arange(z)
    rows = block_rows[:, None] * z + within
    columns = block_columns[:, None] * z + (base[block_rows, block_columns, None] + within) % z
    return StoredCode(from_ones(rows.ravel(), columns.ravel(), (height * z, width * z)), sent)


def write(code: StoredCode) -> bytes:
    """Uses the largest z at which every block is zero or one shifted identity, and is sent whole."""
    checks, columns = code.H.shape
    sent = np.arange(columns) if code.sent is None else np.asarray(code.sent, np.int64)
    if len(code.shortened) or (np.diff(sent) <= 0).any():
        raise cannot_hold("qc", "shortened, repeated or reordered bits")
    if not checks:
        raise cannot_hold("qc", "a matrix with no rows")
    flags = np.zeros(columns, np.uint8)
    flags[sent] = 1
    common = math.gcd(checks, columns, code.H.nnz, *(np.flatnonzero(np.diff(flags)) + 1).tolist())
    ones = code.H.tocoo()
    for z in np.flatnonzero(common % np.arange(1, common + 1) == 0)[::-1] + 1:
        check_entries(int(checks // z) * int(columns // z + 1) + 3)
        base = np.full((checks // z, columns // z), -1, np.int32)
        blocks, shifts = (ones.row // z, ones.col // z), (ones.col - ones.row) % z
        base[blocks] = shifts
        if np.count_nonzero(base >= 0) * z == ones.nnz and np.array_equal(base[blocks], shifts):
            break
    parts = [np.array([[base.shape[1], base.shape[0], z]]), base]
    if not flags.all():
        parts.append(flags[None, ::z])
    return b"\n".join(map(format_rows, parts))
