"""Every small trapping set of a code."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar, overload

from tannery._base import checks as checked
from tannery._core.sets import MAX_BITS, Orbits
from tannery.analysis._trapping import TrappingSet, decoded_subgraph
from tannery.codes import Code
from tannery.codes._code import checked_code

KINDS = ("elementary", "leafless", "absorbing")
_Set = TypeVar("_Set", bound=TrappingSet)


class LazySets(Sequence[_Set]):
    """Sets that are made when they are asked for, since most of a long list never are."""

    def __init__(self, make: Callable[[Any], _Set], items: Sequence[Any]) -> None:
        self._make, self._items = make, items

    @overload
    def __getitem__(self, index: int) -> _Set: ...

    @overload
    def __getitem__(self, index: slice) -> list[_Set]: ...

    def __getitem__(self, index: int | slice) -> _Set | list[_Set]:
        if isinstance(index, slice):
            return [self._make(item) for item in self._items[index]]
        return self._make(self._items[index])

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return f"[{', '.join(map(repr, self[:3]))}{f', and {len(self) - 3:,} more' if len(self) > 3 else ''}]"


@dataclass(frozen=True, eq=False, repr=False)
class TrappingSets:
    """What `trapping_sets` returns.

    Attributes:
        counts: The number of sets of each class, as ``counts[a, b]``. A class without any reads as 0.
        sets: One `TrappingSet` for each orbit of the symmetries that were found, by rising a and then b.
            At most a million are kept.
        complete: Whether the search came to its end. If not, the counts are lower bounds.

    Example:
        >>> found = tn.analysis.trapping_sets(tn.codes.wimax(2304, "3/4A"), a=6, b=1)
        >>> found.counts[6, 1], found.counts[5, 1], found.sets[0], found.complete
        (96, 0, <TrappingSet (6, 1), elementary>, True)
    """

    counts: Counter[tuple[int, int]]
    sets: Sequence[TrappingSet]
    complete: bool

    def __str__(self) -> str:
        text = "; ".join(f"({a}, {b}) {count:,}" for (a, b), count in self.counts.items()) or "none"
        return text if self.complete else f"{text}, and perhaps more: the time ran out"

    def __repr__(self) -> str:
        return f"<TrappingSets: {self}>"


def trapping_sets(
    code: Code, *, a: int, b: int, kind: str = "leafless", seconds: float | None = None
) -> TrappingSets:
    """Count every elementary trapping set up to a size, by an exact search.

    The sets are connected, and no check node has more than two of their variable nodes. The graph is the
    one that decoders use: it has no shortened column, and no check node that only serves to compute an
    unsent bit of degree 1. The time grows exponentially with ``a`` and ``b``.

    Args:
        code: The `tn.Code` whose graph is searched.
        a: The most variable nodes in a set.
        b: The most unsatisfied check nodes.
        kind: ``"elementary"`` for all such sets. In a ``"leafless"`` one, each variable node is in two or
            more satisfied checks. In an ``"absorbing"`` one, it is in more satisfied checks than not.
        seconds: The search ends after this much time. By default it runs to its end.

    Example:
        >>> tanner = tn.Code.from_base([[1, 2, 4, 8, 16], [5, 10, 20, 9, 18], [25, 19, 7, 14, 28]], 31)
        >>> tn.analysis.trapping_sets(tanner, a=8, b=3)
        <TrappingSets: (5, 3) 155; (7, 3) 930; (8, 2) 465>
    """
    checked_code(code)
    most = checked.integer("a", a, 1, MAX_BITS - 1), checked.integer("b", b, 0, MAX_BITS)
    kind = checked.choice("kind", kind, KINDS)
    limit = math.inf if seconds is None else checked.real("seconds", seconds, 0)
    counts, sets, complete = Orbits(code._native, True).enumerate(kind, most, limit)
    return TrappingSets(Counter(counts), LazySets(partial(_made, code), sets), complete)


def _made(code: Code, bits: Sequence[int]) -> TrappingSet:
    return TrappingSet(*decoded_subgraph(code, bits))
