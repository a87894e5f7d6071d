"""The picture of a parity-check matrix."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tannery._base.figures import drawing, set_title
from tannery.codes._matrix import Rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INCHES = 7.0
# Past these, a grid would hide the ones, and a vector file would take long to open.
_MOST_BLOCKS, _MOST_SHAPES = 100, 20_000
# The most markers along a side. Past it, one marker stands for all the ones in a square of entries.
_MOST_CELLS = 1500


def draw(
    matrix: Rows,
    z: int,
    sent: NDArray[np.int64],
    shortened: NDArray[np.int64],
    name: str,
    path: str | os.PathLike[str] | None,
    ax: Axes | None,
) -> Axes:
    """See `tannery.Code.plot`."""
    height, width = max(len(matrix.starts) - 1, 1), matrix.width
    rows = np.repeat(np.arange(len(matrix.starts) - 1), np.diff(matrix.starts))
    kinds = np.ones(width, np.uint8)
    kinds[sent], kinds[shortened] = 0, 2
    size = _INCHES, 1 + (_INCHES - 1) * min(max(height / width, 0.2), 1)
    with drawing(path, ax, size) as axes:
        box = axes.get_window_extent()
        cell = 72 / axes.figure.dpi * min(box.width / width, box.height / height)
        for kind, (label, colour) in enumerate(
            [("sent", "#0072B2"), ("punctured", "#D55E00"), ("shortened", "0.6")]
        ):
            if (chosen := kinds[matrix.columns] == kind).any():
                style = {"markersize": max(0.85 * cell, 0.6), "markeredgewidth": 0, "color": colour}
                many = len(rows) > _MOST_SHAPES
                places = _thinned(matrix.columns[chosen], rows[chosen], max(height, width))
                axes.plot(*places, "s", label=label, rasterized=many, **style)  # type: ignore[arg-type]
        if kinds[matrix.columns].any():
            for handle in axes.legend(loc="upper left", bbox_to_anchor=(1, 1)).get_lines():
                handle.set_markersize(6)
        if z > 1 and max(height, width) <= _MOST_BLOCKS * z:
            axes.vlines(np.arange(z, width, z) - 0.5, -0.5, height - 0.5, "0.85", linewidth=0.4, zorder=1)
            axes.hlines(np.arange(z, height, z) - 0.5, -0.5, width - 0.5, "0.85", linewidth=0.4, zorder=1)
        axes.set(xlim=(-0.5, width - 0.5), ylim=(height - 0.5, -0.5))
        axes.set(xlabel="Variable node", ylabel="Check node")
        axes.locator_params(integer=True)
        set_title(axes, name)
    return axes


def _thinned(columns: NDArray[Any], rows: NDArray[Any], side: int) -> tuple[NDArray[Any], NDArray[Any]]:
    if (step := -(-side // _MOST_CELLS)) == 1:
        return columns, rows
    cells = np.zeros((_MOST_CELLS, _MOST_CELLS), bool)
    cells[columns // step, rows // step] = True
    across, down = np.multiply(cells.nonzero(), step) + (step - 1) / 2
    return across, down
