"""What a decoder tells its schedule, its stopping criterion and its fallback."""

from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray

from tannery._base import checks as checked
from tannery._base import notation, registry
from tannery._base.identity import Option
from tannery._core import decoder as _core_decoder
from tannery.codes import Code
from tannery.rules import Rule

MAX_ITERATIONS = 10**9
UNITS = {"f64": 1.0, "f32": 1.0, "i16": 1 / 32, "i8": 1 / 4}
"""The LLR of one step of integer input, for each named precision."""


@dataclass(frozen=True)
class Fixed(Option, tag="Fixed"):
    """A bit-true model of fixed-point hardware, for the min-sum rules.

    One unit is ``2**-fraction_bits``, and b bits hold +-(2**(b-1) - 1) units. Inputs round to the
    nearest unit, ties to even, and saturate to ``llr_bits``. For each check, q is the posterior
    less the old message, saturated to ``posterior_bits``, and the new message is the rule's output
    on q (scaled, rounded toward zero, less the offset, not below 0) saturated to ``message_bits``.
    A layered posterior is q plus the new message; a flooding one is the input plus the exact sum
    of the messages. Both saturate. Decoding stops on signs alone, and 0 reads as bit 0.
    """

    llr_bits: int
    message_bits: int
    posterior_bits: int
    fraction_bits: int

    _kind = "precision"
    _revision = None

    def __post_init__(self) -> None:
        for name in ("llr_bits", "message_bits", "posterior_bits"):
            checked.settle(self, **{name: checked.integer(name, getattr(self, name), 2, 16)})
        checked.settle(self, fraction_bits=checked.integer("fraction_bits", self.fraction_bits, -16, 32))

    @property
    def unit(self) -> float:
        """The LLR of one step."""
        return 2.0**-self.fraction_bits


registry.register("precision", "fixed", Fixed)


def resolve_precision(precision: object) -> str | Fixed:
    """A precision's name, or the Fixed that ``"fixed:llr_bits=6,..."`` stands for."""
    if isinstance(precision, Fixed) or (
        isinstance(precision, str) and notation.parse(precision)[0] == "fixed"
    ):
        fixed: Fixed = registry.resolve("precision", precision)
        return fixed
    return checked.choice("precision", precision, [*UNITS, "fixed"])


@dataclass(frozen=True)
class Settings:
    """The checked options of a ``tn.Decoder``, as its schedule and its fallback need them."""

    code: Code
    rule: Rule
    precision: str | Fixed
    iterations: int
    early_stop: bool
    """Whether a zero syndrome ends a frame. It is True under a stopping criterion too."""
    gives_up: bool
    """Whether there is a stopping criterion."""
    weights: NDArray[np.float64] | None
    """One for each check, or None without reweighting."""

    def native(self) -> _core_decoder.Settings:
        return _core_decoder.Settings(
            self.code._native,
            self.rule._native(),
            self.precision if isinstance(self.precision, str) else astuple(self.precision),
            self.iterations,
            self.early_stop,
            None if self.weights is None else self.weights.tolist(),
        )
