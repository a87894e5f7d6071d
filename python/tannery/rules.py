"""Check rules: how a check turns the messages q of its other bits into a message for one bit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from tannery import _options
from tannery._core import decoder as _core_decoder

__all__ = ["Gallager", "MinStar", "MinSum", "SelfCorrectedMinSum", "SumProduct"]


class Rule:
    """What ``tn.Decoder`` asks of a rule."""

    _ARITHMETIC: ClassVar[int] = 1

    def _native(self) -> _core_decoder.Rule:
        raise NotImplementedError


@dataclass(frozen=True)
class SumProduct(Rule):
    """The exact rule, 2 atanh(product of tanh(q / 2)). Messages are limited to +-30."""

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule.sum_product()


@dataclass(frozen=True)
class MinSum(Rule):
    """The product of the signs, times max(scale * least |q| - offset, 0). The offset is an LLR."""

    scale: float = 1.0
    offset: float = 0.0

    def __post_init__(self) -> None:
        scale = _options.real("scale", self.scale, 0, 1, above=True)
        _options.settle(self, scale=scale, offset=_options.real("offset", self.offset, 0, 1e6))

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule.min_sum(self.scale, self.offset, False)


@dataclass(frozen=True)
class SelfCorrectedMinSum(MinSum):
    """Min-sum in which a q that has just changed sign counts as 0 for one iteration.

    Savin, "Self-corrected min-sum decoding of LDPC codes", 2008.
    """

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule.min_sum(self.scale, self.offset, True)


@dataclass(frozen=True)
class MinStar(Rule):
    """Approximate min-star: the exact message for the least reliable bit, one shared by the rest.

    The shared magnitude is the sum-product rule over all the bits. Jones, Valles, Smith and
    Villasenor, "Approximate-min* constraint node updating for LDPC code decoding", 2003.
    """

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule.min_star()


@dataclass(frozen=True)
class Gallager(Rule):
    """Hard-decision message passing, which uses only the signs of the input.

    A check sends the parity of its other bits. In variant ``"a"`` a bit sends its channel value
    unless all its other checks disagree. In ``"b"`` it sends the majority of the channel value and
    its other checks, and a tie keeps the channel value. In ``"e"`` a tie sends an erasure, and the
    channel value has two votes in the first iteration.
    """

    variant: str = "b"

    def __post_init__(self) -> None:
        _options.choice("variant", self.variant, "abe")

    def _native(self) -> _core_decoder.Rule:
        return _core_decoder.Rule.gallager(self.variant)


_NAMES: dict[str, Callable[..., Rule]] = {
    "sum-product": SumProduct,
    "min-sum": MinSum,
    "normalized-min-sum": partial(MinSum, scale=0.75),
    "offset-min-sum": partial(MinSum, offset=0.5),
    "min-star": MinStar,
    "self-corrected-min-sum": SelfCorrectedMinSum,
    "gallager-a": lambda: Gallager("a"),
    "gallager-b": lambda: Gallager("b"),
    "gallager-e": lambda: Gallager("e"),
}
