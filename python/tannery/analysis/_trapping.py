"""The subgraph in which a failed frame is stuck."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from tannery._base import adapt
from tannery._base.arrays import unmasked
from tannery._base.figures import drawing
from tannery._core import sets as _native
from tannery.analysis._common import Integers, read_only, whole_numbers
from tannery.analysis._layout import layout, node_width
from tannery.codes import Code
from tannery.codes._code import checked_code

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DRAWN = 1000

_Fields = tuple[Integers, Integers, Integers, Integers]


@dataclass(frozen=True, eq=False, repr=False)
class TrappingSet:
    """What `trapping_set` returns: the wrong variable nodes of a frame, and their check nodes.

    Attributes:
        bits: The wrong variable nodes, as columns of H.
        checks: The check nodes that are joined to one or more of them, as rows of H.
        unsatisfied: The check nodes that are joined to an odd number of them.
        edges: The (row, column) pairs of the edges between the two, in the shape ``(edges, 2)``.

    Example:
        >>> trap = tn.analysis.trapping_set(tn.Code([[1, 1, 0], [0, 1, 1]]), [1, 1, 0])
        >>> trap.checks.tolist(), trap.unsatisfied.tolist()
        ([0, 1], [1])
        >>> trap.plot("trap.png").get_title()
        '(2, 1) trapping set'
    """

    bits: Integers
    checks: Integers
    unsatisfied: Integers
    edges: Integers

    @property
    def a(self) -> int:
        """The number of wrong variable nodes."""
        return len(self.bits)

    @property
    def b(self) -> int:
        """The number of unsatisfied checks. It is 0 if the frame is a codeword."""
        return len(self.unsatisfied)

    @property
    def elementary(self) -> bool:
        """Whether no check node is joined to more than two wrong variable nodes."""
        return bool(np.all(np.bincount(self.edges[:, 0]) <= 2))

    def __repr__(self) -> str:
        return f"<TrappingSet ({self.a}, {self.b}){', elementary' if self.elementary and self.a else ''}>"

    def plot(self, path: str | PathLike[str] | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw the subgraph, and return the Matplotlib axes.

        Variable nodes are circles, and check nodes are squares, which are filled if unsatisfied. It draws
        at most 1000 nodes, and shows their numbers if there is room.

        Args:
            path: A file to save the figure to. Its extension chooses the format.
            ax: The axes to draw on. With neither this nor ``path``, the figure is a new one of pyplot's.
        """
        from matplotlib.collections import LineCollection

        numbers = np.concatenate([self.bits, self.checks])
        if len(numbers) > _MOST_DRAWN:
            raise ValueError(
                f"{self.a} wrong bits and their checks are {len(numbers)} nodes, and at most {_MOST_DRAWN} "
                "can be drawn; take a frame that failed at a higher SNR"
            )
        checks, bits = self.edges.T
        ends = np.stack([np.searchsorted(self.bits, bits), self.a + np.searchsorted(self.checks, checks)], 1)
        places = layout(len(numbers), ends)
        is_bit = np.arange(len(numbers)) < self.a
        odd = ~is_bit & np.isin(numbers, self.unsatisfied)
        with drawing(path, ax, (7, 7)) as axes:
            assert axes.figure is not None
            # The layout will widen the axes a little.
            points_across = 1.14 * min(axes.bbox.size) * 72 / axes.figure.dpi
            width = min(22, points_across * node_width(places) / (1 + places.max(initial=0)))
            area, labelled = width**2, width >= 12
            kinds = [
                (is_bit, "o", "#a6cee3", "wrong bit", area),
                (~is_bit & ~odd, "s", "white", "satisfied check", 0.75 * area),
                (odd, "s", "#fb8072", "unsatisfied check", 0.75 * area),
            ]
            axes.add_collection(LineCollection(list(places[ends]), colors="0.5", linewidths=0.9, zorder=1))
            for chosen, marker, colour, label, size in kinds:
                x, y = places[chosen].T
                axes.scatter(x, y, size, color=colour, marker=marker, edgecolors="0.2", label=label, zorder=2)
            if labelled:
                font = width / max(2.6, 0.8 * len(str(numbers.max(initial=0))))
                for (x, y), number in zip(places, numbers, strict=True):
                    axes.text(x, y, str(number), ha="center", va="center_baseline", fontsize=font)
            axes.set(title=f"({self.a}, {self.b}) trapping set", aspect="equal")
            axes.margins(0.06)
            axes.set_axis_off()
            scale = 10 / width
            axes.legend(
                loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, markerscale=scale
            )
        return axes


def trapping_set(code: Code, decoded: object, codeword: ArrayLike | None = None) -> TrappingSet:
    """The (a, b) trapping set of a failed frame: a wrong variable nodes that leave b checks unsatisfied.

    Args:
        code: The `tn.Code` that was decoded.
        decoded: The result of decoding one frame, or its hard decisions on all columns of H.
        codeword: What was sent, on all columns: ``code.encode(message, full=True)``. The default is the
            all-zero word.

    Example:
        >>> code = tn.Code([[1, 1, 0], [0, 1, 1]])
        >>> tn.analysis.trapping_set(code, [0, 0, 1], codeword=[1, 1, 1])
        <TrappingSet (2, 1), elementary>
    """
    word = adapt.field_of(decoded, "codeword")
    wrong = _word(checked_code(code), "decoded", decoded if word is None else word)
    if codeword is not None:
        wrong = wrong ^ _word(code, "codeword", codeword)
    bits = np.flatnonzero(wrong)
    rows, places = code.H[:, bits].nonzero()
    return TrappingSet(*_subgraph(bits, np.stack([rows, bits[places]], axis=1)))


def decoded_subgraph(code: Code, bits: Sequence[int]) -> _Fields:
    """The fields of the `TrappingSet` of some columns, in the graph that decoders use."""
    return _subgraph(np.sort(bits), np.reshape(_native.edges(code._native, bits), (-1, 2)))


def _subgraph(bits: Integers, edges: Integers) -> _Fields:
    checks, held = np.unique(edges[:, 0], return_counts=True)

    def kept(part: Integers) -> Integers:
        return read_only(part.astype(np.int64))

    return kept(bits), kept(checks), kept(checks[held % 2 == 1]), kept(edges)


def _word(code: Code, name: str, word: object) -> Integers:
    array = np.asarray(unmasked(name, word))
    if array.shape != (code.columns,):
        raise ValueError(
            f"{name} must be one frame with all {code.columns} columns of H, not of shape {array.shape}; "
            "use result.codeword[i] and code.encode(message, full=True)"
        )
    return whole_numbers(name, array.view(np.uint8) if array.dtype == bool else array, 0, 1)
