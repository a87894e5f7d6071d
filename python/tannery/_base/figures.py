"""What all plots share: how a figure is made, titled, and saved whole or not at all."""

import io
import os
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tannery._base import atomic
from tannery._base.terminal import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def set_title(ax: "Axes", title: object) -> None:
    """Line breaks and spaces of every width stay. Whatever else cannot be printed is spelled out."""
    letters = (c if c == "\n" or unicodedata.category(c) == "Zs" else printable(c) for c in str(title))
    ax.set_title("".join(letters), parse_math=False, usetex=False)


def new_figure(size: tuple[float, float], *, saved: bool) -> "Figure":
    if saved:
        from matplotlib.figure import Figure

        # A figure that pyplot does not know needs no display, and is freed like any object.
        return Figure(figsize=size, layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


@contextmanager
def drawing(
    path: str | os.PathLike[str] | None, ax: "Axes | None", size: tuple[float, float]
) -> Iterator["Axes"]:
    """Axes to draw on, which are saved afterwards if there is a path."""
    ax = ax or new_figure(size, saved=path is not None).add_subplot()
    yield ax
    if path is not None:
        assert ax.figure is not None
        save(ax.figure.figure, path)


def save(
    figure: "Figure",
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    dpi: int = 200,
    **options: Any,
) -> None:
    """As ``savefig``, which adds an extension to a name if neither that nor ``format`` is given."""
    from matplotlib import rc_context

    # Journals refuse the Type 3 fonts that Matplotlib embeds by default.
    with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
        if not isinstance(path, str | os.PathLike):
            return figure.savefig(path, format=format, dpi=dpi, **options)
        if not (format := format or Path(path).suffix[1:].lower()):
            format = figure.canvas.get_default_filetype()
            path = f"{os.fspath(path)}.{format}"
        picture = io.BytesIO()
        figure.savefig(picture, format=format, dpi=dpi, **options)
    return atomic.replace(path, picture.getbuffer())
