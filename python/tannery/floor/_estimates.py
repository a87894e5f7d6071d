"""Estimated curves, as a table, as files and as pictures."""

import itertools
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from tannery._base.terminal import align, printable
from tannery.experiment import _axes as axes
from tannery.experiment._report import export
from tannery.experiment._report.curves import Curves
from tannery.floor._estimate import Estimate
from tannery.floor._library import FailingSet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIELDS = ("fer", "error", "interval", "rest", "late", "frames", "rounds", "seconds", "warnings")


class Estimates(Curves[Estimate]):
    """A sequence of `Estimate` objects, decoder by decoder and then channel by channel.

    `estimate` returns one. As with `tn.Results`, a label selects a decoder's points, ``print`` shows a
    table, and ``+`` joins two sequences. CSV and pandas get a point's three largest classes. JSON gets
    every class, and the columns of the commonest set in each of the 12 largest.

    Args:
        points: The estimates to hold, such as those that `Estimate.retry` gives.

    Example:
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 0], [0, 1, 1]]))
        >>> curve = tn.floor.estimate({"BP": decoder}, tn.AWGN(ebn0=12), rounds=1)
        >>> curve["BP"]
        <Estimates: 1 point of ['BP']>
    """

    __slots__ = ()
    _HEADER = ("label", "channel", "fer")

    def __init__(self, points: Iterable[Estimate] = ()) -> None:
        super().__init__(points)
        if not all(isinstance(point, Estimate) for point in self._points):
            raise TypeError("Estimates holds estimates; to draw them beside a simulation, use plot(ax=...)")

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        ax: "Axes | None" = None,
        bands: bool = True,
        title: str | None = None,
    ) -> "Axes":
        """Draw a dashed curve for each decoder, and return the Matplotlib axes.

        A point with warnings is crossed out.

        Args:
            path: A file to save the figure to. Its extension chooses the format, such as PNG, PDF or SVG.
            ax: The axes to draw on. If `tn.Results.plot` drew a curve there under the same label, the
                estimates continue it. With neither this nor ``path``, the figure is a new one of pyplot's.
            bands: Whether to shade the 95% intervals.
            title: Text to put above the plot.
        """
        from tannery.floor._pictures import draw_curves

        return draw_curves(self._points, path, ax, bands, title)

    def plot_classes(self, path: str | os.PathLike[str] | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each class's share of the FER at each point, and return the Matplotlib axes.

        Args:
            path: A file to save the figure to. Its extension chooses the format.
            ax: The axes to draw on. With neither this nor ``path``, the figure is a new one of pyplot's.
        """
        from tannery.floor._pictures import draw_classes

        return draw_classes(self._points, path, ax)

    def _records(self, *, brief: bool) -> list[export.Record]:
        records = [export.record(point, _FIELDS) for point in self._points]
        for record, point in zip(records, self._points, strict=True):
            if brief:
                record["classes"] = _largest_classes(point)
            else:
                record["classes"] = {str(name): share for name, share in point.classes.items()}
                record["sets"] = [_set_record(one) for one in point._leading]
        return records

    def _shown(self) -> tuple[list[list[str]], list[str]]:
        """The columns of a table, each under its title, and the warnings to which it refers."""
        points = self._points
        notes = list(dict.fromkeys(sentence for point in points for sentence in point.warnings))
        columns = {
            "label": [printable(point.label) for point in points],
            "channel": [printable(axes.position(point.channel).text) for point in points],
            "FER": [f"{point.fer:.2e}" for point in points],
            "95% interval": ["{:.1e}..{:.1e}".format(*point.interval) for point in points],
            "seconds": [f"{point.seconds:.1f}" for point in points],
            "largest classes": [_largest_classes(point) for point in points],
        }
        if notes:
            marks = ([f"[{notes.index(sentence) + 1}]" for sentence in point.warnings] for point in points)
            columns["warnings"] = list(map(" ".join, marks))
        numbered = [f"[{number}] {printable(note)}" for number, note in enumerate(notes, 1)]
        return [[title, *cells] for title, cells in columns.items()], numbered

    def __str__(self) -> str:
        columns, notes = self._shown()
        return "\n".join([align(columns, left=len(columns)), *notes])

    def _repr_html_(self) -> str:
        return export.as_html(*self._shown())


def _set_record(one: FailingSet) -> dict[str, Any]:
    return {"a": one.a, "b": one.b, "count": one.count, "bits": one.bits.tolist()}


def _largest_classes(point: Estimate) -> str:
    return ", ".join(f"{name} {share:.0%}" for name, share in itertools.islice(point.classes.items(), 3))
