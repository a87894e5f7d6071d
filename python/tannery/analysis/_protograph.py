"""Protographs, and their EXIT analysis (Liva and Chiani, "Protograph LDPC codes design based on
EXIT analysis", 2007)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tannery._base.arrays import indices, refuse_pattern
from tannery._base.checks import settle
from tannery._core import analysis as _native
from tannery.analysis._common import Floats, Integers, whole_numbers
from tannery.analysis._exit import curve_and_mean
from tannery.analysis._messages import Noise
from tannery.codes import Code
from tannery.codes._code import checked_code

_MOST_ENTRIES = 1 << 18
_MOST_PARALLEL = 1000


@dataclass(frozen=True, init=False, repr=False)
class Protograph:
    """A small graph that stands for all of its liftings.

    Args:
        base: The number of edges between each row and each column. These are counts, not shifts.
        punctured: The columns that are not sent, as numbers or a boolean mask.

    Attributes:
        rate: The design rate, or the code's true rate for a protograph from `of`.

    Example:
        >>> ar4ja = tn.analysis.Protograph([[1, 2, 0, 0, 0], [0, 3, 1, 1, 1], [0, 1, 2, 2, 1]], punctured=[1])
        >>> ar4ja.rate, round(tn.analysis.threshold(ar4ja, "bec"), 2)
        (0.5, 0.44)
    """

    _base: tuple[tuple[int, ...], ...]
    # For each number of times that a bit is sent, the share of such bits in each column. What is
    # missing to 1 is shortened.
    _sent: tuple[tuple[int, tuple[float, ...]], ...]
    rate: float

    def __init__(self, base: ArrayLike, *, punctured: ArrayLike = ()) -> None:
        if isinstance(base, Code):
            raise TypeError("a code is not a matrix of edge counts; take tn.analysis.Protograph.of(code)")
        counts = np.asarray(base)
        if counts.ndim != 2 or not 0 < counts.size <= _MOST_ENTRIES:
            raise ValueError(
                f"base must be a matrix of 1 to {_MOST_ENTRIES} entries, not of shape {counts.shape}"
            )
        name = "base, which counts edges and holds no shifts,"
        counts = whole_numbers(
            name, counts.view(np.uint8) if counts.dtype == bool else counts, 0, _MOST_PARALLEL
        )
        rows, columns = counts.shape
        if np.asarray(punctured).dtype == bool:
            punctured = indices("punctured", punctured, columns, "columns")
        listed = whole_numbers("punctured", punctured, 0, columns - 1)
        refuse_pattern("punctured", listed, columns)
        unsent = np.isin(np.arange(columns), listed)
        if unsent.all():
            raise ValueError("every column is punctured; at least one must be sent")
        self._hold(
            counts,
            {0: unsent.astype(float), 1: (~unsent).astype(float)},
            (columns - rows) / int(np.sum(~unsent)),
        )

    @classmethod
    def of(cls, code: Code) -> Protograph:
        """The protograph whose nodes are the block rows and block columns of a quasi-cyclic code.

        The accumulator of a DVB-S2 code is closed into a ring.

        Args:
            code: A `tn.Code` whose H consists of circulants. A block column may be punctured, shortened
                or repeated, in whole or in part.

        Example:
            >>> tn.analysis.Protograph.of(tn.codes.wimax(576, "1/2"))
            <Protograph: 12 x 24, 0 punctured, rate 0.5>
        """
        size, rows, order = _native.blocks(checked_code(code)._native)
        columns = code.columns // size
        if not 0 < len(rows) * columns <= _MOST_ENTRIES or size == 1:
            raise ValueError(
                f"H is not a few large circulants: it has {len(rows)} x {columns} blocks of size {size}; "
                "analyse its degrees, tn.Ensemble.of(code)"
            )
        copies = np.bincount(code.sent, minlength=code.columns)
        copies[code.shortened] = -1
        blocks = copies[order].reshape(columns, size)
        sent = {int(times): np.mean(blocks == times, axis=1) for times in np.unique(blocks[blocks >= 0])}
        protograph = object.__new__(cls)
        base = np.array([np.bincount(np.array(row, np.int64), minlength=columns) for row in rows])
        protograph._hold(base, sent, code.rate)
        return protograph

    @property
    def base(self) -> Integers:
        """The number of edges between each row and each column."""
        return np.array(self._base, np.int64)

    @property
    def punctured(self) -> Integers:
        """The columns of which no bit is sent or known."""
        return np.flatnonzero(np.equal(dict(self._sent).get(0, ()), 1))

    def __repr__(self) -> str:
        rows, columns = self.base.shape
        return f"<Protograph: {rows} x {columns}, {len(self.punctured)} punctured, rate {self.rate:.4g}>"

    def _hold(self, base: Integers, sent: dict[int, Floats], rate: float) -> None:
        shares = tuple((times, tuple(share.tolist())) for times, share in sent.items() if share.any())
        settle(self, _base=tuple(map(tuple, base.tolist())), _sent=shares, rate=rate)

    def _doubts(self, noise: Noise) -> Iterator[float]:
        """After each iteration, the information that the posteriors lack, summed over the columns.

        Columns of degree 1 are left out. They follow from the rest or are never known for sure.
        """
        loss, channel = curve_and_mean(noise)
        base = self.base
        rows, columns = np.nonzero(base)
        counts, watched = base[rows, columns], np.flatnonzero(base.sum(axis=0) > 1)
        if not watched.size:
            raise ValueError("no column of the protograph has two edges, so it has no threshold")
        # One evaluation of the curve serves the edges, the posteriors, and each way of being sent.
        places = np.concatenate([columns, watched])
        shares = np.array([share for _, share in self._sent]).reshape(-1, base.shape[1])[:, places]
        kinds, slots = np.nonzero(shares)
        weights, received = (
            shares[kinds, slots],
            channel * np.array([times for times, _ in self._sent])[kinds],
        )
        into_bits = np.zeros(len(rows))
        while True:
            sums = np.bincount(columns, counts * into_bits, base.shape[1])[places]
            sums[: len(rows)] -= into_bits
            lacking = np.bincount(slots, weights * loss(np.maximum(sums, 0)[slots] + received), len(places))
            yield float(lacking[len(rows) :].sum())
            into_checks = loss.inverse(1 - lacking[: len(rows)])
            others = np.bincount(rows, counts * into_checks)[rows] - into_checks
            into_bits = loss.inverse(1 - loss(np.maximum(others, 0)))
