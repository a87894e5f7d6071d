"""Decoders for the erasure channel."""

from __future__ import annotations

from functools import partial
from typing import Literal, get_args

from tannery._base import checks as checked
from tannery._base import registry
from tannery._core import erasure as _native
from tannery.codes import Code
from tannery.codes._code import checked_code
from tannery.decoders._native import NativeDecoder

Method = Literal["peeling", "gpc", "ml"]


class ErasureDecoder(NativeDecoder, tag="ErasureDecoder", omitted={"method": "peeling", "triples": False}):
    """A decoder that takes an LLR of 0 as an erasure, and trusts the sign of every other LLR.

    It never guesses. A bit that it cannot recover reads as 0 and has a posterior of 0. A frame has not
    converged if it has such a bit, or if its known bits violate a check. In the result, ``iterations``
    counts the rounds of peeling, and ``work`` the bits recovered.

    Args:
        code: The `tn.Code` to decode.
        method: ``"peeling"`` recovers a bit from any check in which it is the only erasure. ``"gpc"``
            peels on the matrix that `transform` gives, and recovers at least as much. ``"ml"``, maximum
            likelihood, peels and then solves the rest by elimination, so it recovers every bit that the
            known bits determine.
        triples: For ``"gpc"``, whether to transform triples of rows as well as pairs.

    Attributes:
        unit: The LLR that one step of integer input stands for.

    Example:
        >>> code = tn.Code([[1, 1, 0], [0, 1, 1]])
        >>> llr = tn.BEC(0.5).llr([1, -1, -1])  # -1 is an erasure
        >>> tn.ErasureDecoder(code).decode(llr).bits.tolist()
        [1, 1, 1]
    """

    method: Method
    triples: bool

    def __init__(self, code: Code, method: Method = "peeling", *, triples: bool = False) -> None:
        code = checked_code(code)
        name, triples = checked.choice("method", method, get_args(Method)), checked.flag("triples", triples)
        if triples and name != "gpc":
            raise ValueError(f"triples is an option of the transform; use method='gpc', not {name!r}")
        native = _native.decoder(code._native, name, triples)
        super().__init__(code, native, {"method": name, "triples": triples})


registry.register("decoder", "erasure", ErasureDecoder)
for _method in get_args(Method):
    registry.register("decoder", _method, partial(ErasureDecoder, method=_method))
