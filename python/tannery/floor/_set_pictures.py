"""The sets that cause a floor, side by side. Importing this module imports Matplotlib."""

import math
import os
from collections import Counter
from collections.abc import Sequence
from typing import Any, cast

from matplotlib.figure import Figure

from tannery._base.figures import new_figure
from tannery.experiment._report import plot
from tannery.floor._library import FailingSet
from tannery.floor._sample import Class

_SET_INCHES = 4.6


def draw_sets(
    sets: Sequence[FailingSet], classes: Counter[Class], path: str | os.PathLike[str] | None
) -> Figure:
    columns = 2 if len(sets) == 4 else min(len(sets), 3)
    rows = math.ceil(len(sets) / columns)
    figure = new_figure((_SET_INCHES * columns, _SET_INCHES * rows), saved=path is not None)
    for place, one in enumerate(sets, 1):
        ax = one.plot(ax=figure.add_subplot(rows, columns, place))
        ax.set_title(f"({one.a}, {one.b}) sets: {classes[one.a, one.b]:.0%} of the frame errors")
        ax.set_anchor("N")
        keys = ax.get_legend_handles_labels()
        ax.legend().remove()
    legend = figure.legend(*keys, loc="outside lower center", ncols=3, frameon=False)
    for handle in legend.legend_handles:
        cast(Any, handle).set_sizes([80])
    plot.save(figure, path)
    return figure
