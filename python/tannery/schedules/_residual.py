"""Residual belief propagation: schedules that make the most promising update first.

The definitions follow Kim, "Variable-to-check residual belief propagation for LDPC codes", 2008.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from tannery._base import checks as checked
from tannery._base import doubts, identity, notation, registry
from tannery._core import decoder as _core_decoder
from tannery._core import residual as _core_residual
from tannery._settings import Settings
from tannery.schedules._schedule import Schedule

_USUAL = {"node": False, "sign": False, "selection": "once", "threshold": 0.0, "fraction": 1.0}
_USUAL |= {"relative": False, "queues": None}
_QUEUES = (1, 2, 4, 8, 16)


@dataclass(frozen=True, kw_only=True, repr=False)
class _Greedy(Schedule):
    """The options that both families have."""

    node: bool = False
    sign: bool = False
    selection: Literal["once", "free"] = "once"
    threshold: float | Sequence[float] = 0.0
    fraction: float | Sequence[float] = 1.0
    relative: bool = False
    queues: int | None = None

    _BY_BIT: ClassVar[bool]
    _SKIP_OPTION: ClassVar[str]

    def __post_init__(self) -> None:
        flags = ("node", "sign", "relative", self._SKIP_OPTION)
        checked.settle(
            self,
            **{name: checked.flag(name, getattr(self, name)) for name in flags},
            selection=checked.choice("selection", self.selection, ("once", "free")),
            threshold=_by_iteration("threshold", self.threshold, 0),
            fraction=_by_iteration("fraction", self.fraction, 0, 1, above=True),
            queues=_queues(self.queues),
        )
        if getattr(self, self._SKIP_OPTION) and not self.node:
            raise ValueError(f"{self._SKIP_OPTION} shortens node-wise steps; add node=True, or leave it out")
        if self.sign and (self.selection, self.threshold, self.fraction, self.relative) != (
            "once",
            0,
            1,
            False,
        ):
            raise ValueError(
                "a sign-based schedule gives every edge one turn in each iteration; "
                "leave out selection, threshold, fraction and relative, or use sign=False"
            )
        if self.relative and self.threshold == 0:
            doubts.no_effect("without a threshold", "relative=True")
        if self.queues and (self.node or self.sign):
            raise ValueError(
                "node-wise and sign-based schedules run only on the heap; leave out node and sign, "
                "or use rbp or vcrbp without queues"
            )

    def __repr__(self) -> str:
        return identity.shown(self, "relative", "queues")

    def _by_iteration(self) -> dict[str, object]:
        return {"threshold": self.threshold, "fraction": self.fraction}

    def _build(self, settings: Settings) -> _core_decoder.Decoder:
        return _core_residual.greedy(
            settings.native(),
            by_bit=self._BY_BIT,
            node=self.node,
            sign=self.sign,
            once=self.selection == "once",
            skip=getattr(self, self._SKIP_OPTION),
            thresholds=np.atleast_1d(self.threshold).tolist(),
            relative=self.relative,
            fractions=np.atleast_1d(self.fraction).tolist(),
            queues=self.queues,
        )


def _by_iteration(
    name: str, given: object, low: float, high: float = np.inf, *, above: bool = False
) -> float | tuple[float, ...]:
    """One number for all iterations, or a tuple of several."""
    if isinstance(given, str) and ";" in given:
        given = notation.parse_values(given)
    if isinstance(given, np.ndarray):
        given = given.tolist()
    entries = given if isinstance(given, list | tuple | range) else [given]
    if not entries:
        raise ValueError(f"{name} needs at least one entry")
    # Minus zero would have an identity of its own.
    values = tuple(abs(checked.real(name, entry, low, high, above=above)) for entry in entries)
    return values if len(values) > 1 else values[0]


def _queues(given: object) -> int | None:
    if given is None:
        return None
    count = checked.integer("queues", given, -(2**63))
    if count not in _QUEUES:
        raise ValueError(f"queues must be 1, 2, 4, 8 or 16, not {count}; leave it out to use the heap")
    return count


@dataclass(frozen=True, kw_only=True, repr=False)
class RBP(_Greedy, tag="RBP", omitted=_USUAL | {"skip_waste": False}):
    """Residual belief propagation: always send the check-to-variable message that would change most.

    Each edge has a candidate, which is the message that its check node would send now, and a residual,
    ``|candidate - message|``. A step sends the candidate with the largest residual. Ties go to the lowest
    row, and then to the lowest column. An iteration has one step for each edge.

    Its names are ``"rbp"``, ``"fast-rbp"`` (8 queues), ``"node-rbp"`` (``node``), ``"s-rbp"`` (``sign``)
    and ``"fc-rbp"`` (a threshold of 0.5).

    Args:
        node: Whether a step sends on every edge of the selected check node. An iteration then has one
            step for each check node.
        sign: Whether to rank edges only by whether their message would change sign. It cannot be combined
            with ``selection``, ``threshold``, ``fraction`` or ``relative``.
        selection: With ``"once"``, an edge or node is selected at most once in an iteration. With
            ``"free"`` it may be selected again, which decodes better.
        threshold: An iteration ends when no residual that may be selected is above this LLR. A sequence
            has an entry for each iteration, and its last entry serves the rest. As text, write
            ``threshold=2;1;0.5;0``.
        fraction: An iteration ends after this fraction of its steps. It may be a sequence too.
        relative: Whether ``threshold`` is a multiple of the mean residual at the start of each iteration.
        queues: 1, 2, 4, 8 or 16 replaces the heap by that many SIMD queues, whose largest residuals take
            their steps together. This is several times as fast, and only close to the exact order. It
            needs sum-product, and cannot be combined with ``node`` or ``sign``.
        skip_waste: With ``node``, whether a step leaves out the edges whose variable-to-check message the
            last step changed. The selected edge is always sent.

    Example:
        >>> code = tn.Code([[1, 1, 0], [0, 1, 1]])
        >>> decoder = tn.Decoder(code, schedule=tn.schedules.RBP(selection="free"))
        >>> result = decoder.decode([4.0, 1.0, -2.0])
        >>> print(result.converged, result.counters["steps"])
        True 2
    """

    skip_waste: bool = False

    _BY_BIT = False
    _SKIP_OPTION = "skip_waste"


@dataclass(frozen=True, kw_only=True, repr=False)
class VCRBP(_Greedy, tag="VCRBP", omitted=_USUAL | {"flag": False}):
    """Variable-to-check RBP: always pass on the variable-to-check message that has just changed most.

    An edge's residual is the size of the last change in its variable-to-check message, and starts as the
    magnitude of the channel LLR. A step takes the edge with the largest residual, and updates the
    messages from its check node to that node's other variable nodes. Ties go to the lowest column, and
    then to the lowest row. An iteration has one step for each edge. Unlike `RBP`, it computes no message
    merely to rank it.

    Its names are ``"vcrbp"``, ``"fast-vcrbp"`` (8 queues), ``"node-vcrbp"`` (``node``), ``"s-vcrbp"``
    (``sign``) and ``"fc-vcrbp"`` (a threshold of 0.5). The source is Kim, "Variable-to-check residual belief
    propagation for LDPC codes", 2008.

    Args:
        node: Whether a step takes every edge of the selected variable node. An iteration then has one
            step for each variable node.
        sign: Whether to rank edges only by whether their message has changed sign. It cannot be combined
            with ``selection``, ``threshold``, ``fraction`` or ``relative``.
        selection: With ``"once"``, an edge or node is selected at most once in an iteration. With
            ``"free"`` it may be selected again.
        threshold: An iteration ends when no residual that may be selected is above this LLR. A sequence
            has an entry for each iteration, and its last entry serves the rest. As text, write
            ``threshold=2;1;0.5;0``.
        fraction: An iteration ends after this fraction of its steps. It may be a sequence too.
        relative: Whether ``threshold`` is a multiple of the mean residual at the start of each iteration.
        queues: 1, 2, 4, 8 or 16 replaces the heap by that many SIMD queues, whose largest residuals take
            their steps together. This is several times as fast, and only close to the exact order. It
            needs sum-product, and cannot be combined with ``node`` or ``sign``.
        flag: With ``node``, whether a step leaves out the check nodes that the last step updated.

    Example:
        >>> code = tn.Code([[1, 1, 0], [0, 1, 1]])
        >>> result = tn.Decoder(code, schedule=tn.schedules.VCRBP()).decode([4.0, 1.0, -2.0])
        >>> print(result.converged, result.counters["steps"])
        True 2
    """

    flag: bool = False

    _BY_BIT = True
    _SKIP_OPTION = "flag"


for _name, _family in (("rbp", RBP), ("vcrbp", VCRBP)):
    registry.register("schedule", _name, _family)
    registry.register("schedule", f"fast-{_name}", partial(_family, queues=8))
    registry.register("schedule", f"node-{_name}", partial(_family, node=True))
    registry.register("schedule", f"fc-{_name}", partial(_family, threshold=0.5))
    registry.register("schedule", f"s-{_name}", partial(_family, sign=True))
