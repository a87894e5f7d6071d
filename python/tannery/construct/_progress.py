"""Progress of a construction, on standard error or to the user's function."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tannery._base.progress import Progress, Row

Report = Callable[[int, int], object]


@contextmanager
def reporting(progress: bool | Report | None) -> Iterator[Report]:
    """The function to call with the number of edges placed so far, and their total."""
    if callable(progress):
        yield progress
        return
    with Progress(progress) as display:

        def report(placed: int, edges: int) -> None:
            if placed == edges or display.due:
                row = Row("", placed / edges, f"placed {placed:,} of {edges:,} edges ({placed / edges:.0%})")
                display.finish(row) if placed == edges else display.show([row])

        yield report
