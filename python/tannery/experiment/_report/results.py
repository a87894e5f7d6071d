"""The points of an experiment."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from tannery._base import checks as checked
from tannery._base.terminal import align
from tannery.experiment import _axes as axes
from tannery.experiment._labels import distinct
from tannery.experiment._point import LinkInfo, Point
from tannery.experiment._report import compare, export
from tannery.experiment._report.curves import Curves
from tannery.experiment._store.store import Store, StorePath

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COUNTS = ("frames", "frame_errors", "bit_errors", "undetected", "fer", "ber")
_FIELDS = (*_COUNTS, "interval", "mean_iterations", "mean_work", "seconds", "k", "seeds", "extra")


class Results(Curves[Point]):
    """A sequence of `tn.Point` objects, decoder by decoder and then channel by channel.

    `simulate` and `load` return one. ``results["layered"]`` gives the points with that label,
    ``print(results)`` shows a table, and ``+`` joins two sequences.

    Args:
        points: The points to hold, such as a selection from other results.

    Example:
        >>> code = tn.codes.ccsds_tc(128)
        >>> decoders = {method: tn.ErasureDecoder(code, method) for method in ("peeling", "ml")}
        >>> results = tn.simulate(decoders, [tn.BEC(0.35), tn.BEC(0.4)], frames=100)
        >>> [point.frame_errors for point in results["peeling"]]
        [43, 82]
        >>> tn.Results([results[0], results[-1]])
        <Results: 2 points of ['peeling', 'ml']>
        >>> axes = results.plot("fer.png")
    """

    __slots__ = ()
    _HEADER = ("label", "channel", *_COUNTS)

    def __init__(self, points: Iterable[Point] = ()) -> None:
        super().__init__(points)
        if not all(isinstance(point, Point) for point in self._points):
            raise TypeError("Results holds points; get them from simulate or Results.load")

    @classmethod
    def load(cls, store: StorePath, *, seed: int | None = None) -> Results:
        """Read every point in a store. A simulation may still be writing to it.

        Different decoders that were stored under one label stay apart, as ``"label"`` and
        ``"label (2)"``, or as ``"label, n=576, k=288"`` if their codes differ in size. One decoder that
        ran under several labels at once has its points under each.

        Args:
            store: The path of the store.
            seed: Read only the runs with this seed. By default, runs that differ only in seed are added
                up.

        Example:
            >>> decoder = tn.Decoder(tn.codes.ccsds_tc(128))
            >>> results = tn.simulate(decoder, tn.AWGN(ebn0=3), frames=100, store="counts.db")
            >>> tn.Results.load("counts.db")[0].frames
            100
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

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        y: str = "fer",
        ax: Axes | None = None,
        bands: bool = True,
        uncoded: bool = False,
        capacity: bool = False,
        bounds: str | Iterable[str] = (),
        title: str | None = None,
    ) -> Axes:
        """Draw a curve for each decoder and kind of channel, and return the Matplotlib axes.

        A point without errors is drawn as an arrow down from its upper bound.

        Args:
            path: A file to save the figure to. Its extension chooses the format, such as PNG, PDF or SVG.
            y: What to plot: ``"fer"``, ``"ber"``, ``"iterations"`` or ``"work"``.
            ax: The axes to draw on. With neither this nor ``path``, the figure is a new one of pyplot's.
            bands: Whether to shade the 95% intervals.
            uncoded: Whether to add the error rate without a code.
            capacity: Whether to mark the capacity limit for the code's rate on this channel.
            bounds: The finite-length bounds to draw for the code's n and k: ``"normal"``, ``"converse"`` or
                a list of both. See `tn.analysis.bound`.
            title: Text to put above the plot.
        """
        from tannery.experiment._report.plot import draw

        return draw(
            self._points,
            path,
            y=y,
            ax=ax,
            bands=bands,
            uncoded=uncoded,
            capacity=capacity,
            bounds=bounds,
            title=title,
        )

    def compare(self, first: str, second: str) -> list[compare.Comparison]:
        """Compare two decoders frame by frame, and return a `Comparison` for each channel that they share.

        Args:
            first: The label of one decoder.
            second: The label of another, which ran on the same code with the same seed.
        """
        pairs = compare.by_channel(self._labelled(first), self._labelled(second))
        if not any(pair.frames for pair in pairs):
            raise ValueError(
                f"{first!r} and {second!r} share no frames; run them on one channel with one seed"
            )
        return [pair for pair in pairs if pair.frames]

    def gain(self, first: str, second: str, *, fer: float | None = None, ber: float | None = None) -> float:
        """How many dB less one decoder needs than another to reach an error rate.

        Each curve is interpolated, in the logarithm of the rate, between its points on either side.

        Args:
            first: The label of the decoder whose gain is measured.
            second: The label of the decoder to measure it against.
            fer: The frame error rate to reach. Give either this or ``ber``.
            ber: The bit error rate to reach.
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

    def _records(self, *, brief: bool) -> list[export.Record]:
        return [export.record(point, _FIELDS) for point in self._points]

    def __eq__(self, other: object) -> bool:
        """Results are equal when their labels, channels and counts are, whatever time they took."""
        return isinstance(other, Results) and self._points == other._points

    def __hash__(self) -> int:
        return hash(self._points)

    def __str__(self) -> str:
        return align(export.shown(self._points), left=2)

    def _repr_html_(self) -> str:
        return export.as_html(export.shown(self._points))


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
