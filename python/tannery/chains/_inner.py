"""The LDPC decoder within a chain."""

import inspect
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tannery import rules
from tannery._base import checks as checked
from tannery._core import decoder as _core_decoder
from tannery._core.chain import confirm_zeros
from tannery._settings import Fixed
from tannery.codes import Code
from tannery.decoders import Decoder

OPTIONS = [name for name in inspect.signature(Decoder).parameters if name != "code"]


class Inner(NamedTuple):
    decoder: Decoder
    native: _core_decoder.Decoder
    """What runs. It converges on the word of zeros only where the LLRs speak for that."""

    def threads(self, given: int | None) -> int | None:
        if given is None:
            return self.decoder._usual_threads
        return (
            given if type(given) is int and 0 < given <= 4096 else checked.integer("threads", given, 1, 4096)
        )


class Options:
    """A chain's options for `tn.Decoder`. Caches of decoders find them by identity."""

    def __init__(self, **given: Any) -> None:
        self.given: Mapping[str, Any] = given

    def build(self, code: Code, *, outer_check: bool) -> Inner:
        """The decoder of a code. Without an outer check, its convergence is all that vouches for a frame."""
        for name in self.given:
            if name not in OPTIONS:
                raise TypeError(
                    f"{name} is no option of this chain, nor one of tn.Decoder's: {', '.join(OPTIONS)}"
                )
        decoder = Decoder(code, **{**self.given, "schedule": self.given.get("schedule") or "block-layered"})
        has_fallback = decoder.fallback is not None
        if has_fallback and not outer_check and _converges_on_noise(decoder):
            raise ValueError(
                f"the fallback {decoder.fallback!r} finds a codeword even in noise, and this chain has no "
                "CRC to tell a wrong one; use a fallback that can fail, such as 'two-stage'"
            )
        if has_fallback or isinstance(decoder.precision, Fixed) or isinstance(decoder.rule, rules.Gallager):
            witness = Decoder(code, schedule="block-layered")
            return Inner(decoder, confirm_zeros(decoder._native, witness._native))
        return Inner(decoder, decoder._native)


_shared = lru_cache(maxsize=256, typed=True)(Options)


def options_of(given: Mapping[str, Any]) -> Options:
    """The same object for equal options, unless one is an array or cannot be hashed for another reason."""
    try:
        return _shared(**given)
    except TypeError:
        return Options(**given)


def _converges_on_noise(decoder: Decoder) -> bool:
    noise = np.random.default_rng(0).normal(0, 4, (2, decoder.code.n))
    return bool(np.all(decoder.decode(noise, threads=1).converged))
