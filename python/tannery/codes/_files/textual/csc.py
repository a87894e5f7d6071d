"""Compressed sparse columns, as JSON or as the lines of a cscmat file.

With an expansion factor z, the values are right shifts from 1 to z.
"""

import json
import re
from typing import Any

import numpy as np

from tannery.codes._files.matrices.ones import from_entries
from tannery.codes._files.options import Options
from tannery.codes._files.stored import (
    ContentError,
    StoredCode,
    check_size,
    first,
    library_faults,
    whole_numbers,
)
from tannery.codes._files.table import Table

_FACTOR = re.compile(rb"(?i)(?:expansion|lifting)[ _](?:factor|size)\W{0,9}(?:(?:of|is|z)\W{1,9})?(\d{1,20})")


def is_json(text: bytes) -> bool:
    return b'"colptr"' in text and b'"rowval"' in text


def read_json(text: bytes, options: Options) -> StoredCode:
    with library_faults("JSON"):
        # Titles and comments may stand round the object.
        start = max(0, text.find(b"{"))
        fields, _ = json.JSONDecoder().raw_decode(text[start:].decode())
        if missing := [name for name in ("colptr", "rowval") if name not in fields]:
            raise ContentError(f"a matrix in JSON needs the list {missing[0]!r}")
        given = {name: value for name, value in fields.items() if value is not None}
        pointers, rows = (whole_numbers(np.array(given[name]).reshape(-1)) for name in ("colptr", "rowval"))
        values = whole_numbers(np.array(given["nzval"]).reshape(-1)) if "nzval" in given else None
        sizes = {
            name: int(whole_numbers(np.array(given[name])).item())
            for name in ("n_rows", "n_columns", "n_stored_entries", "qc_expansion_factor")
            if name in given
        }
        height = sizes.get("n_rows", int(rows.max(initial=0) + 1 - pointers[0]))
    size = [height, sizes.get("n_columns", len(pointers) - 1), sizes.get("n_stored_entries", len(rows))]
    return _from_columns(size, pointers, rows, values, sizes.get("qc_expansion_factor"), options)


def is_cscmat(table: Table, text: bytes) -> bool:
    if table.widths[0] != 3 or len(table) not in (2, 3, 4):
        return False
    height, width, entries = table.row(0)
    # A qc file has as many numbers on each line as its first line says.
    fits = table.widths[1:3].tolist() == [width + 1, entries] and (table.widths[1:] != height).any()
    return bool(b"n_stored_entries" in text or (fits and table.row(1)[-1] - table.row(1)[0] == entries))


def read_cscmat(table: Table, text: bytes, options: Options) -> StoredCode:
    size = table.rectangle(0, 1, 3)[0].tolist()
    check_size(size[0], size[1], size[2], table.line_of(0))
    # The counts say where each list ends, so long ones may be wrapped.
    pointers, rows, values = np.split(table.values[3:].astype(np.int64), [size[1] + 1, size[1] + 1 + size[2]])
    factor = _FACTOR.search(text)
    z = int(factor[1]) if factor else None
    return _from_columns(size, pointers, rows, values if len(values) else None, z, options)


def _from_columns(
    size: list[int], pointers: Any, rows: Any, values: Any, factor: int | None, options: Options
) -> StoredCode:
    height, width, entries = size
    check_size(height, width, entries)
    for name, found, count in (
        ("pointers", pointers, width + 1),
        ("rows", rows, entries),
        ("values", values, entries),
    ):
        if found is not None and len(found) != count:
            raise ContentError(
                f"{width} columns with {entries} entries need {count} {name}, not {len(found)}"
            )
    # Julia counts both lists from 1, which the first pointer shows.
    origin, counts = int(pointers[0] == 1), np.diff(pointers)
    if pointers[0] != origin or pointers[-1] != entries + origin or counts.min() < 0:
        raise ContentError(f"the column pointers must rise from 0 to {entries}")
    if factor is not None:
        if factor < 1 or values is None:
            raise ContentError("an expansion factor must be positive, and needs the shifts as values")
        if (entry := first(values < 1)) is not None:
            raise ContentError(f"a shift must be from 1 to {factor}, not {values[entry]}")
    columns = np.repeat(np.arange(width) + origin, counts)
    return StoredCode(
        from_entries((height, width), rows, columns, values, origin=origin, z=options.z or factor)
    )
