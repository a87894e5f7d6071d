"""Checks on what is asked of a construction."""

from tannery._base import checks as checked
from tannery._core import MAX_EDGES, MAX_NODES


def checked_girth(girth: object) -> int:
    length = checked.integer("girth", girth, 4, MAX_NODES)
    if length % 2:
        raise ValueError(f"girth must be even, as every cycle of a Tanner graph is, not {length}")
    return length


def check_size(checks: int, columns: int, edges: int) -> None:
    if max(checks, columns) > MAX_NODES or edges > MAX_EDGES:
        raise ValueError(
            f"H would be {checks} x {columns} with {edges} ones; "
            f"the limits are {MAX_NODES} rows or columns and {MAX_EDGES} ones"
        )
