"""Error-rate curves. Importing this module imports Matplotlib."""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path as Outline

from tannery._base import checks as checked
from tannery._base import figures
from tannery._base.terminal import printable
from tannery.experiment import _axes as axes
from tannery.experiment._report import theory
from tannery.experiment._report.curves import Measured

MEASURES = {
    "fer": "Frame error rate",
    "ber": "Bit error rate",
    "mean_iterations": "Mean iterations",
    "mean_work": "Mean check-to-bit messages per frame",
}
# Okabe and Ito's colours for colour-blind readers, with Tol's wine for their faint yellow.
# Markers and dashes tell curves apart in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#882255")
GREY = "0.35"
_MARKERS = "osD^Pv<X"
_DASHES = ("-", "--", "-.")
_BOUND = Outline(
    [(-0.45, 0), (0.45, 0), (0, 0), (0, -1.4), (-0.3, -0.9), (0, -1.4), (0.3, -0.9)],
    [Outline.MOVETO, Outline.LINETO, Outline.MOVETO, Outline.LINETO, Outline.MOVETO, *[Outline.LINETO] * 2],
)
_LIMITS = {"normal": ("normal approximation", "-."), "converse": ("converse bound", "-")}
CURVE = "tannery-curve"
_PANEL_INCHES = (5.6, 4.0)
# A legend of more characters than this, counting its rows as full, would hide the curves.
_MOST_INSIDE = 170


def draw(
    points: Sequence[Measured],
    path: str | os.PathLike[str] | None,
    *,
    y: str,
    ax: Axes | None,
    bands: bool,
    title: str | None,
    uncoded: bool = False,
    capacity: bool = False,
    bounds: str | Iterable[str] = (),
    panel_type: "type[Panel] | None" = None,
) -> Axes:
    """See :meth:`tannery.Results.plot`. Channels on different axes get a panel each."""
    measure = _measure(y)
    if not points:
        raise ValueError("there are no points to plot")
    points = [point for point in points if not math.isnan(getattr(point, measure))]
    if not points:
        raise ValueError(f"these decoders do not count {measure.removeprefix('mean_')}; plot fer or ber")
    if uncoded and measure not in ("fer", "ber"):
        raise ValueError("an uncoded line goes only with fer or ber")
    if (kinds := theory.bound_kinds(bounds)) and measure != "fer":
        raise ValueError("finite-length bounds are on the frame error rate; plot fer, or leave them out")
    panels: dict[str, dict[tuple[str, str], list[Measured]]] = {}
    for point in points:
        place = axes.position(point.channel)
        panels.setdefault(place.axis, {}).setdefault((point.label, place.family), []).append(point)

    drawn = canvases(len(panels), ax, saved=path is not None)
    for canvas, (axis, curves) in zip(drawn, panels.items(), strict=True):
        panel = (panel_type or Panel)(canvas, axis, measure, curves)
        panel.draw_curves(bands)
        if uncoded:
            panel.draw_uncoded()
        if capacity:
            panel.draw_capacity()
        for kind in kinds:
            panel.draw_limit(kind)
        panel.finish(title, widen=ax is None)
    save(drawn[0].figure, path)
    return drawn[0]


def save(figure: Any, path: str | os.PathLike[str] | None) -> None:
    if path is not None:
        figures.save(figure.figure, path, _format(path), bbox_inches="tight")


def _format(path: str | os.PathLike[str]) -> str:
    return Path(path).suffix[1:].lower() or "png"


def _measure(y: object) -> str:
    names = {name.removeprefix("mean_"): name for name in MEASURES}
    return names[checked.choice("y", y.lower().removeprefix("mean_") if isinstance(y, str) else y, names)]


def canvases(count: int, ax: Axes | None, *, saved: bool) -> list[Axes]:
    if ax is not None:
        if count > 1:
            raise ValueError("these channels need different x axes; choose one kind with select()")
        return [ax]
    figure = figures.new_figure((_PANEL_INCHES[0] * count, _PANEL_INCHES[1]), saved=saved)
    return [figure.add_subplot(1, count, index + 1) for index in range(count)]


