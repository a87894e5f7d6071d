"""Pairs of a row and a column, counted from 0, under lines such as ``nc: 42`` and ``puncture [2]: 0 1``."""

import re

import numpy as np

from tannery.codes._files import text as texts
from tannery.codes._files.matrices.ones import from_entries
from tannery.codes._files.stored import ContentError, Integers, StoredCode, whole_numbers
from tannery.codes._files.table import Table

_FIELD = re.compile(rb"""(?im)^[ \t"']*(nc|mc|nnz|puncture|shorten)\b(?:[^\w\n]*\[ *(\d{1,20}) *\])?(.*)""")


def has_header(table: Table) -> bool:
    names = {words[0].lower() for _, words in table.titles}
    return {b"nc", b"mc"} <= names and table.widths[0] == 2 and bool((table.widths[:9] <= 2).all())


def _is_generator(rest: Table) -> bool:
    """Some files end with the generator matrix, as lists that each start with their length."""
    return bool((rest.values[rest.starts[:-1]] == rest.widths - 1).all() and rest.widths.max() > 2)


def read(table: Table, text: bytes) -> StoredCode:
    fields: dict[str, Integers] = {}
    head = b"\n".join(text.split(b"\n", table.line_of(0))[: table.line_of(0) - 1])
    for match in _FIELD.finditer(head := texts.without_comments(head)):
        name, line = match[1].decode().lower(), 1 + head.count(b"\n", 0, match.start())
        fields[name] = whole_numbers(texts.numbers(texts.spaced(match[3]) + b" ", line))
        count = int(match[2] or len(fields[name])) if name in ("puncture", "shorten") else 1
        if len(fields[name]) != count:
            raise ContentError(f"expected {count} numbers after {name}, found {len(fields[name])}", line)
    if not fields.keys() >= {"nc", "mc"}:
        raise ContentError("the lines 'nc: columns' and 'mc: checks' must stand above the pairs", 1)
    ones = int(fields["nnz"][0]) if "nnz" in fields else len(table)
    if 0 < ones < len(table) and _is_generator(table.below(ones)):
        table = table.part(0, ones)
    if ones != len(table):
        raise ContentError(
            f"the header gives {ones} ones but the file holds {len(table)}", int(table.lines[-1])
        )
    shape = int(fields["mc"][0]), int(fields["nc"][0])
    rows, columns = table.rectangle(0, len(table), 2).T
    matrix = from_entries(shape, rows, columns, line=lambda entry: int(table.lines[entry]))
    punctured, shortened = (fields.get(name, np.zeros(0, np.int64)) for name in ("puncture", "shorten"))
    unsent = np.concatenate([punctured, shortened])
    sent = np.setdiff1d(np.arange(shape[1]), unsent)
    if len(sent) + len(unsent) != shape[1] or not len(sent):
        raise ContentError(
            f"puncture and shorten must list columns from 0 to {shape[1] - 1}, each once, and not all"
        )
    return StoredCode(matrix, sent, shortened)
