"""The number types that a decoder can work in."""

from dataclasses import dataclass

from tannery import _notation, _options

UNITS = {"f64": 1.0, "f32": 1.0, "i16": 1 / 32, "i8": 1 / 4}
"""The LLR of one step of integer input, for each named precision."""


@dataclass(frozen=True)
class Fixed:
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

    def __post_init__(self) -> None:
        for name in ("llr_bits", "message_bits", "posterior_bits"):
            _options.settle(self, **{name: _options.integer(name, getattr(self, name), 2, 16)})
        _options.settle(self, fraction_bits=_options.integer("fraction_bits", self.fraction_bits, -16, 32))

    @property
    def unit(self) -> float:
        """The LLR of one step."""
        return 2.0**-self.fraction_bits


def resolve(precision: object) -> str | Fixed:
    """A precision's name, or the Fixed that ``"fixed:llr_bits=6,..."`` stands for."""
    if isinstance(precision, Fixed):
        return precision
    if isinstance(precision, str) and _notation.parse(precision)[0] == "fixed":
        return _notation.build("precision", precision, {"fixed": Fixed})
    return _options.choice("precision", precision, [*UNITS, "fixed"])
