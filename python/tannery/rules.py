"""Check-node rules: the values of ``tn.Decoder(rule=...)``.

A rule computes the check-to-variable message on one edge from the variable-to-check messages q on the
check node's other edges.
"""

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
    """The exact rule, 2 atanh(product of tanh(q / 2)). Messages are limited to a magnitude of 30.

    Its name is ``"sum-product"``.

    Example:
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 1]]), rule=tn.rules.SumProduct())
        >>> decoder.trace([3.0, 2.0, -1.0]).messages[0].round(2).tolist()
        [-0.74, -0.89, 1.69]
    """

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule("sum-product", [])


@dataclass(frozen=True)
class MinSum(Rule, tag="MinSum", omitted={"scale": 1.0, "offset": 0.0}):
    """The product of the signs, times ``max(scale * min(|q|) - offset, 0)``.

    Its names are ``"min-sum"``, ``"normalized-min-sum"`` (scale 0.75) and ``"offset-min-sum"`` (offset
    0.5).

    Args:
        scale: The factor on the smallest magnitude: above 0, and at most 1.
        offset: The LLR that is subtracted from the scaled magnitude.

    Example:
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 1]]), rule=tn.rules.MinSum(scale=0.75))
        >>> decoder.trace([3.0, 2.0, -1.0]).messages[0].tolist()
        [-0.75, -0.75, 1.5]
    """

    scale: float = 1.0
    offset: float = 0.0

    def __post_init__(self) -> None:
        scale = checked.real("scale", self.scale, 0, 1, above=True)
        checked.settle(self, scale=scale, offset=checked.real("offset", self.offset, 0, 1e6))

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule("min-sum", [self.scale, self.offset])


@dataclass(frozen=True)
class SelfCorrectedMinSum(MinSum, tag="SelfCorrectedMinSum"):
    """Min-sum in which a variable-to-check message that has just changed sign counts as 0.

    Its name is ``"self-corrected-min-sum"``. The source is Savin, "Self-corrected min-sum decoding of
    LDPC codes", 2008.

    Args:
        scale: The factor on the smallest magnitude, as in `MinSum`.
        offset: The LLR that is subtracted from the scaled magnitude.

    Example:
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 1]]), rule=tn.rules.SelfCorrectedMinSum())
        >>> decoder.decode([3.0, 2.0, -1.0]).bits.tolist()
        [0, 0, 0]
    """

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule("self-corrected-min-sum", [self.scale, self.offset])


@dataclass(frozen=True)
class MinStar(Rule, tag="MinStar"):
    """Approximate min-star, which computes only two magnitudes at each check node.

    The least reliable variable node gets its exact sum-product message. The others share one magnitude,
    that of the sum-product rule over all inputs. Its name is ``"min-star"``. The source is Jones, Valles,
    Smith and Villasenor, "Approximate-min* constraint node updating for LDPC code decoding", 2003.

    Example:
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 1]]), rule=tn.rules.MinStar())
        >>> decoder.trace([3.0, 2.0, -1.0]).messages[0].round(2).tolist()
        [-0.66, -0.66, 1.69]
    """

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule("min-star", [])


@dataclass(frozen=True)
class Gallager(Rule, tag="Gallager", omitted={"variant": "b"}):
    """Hard-decision message passing, which uses only the signs of the input.

    A check node sends the parity of its other inputs. The names are ``"gallager-a"``, ``"gallager-b"``
    and ``"gallager-e"``.

    Args:
        variant: What a variable node sends. In ``"a"`` it is the channel's value, unless all its other
            check nodes disagree. In ``"b"`` it is the majority of the channel's value and those check
            nodes, and a tie keeps the channel's value. In ``"e"`` a tie sends an erasure, and the channel
            has two votes in the first iteration.

    Example:
        >>> code = tn.construct.peg(96, 48, 3)
        >>> llr = tn.BSC(0.01).llr([1] + [0] * 95)
        >>> print(tn.Decoder(code, rule=tn.rules.Gallager("b")).decode(llr).bits.sum())
        0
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
