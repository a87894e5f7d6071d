"""The text that Octave's ``save`` writes: for each variable, its name, type and size, then its numbers."""

import math
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from tannery.codes._files import table as tables
from tannery.codes._files.matrices import variables
from tannery.codes._files.options import Options
from tannery.codes._files.stored import ContentError, StoredCode, check_entries, library_faults

_START = re.compile(rb"[#%][^\w\n]*name:[^\w\n<]*([\w<>-]+)\W*type:[^\w\n]*([\w ,;\t]*)")
_MATRIX = re.compile(rb"matrix\W*[#%][^\w\n]*(?:nnz|rows|ndims):")


def is_octave(text: bytes) -> bool:
    return b"type:" in text and bool(_START.search(text) and _MATRIX.search(text))


def read(text: bytes, options: Options) -> StoredCode:
    with library_faults("Octave"):
        return variables.read(dict(_variables(text)), options, origin=1)


def _variables(text: bytes) -> Iterator[tuple[str, variables.Variable]]:
    starts = list(_START.finditer(text))
    # A struct's fields follow it, so each of the coming names has the prefix on top of this stack.
    prefixes: list[str] = []
    for start, end in zip(starts, [*(each.start() for each in starts[1:]), len(text)], strict=True):
        name, kind, part = (
            (prefixes.pop() if prefixes else "") + start[1].decode(),
            start[2],
            text[start.end() : end],
        )
        sizes = {key: int(size) for key, size in re.findall(rb"(nnz|rows|columns|length):\W*(\d+)", part)}
        if b"struct" in kind:
            prefixes += [f"{name}."] * min(sizes[b"length"], len(starts) - len(prefixes))
        elif b"cell" in kind:
            cells = sizes.get(b"rows", 0) * sizes.get(b"columns", 0)
            prefixes += [f"{name}."] * min(cells, len(starts) - len(prefixes))
        elif b"matrix" in kind and not re.search(rb"complex|diagonal|permutation", kind) and "<" not in name:
            dimensions = re.search(rb"ndims:.*\s+(.*)", part)
            shape = (
                tuple(map(int, re.findall(rb"\d+", dimensions[1])))
                if dimensions
                else (sizes[b"rows"], sizes[b"columns"])
            )
            load = partial(_numbers, text, start.start(), end, shape, sizes.get(b"nnz"), bool(dimensions))
            yield name, variables.Variable(shape, load)


def _numbers(
    text: bytes, start: int, end: int, shape: tuple[int, ...], ones: int | None, by_columns: bool
) -> Any:
    from scipy.sparse import coo_array

    if ones == 0:
        return coo_array(shape)
    table = tables.parse(b"\n" * text.count(b"\n", 0, start) + text[start:end])
    table.check_titles()
    values = table.values[len(shape) * by_columns :]
    check_entries(count := math.prod(shape) if ones is None else 3 * ones)
    if len(values) != count:
        raise ContentError(
            f"the header calls for {count} numbers, but {len(values)} follow", int(table.lines[-1])
        )
    if ones is not None:
        rows, columns, entries = table.rectangle(0, len(table), 3).T
        return coo_array((entries, (rows - 1, columns - 1)), shape)
    return values.reshape(shape, order="F") if by_columns else table.rectangle(0, len(table), shape[1])
