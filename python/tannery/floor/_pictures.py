"""Pictures of a floor. Importing this module imports Matplotlib."""

import os
from collections import Counter
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from tannery._base.terminal import printable
from tannery.experiment import _axes as axes
from tannery.experiment._report import plot
from tannery.floor._estimate import Estimate
from tannery.floor._sample import Class

_Path = str | os.PathLike[str] | None
_NAMED_CLASSES = 7
_HATCHES = ("", "//", "", "..", "", "\\\\", "")
_CROSS: dict[str, Any] = {"marker": "x", "markersize": 9, "linestyle": "none"}
_DASHED: dict[str, Any] = {"linestyle": (0, (4, 2)), "markerfacecolor": "white"}


class _EstimatedPanel(plot.Panel):
    def draw_curves(self, bands: bool) -> None:
        ax = self._ax
        earlier = [line for line in ax.lines if line.get_gid() == plot.CURVE]
        simulated = {line.get_label(): line for line in earlier if line.get_markerfacecolor() != "white"}
        index, doubted = len(earlier), False
        for (label, family), points in self._curves.items():
            curve, name = cast(list[Estimate], points), self._named(label, family)
            seen = [point for point in curve if point.fer]
            xs, ys = self._xs(seen), [point.fer for point in seen]
            style: dict[str, Any] = plot.curve_style(index) | _DASHED
            if (above := simulated.get(name)) is None:
                self._handles += ax.plot(xs, ys, label=name, gid=plot.CURVE, **style)
                index += 1
            else:
                style |= {"color": above.get_color(), "marker": above.get_marker()}
                ax.plot(xs, ys, **style)
                ends = np.asarray(above.get_xydata())
                if seen and len(ends) and ends[-1, 0] < xs[0]:
                    ax.plot([ends[-1, 0], xs[0]], [ends[-1, 1], ys[0]], markevery=[], **style)
            # Where the estimate knows nothing, there is no bound to draw.
            bounded = [point for point in curve if point.fer or point.interval[1] < 1]
            self._draw_doubt(bounded, style["color"], bands, arrow=16)
            if warned := [point for point in seen if point.warnings]:
                ax.plot(self._xs(warned), [point.fer for point in warned], color=style["color"], **_CROSS)
                doubted = True
        if simulated:
            key: dict[str, Any] = plot.curve_style(0) | {"color": plot.GREY}
            self._handles += [Line2D([], [], label="simulated", **key)]
            self._handles += [Line2D([], [], label="estimated", **key | _DASHED)]
        if doubted:
            self._handles += [Line2D([], [], label="has warnings", color=plot.GREY, **_CROSS)]


def draw_curves(
    points: Sequence[Estimate], path: _Path, ax: Axes | None, bands: bool, title: str | None
) -> Axes:
    return plot.draw(points, path, y="fer", ax=ax, bands=bands, title=title, panel_type=_EstimatedPanel)


def draw_classes(points: Sequence[Estimate], path: _Path, ax: Axes | None) -> Axes:
    """A stacked bar for each point."""
    if not points:
        raise ValueError("there are no points to plot")
    totals: Counter[Class] = Counter()
    for point in points:
        totals.update(point.classes)
    named = [name for name, _ in totals.most_common(_NAMED_CLASSES)]
    shares = np.array([[point.classes[name] for point in points] for name in named], float)
    canvas = plot.canvases(1, ax, saved=path is not None)[0]
    places, bottom = np.arange(len(points)), np.zeros(len(points))
    edges: dict[str, Any] = {"edgecolor": "white", "linewidth": 0.5}
    for name, share, colour, hatch in zip(named, shares, plot.COLOURS, _HATCHES, strict=False):
        canvas.bar(places, share, bottom=bottom, color=colour, hatch=hatch, label=str(name), **edges)
        bottom += share
    if len(totals) > len(named):
        others = np.array([sum(point.classes.values()) for point in points]) - bottom
        canvas.bar(places, others, bottom=bottom, color="0.85", label="others", **edges)

    spots = [axes.position(point.channel) for point in points]
    several = len({point.label for point in points}) > 1
    ticks = [
        f"{printable(point.label)}, " * several + f"{spot.value:g}"
        for point, spot in zip(points, spots, strict=True)
    ]
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if several else {}
    canvas.set_xticks(places, ticks, parse_math=False, **slant)
    titles = dict.fromkeys(axes.TITLES[spot.axis] for spot in spots)
    canvas.set(xlabel=" or ".join(titles), ylabel="Share of the frame errors", ylim=(0, 1))
    canvas.yaxis.set_major_formatter(PercentFormatter(1))
    if named:
        canvas.legend(loc="upper left", bbox_to_anchor=(1.01, 1), reverse=True, frameon=False, title="(a, b)")
    plot.save(canvas.figure, path)
    return canvas
