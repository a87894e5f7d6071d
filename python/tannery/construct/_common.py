"""What the constructions share: limits, progress, and codes that remember how they were made."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self

from tannery import _options
from tannery._core import MAX_EDGES, MAX_NODES
from tannery.codes import Code

Report = Callable[[int, int], object]

# A construction that ends within this many seconds shows no progress unless it is asked to.
_QUIET = 1.0


class NotedCode(Code):
    """A code with notes on its making. They survive pickling, and play no part in equality."""

    _notes: dict[str, Any]

    def _noting(self, **notes: object) -> Self:
        _options.settle(self, _notes=notes)
        return self

    def __getstate__(self) -> tuple[Any, ...]:
        return super().__getstate__(), self._notes

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        super().__setstate__(state[0])
        self._noting(**state[1])


def checked_girth(girth: object) -> int:
    length = _options.integer("girth", girth, 4, MAX_NODES)
    if length % 2:
        raise ValueError(f"girth must be even, as every cycle of a Tanner graph is, not {length}")
    return length


def check_size(checks: int, columns: int, edges: int) -> None:
    if max(checks, columns) > MAX_NODES or edges > MAX_EDGES:
        raise ValueError(
            f"H would be {checks} x {columns} with {edges} ones; "
            f"the limits are {MAX_NODES} rows or columns and {MAX_EDGES} ones"
        )


@contextmanager
def reporting(progress: bool | Report | None) -> Iterator[Report]:
    """The function that hears how many edges are placed, and how many there will be."""
    if callable(progress):
        yield progress
        return
    terminal = sys.stderr is not None and sys.stderr.isatty()
    if not (terminal if progress is None else _options.flag("progress", progress)):
        yield lambda placed, edges: None
        return
    due, shown = time.monotonic() + (0 if progress else _QUIET), -1

    def show(placed: int, edges: int) -> None:
        nonlocal shown
        # A terminal redraws one line. A file gets a line for each tenth.
        stage = (100 if terminal else 10) * placed // edges
        if stage > shown and time.monotonic() >= due:
            shown, line = stage, f"placed {placed:,} of {edges:,} edges ({placed / edges:.0%})"
            print(f"\r{line}" if terminal else f"{line}\n", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if terminal and shown >= 0:
            print(file=sys.stderr)
