"""Check rules: how a check turns the messages q of its other bits into a message for one bit."""

from dataclasses import dataclass
from functools import partial

from tannery._base import checks as checked
from tannery._base import registry
from tannery._base.identity import Option
from tannery._core import decoder as _core_decoder

__all__ = ["Gallager", "MinStar", "MinSum", "SelfCorrectedMinSum", "SumProduct"]


class Rule(Option):
    """What ``tn.Decoder`` asks of a rule."""

    _kind = "rule"

    def _native(self) -> _core_decoder.Rule:
        raise NotImplementedError


@dataclass(frozen=True)
class SumProduct(Rule, tag="SumProduct"):
    """The exact rule, 2 atanh(product of tanh(q / 2)). Messages are limited to +-30."""

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule("sum-product", [])


@dataclass(frozen=True)
class MinSum(Rule, tag="MinSum", omitted={"scale": 1.0, "offset": 0.0}):
    """The product of the signs, times max(scale * least |q| - offset, 0). The offset is an LLR."""

    scale: float = 1.0
    offset: float = 0.0

    def __post_init__(self) -> None:
        scale = checked.real("scale", self.scale, 0, 1, above=True)
        checked.settle(self, scale=scale, offset=checked.real("offset", self.offset, 0, 1e6))

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule("min-sum", [self.scale, self.offset])


@dataclass(frozen=True)
class SelfCorrectedMinSum(MinSum, tag="SelfCorrectedMinSum"):
    """Min-sum in which a q that has just changed sign counts as 0 for one iteration.

    Savin, "Self-corrected min-sum decoding of LDPC codes", 2008.
    """

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule("self-corrected-min-sum", [self.scale, self.offset])


@dataclass(frozen=True)
class MinStar(Rule, tag="MinStar"):
    """Approximate min-star: the exact message for the least reliable bit, one shared by the rest.

    The shared magnitude is the sum-product rule over all the bits. Jones, Valles, Smith and
    Villasenor, "Approximate-min* constraint node updating for LDPC code decoding", 2003.
    """

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule("min-star", [])


@dataclass(frozen=True)
class Gallager(Rule, tag="Gallager", omitted={"variant": "b"}):
    """Hard-decision message passing, which uses only the signs of the input.

    A check sends the parity of its other bits. In variant ``"a"`` a bit sends its channel value
    unless all its other checks disagree. In ``"b"`` it sends the majority of the channel value and
    its other checks, and a tie keeps the channel value. In ``"e"`` a tie sends an erasure, and the
    channel value has two votes in the first iteration.
    """

    variant: str = "b"

    def __post_init__(self) -> None:
        checked.choice("variant", self.variant, "abe")

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule(f"gallager-{self.variant}", [])


registry.register("rule", "sum-product", SumProduct)
registry.register("rule", "min-sum", MinSum)
registry.register("rule", "normalized-min-sum", partial(MinSum, scale=0.75))
registry.register("rule", "offset-min-sum", partial(MinSum, offset=0.5))
registry.register("rule", "min-star", MinStar)
registry.register("rule", "self-corrected-min-sum", SelfCorrectedMinSum)
registry.register("rule", "gallager-a", lambda: Gallager("a"))
registry.register("rule", "gallager-b", lambda: Gallager("b"))
registry.register("rule", "gallager-e", lambda: Gallager("e"))
