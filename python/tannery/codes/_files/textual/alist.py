"""MacKay's alist: the sizes, the degrees, the rows of each column, then the columns of each row.

The degrees say where each list ends, so padding and the breaks between lines do not matter.
"""

from typing import Any

import numpy as np

from tannery.codes._files.stored import (
    ContentError,
    Integers,
    StoredCode,
    check_entries,
    check_size,
    first,
    first_repeat,
    from_ones,
    matrix_alone,
)
from tannery.codes._files.table import Table, format_rows

# A last line that is written only where taking the larger count for the columns would transpose H.
_ORDER_NOTES = {False: b"# alist order: columns first", True: b"# alist order: rows first"}


def noted_order(text: bytes) -> bool | None:
    """Whether rows come first, if the file says."""
    return next((rows_first for rows_first, note in _ORDER_NOTES.items() if note in text), None)


def is_non_binary(table: Table) -> bool:
    """Whether the first line gives the size of a field too, as alists over GF(q) do."""
    return len(table) > 3 and table.widths[:2].tolist() == [3, 2] and table.row(0)[0] != 2


def read(table: Table, rows_first: bool | None, generator: bool) -> StoredCode:
    """With ``rows_first`` None, the larger count is the columns."""
    values, top = table.values.astype(np.int64, copy=False), table.line_of(0)
    if is_non_binary(table) and table.row(0)[2] != 2:
        raise ContentError(f"this is a non-binary alist, over GF({values[2]}); the code must be binary", top)
    if len(values) < 4:
        raise ContentError("the file ends within the header of an alist", table.line_of(len(values)))
    sizes = int(values[0]), int(values[1])
    guessed = rows_first is None and 0 < sizes[0] < sizes[1]
    rows_first = guessed or bool(rows_first)
    kinds = ("row", "column") if rows_first else ("column", "row")
    shape = sizes if rows_first else sizes[::-1]
    check_size(*shape, line=top)

    start = _degrees_start(table, sizes)
    degrees = values[start : start + sum(sizes)]
    _check_degrees(table, start, degrees, sizes, kinds)
    edges = int(degrees[: sizes[0]].sum())
    check_size(*shape, edges, table.line_of(start))
    if (row := _message_positions(table, start + len(degrees), 2 * edges, min(sizes))) is not None:
        if not generator:
            raise ContentError(
                "there are numbers after the last list, like the message positions of a generator matrix; "
                "if it is one, give generator=True",
                int(table.lines[row]),
            )
        table = table.part(0, row)
    places, indices = _entries(table, start + len(degrees), degrees, sizes, kinds)

    # Both halves as pairs (node of the first kind, node of the second kind).
    owners = np.repeat(np.concatenate([np.arange(size) for size in sizes]), degrees)
    halves = (owners[:edges], indices[:edges]), (indices[edges:], owners[edges:])

    def fault(entry: int, cause: str) -> ContentError:
        own, other = kinds if entry < edges else kinds[::-1]
        listed = f"{own} {owners[entry] + 1} lists {other} {values[places[entry]]}"
        return ContentError(listed + cause, table.line_of(places[entry]))

    for half, size in enumerate(sizes[::-1]):
        listed = indices[half * edges : (half + 1) * edges]
        if (entry := first((listed < 0) | (listed >= size))) is not None:
            raise fault(half * edges + entry, f", which is out of range: there are {size}")
    keys = [one * sizes[1] + other for one, other in halves]
    ordered = np.sort(keys[0])
    if not np.array_equal(ordered, np.sort(keys[1])) or (np.diff(ordered) == 0).any():
        for half in (0, 1):
            if (entry := first_repeat(*halves[half])) is not None:
                raise fault(half * edges + entry, " twice")
        entry = edges + int(np.isin(keys[1], keys[0]).argmin())
        raise fault(entry, ", which does not list it in turn; the two halves of the alist disagree")
    rows, columns = halves[0] if rows_first else halves[0][::-1]
    return StoredCode(from_ones(rows, columns, shape), guessed_rows_first=guessed)


def _degrees_start(table: Table, sizes: tuple[int, int]) -> int:
    """The line of largest degrees is not needed, and some writers leave it out."""
    if sizes[0] > 2 and table.widths[:3].tolist() == [2, *sizes]:
        return 2
    return 5 if is_non_binary(table) else 4


