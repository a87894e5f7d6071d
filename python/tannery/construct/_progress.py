"""Progress of a construction, on standard error or to the user's function."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tannery import _options

Report = Callable[[int, int], object]

# A construction that ends within this many seconds shows no progress unless it is asked to.
_QUIET = 1.0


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
