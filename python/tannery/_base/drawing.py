"""The axes that a code or an analysis draws on."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import TYPE_CHECKING

from tannery._base import figures

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@contextmanager
def drawing(
    path: str | PathLike[str] | None, ax: "Axes | None", size: tuple[float, float]
) -> Iterator["Axes"]:
    """Axes to draw on, which are saved afterwards if there is a path."""
    from matplotlib.figure import Figure

    if ax is None and path is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    elif ax is None:
        # A figure that pyplot does not know needs no display, and is freed with its axes.
        ax = Figure(figsize=size, layout="constrained").add_subplot()
    yield ax
    if path is not None:
        assert ax.figure is not None
        figures.save(ax.figure.figure, path, dpi=150)