def _message_positions(table: Table, start: int, indices: int, k: int) -> int | None:
    """The row from which k positions, perhaps after their count, follow lists that are complete."""
    for end in (len(table.values) - k - 1, len(table.values) - k):
        if end < start or np.count_nonzero(table.values[start:end] > 0) != indices:
            continue
        rest, row = table.values[end:], int(np.searchsorted(table.starts, end))
        if table.starts[row] == end and (len(rest) == k or rest[0] == k) and (rest > 0).any():
            return row
    return None


def _check_degrees(
    table: Table, start: int, degrees: Integers, sizes: tuple[int, int], kinds: tuple[str, str]
) -> None:
    claim = f"the header gives {sizes[0]} {kinds[0]}s and {sizes[1]} {kinds[1]}s"
    if len(degrees) < sum(sizes):
        raise ContentError(f"the file ends within the degrees; {claim}", table.line_of(len(table.values)))
    if (node := first((degrees < 0) | (degrees > np.repeat(sizes[::-1], sizes)))) is not None:
        raise ContentError(f"a degree of {degrees[node]} is impossible; {claim}", table.line_of(start + node))
    sums = degrees[: sizes[0]].sum(), degrees[sizes[0] :].sum()
    if sums[0] != sums[1]:
        raise ContentError(
            f"the {kinds[0]} degrees add up to {sums[0]} and the {kinds[1]} degrees to {sums[1]}; {claim}",
            table.line_of(start),
        )


def _entries(
    table: Table, start: int, degrees: Integers, sizes: tuple[int, int], kinds: tuple[str, str]
) -> tuple[Integers, Integers]:
    """The positions in the table of the lists' entries, and their values counted from 0."""
    lists, expected = table.values[start:].astype(np.int64, copy=False), int(degrees.sum())
    # Files count from 1 and pad with 0, or, rarely, count from 0 and pad with -1.
    for origin in (1, 0):
        places = np.flatnonzero(lists >= origin)
        if len(places) == expected and (origin == 1 or lists.max() < max(sizes)):
            return start + places, lists[places] - origin
    if (place := first(lists < -1)) is not None:
        raise ContentError(f"the index {lists[place]} is out of range", table.line_of(start + place))

    # Most files have one list to a line, which shows where the count goes wrong.
    bounds = table.starts[table.starts >= start] - start
    found = np.diff(np.append(0, np.cumsum(lists > 0))[bounds])
    rows, nodes = np.flatnonzero(found), np.flatnonzero(degrees)
    common = min(len(rows), len(nodes))
    cut_short = found.sum() < expected
    wrong = first(found[rows[:common]] != degrees[nodes[:common]])
    if wrong is not None and not (cut_short and wrong == len(rows) - 1):
        node, row = nodes[wrong], rows[wrong]
        name = f"{kinds[0]} {node + 1}" if node < sizes[0] else f"{kinds[1]} {node - sizes[0] + 1}"
        hint = "; is the code non-binary?" if found[row] == 2 * degrees[node] else ""
        raise ContentError(
            f"{name} has degree {degrees[node]} but lists {found[row]} indices{hint}",
            table.line_of(start + bounds[row]),
        )
    if cut_short or common == len(rows):
        raise ContentError(
            f"the file is cut short: it ends after {found.sum()} of its {expected} indices",
            table.line_of(len(table.values)),
        )
    raise ContentError("there are numbers after the last list", table.line_of(start + bounds[rows[common]]))


def write(code: StoredCode, rows_first: bool = False) -> bytes:
    matrix = matrix_alone(code, "alist")
    halves: list[Any] = [matrix, matrix.tocsc()] if rows_first else [matrix.tocsc(), matrix]
    degrees = [np.diff(half.indptr) for half in halves]
    sizes, largest = [len(each) for each in degrees], [int(each.max(initial=0)) for each in degrees]
    check_entries(sizes[0] * (largest[0] + 1) + sizes[1] * (largest[1] + 1) + 4)
    parts = [format_rows(np.array([sizes, largest])), *(format_rows(each[None]) for each in degrees)]
    for half, each, width in zip(halves, degrees, largest, strict=True):
        padded = np.zeros((len(each), width), np.int32)
        padded[np.arange(width) < each[:, None]] = half.indices + 1
        parts.append(format_rows(padded))
    if rows_first != (0 < sizes[0] < sizes[1]):
        parts.append(_ORDER_NOTES[rows_first] + b"\n")
    return b"".join(parts)
