"""What all plots share: users' text stays text, and a picture is saved whole or not at all."""

import io
import os
import unicodedata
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


def save(figure: "Figure", path: str | os.PathLike[str], format: str | None = None, **options: Any) -> None:
    """As ``savefig``, which adds an extension to a name if neither that nor ``format`` is given."""
    if not isinstance(path, str | os.PathLike):
        return figure.savefig(path, format=format, **options)
    if not (format := format or Path(path).suffix[1:].lower()):
        format = figure.canvas.get_default_filetype()
        path = f"{os.fspath(path)}.{format}"
    picture = io.BytesIO()
    figure.savefig(picture, format=format, **options)
    return atomic.replace(path, picture.getbuffer())