def curve_style(index: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 4.5,
        "linestyle": _DASHES[index // len(COLOURS) % len(_DASHES)],
        "linewidth": 1.3,
    }


class Panel:
    """One pair of axes, with a curve for each label and family of channels."""

    def __init__(
        self, ax: Axes, axis: str, measure: str, curves: dict[tuple[str, str], list[Measured]]
    ) -> None:
        self._ax = ax
        self._axis = axis
        self._measure = measure
        self._is_rate = measure in ("fer", "ber")
        self._curves = {key: sorted(curve, key=self._value) for key, curve in curves.items()}
        self._several_families = len({family for _, family in curves}) > 1
        self._handles: list[Artist] = list(ax.get_legend_handles_labels()[0])
        self._has_bounds = False
        self._colours: dict[tuple[str, str], str] = {}
        if self._is_rate:
            ax.set_yscale("log")

    def draw_curves(self, bands: bool) -> None:
        drawn = sum(line.get_gid() == CURVE for line in self._ax.lines)
        for index, ((label, family), curve) in enumerate(self._curves.items(), drawn):
            style = curve_style(index)
            colour = self._colours[label, family] = style["color"]
            seen = [point for point in curve if point.fer or not self._is_rate]
            xs, ys = self._xs(seen), [getattr(point, self._measure) for point in seen]
            self._handles += self._ax.plot(xs, ys, label=self._named(label, family), gid=CURVE, **style)
            if self._is_rate:
                # Curves that reach one cap on frames have the same bound, so their arrows differ in length.
                self._draw_doubt(curve, colour, bands, arrow=16 + 7 * (index % 4))

    def draw_uncoded(self) -> None:
        lowest = self._ax.get_ylim()[0]
        values = [self._value(point) for curve in self._curves.values() for point in curve]
        xs = np.linspace(min(values), max(values), 17)
        lines = []
        for k, point, colour in self._kinds(lambda point: point._info.k if self._measure == "fer" else 1):
            ber = np.array([theory.uncoded_ber(point.channel, x) for x in xs])
            lines += self._ax.plot(xs, -np.expm1(k * np.log1p(-ber)), color=colour)
        self._add_references(lines, "uncoded", "--")
        self._ax.set_ylim(bottom=lowest, auto=None)

    def draw_capacity(self) -> None:
        lines = []
        for rate, point, colour in self._kinds(lambda point: point._info.rate):
            if rate is None:
                raise ValueError(f"{point.label!r} has no `rate`, which a capacity line needs")
            lines.append(self._ax.axvline(theory.capacity_limit(point.channel, rate), color=colour))
        self._add_references(lines, "capacity limit", ":")

    def draw_limit(self, kind: str) -> None:
        """A finite-length bound over the height of the plot, which may lie to one side of every curve."""
        lowest, highest = self._ax.get_ylim()
        lines = []
        for (k, rate), point, colour in self._kinds(lambda point: (point._info.k, point._info.rate)):
            if rate is None:
                raise ValueError(f"{point.label!r} has no `rate`, which a finite-length bound needs")
            line = theory.bound_line(point.channel, round(k / rate), k, kind, lowest, min(highest, 0.9))
            lines += self._ax.plot(*line, color=colour)
        self._add_references(lines, *_LIMITS[kind])
        self._ax.set_ylim(lowest, highest, auto=None)

    def finish(self, title: str | None, *, widen: bool) -> None:
        ax = self._ax
        ax.set_xlabel(axes.TITLES.get(self._axis, "Channel"))
        ax.set_ylabel(MEASURES[self._measure])
        ax.grid(which="major", color="0.82", linewidth=0.6)
        ax.grid(which="minor", color="0.93", linewidth=0.4)
        ax.set_axisbelow(True)
        if self._is_rate:
            ax.set_ylim(top=min(ax.get_ylim()[1], 1.3), auto=None)
        else:
            ax.set_ylim(bottom=0, auto=None)
        values = [self._value(point) for curve in self._curves.values() for point in curve]
        if self._axis == "p" and 0 < 30 * min(values) < max(values):
            ax.set_xscale("log")
        if title is not None:
            figures.set_title(ax, title)
        self._draw_legend(widen)

    def _draw_doubt(self, curve: Sequence[Measured], colour: str, bands: bool, *, arrow: int) -> None:
        """Bands and bounds. For the BER, those of the FER are scaled by the ratio of BER to FER."""
        seen = [point for point in curve if point.fer]
        shares = [getattr(point, self._measure) / point.fer for point in seen]
        if bands and seen:
            low, high = np.array([point.interval for point in seen]).T * shares
            if len(seen) > 1:
                self._ax.fill_between(self._xs(seen), low, high, color=colour, alpha=0.15, linewidth=0)
            else:
                self._ax.vlines(self._xs(seen), low, high, color=colour, alpha=0.3, linewidth=4)
        if clean := [point for point in curve if not point.fer]:
            _, share = min(zip((point.fer for point in seen), shares, strict=True), default=(0, 1.0))
            bounds = [point.interval[1] * share for point in clean]
            self._ax.plot(self._xs(clean), bounds, **_bound_style(colour, arrow))
            self._ax.update_datalim([(math.nan, min(bounds) / 1.5)], updatex=False)
            self._has_bounds = True

    def _draw_legend(self, widen: bool) -> None:
        handles = self._handles
        if self._has_bounds:
            handles = [*handles, Line2D([], [], label="no errors: upper bound", **_bound_style(GREY, 12))]
        style: dict[str, Any] = {"fontsize": "small", "edgecolor": "0.82"}
        longest = max(len(str(handle.get_label())) for handle in handles)
        if outside := len(handles) * max(longest, 20) > _MOST_INSIDE:
            style |= {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
        legend = self._ax.legend(handles, ["-"] * len(handles), **style)
        # Set afterwards, as Matplotlib would drop a label that starts with _ and typeset one with $.
        for text, handle in zip(legend.get_texts(), handles, strict=True):
            text.set(text=handle.get_label(), parse_math=handle.get_gid() != CURVE, usetex=False)
        if outside and widen:
            figure: Any = self._ax.figure
            figure.set_figwidth(figure.get_figwidth() + legend.get_window_extent().width / figure.dpi)

    def _kinds(self, trait: Callable[[Measured], Any]) -> list[tuple[Any, Measured, str]]:
        """The curves that need a reference line each. If there are several, a line has its curve's colour."""
        kinds: dict[tuple[str, Any], tuple[Any, Measured, str]] = {}
        for (label, family), (point, *_) in self._curves.items():
            kinds.setdefault((family, trait(point)), (trait(point), point, self._colours[label, family]))
        return [(value, point, colour if len(kinds) > 1 else GREY) for value, point, colour in kinds.values()]

    def _add_references(self, lines: Sequence[Line2D], label: str, dashes: str) -> None:
        key = Line2D([], [], color=GREY, label=label)
        for line in (*lines, key):
            line.set(linewidth=1.0, linestyle=dashes)
        self._handles.append(key)

    def _named(self, label: str, family: str) -> str:
        return printable(f"{label}, {family}" if self._several_families else label)

    def _xs(self, points: Sequence[Measured]) -> list[Any]:
        if self._axis:
            return [self._value(point) for point in points]
        return [printable(axes.position(point.channel).text).replace("$", r"\$") for point in points]

    @staticmethod
    def _value(point: Measured) -> float:
        return axes.position(point.channel).value


def _bound_style(colour: str, size: int) -> dict[str, Any]:
    return {"color": colour, "linestyle": "none", "marker": _BOUND, "markersize": size, "fillstyle": "none"}
