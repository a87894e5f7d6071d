"""Residual belief propagation: schedules that make the most promising update first.

The definitions follow Kim, "Variable-to-check residual belief propagation for LDPC codes", 2008.
"""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal

from tannery._base import checks as checked
from tannery._base import registry
from tannery._core import decoder as _core_decoder
from tannery._core import residual as _core_residual
from tannery._settings import Settings
from tannery.schedules._schedule import Schedule

_USUAL = {"node": False, "sign": False, "selection": "once", "threshold": 0.0, "fraction": 1.0}


@dataclass(frozen=True, kw_only=True)
class _Greedy(Schedule):
    """The options that both families have."""

    node: bool = False
    sign: bool = False
    selection: Literal["once", "free"] = "once"
    threshold: float = 0.0
    fraction: float = 1.0

    _BY_BIT: ClassVar[bool]
    _SKIP_OPTION: ClassVar[str]

    def __post_init__(self) -> None:
        flags = ("node", "sign", self._SKIP_OPTION)
        checked.settle(
            self,
            **{name: checked.flag(name, getattr(self, name)) for name in flags},
            selection=checked.choice("selection", self.selection, ("once", "free")),
            threshold=abs(checked.real("threshold", self.threshold, 0)),
            fraction=checked.real("fraction", self.fraction, 0, 1, above=True),
        )
        if getattr(self, self._SKIP_OPTION) and not self.node:
            raise ValueError(f"{self._SKIP_OPTION} shortens node-wise steps; add node=True, or leave it out")
        if self.sign and (self.selection, self.threshold, self.fraction) != ("once", 0, 1):
            raise ValueError(
                "a sign-based schedule gives every edge one turn in each iteration; "
                "leave out selection, threshold and fraction, or use sign=False"
            )

    def _build(self, settings: Settings) -> _core_decoder.Decoder:
        return _core_residual.greedy(
            settings.native(),
            by_bit=self._BY_BIT,
            node=self.node,
            sign=self.sign,
            once=self.selection == "once",
            threshold=self.threshold,
            fraction=self.fraction,
            skip=getattr(self, self._SKIP_OPTION),
        )


@dataclass(frozen=True, kw_only=True)
class RBP(_Greedy, tag="RBP", omitted=_USUAL | {"skip_waste": False}):
    """Always send the check-to-bit message that would change most.

    Each edge has a candidate, the message that its check would send now, and the residual
    |candidate - message|. A step sends the candidate with the largest residual; ties go to the
    lowest check, then the lowest bit. An iteration has one step for each edge.

    Args:
        node: A step sends every edge of the selected check. An iteration has one for each check.
        sign: Rank only by whether a message would change sign.
        selection: ``"once"`` bars what was selected until the next iteration. ``"free"`` bars
            nothing, and decodes better.
        threshold: End an iteration when no eligible residual is above this LLR.
        fraction: End an iteration after this share of its steps.
        skip_waste: With ``node``, leave out the edges whose input the last step changed, other
            than the selected one.
    """

    skip_waste: bool = False

    _BY_BIT = False
    _SKIP_OPTION = "skip_waste"


@dataclass(frozen=True, kw_only=True)
class VCRBP(_Greedy, tag="VCRBP", omitted=_USUAL | {"flag": False}):
    """Always pass on the bit-to-check message that has just changed most.

    An edge's residual is the size of the last change in its bit-to-check message, and starts at
    the size of the channel LLR. A step takes the largest, and updates the messages from that check
    to its other bits; ties go to the lowest bit, then the lowest check. An iteration has one step
    for each edge. Unlike RBP, it computes no message merely to rank it.

    Args:
        node: A step takes every edge of the selected bit. An iteration has one for each bit.
        sign: Rank only by whether a message has changed sign.
        selection: ``"once"`` bars what was selected until the next iteration; ``"free"`` does not.
        threshold: End an iteration when no eligible residual is above this LLR.
        fraction: End an iteration after this share of its steps.
        flag: With ``node``, leave out the checks that the last step updated.
    """

    flag: bool = False

    _BY_BIT = True
    _SKIP_OPTION = "flag"


for _name, _family in (("rbp", RBP), ("vcrbp", VCRBP)):
    registry.register("schedule", _name, _family)
    registry.register("schedule", f"node-{_name}", partial(_family, node=True))
    registry.register("schedule", f"fc-{_name}", partial(_family, threshold=0.5))
    registry.register("schedule", f"s-{_name}", partial(_family, sign=True))
