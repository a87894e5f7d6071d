"""Bit-flipping decoders."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Literal, get_args

from tannery._base import checks as checked
from tannery._base import notation, registry
from tannery._core.erasure import bit_flip_decoder
from tannery._settings import MAX_ITERATIONS
from tannery.codes import Code
from tannery.codes._code import checked_code
from tannery.decoders._native import NativeDecoder

Method = Literal["wbf", "mwbf", "ppbf"]

_ALPHA = 0.2
_PROBABILITIES = (0.0, 0.01, 0.3, 0.9, 1.0)


class BitFlipDecoder(NativeDecoder, tag="BitFlipDecoder", omitted={"method": "mwbf", "iterations": 100}):
    """A decoder that keeps one word, and flips the bits that are most likely to be wrong.

    In weighted bit flipping, each check node's weight is the smallest ``|LLR|`` among its variable nodes.
    A bit's energy is the weight of its unsatisfied checks minus that of its satisfied ones. Each
    iteration flips the one bit of largest energy, or the first if there are several.

    Probabilistic parallel bit flipping reads only signs. A bit's energy is the number of its unsatisfied
    checks, plus 1 if it differs from the channel's value. In each iteration, every bit flips with the
    probability for its energy.

    A bit with an infinite LLR is never flipped. Erased and punctured bits first get the values that
    peeling gives them. Soft output is the channel's LLRs with the signs of the result.

    Args:
        code: The `tn.Code` to decode.
        method: ``"wbf"`` for weighted bit flipping; ``"mwbf"`` for the modified form, which subtracts
            ``alpha * |LLR|`` from the energy; or ``"ppbf"`` for the probabilistic parallel form.
        iterations: The iteration limit. The weighted forms need at least one for each wrong bit.
        alpha: For ``"mwbf"``, the weight of a bit's own ``|LLR|``; 0.2 by default.
        probabilities: For ``"ppbf"``, the probability of a flip at each energy from 0 up. The last also
            serves all higher energies. It may be text, such as the default, ``"0/0.01/0.3/0.9/1"``, which
            suits variable nodes of degree 3.
        seed: For ``"ppbf"``, chooses the flips; 0 by default. They depend only on it and on the frame.

    Attributes:
        unit: The LLR that one step of integer input stands for.

    Example:
        >>> code = tn.construct.peg(96, 48, 3)
        >>> llr = tn.BSC(0.01).llr([1, 1] + [0] * 94)
        >>> result = tn.BitFlipDecoder(code, "wbf").decode(llr)
        >>> print(result.bits.sum(), result.iterations)
        0 2
    """

    method: Method
    iterations: int

    def __init__(
        self,
        code: Code,
        method: Method = "mwbf",
        *,
        iterations: int = 100,
        alpha: float | None = None,
        probabilities: Iterable[float] | str | None = None,
        seed: int | None = None,
    ) -> None:
        code = checked_code(code)
        name = checked.choice("method", method, get_args(Method))
        limit = checked.integer("iterations", iterations, 0, MAX_ITERATIONS)
        given = (("alpha", alpha, "mwbf"), ("probabilities", probabilities, "ppbf"), ("seed", seed, "ppbf"))
        for option, value, owner in given:
            if value is not None and name != owner:
                raise ValueError(f"{option} is an option of method={owner!r}, not of {name!r}")
        options: dict[str, object] = {"method": name, "iterations": limit}
        if name == "ppbf":
            chances = _chances(_PROBABILITIES if probabilities is None else probabilities)
            seed = checked.seed(0 if seed is None else seed)
            options |= {"probabilities": chances, "seed": seed}
            native = bit_flip_decoder(code._native, limit, 0.0, chances, seed)
        else:
            if name == "mwbf":
                options["alpha"] = alpha = checked.real("alpha", _ALPHA if alpha is None else alpha, 0, 1e4)
            native = bit_flip_decoder(code._native, limit, alpha or 0.0, None, 0)
        super().__init__(code, native, options)


def _chances(probabilities: object) -> tuple[float, ...]:
    if isinstance(probabilities, str):
        probabilities = map(notation.parse_value, probabilities.split("/"))
    if not isinstance(probabilities, Iterable):
        raise TypeError(f"probabilities must be a list, or text such as 0/0.1/0.3/1/1, not {probabilities!r}")
    return tuple(checked.real("a probability", chance, 0, 1) for chance in probabilities)


registry.register("decoder", "bit-flip", BitFlipDecoder)
for _method in get_args(Method):
    registry.register("decoder", _method, partial(BitFlipDecoder, method=_method))
