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
    """A bit-true model of fixed-point hardware, for the min-sum rules under a static schedule.

    A value of b bits holds up to ``2**(b - 1) - 1`` units of either sign. The model takes these steps:

    - Each input rounds to the nearest unit, ties to even, and saturates. Repeated bits are then summed,
      exactly up to 16 bits. Shortened columns leave the graph.
    - A variable-to-check message is the posterior minus the old check-to-variable message. It saturates
      as a posterior does.
    - The new check-to-variable magnitude is the smallest of the other inputs, times the rule's scale,
      rounded toward zero, minus the offset, and not below 0. Then it saturates. Its sign is the product of
      the other signs. A check node of degree 1 sends the largest message.
    - A layered posterior is the sum of the two messages on the edge. Under flooding and groups, it is the
      input plus the exact sum of the check-to-variable messages. Both saturate.
    - Decoding stops when the signs satisfy every check. A posterior of 0 reads as bit 0.

    Args:
        llr_bits: The width of an input LLR, sign included: 2 to 16.
        message_bits: The width of a check-to-variable message: 2 to 16.
        posterior_bits: The width of a posterior: 2 to 16.
        fraction_bits: One unit is an LLR of ``2**-fraction_bits``.

    Example:
        >>> chip = tn.Fixed(llr_bits=6, message_bits=5, posterior_bits=8, fraction_bits=2)
        >>> decoder = tn.Decoder(tn.Code([[1, 1, 1]]), precision=chip)
        >>> decoder.trace([100.0, 1.3, -0.4]).input.tolist()
        [7.75, 1.25, -0.5]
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
        """The LLR that one integer step stands for."""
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
    """One for each check node, or None without reweighting."""
    damping: float = 0.0

    def native(self) -> _core_decoder.Settings:
        return _core_decoder.Settings(
            self.code._native,
            self.rule._native(),
            self.precision if isinstance(self.precision, str) else astuple(self.precision),
            self.iterations,
            self.early_stop,
            None if self.weights is None else self.weights.tolist(),
            self.damping,
        )
