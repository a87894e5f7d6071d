"""Estimated curves, as a table, as files and as pictures."""

import itertools
import json
import math
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from tannery._base.terminal import align, printable
from tannery.experiment import _axes as axes
from tannery.experiment._report import export
from tannery.experiment._report.curves import Curves, written
from tannery.floor._estimate import Estimate
from tannery.floor._library import FailingSet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIELDS = ("fer", "error", "interval", "rest", "late", "frames", "rounds", "seconds", "warnings")


class Estimates(Curves[Estimate]):
    """A sequence of `Estimate` objects, decoder by decoder and then channel by channel.

    `estimate` returns one. As with `tn.Results`, a label selects a decoder's points, ``print`` shows a
    table, and ``+`` joins two sequences.

    Args:
        points: The estimates to hold, such as those that `Estimate.retry` gives.

    Example:
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 0], [0, 1, 1]]))
        >>> curve = tn.floor.estimate({"BP": decoder}, tn.AWGN(ebn0=12), rounds=1)
        >>> curve["BP"]
        <Estimates: 1 point of ['BP']>
    """

    __slots__ = ()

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

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The points as CSV text, with one row for each, and its three largest classes.

        Args:
            path: A file to write the text to as well, in UTF-8.
        """
        rows = []
        for point in self._points:
            row: dict[str, Any] = _record(point) | {"classes": _largest_classes(point)}
            row["fer_low"], row["fer_high"] = row.pop("interval")
            row["warnings"] = " ".join(row.pop("warnings"))
            rows.append(row)
        columns = list(dict.fromkeys(name for row in rows for name in row))
        return written(export.rows_as_csv(columns or ["label", "channel", "fer"], rows), path)

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str:
        """The points as JSON text: a list with one object for each.

        It has every class, and the columns of the commonest set in each of the 12 largest.

        Args:
            path: A file to write the text to as well.
        """
        records = [
            _record(point)
            | {"classes": {str(name): share for name, share in point.classes.items()}}
            | {"sets": [_set_record(one) for one in point._leading]}
            for point in self._points
        ]
        return written(json.dumps(records, indent=2, allow_nan=False) + "\n", path)

    def __str__(self) -> str:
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
        table = align([[title, *cells] for title, cells in columns.items()], left=len(columns))
        return "\n".join([table, *(f"[{number}] {printable(note)}" for number, note in enumerate(notes, 1))])


def _record(point: Estimate) -> dict[str, Any]:
    place, fields = axes.position(point.channel), {name: vars(point)[name] for name in _FIELDS}
    if math.isinf(point.error):
        fields["error"] = None
    return {"label": point.label, "channel": place.text, place.axis: place.value, **fields}


def _set_record(one: FailingSet) -> dict[str, Any]:
    return {"a": one.a, "b": one.b, "count": one.count, "bits": one.bits.tolist()}


def _largest_classes(point: Estimate) -> str:
    return ", ".join(f"{name} {share:.0%}" for name, share in itertools.islice(point.classes.items(), 3))
