"""The points of an experiment."""

import dataclasses
import itertools
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, overload

from tannery._base import checks as checked
from tannery.experiment import _axes as axes
from tannery.experiment._labels import distinct
from tannery.experiment._point import LinkInfo, Point
from tannery.experiment._report import compare, export
from tannery.experiment._store.store import Store, StorePath

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Results(Sequence[Point]):
    """A sequence of points, decoder by decoder and then channel by channel.

    ``results["layered"]`` is the points with that label, ``print(results)`` shows a table, and ``+``
    joins two sequences.
    """

    __slots__ = ("_points",)

    def __init__(self, points: Iterable[Point] = ()) -> None:
        self._points = tuple(points)
        if not all(isinstance(point, Point) for point in self._points):
            raise TypeError("Results holds points; get them from simulate or Results.load")

    @classmethod
    def load(cls, store: StorePath, *, seed: int | None = None) -> "Results":
        """Everything in a store, which may still be being written.

        Runs that differ only in seed are added up, unless ``seed`` picks one. Different decoders
        that were stored under one label stay apart, as ``"label"`` and ``"label (2)"``, or as
        ``"label, n=576, k=288"`` where their codes differ in size.
        """
        with Store(store) as opened:
            points = opened.points(None if seed is None else checked.seed(seed))
        infos = list(dict.fromkeys(point._info for point in points))
        labels = dict(zip(infos, _stored_labels(infos), strict=True))
        order = {info: index for index, info in enumerate(infos)}
        points.sort(key=lambda point: (order[point._info], axes.position(point.channel)))
        return cls(
            Point(dataclasses.replace(point._info, label=labels[point._info]), point.channel, point._runs)
            for point in points
        )

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(point.label for point in self._points))

    def select(self, wanted: Callable[[Point], bool]) -> "Results":
        """The points for which ``wanted(point)`` is true."""
        return Results(filter(wanted, self._points))

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        y: str = "fer",
        ax: "Axes | None" = None,
        bands: bool = True,
        uncoded: bool = False,
        capacity: bool = False,
        title: str | None = None,
    ) -> "Axes":
        """Draw a curve for each decoder and kind of channel, and return the Matplotlib axes.

        ``y`` is ``"fer"``, ``"ber"``, ``"iterations"`` or ``"work"``. The extension of ``path`` chooses
        the format, such as PNG, PDF or SVG. With neither ``path`` nor ``ax``, the figure is pyplot's.
        ``bands`` shades 95% intervals. A point without errors is drawn as an arrow from its upper
        bound. ``uncoded`` adds the error rate without a code, and ``capacity`` the limit for the
        code's rate on this channel.
        """
        from tannery.experiment._report.plot import draw

        return draw(
            self._points, path, y=y, ax=ax, bands=bands, uncoded=uncoded, capacity=capacity, title=title
        )

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The points as CSV, also written to ``path`` in UTF-8 if that is given.

        A label that a spreadsheet would run as a formula has an apostrophe put before it.
        """
        return _write(export.as_csv(self._points), path)

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str:
        """The points as a JSON list of objects, also written to ``path`` if that is given."""
        return _write(export.as_json(self._points) + "\n", path)

    def compare(self, first: str, second: str) -> list[compare.Comparison]:
        """For each channel, the shared frames that one label failed, that the other did, and both."""
        pairs = [
            compare.paired(ours, theirs)
            for ours, theirs in itertools.product(self._labelled(first), self._labelled(second))
            if axes.same(ours.channel, theirs.channel)
        ]
        if not any(pair.frames for pair in pairs):
            raise ValueError(
                f"{first!r} and {second!r} share no frames; run them on one channel with one seed"
            )
        return [pair for pair in pairs if pair.frames]

    def gain(self, first: str, second: str, *, fer: float | None = None, ber: float | None = None) -> float:
        """How many dB less ``first`` needs than ``second`` to reach a FER, or a BER.

        Each curve is interpolated, in the logarithm of the rate, between its points on either side.
        """
        if (fer is None) == (ber is None):
            raise ValueError("give the error rate at which to measure the gain, as fer= or as ber=")
        measure = "ber" if fer is None else "fer"
        target = checked.real(measure, ber if fer is None else fer, 0, 1, above=True)
        ours, theirs = self._labelled(first), self._labelled(second)
        gain = compare.crossing(theirs, measure, target) - compare.crossing(ours, measure, target)
        if axes.position(ours[0].channel).axis != axes.position(theirs[0].channel).axis:
            raise ValueError(
                f"of {first!r} and {second!r}, one ran on Eb/N0 and one on Es/N0; use one for both"
            )
        return gain

    def _labelled(self, label: str) -> "Results":
        checked.choice("label", label, self.labels)
        return self.select(lambda point: point.label == label)

    @overload
    def __getitem__(self, index: int) -> Point: ...

    @overload
    def __getitem__(self, index: slice | str) -> "Results": ...

    def __getitem__(self, index: int | slice | str) -> "Point | Results":
        if isinstance(index, str):
            return self._labelled(index)
        return Results(self._points[index]) if isinstance(index, slice) else self._points[index]

    def __len__(self) -> int:
        return len(self._points)

    def __add__(self, other: Iterable[Point]) -> "Results":
        return Results((*self._points, *other))

    def __eq__(self, other: object) -> bool:
        """Results are equal when their labels, channels and counts are, whatever time they took."""
        return isinstance(other, Results) and self._points == other._points

    def __hash__(self) -> int:
        return hash(self._points)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Results, (self._points,)

    def __repr__(self) -> str:
        return f"<Results: {len(self)} point{'' if len(self) == 1 else 's'} of {self.labels}>"

    def __str__(self) -> str:
        return export.as_table(self._points)

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        """A notebook shows the table."""
        printer.text(str(self))  # type: ignore[attr-defined]


def _stored_labels(infos: Sequence[LinkInfo]) -> list[str]:
    """Distinct labels for a store's links. A store has no names of codes, so their sizes stand in."""
    sizes: dict[str, set[str]] = {}
    for info in infos:
        sizes.setdefault(info.label, set()).add(_size(info))
    return distinct(
        [f"{one.label}, {_size(one)}" if len(sizes[one.label]) > 1 else one.label for one in infos]
    )


def _size(info: LinkInfo) -> str:
    return f"n={info.k / info.rate:.0f}, k={info.k}" if info.rate else f"k={info.k}"


def _write(text: str, path: str | os.PathLike[str] | None) -> str:
    if path is not None:
        Path(path).write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
    return text
