"""What an experiment finds: a table of the paper's figures beside ours, and a plot."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import tannery as tn
from tannery._base import atomic, figures
from tannery._reproduce import phrases

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

HEADINGS = ("Quantity", "Paper", "Ours")
EBN0 = "$E_b/N_0$ (dB)"
_PANEL_INCHES = (6.0, 4.6)
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


class Row(NamedTuple):
    quantity: str
    paper: str
    ours: str


class Report:
    """Collects the rows of the table, the notes under it and the panels of the plot."""

    def __init__(self, name: str, title: str, depth: float) -> None:
        self.name, self.title, self.depth = name, title, depth
        self.rows: list[Row] = []
        self.notes: list[str] = []
        self._points: dict[str, tn.Results | tn.floor.Estimates] = {}
        self._panels: list[tuple[str, Callable[[Axes], object]]] = []

    def row(self, quantity: str, paper: object, ours: object) -> None:
        self.rows.append(Row(quantity, str(paper), str(ours)))

    def note(self, text: str) -> None:
        self.notes.append(text)

    def keep(self, title: str, results: tn.Results) -> None:
        """Add simulated points to the JSON."""
        self._points[title] = results

    def curves(self, title: str, results: tn.Results, y: str = "fer") -> None:
        """Add a panel of simulated points, and keep them."""
        self.keep(title, results)
        self._panels.append((title, lambda ax: results.plot(ax=ax, y=y)))

    def floors(self, title: str, simulated: tn.Results, estimated: tn.floor.Estimates) -> None:
        """Add a panel in which estimates continue a simulated curve, and keep both."""
        self._points |= {title: simulated, f"{title}, estimated": estimated}
        self._panels.append((title, lambda ax: estimated.plot(ax=simulated.plot(ax=ax))))

    def lines(
        self,
        title: str,
        x: str,
        y: str,
        lines: Mapping[str, tuple[ArrayLike, ArrayLike]],
        *,
        log: bool = True,
    ) -> None:
        """Add a panel of any values. On a logarithmic axis, zeros are left out."""

        def draw(ax: Axes) -> None:
            styles = zip(itertools.cycle(_COLOURS), itertools.cycle("osD^Pv<X"), itertools.cycle(("-", "--")))
            for (label, (xs, ys)), (colour, marker, dashes) in zip(lines.items(), styles, strict=False):
                values = np.asarray(ys, float)
                shown = np.where(values > 0, values, np.nan) if log else values
                every = math.ceil(len(values) / 25) or None
                ax.plot(xs, shown, marker + dashes, color=colour, ms=4, markevery=every, label=label)
            if log and any(np.any(np.asarray(ys) > 0) for _, ys in lines.values()):
                ax.set_yscale("log")
            elif not log:
                ax.set_ylim(bottom=0)
            if all(np.asarray(xs).dtype.kind == "i" for xs, _ in lines.values()):
                ax.locator_params(axis="x", integer=True)
            ax.set(xlabel=x, ylabel=y)
            if not any(np.isfinite(line.get_ydata()).any() for line in ax.lines):
                # Without a value the axes have no range, and their ticks would be arbitrary.
                ax.set(xticks=[], yticks=[])
                ax.text(0.5, 0.5, phrases.NOT_REACHED, ha="center", va="center", transform=ax.transAxes)
                return
            ax.grid(color="0.85", linewidth=0.6)
            ax.legend(fontsize="small")

        self._panels.append((title, draw))

    def figure(self) -> Figure:
        """The panels, in rows of up to three."""
        from matplotlib.figure import Figure

        count = len(self._panels)
        columns = 2 if count == 4 else min(count, 3)
        rows = math.ceil(count / columns)
        figure = Figure((_PANEL_INCHES[0] * columns, _PANEL_INCHES[1] * rows), layout="constrained")
        for place, (title, draw) in enumerate(self._panels, 1):
            ax = figure.add_subplot(rows, columns, place)
            draw(ax)
            ax.set_title(title)
        return figure

    def to_markdown(self) -> str:
        table = [f"| {' | '.join(cells)} |" for cells in (HEADINGS, ["---"] * len(HEADINGS), *self.rows)]
        command = f"From `tannery reproduce {self.name} --depth {self.depth:g}`."
        parts = [f"# {self.title}", command, "\n".join(table), *self.notes, f"![The plot]({self.name}.png)"]
        return "\n\n".join(parts) + "\n"

    def to_json(self) -> str:
        record = {
            "name": self.name,
            "title": self.title,
            "depth": self.depth,
            "rows": [row._asdict() for row in self.rows],
            "notes": self.notes,
            "points": {title: json.loads(results.to_json()) for title, results in self._points.items()},
        }
        return json.dumps(record, indent=2)

    def write(self, folder: Path) -> list[Path]:
        """Write the table and the plot under the experiment's name, and return their paths."""
        table, plot = folder / f"{self.name}.md", folder / f"{self.name}.png"
        atomic.replace(table, self.to_markdown().encode())
        figures.save(self.figure(), plot, dpi=130, bbox_inches="tight")
        return [table, plot]
